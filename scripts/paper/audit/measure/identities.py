"""Claims 1 to 3: the identities of sections 2 and 3, each against a true backward run."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

import hyperlcs as hl
from hyperlcs.deformation.field import METHODS, search_region
from hyperlcs.deformation.run import Run
from hyperlcs.deformation.svd import apply
from hyperlcs.flows.base import Flow
from hyperlcs.io.fields import open_field
from hyperlcs.io.snapshots import open_snapshots
from hyperlcs.seeds.extrema import grid_extrema, radius_filter
from hyperlcs.seeds.refinement import Landscape, Outcome, refine
from paper.audit.measure.compressible import compressible_seeds
from paper.audit.measuring import TIGHT, degrees_between, percentiles, store, true_svd
from paper.job import Job, run

_RING_POINTS = 12
_RING_SIZE = 0.02  # how far the ring's trajectories end from the centre's, in length scales
_LINE_LENGTH, _LINE_STEPS = 0.04, 128


class Example(NamedTuple):
    """A flow, an interval, and the box in which it is sampled."""

    flow: Flow
    t1: float
    t2: float
    box: tuple[tuple[float, float], tuple[float, float]]

    def field(self, nodes: int, **options: Any) -> xr.Dataset:
        """On the centres of `nodes`² cells: none is on a wall, and a periodic axis closes."""
        x, y = (low + (np.arange(nodes) + 0.5) * (high - low) / nodes for low, high in self.box)
        return hl.deformation_field(self.flow, x, y, self.t1, self.t2, **options)


PERIODIC_BOX = ((0.0, 2 * math.pi), (0.0, 2 * math.pi))


def analytic_examples(duffing_time: float) -> dict[str, Example]:
    return {
        "Duffing": Example(hl.flows.duffing(), 0, duffing_time, ((-4, 4), (-4, 4))),
        "double gyre": Example(hl.flows.double_gyre(), 0, 10, ((0, 2), (0, 1))),
        "compressible": Example(hl.flows.drifting_cells(), 0, 1, PERIODIC_BOX),
    }


def determinant_error(field: xr.Dataset) -> list[float]:
    return percentiles(np.abs(field["determinant"].values - 1))


def determinants(examples: dict[str, Example], turbulence: xr.Dataset, nodes: int) -> dict:
    """`turbulence` is a field from the equation of variations."""
    methods = {
        method: determinant_error(examples["Duffing"].field(nodes, method=method))
        for method in METHODS
    }
    return {
        "flows": {"Duffing": methods["variational"], "turbulence": determinant_error(turbulence)},
        "methods": methods,
        "compressible": determinant_error(examples["compressible"].field(64)),
    }


def backward_errors(examples: dict[str, Example], nodes: int) -> dict[str, Any]:
    """What `hl.backward_quantities` derives, against a run from the tracers' end points."""
    errors: dict[str, Any] = {"values": {}, "vectors": {}, "ftle": {}}
    for name, example in examples.items():
        forward = example.field(nodes, tolerance=TIGHT)
        derived = hl.backward_quantities(forward)
        origins = derived["origin"].values.reshape(-1, 2)
        true = true_svd(example.flow, origins, example.t2, example.t1)
        values = [derived[key].values.ravel() / true[key] - 1 for key in ("sigma1", "sigma2")]
        angles = [
            degrees_between(derived[key].values.reshape(-1, 2), true[key])
            for key in ("xi1", "xi2", "theta1", "theta2")
        ]
        ftle = forward["ftle"].values.ravel()
        backward_ftle = np.log(true["sigma2"]) / abs(example.t2 - example.t1)
        errors["values"][name] = percentiles(np.abs(values).max(axis=0))
        errors["vectors"][name] = percentiles(np.max(angles, axis=0))
        errors["ftle"][name] = percentiles(np.abs(backward_ftle - ftle) / np.median(ftle))
    return errors


