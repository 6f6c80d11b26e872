"""Section 4.1: Duffing's repelling LCS, by the paper's method and by the earlier one."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

import hyperlcs as hl
from hyperlcs.flows.base import Flow
from hyperlcs.lcs.extrema import Seeds
from hyperlcs.lcs.method import Family
from hyperlcs.tracers import gradients
from hyperlcs.tracers.curves import MaterialLine, Resolution, advect_curves, material_line
from hyperlcs.tracers.run import Run
from hyperlcs.tracers.svd import stretching
from hyperlcs.tracers.sweep import Sweep
from paper.analyses.arcs import arc_lengths, at_arc_lengths
from paper.analyses.stored import FigureData, figure_data, write_figure_data
from paper.job import Job, run

Settings = Mapping[str, Any]
"""The config's section `duffing`."""


class Comparison(NamedTuple):
    field: xr.Dataset
    seed: Seeds
    """One row: the saddle at the origin."""
    segment: MaterialLine
    """Along θ₁, at the final time."""
    image: MaterialLine
    """The segment, advected back to time 0."""
    shrink_line: MaterialLine
    """At time 0, as long as the longer half of `image` each way, and running the same way."""


def homoclinic_loops(count: int = 4001) -> np.ndarray:
    """The level H = 0, as one closed curve that starts along the right stable branch."""
    angle = np.linspace(0, 2 * np.pi, count)
    return 2 * np.sqrt(2) * np.column_stack([np.sin(angle), -np.sin(2 * angle)])


def duffing_field(settings: Settings) -> xr.Dataset:
    axis = np.linspace(-settings["half_width"], settings["half_width"], settings["grid"])
    options = {key: settings[key] for key in ("method", "tolerance")}
    return hl.deformation_field(hl.flows.duffing(), axis, axis, 0, settings["duration"], **options)


def seed_at_origin(settings: Settings) -> Seeds:
    """The paper's seed, with the singular vectors that the grid's method and spacing give there.

    They come from a small patch centred on the origin, because an even grid has no node there.
    """
    spacing = 2 * settings["half_width"] / (settings["grid"] - 1)
    reach = gradients.GAUSSIAN_REACH
    patch = {"half_width": reach * spacing, "grid": 2 * reach + 1}
    node = duffing_field({**settings, **patch}).isel(x=reach, y=reach)
    origin = np.zeros((1, 2))
    return Seeds(
        start=origin,
        end=origin,
        xi2=node["xi2"].values[None],
        theta1=node["theta1"].values[None],
        sigma1=node["sigma1"].values[None],
        sigma2=node["sigma2"].values[None],
        on_wall=np.array([False]),
        node=origin,
        middle=origin,
    )


def advected_segment(
    field: xr.Dataset, seed: Seeds, settings: Settings
) -> tuple[MaterialLine, MaterialLine]:
    """The segment along the seed's θ₁ at the final time, and its image at time 0."""
    flow, resolution = hl.flows.duffing(), Resolution(settings["spacing"])
    family = Family(flow, Run.of(field), "sigma2", seed, settings["segment_length"], resolution)
    [segment], [[image]] = family.segments(), family.at([0.0])
    return segment, image


def compare(settings: Settings) -> Comparison:
    """Both curves, from the origin, with one gradient method and one tracer grid."""
    field, seed = duffing_field(settings), seed_at_origin(settings)
    segment, image = advected_segment(field, seed, settings)
    reach = np.abs(arc_lengths(image)).max()
    [shrink_line] = hl.shrink_lines(hl.flows.duffing(), field, seed.start, 2 * reach)
    return Comparison(field, seed, segment, image, running_like(image, shrink_line))


def running_like(model: MaterialLine, line: MaterialLine) -> MaterialLine:
    """`line`, reversed if it passes its seed the other way than `model`."""
    if len(line) > 1 and heading(line) @ heading(model) < 0:
        return MaterialLine(line.points[::-1], -line.labels[::-1])
    return line


def heading(line: MaterialLine) -> np.ndarray:
    """The tangent at the seed."""
    return np.gradient(line.points, axis=0)[np.abs(line.labels).argmin()]


def ftle_at(flow: Flow, points: np.ndarray, t1: float, t2: float, tolerance: float) -> np.ndarray:
    """From each point's own equation of variations: no grid can blur the ridge."""
    flow_map = gradients.variational(flow, points, Sweep(flow, t1, t2, tolerance).run)
    return np.log(stretching(flow, points, flow_map).sigma2) / abs(t2 - t1)


def ftle_along(comparison: Comparison, settings: Settings) -> tuple[np.ndarray, ...]:
    """Arc lengths that both curves reach, and FTLE there on the image and on the shrink line."""
    lines = comparison.image, comparison.shrink_line
    ends = np.array([arc_lengths(line)[[0, -1]] for line in lines])
    first, last = ends[:, 0].max(), ends[:, 1].min()
    lengths = np.linspace(first, last, round((last - first) / settings["spacing"]) + 1)
    points = np.stack([at_arc_lengths(line, lengths) for line in lines])
    interval = 0.0, settings["duration"]
    return lengths, *ftle_at(hl.flows.duffing(), points, *interval, settings["tolerance"])


def blob(comparison: Comparison, settings: Settings) -> tuple[MaterialLine, MaterialLine]:
    """The rim of a disc round the seed at the final time, and that rim advected back to time 0."""
    flow, diameter, spacing = hl.flows.duffing(), settings["blob_diameter"], settings["spacing"]
    angle = np.linspace(0, 2 * np.pi, 2 * max(round(np.pi * diameter / spacing), 32) + 1)
    points = comparison.seed.end + diameter / 2 * np.column_stack([np.cos(angle), np.sin(angle)])
    rim = material_line(flow, points, len(points) // 2)
    [[image]] = advect_curves(
        flow,
        [rim],
        settings["duration"],
        0.0,
        [0.0],
        Resolution(spacing, max_points=10**6),
        tolerance=settings["tolerance"],
    )
    return rim, image


def analyse(settings: Settings) -> FigureData:
    """All that Figs. 4.1 and 4.2 show."""
    comparison, variational = compare(settings), compare({**settings, "method": "variational"})
    lengths, on_image, on_shrink_line = ftle_along(comparison, settings)
    disc, blob_image = blob(comparison, settings)
    curves: dict[str, Any] = {
        "loops": [homoclinic_loops()],
        "segment": [comparison.segment],
        "image": [comparison.image],
        "shrink_line": [comparison.shrink_line],
        "variational_image": [variational.image],
        "variational_shrink_line": [variational.shrink_line],
        "disc": [disc],
        "blob": [blob_image],
    }
    arrays = {
        "axis": comparison.field["x"].values,
        "ftle": comparison.field["ftle"].values.astype(np.float32),
        "variational_ftle": variational.field["ftle"].values.astype(np.float32),
        "seed": comparison.seed.start[0],
        "arc_length": lengths,
        "ftle_on_image": on_image,
        "ftle_on_shrink_line": on_shrink_line,
    }
    return figure_data(curves, arrays, settings)


def main(job: Job) -> None:
    write_figure_data(analyse(job.params.settings), job.output[0])


if __name__ == "__main__":
    run(main)
