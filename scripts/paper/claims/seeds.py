"""Section 4.2: how many seeds the filter leaves, by each way of reading it."""

import math

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator
from scipy.spatial import KDTree

from hyperlcs.lcs.extrema import grid_extrema, in_whole_cells, radius_filter
from hyperlcs.lcs.method import select_seeds
from hyperlcs.lcs.tensorlines import tensor_lines
from hyperlcs.tracers.curves import MaterialLine
from paper.drawings import style
from paper.experiments.turbulence import Experiment
from paper.names import GRADIENTS
from paper.topics import CALIBRATED, CONDITIONAL, Claim, Control, Finding, Measured, Quantity

PAPER, MARGIN = 229, 0.2
DESCRIBED, CITED = "as described", "as in the cited code"


def measure(e: Experiment, radius: float | None = None) -> Measured:
    radius, fields = radius or e.lcs.radius, e.by_method()
    return {
        "seeds": {
            reading: {m: len(select_seeds(f, "sigma2", radius, rule)) for m, f in fields.items()}
            for reading, rule in ((DESCRIBED, "greedy"), (CITED, "dominant"))
        }
    }


def matches(count: int) -> bool:
    return abs(count / PAPER - 1) <= MARGIN


def judge(measured: Measured) -> Finding:
    described, cited = (measured["seeds"][reading]["grid"] for reading in (DESCRIBED, CITED))
    summary = f"the filter as described leaves {described:,}, and the cited code's {cited:,}"
    if matches(described):
        return Finding(CALIBRATED, summary, "the flow is ours, and its amplitude was chosen")
    if matches(cited):
        return Finding(CONDITIONAL, summary, "only with the cited code's filter, in our own flow")
    return Finding.of(False, summary)


def sensitivity(e: Experiment) -> Measured:
    counts = {method: _other_readings(e, field) for method, field in e.by_method().items()}
    return {"readings": {key: {m: row[key] for m, row in counts.items()} for key in counts["grid"]}}


def _other_readings(e: Experiment, field: xr.Dataset) -> dict[str, int]:
    radius, geometry, maxima = e.lcs.radius, e.flow.geometry, grid_extrema(field)
    described = maxima[radius_filter(maxima.start, radius, geometry)]
    cited = select_seeds(field, "sigma2", radius, "dominant").start
    lines = tensor_lines(e.flow, field, "xi1", cited, e.settings["shrink_lines"]["length"])
    tree = KDTree(maxima.start, boxsize=style.BOX)

    def unrivalled(norm: float) -> int:
        near = tree.query_ball_point(maxima.start, radius, p=norm)
        return sum(min(rivals) == rank for rank, rivals in enumerate(near))

    return {
        "the cited code's two stages": second_stage(cited, lines, in_whole_cells(radius, field)),
        "no stronger maximum in its disc": unrivalled(2),
        "no stronger maximum in its square": unrivalled(math.inf),
        "filtered again at t₂": len(radius_filter(described.end, radius, geometry)),
        "discs may not overlap": len(radius_filter(maxima.start, 2 * radius, geometry)),
        "the radius is a diameter": len(radius_filter(maxima.start, radius / 2, geometry)),
    }


def second_stage(seeds: np.ndarray, lines: list[MaterialLine], radius: float) -> int:
    """How many `seeds`, strongest first, are not within `radius` of a line already drawn.

    As in LCS Tool, a line goes on across a periodic edge, but the radius does not reach across it.
    """
    is_free, drawn, tree = np.ones(len(seeds), bool), 0, KDTree(seeds)
    for rank, line in enumerate(lines):
        if is_free[rank]:
            drawn += 1
            for near in tree.query_ball_point(line.points % style.BOX, radius):
                is_free[near] = False
    return drawn


def draw(measured: Measured) -> Figure:
    figure, rows = style.new_figure(2.5), measured["seeds"] | measured["readings"]
    ax, names = figure.add_subplot(), [name.replace("t₂", "$t_2$") for name in rows]
    for method, marker in zip(rows[CITED], "os^", strict=False):
        counts = [row[method] for row in rows.values()]
        ax.semilogx(counts, names, marker, ms=5, mfc="none", label=GRADIENTS[method])
    ax.axvspan(PAPER * (1 - MARGIN), PAPER * (1 + MARGIN), color="0.9", zorder=0, lw=0)
    ax.axvline(PAPER, color="black", linestyle=":", label="the paper")
    ax.set_xlabel("seeds")
    ax.xaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), major_formatter="{x:g}")
    ax.xaxis.set_minor_formatter("")
    ax.invert_yaxis()
    figure.legend(loc="outside lower center", ncols=4)
    return figure


CLAIM = Claim(
    title="The number of seeds",
    section="4.2",
    statement="The filter of radius 0.2 leaves 229 seeds.",
    paper=PAPER,
    measure=measure,
    criterion=f"With differences along the figures' grid, the count is within {MARGIN:.0%} of the "
    "paper's. With the filter as described that would be calibrated. With only the filter of the "
    "code that the paper cites, it is conditional. The grid is that of the maxima.",
    judge=judge,
    control=Control("A radius of 0.4.", {"radius": 0.4}),
    sensitivity=sensitivity,
    quantities={
        "seeds": Quantity("Seeds, by filter and gradient method", 0.03, 5),
        "readings": Quantity("Seeds by other readings of the filter", 0.05, 5),
    },
    note="In the paper's words, only seeds discard their neighbours. The code that it cites, LCS "
    "Tool, keeps a node only if no node within the radius is larger. That code has a second stage, "
    "which the paper does not mention: it drops the seeds near a line already drawn. Readings with "
    "no source can match too, so a match does not show what the authors did.",
    revised="The cited code's filter was tried after the one described had failed.",
    draw=draw,
    caption="The seeds that each reading of the filter leaves. Within the band they match the "
    "paper's.",
)
