"""How often a curve's estimate of its own error is about right."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import hyperlcs as hl
from paper.drawings import style
from paper.job import Job
from paper.markdown import number, prose, table
from paper.studies import reference
from paper.studies.comparison import distances
from paper.studies.examples import EXAMPLES
from paper.studies.reference import ACCURACY, SEED_ACCURACY
from paper.topics import Measured, Settings, Study

FACTOR = 10
SMALLEST_DRAWN = 1e-11


def true_errors(lcs: hl.LCS, family: str, velocity: reference.Velocity) -> list[float]:
    """Each curve's largest distance from the image of the exact segment at the exact summit."""
    seeds, time = lcs.seeds[family], lcs.run.middle_time
    curves, t1, t2 = getattr(lcs.at(time), family), lcs.run.t1, lcs.run.t2
    laid, other_end, vectors = (
        (t1, t2, seeds.xi2) if family == "attracting" else (t2, t1, seeds.theta1)
    )
    walls = np.array(lcs.run.walls)
    is_free = (seeds.middle[..., None] != walls).all(axis=-1)
    centres, tangents = reference.summits(velocity, seeds.middle, laid, other_end, is_free)
    tangents *= np.sign((tangents * vectors).sum(axis=1, keepdims=True))
    # Twice the curve's own points, so that the reference's spline adds no error of its own.
    labels = [np.union1d(c.labels, (c.labels[1:] + c.labels[:-1]) / 2) for c in curves]
    exact = reference.images(velocity, centres, tangents, labels, laid, time)
    return [
        distances(curve.points, points, along)[1]
        for curve, points, along in zip(curves, exact, labels, strict=True)
    ]


def score(estimate: np.ndarray, error: np.ndarray) -> dict[str, Any]:
    """A curve is judged unless both are too small to measure. A missing estimate is a miss."""
    is_judged = ~((estimate < ACCURACY) & (error < ACCURACY))
    with np.errstate(divide="ignore"):
        ratio = estimate[is_judged] / error[is_judged]
    return {
        "curves": len(error),
        "judged": is_judged.sum(),
        "within": ((ratio >= 1 / FACTOR) & (ratio <= FACTOR)).sum(),
        "too_small": (ratio < 1 / FACTOR).sum(),
        "too_large": (ratio > FACTOR).sum(),
        "missing": np.isnan(ratio).sum(),
        "median_error": np.median(error),
        "estimate": estimate,
        "error": error,
    }


def measure(job: Job) -> Measured:
    settings, rows = job.params.settings, []
    for (name, example), tolerance in itertools.product(EXAMPLES.items(), settings["tolerances"]):
        flow, own = example.flow(), settings[name.removeprefix("sampled_")]
        field = example.field(flow, settings["nodes"], own["duration"], tolerance)
        options = {"radius": own["radius"], "max_seeds": settings["curves"], "search": False}
        lcs = hl.find_lcs(flow, field, min_sigma=0, **options)
        curves = lcs.at(lcs.run.middle_time, uncertainty=True)
        estimates = [curve.error for family in lcs.seeds for curve in getattr(curves, family)]
        errors = np.concatenate(
            [true_errors(lcs, family, example.velocity) for family in lcs.seeds]
        )
        labels = {"flow": example.title, "is_exact": example.is_exact, "tolerance": tolerance}
        rows.append(labels | score(np.array(estimates, float), errors))
    return {"factor": FACTOR, "reference_accuracy": ACCURACY, "runs": rows}


def text(measured: Measured, settings: Settings) -> Iterator[str]:
    exact = [run for run in measured["runs"] if run["is_exact"]]
    within, judged = (sum(run[key] for run in exact) for key in ("within", "judged"))
    yield prose(f"""
    The reference locates each maximum again and advects its segment
    with SciPy's DOP853, at a
    tolerance of 1e-13. In the closed-form flows the estimate is within a factor of
    {measured["factor"]} of the true error for {within} of {judged} curves. A curve is not judged if
    both are below {number(measured["reference_accuracy"])}, as on a straight wall. The sampled flow
    is measured against the formula that it was sampled from, and shows the limit: the estimate
    covers the computation, and knows nothing of the error in the data.
    """)
    smallest = [
        error
        for run in exact
        for estimate, error in zip(run["estimate"], run["error"], strict=True)
        if error < SEED_ACCURACY and max(estimate, error) >= measured["reference_accuracy"]
    ]
    yield prose(f"""
    The reference has an error of its own. Rounding leaves its seed uncertain along the ridge, by up
    to {number(SEED_ACCURACY)} at Duffing's saddle. A shift along the ridge moves a curve less than
    it moves the seed, but by how much less was not measured. For {len(smallest)} of the {judged}
    curves the "true" error is below that value, so it may be partly the reference's.
    """)
    keys = ["flow", "tolerance", "median_error", "curves", "judged", "within"]
    keys += ["too_small", "too_large", "missing"]
    rows = [[run[key] for key in keys] for run in measured["runs"]]
    yield table([key.replace("_", " ") for key in keys], rows)


def draw(measured: Measured) -> Figure:
    figure, factor = style.new_figure(2.6), measured["factor"]
    flows = {
        flow: list(runs) for flow, runs in itertools.groupby(measured["runs"], lambda r: r["flow"])
    }
    panels = figure.subplots(1, len(flows), sharex=True, sharey=True)
    ends = np.array([SMALLEST_DRAWN / 3, 1e-2])
    for ax, runs in zip(panels, flows.values(), strict=True):
        ax.fill_between(ends, ends / factor, ends * factor, color="0.9", linewidth=0)
        for member in runs:
            points = np.maximum([member["error"], member["estimate"]], SMALLEST_DRAWN)
            ax.loglog(*points, "o", ms=2.5, mfc="none", label=f"tolerance {member['tolerance']:g}")
        ax.set(xlabel="true error", ylabel="estimate", xlim=ends, ylim=ends, aspect=1)
        ax.label_outer()
    style.letter_panels(panels, flows)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


STUDY = Study(
    title="Error estimates",
    caption="""
    Each curve's own estimate of its error, against its distance from a reference solution.
    Within the band, the two differ by less than a factor of ten. Values below
    1e-11 are drawn at 1e-11.
    """,
    measure=measure,
    text=text,
    draw=draw,
)
