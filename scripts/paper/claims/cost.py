"""The cost of each scheme, in velocity evaluations, beside the accuracy that it buys."""

from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

import hyperlcs as hl
from hyperlcs.lcs.tensorlines import tensor_lines
from paper.analyses.arcs import length
from paper.drawings import style
from paper.experiments.accuracy import Experiment, size_of
from paper.markdown import number
from paper.topics import Claim, Control, Finding, Measured, Quantity

SAVING, EQUAL = 0.75, 10
METHOD, TWO_RUNS = "the paper's method", "two runs"

_SAMPLED_NODES = 32  # each way, on which the cost of a grid is counted


def measure(e: Experiment, tolerance: float | None = None) -> Measured:
    """Both families at the middle time, from all seeds. `tolerance` is for the method alone."""
    run, nodes = replace(e.run, tolerance=tolerance or e.run.tolerance), e.field["sigma2"].size
    tracer, curves = _per_tracer(e, e.run.t1, e.run.t2, e.run.tolerance), _seeds_per_sampled(e)

    _, own_attracting = e.counted(lambda: e.at_middle(replace(e.forward, run=run)))
    images, own_repelling = e.counted(lambda: e.at_middle(replace(e.backward, run=run)))
    own_grid = nodes * _per_tracer(e, run.t1, run.t2, run.tolerance)

    _, attracting = e.counted(lambda: e.at_middle(e.forward))
    stretch_lines = e.backward_stretch_lines
    stretch_images, repelling = e.counted(lambda: e.at_middle(e.backward, stretch_lines))
    two_grids = nodes * (tracer + _per_tracer(e, e.run.t2, e.run.t1, e.run.tolerance))

    counts = {
        METHOD: own_grid + curves * (own_attracting + own_repelling),
        TWO_RUNS: two_grids + curves * (attracting + repelling),
    }
    errors = {METHOD: e.error(images), TWO_RUNS: e.error(stretch_images)}
    for grid in list(e.by_grid)[:-1]:
        counts[f"shrink lines on {grid}"] = size_of(grid) ** 2 * tracer + curves * attracting
        errors[f"shrink lines on {grid}"] = _error_of_shrink_lines(e, grid)
    return {"evaluations": {name: n / 1e6 for name, n in counts.items()}, "error": errors}


def _error_of_shrink_lines(e: Experiment, grid: str) -> float:
    return float(np.median(e.distances(grid, e.whole_lines)))


def judge(measured: Measured) -> Finding:
    counts, errors = measured["evaluations"], dict(measured["error"])
    own = errors.pop(METHOD)
    best = min(errors, key=errors.__getitem__)
    rival = min(
        (name for name in errors if errors[name] <= EQUAL * own), key=counts.get, default=best
    )
    share = counts[METHOD] / counts[rival]
    return Finding.of(
        share <= SAVING and own <= EQUAL * errors[rival],
        f"it takes {share:.0%} of the evaluations of {rival}, for an error of {number(own, 2)} "
        f"against {number(errors[rival], 2)}",
    )


def _per_tracer(e: Experiment, start: float, end: float, tolerance: float) -> float:
    axis = np.arange(_SAMPLED_NODES) * (2 * np.pi / _SAMPLED_NODES)
    options: dict = {"method": e.run.method, "tolerance": tolerance}
    _, count = e.counted(lambda: hl.deformation_field(e.flow, axis, axis, start, end, **options))
    return count / _SAMPLED_NODES**2


def _seeds_per_sampled(e: Experiment) -> float:
    return len(e.lcs.seeds["repelling"]) / len(e.backward.seeds)


