"""The cost of each scheme, in velocity evaluations, beside the accuracy that it buys."""

from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

import hyperlcs as hl
from paper.analyses.arcs import length
from paper.drawings import style
from paper.experiments.accuracy import NO_GRID, Experiment, size_of
from paper.markdown import number
from paper.topics import Claim, Control, Finding, Measured, Quantity

SAVING, EQUAL = 0.75, 2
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

    schemes = {
        METHOD: (own_grid + curves * (own_attracting + own_repelling), NO_GRID, images),
        TWO_RUNS: (two_grids + curves * (attracting + repelling), NO_GRID, stretch_images),
    }
    for grid in list(e.by_grid)[:-1]:
        evaluations = size_of(grid) ** 2 * tracer + curves * attracting
        schemes[f"shrink lines on {grid}"] = evaluations, grid, e.repelling
    return {
        "evaluations": {name: round(count / 1e6, 1) for name, (count, *_) in schemes.items()},
        "error": {name: np.median(e.distances(g, c)) for name, (_, g, c) in schemes.items()},
    }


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
    """Two ways for shrink lines to match the method: a grid fine enough, or none."""
    tracer = _per_tracer(e, e.run.t1, e.run.t2, e.run.tolerance)
    *errors, own = (np.median(e.distances(grid, e.repelling)) for grid in e.by_grid)
    slope, offset = np.polyfit(np.log(list(map(size_of, list(e.by_grid)[:-1]))), np.log(errors), 1)
    needed = np.exp((np.log(own) - offset) / slope)
    (exact, for_lines), (_, attracting) = e.without_grid, e.counted(lambda: e.at_middle(e.forward))
    total = e.field["sigma2"].size * tracer + _seeds_per_sampled(e) * (attracting + for_lines)
    return {
        "extrapolated": {"order": -slope, "nodes": needed, "evaluations": needed**2 * tracer / 1e6},
        "without grid": total / 1e6,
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
    ax.loglog(measured["without grid"], errors[METHOD], "C1s", mfc="none", label="with no grid")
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
        "without grid": Quantity("Millions of evaluations for shrink lines with no grid", 0.1),
        "length": Quantity("Mean length at the middle time, with no grid", 0.2),
    },
    note="Errors are the distances of the main claim: of a backward curve from the line with no "
    "grid, and of a shrink line from the segment's image. Evaluations are counted on "
    f"{_SAMPLED_NODES}² tracers and the sampled seeds, and scaled up. The earlier schemes are "
    "favoured: their stretch lines are as short as the segments, and advecting the shrink lines is "
    "not counted. Shrink lines with no grid are no earlier scheme, and their cost depends on the "
    "step and the length that we chose.",
    revised="Accuracy is judged against the rival's. A fixed bound of a hundredth of a cell holds "
    "here too, but no scheme meets it at twice the amplitude.",
    draw=draw,
    caption="The error of the repelling curves at the middle time, against the cost of both "
    "families.",
)
