"""Claims 2a to 2c: what the forward run says of the backward one, against a true backward run."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

import hyperlcs as hl
from hyperlcs.fields.quantity import grid_of
from hyperlcs.lcs.extrema import grid_extrema, radius_filter
from hyperlcs.lcs.refinement import Landscape, Outcome, refine
from hyperlcs.space.matrices import apply
from hyperlcs.tracers.run import Run
from paper.audit.claim import (
    CONDITIONAL,
    Control,
    Drawing,
    Finding,
    Measurements,
    Quantity,
    Tolerance,
    Topic,
    Verdict,
    claim,
    percentile,
    plain,
)
from paper.audit.identities import (
    ALIGNED_DEGREES,
    ANGLE_DRIFT,
    EQUAL,
    ERROR_DRIFT,
    Example,
    all_below,
    distribution_caption,
    worst,
)
from paper.audit.measuring import TIGHT, degrees_between, percentiles, true_svd
from paper.audit.plotting import draw_distributions
from paper.drawings import style

MOST = 0.95

_RING_POINTS = 12
_RING_SIZE = 0.02  # how far the ring's trajectories end from the centre's, in length scales
_CONTROL_NODES = 32
_FRACTION_DRIFT = Tolerance(absolute=0.07)


def _errors(derived: xr.Dataset, true: Mapping[str, np.ndarray]) -> tuple[list[float], list[float]]:
    """Of the singular values, relative, and of the singular vectors, in degrees."""
    values = [derived[key].values.ravel() / true[key] - 1 for key in ("sigma1", "sigma2")]
    angles = [
        degrees_between(derived[key].values.reshape(-1, 2), true[key])
        for key in ("xi1", "xi2", "theta1", "theta2")
    ]
    return percentiles(np.abs(values).max(axis=0)), percentiles(np.max(angles, axis=0))


def measure_identities(examples: Mapping[str, Example], nodes: int) -> dict[str, Any]:
    """What `hl.backward_quantities` derives, against a run from the tracers' end points."""
    values, vectors, exponents, wrong_values, wrong_vectors = {}, {}, {}, {}, {}
    for name, example in examples.items():
        forward = example.field(nodes, tolerance=TIGHT)
        derived = hl.backward_quantities(forward)
        origins = derived["origin"].values.reshape(-1, 2)
        true = true_svd(example.flow, origins, example.t2, example.t1)
        values[name], vectors[name] = _errors(derived, true)
        wrong_values[name], wrong_vectors[name] = _errors(forward, true)
        ftle = forward["ftle"].values.ravel()
        backward_ftle = np.log(true["sigma2"]) / abs(example.t2 - example.t1)
        exponents[name] = percentiles(np.abs(backward_ftle - ftle) / np.median(ftle))
    controls = {
        "forward": {"values": wrong_values, "vectors": wrong_vectors},
        "compressible": {"ftle": {"compressible": exponents.pop("compressible")}},
    }
    return {"values": values, "vectors": vectors, "ftle": exponents, "controls": controls}