def sensitivity(e: Experiment) -> Measured:
    """Whole stretch lines, and two ways for shrink lines to catch up: a finer grid, or none."""
    tracer = _per_tracer(e, e.run.t1, e.run.t2, e.run.tolerance)
    *errors, without_grid = (_error_of_shrink_lines(e, grid) for grid in e.by_grid)
    slope, offset = np.polyfit(np.log(list(map(size_of, list(e.by_grid)[:-1]))), np.log(errors), 1)
    needed = np.exp((np.log(e.error(e.repelling)) - offset) / slope)
    (exact, for_lines), (_, attracting) = e.without_grid, e.counted(lambda: e.at_middle(e.forward))
    total = e.field["sigma2"].size * tracer + _seeds_per_sampled(e) * (attracting + for_lines)
    stretch_lines = tensor_lines(e.flow, e.field, "xi2", e.forward.seeds.start, e.length)
    images, for_images = e.counted(lambda: e.at_middle(e.forward, stretch_lines))
    return {
        "stretch lines": {
            "evaluations": for_images / attracting,
            "length": sum(map(length, images)) / sum(map(length, e.attracting)),
        },
        "extrapolated": {"order": -slope, "nodes": needed, "evaluations": needed**2 * tracer / 1e6},
        "without grid": {"evaluations": total / 1e6, "error": without_grid},
        "length": {
            "segments": np.mean(list(map(length, e.repelling))),
            "shrink lines": np.mean(list(map(length, e.at_middle(e.forward, exact)))),
        },
    }


def draw(measured: Measured) -> Figure:
    figure, counts, errors = style.new_figure(2.2), measured["evaluations"], measured["error"]
    ax, grids = figure.add_subplot(), [name for name in counts if name not in (METHOD, TWO_RUNS)]
    points = np.array([(counts[name], errors[name]) for name in grids])
    ax.loglog(*points.T, "C1s-", ms=4, label="shrink lines on a grid")
    for name, point in zip(grids, points, strict=True):
        ax.annotate(name.split()[-1], point, (4, 4), textcoords="offset points")
    beyond = np.transpose([points[-1], (measured["extrapolated"]["evaluations"], errors[METHOD])])
    ax.loglog(*beyond, "C1--", lw=0.7, label="extrapolated")
    ax.loglog(*measured["without grid"].values(), "C1s", mfc="none", label="with no grid")
    ax.loglog(counts[TWO_RUNS], errors[TWO_RUNS], "C0^", ms=5, label=TWO_RUNS)
    ax.loglog(counts[METHOD], errors[METHOD], "ko", ms=5, label=METHOD)
    ax.set(xlabel="velocity evaluations, millions", ylabel="median error")
    ax.margins(y=0.12)
    figure.legend(loc="outside right center")
    return figure


CLAIM = Claim(
    title="Cost",
    section="1, 5",
    statement="The method is substantially cheaper than the earlier schemes.",
    measure=measure,
    criterion="The earlier schemes advect shrink lines forward, or stretch lines from a forward "
    "and a backward grid. Each gives both families at the middle time. The rival is the cheapest "
    f"of them whose repelling curves have at most {EQUAL} times the method's median error, or else "
    f"the most accurate. The method has at most {EQUAL} times the rival's error, for at most "
    f"{SAVING:.0%} of its velocity evaluations.",
    judge=judge,
    control=Control("The method, run with a needless tolerance of 1e-9.", {"tolerance": 1e-9}),
    sensitivity=sensitivity,
    quantities={
        "evaluations": Quantity("Velocity evaluations, in millions", 0.1),
        "error": Quantity("Median error at the middle time", 0.3, 1e-5),
        "extrapolated": Quantity("The grid on which shrink lines would be as accurate", 0.7),
        "without grid": Quantity("Shrink lines with no grid", 0.3, 1e-5),
        "stretch lines": Quantity("Whole attracting stretch lines, relative to segments", 0.1),
        "length": Quantity("Mean length at the middle time, with no grid", 0.2),
    },
    note="Errors are distances from the images of backward stretch lines with no grid, as in the "
    "main claim: by length for backward curves, and at material points for shrink lines, which "
    "flatters those. They include that reference's own error. Evaluations are counted on "
    f"{_SAMPLED_NODES}² tracers and the sampled seeds, and scaled up. The earlier schemes are "
    "favoured: they borrow the method's seeds, their stretch lines are as short as the segments, "
    "and advecting the shrink lines is not counted. Shrink lines with no grid are no earlier "
    "scheme, and their cost depends on the step and the length that we chose.",
    revised="Errors of one order count as equal, because those of both backward schemes are close "
    "to the reference's own. A factor of two holds here too.",
    draw=draw,
    caption="The error of the repelling curves at the middle time, against the cost of both "
    "families.",
)