def images_of_maxima(example: Example, nodes: int, radius: float, count: int) -> dict[str, Any]:
    """The share of forward maxima whose image beats a ring round it in a true backward run.

    The climb sees both directions of time alike, so it proves nothing by itself. It only lends
    the ring its shape: at t2 a ridge is 1/σ₂ wide and bent, and a circle would straddle it.
    """
    flow, t1, t2, _ = example
    field = example.field(nodes)
    peaks = grid_extrema(field)
    peaks = peaks[radius_filter(peaks.start, radius, flow.geometry)[:count]]
    tight = replace(Run.of(field), tolerance=1e-9)
    landscape = Landscape(flow, tight, "sigma2", search_region(field))
    summits, outcomes = refine(landscape, peaks)
    summits = summits[outcomes == Outcome.SUMMIT]
    if not len(summits):
        return {"count": 0, "true": np.nan, "nodes": np.nan}
    summits = summits[radius_filter(summits.start, 1e-2 * flow.length_scale, flow.geometry)]

    on_nodes = hl.advect(flow, peaks.start, t1, tight.middle_time, tolerance=TIGHT)
    middle = np.concatenate([summits.middle, on_nodes])
    turn = np.exp(2j * np.pi * np.arange(_RING_POINTS) / _RING_POINTS)
    ring = _RING_SIZE * np.append(0, turn).view(float).reshape(-1, 2)
    points = middle[:, None] + apply(landscape.basis(*landscape.trace(middle))[:, None], ring)
    ends = hl.advect(flow, points.reshape(-1, 2), tight.middle_time, t2, tolerance=TIGHT)
    heights = true_svd(flow, ends, t2, t1)["sigma2"].reshape(len(middle), -1)
    is_maximum = heights[:, 0] > heights[:, 1:].max(axis=1)
    true, at_nodes = np.split(is_maximum, [len(summits)])
    return {"count": len(summits), "true": true.mean(), "nodes": at_nodes.mean()}


def line_angles(example: Example, forward: str, backward: str, nodes: int = 6) -> list[float]:
    """Between the images of `forward` lines, and the `backward` vectors of a backward run."""
    from scipy.interpolate import make_interp_spline

    flow, t1, t2, _ = example
    step = _LINE_LENGTH / _LINE_STEPS

    def direction(points: np.ndarray, heading: np.ndarray) -> np.ndarray:
        vectors = true_svd(flow, points, t1, t2)[forward]
        return np.where((vectors * heading).sum(axis=1, keepdims=True) < 0, -vectors, vectors)

    starts = example.field(nodes)
    path = [np.stack(np.meshgrid(starts["x"], starts["y"]), axis=-1).reshape(-1, 2)]
    k1 = np.ones_like(path[0])
    for _ in range(_LINE_STEPS):
        k1 = direction(path[-1], k1)
        k2 = direction(path[-1] + step / 2 * k1, k1)
        k3 = direction(path[-1] + step / 2 * k2, k1)
        k4 = direction(path[-1] + step * k3, k1)
        path.append(path[-1] + step / 6 * (k1 + 2 * k2 + 2 * k3 + k4))

    images, labels = hl.advect(flow, np.array(path), t1, t2, tolerance=TIGHT), np.arange(len(path))
    tangents = make_interp_spline(labels, images, k=5, check_finite=False)(labels, 1)
    vectors = true_svd(flow, images.reshape(-1, 2), t2, t1)[backward]
    return percentiles(degrees_between(tangents.reshape(-1, 2), vectors))


def line_images(examples: dict[str, Example]) -> dict[str, Any]:
    """A backward run's own ξ₂ is the paper's θ₁, and its ξ₁ is θ₂."""
    kinds = {"shrink to stretch": ("xi1", "xi2"), "stretch to shrink": ("xi2", "xi1")}
    return {
        kind: {name: line_angles(examples[name], *vectors) for name in ("Duffing", "double gyre")}
        for kind, vectors in kinds.items()
    }


def main(job: Job) -> None:
    settings, field = job.params.settings, open_field(job.input.field)
    sizes, field_run = settings["audit"], Run.of(field)
    t1, t2 = field_run.t1, field_run.t2
    examples = analytic_examples(settings["duffing"]["duration"])
    turbulence = Example(open_snapshots(job.input.snapshots), t1, t2, PERIODIC_BOX)
    if field_run.method != "variational":
        field = turbulence.field(sizes["determinant_grid"])
    every = slice(None, None, math.ceil(field.sizes["x"] / sizes["largest_grid"]))
    field = field.isel(x=every, y=every)
    both = {"Duffing": examples["Duffing"], "turbulence": turbulence}
    reach = sizes["maxima_interval"]
    brief = both | {"turbulence": turbulence._replace(t2=t1 + np.clip(t2 - t1, -reach, reach))}
    search = sizes["maxima_grid"], settings["turbulence_lcs"]["radius"], sizes["maxima"]
    measured = {
        "determinant": determinants(examples, field, sizes["determinant_grid"]),
        "backward": backward_errors(
            both | {"compressible": examples["compressible"]}, sizes["backward_grid"]
        ),
        "maxima": {name: images_of_maxima(example, *search) for name, example in brief.items()},
        "lines": line_images(examples),
        "compressible": compressible_seeds(),
    }
    store(job, measured)


if __name__ == "__main__":
    run(main)