def images_of_maxima(example: Example, nodes: int, radius: float, count: int) -> dict[str, Any]:
    """The fraction of forward maxima whose image has a larger backward σ₂ than a ring round it.

    Refinement treats both directions of time alike, so it proves nothing by itself. It only gives
    the ring its shape: at t2 a ridge is 1/σ₂ wide and bent, and a circle would straddle it.
    """
    flow, t1, t2, _ = example
    field = example.field(nodes)
    seeds = grid_extrema(field)
    seeds = seeds[radius_filter(seeds.start, radius, flow.geometry)[:count]]
    tight = replace(Run.of(field), tolerance=1e-9)
    landscape = Landscape(flow, tight, "sigma2", grid_of(field).search_region)
    refined, outcomes = refine(landscape, seeds)
    refined = refined[outcomes == Outcome.SUMMIT]
    if not len(refined):
        return {"count": 0, "true": np.nan, "nodes": np.nan}
    refined = refined[radius_filter(refined.start, 1e-2 * flow.length_scale, flow.geometry)]

    on_nodes = hl.advect(flow, seeds.start, t1, tight.middle_time, tolerance=TIGHT)
    middle = np.concatenate([refined.middle, on_nodes])
    turn = np.exp(2j * np.pi * np.arange(_RING_POINTS) / _RING_POINTS)
    ring = _RING_SIZE * np.append(0, turn).view(float).reshape(-1, 2)
    points = middle[:, None] + apply(landscape.basis(*landscape.trace(middle))[:, None], ring)
    ends = hl.advect(flow, points.reshape(-1, 2), tight.middle_time, t2, tolerance=TIGHT)
    sigma2 = true_svd(flow, ends, t2, t1)["sigma2"].reshape(len(middle), -1)
    is_maximum = sigma2[:, 0] > sigma2[:, 1:].max(axis=1)
    true, at_nodes = np.split(is_maximum, [len(refined)])
    return {"count": len(refined), "true": true.mean(), "nodes": at_nodes.mean()}


def measure(
    examples: Mapping[str, Example], sizes: Mapping[str, Any], radius: float
) -> Measurements:
    """`sizes` is the config's section `audit`, and `radius` that of the seeds' filter."""
    flows = {name: examples[name] for name in ("Duffing", "turbulence", "compressible")}
    measured = measure_identities(flows, sizes["backward_grid"])
    turbulence, longest = flows["turbulence"], sizes["maxima_interval"]
    duration = np.clip(turbulence.t2 - turbulence.t1, -longest, longest)
    brief = {
        "Duffing": flows["Duffing"],
        "turbulence": turbulence._replace(t2=turbulence.t1 + duration),
    }
    measured["maxima"] = {
        name: images_of_maxima(example, sizes["maxima_grid"], radius, sizes["maxima"])
        for name, example in brief.items()
    }
    wrong = images_of_maxima(flows["compressible"], _CONTROL_NODES, radius, sizes["maxima"])
    measured["controls"]["compressible"]["maxima"] = {"compressible": wrong}
    return measured


@claim(
    id="2a",
    section="2",
    statement="The backward singular values and vectors follow from the forward run.",
    criterion="Against LAPACK's SVD of a true backward run from the tracers' end points, both "
    "values are within 1%, and the vectors at both ends within 1°, at 99% of the points. The "
    "flows are Duffing's, the turbulence and a compressible one.",
    control=Control(
        "The forward values and vectors, taken unchanged for the backward ones.", "forward"
    ),
)
def backward_follows(measured: Measurements) -> Finding:
    values, angles = (percentile(measured[key], 99) for key in ("values", "vectors"))
    return Finding(
        plain(all_below(values, EQUAL) and all_below(angles, ALIGNED_DEGREES)),
        f"values differ by at most {worst(values):.2g} and vectors by {worst(angles):.2g}° "
        "at 99% of the points",
        [
            Quantity("Relative error of the singular values, 99th percentile", values, ERROR_DRIFT),
            Quantity(
                "Error of the singular vectors in degrees, 99th percentile", angles, ANGLE_DRIFT
            ),
        ],
    )


@claim(
    id="2b",
    section="2",
    statement="The backward FTLE at a tracer's end point equals the forward FTLE at its start, "
    "in an incompressible flow.",
    criterion="In the Duffing flow and in the turbulence, the two differ by less than 1% of the "
    "median FTLE at 99% of the points.",
    control=Control("A compressible flow.", "compressible"),
    revised="The test in a compressible flow was part of the criterion, and is now its control.",
)
def exponents_agree(measured: Measurements) -> Finding:
    errors = percentile(measured["ftle"], 99)
    return Finding(
        plain(all_below(errors, EQUAL)),
        f"they differ by at most {worst(errors):.2g} times the median FTLE at 99% of the points",
        [Quantity("Difference over the median FTLE, 99th percentile", errors, ERROR_DRIFT)],
    )


