"""Claims 5 and 6: section 4.1's two curves, for each gradient method and tracer grid."""

from typing import Any

import numpy as np
import xarray as xr

import hyperlcs as hl
from hyperlcs.curves import MaterialLine
from hyperlcs.deformation.field import METHODS
from hyperlcs.distance import nearest_on_curve
from paper.analyses.arcs import arc_lengths, at_arc_lengths, length
from paper.analyses.duffing import Settings, analyse, duffing_field, ftle_at, homoclinic_loops
from paper.analyses.stored import write_figure_data
from paper.audit.measure.growth import error_growth
from paper.audit.measuring import TIGHT, degrees_between, store, true_svd
from paper.job import Job, run

_TURN = (3.0, 5.0)  # arc lengths along the stable manifold
_SHARED = 1.0  # the arc length from the seed within which the curves cannot differ
_STABLE = np.array([1.0, -2.0])
_GAP = 0.02  # between the points at which the curves are compared
_UNKNOWN = dict.fromkeys(
    ["seed_offset", "shrink_at_turn", "segment_at_turn", "length_ratio", "origin_distance"]
    + ["origin_angle", "least_gap", "mean_gap", "segment_outside", "shrink_outside"],
    np.nan,
)


def first_turn() -> np.ndarray:
    """Points of the stable manifold, on both loops."""
    loop = homoclinic_loops()
    arcs = np.cumsum(np.linalg.norm(np.diff(loop, axis=0, prepend=loop[:1]), axis=1))
    turn = loop[(arcs >= _TURN[0]) & (arcs <= _TURN[1])]
    return np.concatenate([turn, -turn])


def measure_setup(field: xr.Dataset, settings: Settings) -> dict[str, float]:
    """Nothing, if the field has no maximum."""
    flow, duration = hl.flows.duffing(), settings["duration"]
    options = {"length": settings["segment_length"], "spacing": settings["spacing"]}
    lcs = hl.find_lcs(flow, field, max_seeds=1, refine=False, max_length=1e3, **options)
    seed = lcs.seeds["repelling"]
    if not len(seed):
        return {}
    [image] = lcs.at(0.0).repelling
    # The shrink line must not miss the turn merely by ending before it.
    reach = max(np.abs(arc_lengths(image)).max(), 2 * _TURN[1])
    [shrink_line] = hl.shrink_lines(flow, field, seed.start, 2 * reach)

    exact = true_svd(flow, seed.start, 0, duration)["theta1"]
    segment = seed.end + np.linspace(-0.5, 0.5, 2001)[:, None] * settings["segment_length"] * exact
    exact_image = hl.advect(flow, segment, duration, 0, tolerance=settings["tolerance"])
    at_origin = np.max([_at_origin(line) for line in (image, shrink_line)], axis=0)
    return {
        "seed_offset": np.linalg.norm(seed.start),
        "shrink_at_turn": nearest_on_curve(first_turn(), shrink_line.points)[0].max(),
        "segment_at_turn": nearest_on_curve(first_turn(), image.points)[0].max(),
        "length_ratio": length(image) / np.linalg.norm(np.diff(exact_image, axis=0), axis=1).sum(),
        "origin_distance": at_origin[0],
        "origin_angle": at_origin[1],
        **_at_equal_arc_length(image, shrink_line, settings),
    }


def _at_origin(line: MaterialLine) -> tuple[float, float]:
    """The distance from the origin, and the angle there with the stable direction."""
    if len(line) < 2:
        return np.nan, np.nan
    tangent = np.gradient(line.points, axis=0)[np.linalg.norm(line.points, axis=1).argmin()]
    distance = nearest_on_curve(np.zeros((1, 2)), line.points)[0].item()
    return distance, degrees_between(tangent, _STABLE).item()


def _at_equal_arc_length(
    image: MaterialLine, shrink_line: MaterialLine, settings: Settings
) -> dict[str, float]:
    flow, duration = hl.flows.duffing(), settings["duration"]
    headings = [
        np.diff(at_arc_lengths(line, np.array([-_GAP, _GAP])), axis=0)[0]
        for line in (image, shrink_line)
    ]
    way = -1 if headings[0] @ headings[1] < 0 else 1
    count = int(length(image) / _GAP)
    arcs = _GAP * np.arange(-count, count + 1)
    points = np.stack([at_arc_lengths(image, arcs), at_arc_lengths(shrink_line, way * arcs)])
    on_both = np.isfinite(points).all(axis=(0, 2))
    points, apart = points[:, on_both], np.abs(arcs[on_both]) > _SHARED
    if not apart.any():
        return {}

    gaps = np.subtract(*ftle_at(flow, points[:, apart], 0, duration, TIGHT))
    ends = hl.advect(flow, points, 0, duration, tolerance=TIGHT)
    outside = (np.linalg.norm(ends, axis=-1) > settings["blob_diameter"] / 2).mean(axis=1)
    return {
        "least_gap": gaps.min(),
        "mean_gap": gaps.mean(),
        "segment_outside": outside[0],
        "shrink_outside": outside[1],
    }


def measure_setups(settings: Settings, grids: list[int]) -> dict[str, Any]:
    """{method: {grid: numbers}}"""
    return {
        method: {
            f"{grid}²": _UNKNOWN
            | measure_setup(duffing_field({**settings, "method": method, "grid": grid}), settings)
            for grid in sorted(grids)
        }
        for method in METHODS
    }


def main(job: Job) -> None:
    settings = job.params.settings
    setups = measure_setups(settings["duffing"], settings["audit"]["duffing_grids"])
    store(job, {"setups": setups, "error_growth": error_growth()})
    write_figure_data(analyse(settings["duffing"] | {"method": "variational"}), job.output.figure)


if __name__ == "__main__":
    run(main)