@claim(
    id="2c",
    section="2, 4.2",
    statement="The flow map takes maxima of the forward σ₂ to maxima of the backward σ₂.",
    criterion="In a true backward run from t₂, the images of at least 95% of the strongest maxima "
    "have a larger σ₂ than all of a small ring round them, in the Duffing flow and in the "
    "turbulence. This is asked of true maxima, found by refinement, and of the grid seeds from "
    "which the refinement started, since section 4.2 says it of the seeds.",
    control=Control("A compressible flow, for which the paper says that it fails.", "compressible"),
    note=lambda settings: (
        f"The seeds come from {settings['audit']['maxima_grid']}² tracers. In "
        "the turbulence the interval is cut to a duration of at most "
        f"{settings['audit']['maxima_interval']:g}, because each step of the refinement "
        "advects again."
    ),
    revised="Grid seeds were first measured for comparison only. They now count in the verdict.",
)
def maxima_map_to_maxima(measured: Measurements) -> Finding:
    flows = measured["maxima"]
    true, nodes, counts = (
        {name: flow[key] for name, flow in flows.items()} for key in ("true", "nodes", "count")
    )
    least_true, least_nodes = np.min(list(true.values())), np.min(list(nodes.values()))
    verdict = plain(least_true >= MOST)
    if least_true >= MOST and not least_nodes >= MOST:
        verdict = Verdict(CONDITIONAL, "only for true maxima; grid seeds do not map to maxima")
    return Finding(
        verdict,
        f"{least_true:.0%} of the true maxima and {least_nodes:.0%} of the grid seeds map to "
        "maxima" + (", in the worse flow" if len(flows) > 1 else ""),
        [
            Quantity("True maxima tried", counts, Tolerance(0.1)),
            Quantity("Fraction of their images that are backward maxima", true, _FRACTION_DRIFT),
            Quantity("The same for grid seeds", nodes, _FRACTION_DRIFT),
        ],
    )


def draw(measured: Measurements) -> Figure:
    figure, control = style.new_figure(2.5), measured["controls"]["compressible"]
    found = {**measured, "ftle": measured["ftle"] | control["ftle"]}
    *panels, bars = figure.subplots(1, 4)
    kinds = {
        "values": ("relative error", EQUAL),
        "vectors": ("error, degrees", ALIGNED_DEGREES),
        "ftle": ("error / median FTLE", EQUAL),
    }
    for ax, (key, (label, limit)) in zip(panels, kinds.items(), strict=True):
        draw_distributions(ax, found[key], label, limit, 99)
        ax.label_outer()
    for place, (name, fractions) in enumerate(measured["maxima"].items()):
        heights = 100 * np.array([fractions["true"], fractions["nodes"]])
        drawn = bars.bar(np.arange(2) + 0.4 * place - 0.2, heights, 0.38, label=f"_{name}")
        bars.bar_label(drawn, fmt="%.0f", fontsize=8)
    bars.set_xticks([0, 1], ["true\nmaxima", "grid\nseeds"])
    bars.set(ylim=(0, 110), ylabel="mapped to maxima, %")
    titles = ["singular values", "singular vectors", r"$\Lambda^b = \Lambda^f$", "maxima"]
    style.letter_panels([*panels, bars], titles)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


TOPIC = Topic(
    name="backward",
    title="Backward quantities from the forward run",
    rule="audit_identities",
    claims=[backward_follows, exponents_agree, maxima_map_to_maxima],
    drawings={
        "backward": Drawing(
            draw,
            "Backward quantities inferred from the forward run, against a true backward run. "
            f"(a) to (c): {distribution_caption('error')} In (c) the compressible flow is the "
            "control. (d) The percentage of forward maxima whose images are backward maxima.",
        )
    },
)
