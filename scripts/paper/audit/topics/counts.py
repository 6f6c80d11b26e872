"""Claim 8: how many maxima there are, and how many seeds each rule leaves."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from scipy.spatial import KDTree

from hyperlcs.fields.quantity import grid_of
from hyperlcs.flows.base import Flow
from hyperlcs.lcs.extrema import dominant_nodes, grid_extrema, in_whole_cells
from hyperlcs.lcs.method import select_seeds
from hyperlcs.lcs.tensorlines import tensor_lines
from hyperlcs.tracers.gradients import from_neighbours
from hyperlcs.tracers.run import Run
from hyperlcs.tracers.svd import stretching
from hyperlcs.tracers.sweep import Tracers
from paper.audit.claim import (
    CALIBRATED,
    CONDITIONAL,
    Control,
    Drawing,
    Finding,
    Measurements,
    Quantity,
    Settings,
    Tolerance,
    Topic,
    Verdict,
    claim,
    plain,
    with_any,
)
from paper.audit.plotting import grid_sizes, label_grid_axis
from paper.drawings import style
from paper.names import GRADIENTS

PAPER_MAXIMA, PAPER_SEEDS, PAPER_RADIUS, COUNT_ERROR = 11_000, 229, 0.2, 0.2

DESCRIBED, CITED = "the filter as described", "the cited code's rule"
BOTH_STAGES, UNROUNDED = "that rule and its second stage", "that rule, radius not rounded"

_FEWEST_NODES, _WRONG_NODES, _WRONG_RADIUS = 12, 256, 4 * PAPER_RADIUS
_COUNT = Tolerance(0.02, 3)  # another CPU gets the same flow, but σ₂ magnifies its last bits


def with_method(flow: Flow, field: xr.Dataset, method: str) -> xr.Dataset:
    """The field of an incompressible flow by "grid" or "gaussian", from its stored flow map."""

    def stored_run(tracers: Tracers) -> Tracers:
        tracers.values[:] = field["position"].values.reshape(-1, 2)
        return tracers

    x, y = grid_of(field).axes
    flow_map = from_neighbours(flow, grid_of(field), slice(None), stored_run, method)
    start = np.stack(np.meshgrid(x.nodes, y.nodes), axis=-1)
    svd = stretching(flow, start, flow_map)._asdict()
    svd["ftle"] = np.log(svd["sigma2"]) / Run.of(field).duration
    changed = {name: field[name].copy(data=values) for name, values in svd.items()}
    return field.assign(changed).assign_attrs(method=method)


def after_second_stage(
    flow: Flow, field: xr.Dataset, seeds: np.ndarray, radius: float, length: float
) -> int:
    """How many `seeds`, strongest first, are not within `radius` of a shrink line already drawn.

    As in LCS Tool, a line goes on across a periodic edge, but the radius does not reach across it.
    """
    periods = np.array(flow.geometry.periods, float)
    is_free, drawn, tree = np.ones(len(seeds), bool), 0, KDTree(seeds)
    for i, line in enumerate(tensor_lines(flow, field, "xi1", seeds, length)):
        if is_free[i]:
            drawn += 1
            points = np.where(np.isnan(periods), line.points, line.points % periods)
            for near in tree.query_ball_point(points, radius):
                is_free[near] = False
    return drawn


def seeds_by_rule(flow: Flow, field: xr.Dataset, radius: float, length: float) -> dict[str, int]:
    """`length` is that of the shrink lines which the second stage draws."""
    cited = select_seeds(field, "sigma2", radius, "dominant").start
    return {
        DESCRIBED: len(select_seeds(field, "sigma2", radius)),
        CITED: len(cited),
        BOTH_STAGES: after_second_stage(flow, field, cited, in_whole_cells(radius, field), length),
        UNROUNDED: len(dominant_nodes(field, "sigma2", radius)),
    }


def _thinned(field: xr.Dataset, stride: int) -> xr.Dataset:
    return field.isel(x=slice(None, None, stride), y=slice(None, None, stride))


def measure(
    flow: Flow, field: xr.Dataset, settings: Settings, largest_grid: int = 1024
) -> dict[str, Any]:
    """`maxima` {method: {grid: count}} and `seeds` {method: {rule: count}}.

    Maxima are counted on every 8th, 4th, 2nd and each node, and seeds on each node. A gradient is
    computed anew only on grids of at most `largest_grid` tracers each way.
    """
    radius, length = settings["turbulence_lcs"]["radius"], settings["shrink_lines"]["length"]
    size, own = field.sizes["x"], Run.of(field).method
    strides = [n for n in (8, 4, 2) if size % n == 0 and size // n >= _FEWEST_NODES] + [1]
    maxima: dict[str, dict[str, int]] = {}
    seeds = {}
    for method in dict.fromkeys([own, "grid", "gaussian"]):
        for stride in strides:
            coarse = _thinned(field, stride)
            if method in ("grid", "gaussian") and (method != own or stride > 1):
                if size // stride > largest_grid:
                    continue
                coarse = with_method(flow, coarse, method)
            maxima.setdefault(method, {})[f"{size // stride}²"] = len(grid_extrema(coarse))
            if stride == 1:
                seeds[method] = seeds_by_rule(flow, coarse, radius, length)
    too_coarse = _thinned(field, max(2, -(-size // _WRONG_NODES)))
    few_maxima = len(grid_extrema(too_coarse))
    controls = {
        "coarse": {"maxima": {own: {f"{too_coarse.sizes['x']}²": few_maxima}}},
        "wide": {"seeds": {own: seeds_by_rule(flow, field, _WRONG_RADIUS, length)}},
    }
    return {"maxima": maxima, "seeds": seeds, "controls": controls}


def _matching(counts: dict[str, int], paper: int) -> list[str]:
    return [GRADIENTS[name] for name, n in counts.items() if abs(n / paper - 1) <= COUNT_ERROR]


def _by_method(counts: dict[str, int]) -> str:
    return ", ".join(f"{count:,} ({method})" for method, count in counts.items())


@claim(
    id="8a",
    section="4.2",
    statement="σ₂ has 11,000 local maxima.",
    paper=PAPER_MAXIMA,
    criterion=f"On the figures' tracer grid the count is within {COUNT_ERROR:.0%} of the paper's, "
    "by some gradient method. The amplitude was chosen for this, so at best it is calibrated.",
    note="The coarser grids and the other methods reuse the trajectories of the figures' field. "
    "The auxiliary grid needs its own, and is left to the studies.",
    control=Control(
        f"The field thinned to half the tracers per side, and at most {_WRONG_NODES}.", "coarse"
    ),
    revised="The control kept only 32 tracers per side, too few to test the criterion.",
)
def count_of_maxima(measured: Measurements) -> Finding:
    finest = {method: list(grids.values())[-1] for method, grids in measured["maxima"].items()}
    verdict = plain(False)
    if methods := _matching(finest, PAPER_MAXIMA):
        fits = f"it fits on this tracer grid, {with_any(methods)}"
        verdict = Verdict(CALIBRATED, f"the amplitude was chosen to fit; {fits}")
    return Finding(
        verdict,
        _by_method(finest),
        [Quantity("Maxima", measured["maxima"], _COUNT)],
    )


@claim(
    id="8b",
    section="4.2",
    statement=lambda settings: (
        f"The filter of radius {settings['turbulence_lcs']['radius']:g} leaves 229 seeds."
    ),
    paper=PAPER_SEEDS,
    criterion=f"On the figures' tracer grid the count is within {COUNT_ERROR:.0%} of the paper's, "
    "with the filter as the paper describes it and every gradient method. If that is so for some "
    "methods only, or only with the rule of the code that the paper cites, it is conditional.",
    note=lambda settings: (
        "The paper describes a filter in which only seeds discard their neighbours. The code that "
        "it cites, LCS Tool, keeps a node only if no node within the radius is larger, with the "
        "radius rounded to whole cells. Its second stage drops seeds within the radius of a line "
        f"already drawn, here of length {settings['shrink_lines']['length']:g}; the paper gives "
        "none. The counts are measured. That the authors used this rule, and with which gradient, "
        "is inference: their flow and tracer grid are unknown, and the count depends mostly on "
        "the radius. Other readings of the filter can give the paper's count too: the studies "
        "try them, and this rule, on several runs, and say how often each matches."
    ),
    control=Control(f"A radius of {_WRONG_RADIUS:g}, four times the paper's.", "wide"),
    revised="The rule of the cited code was added after the filter as described had failed.",
)
def count_of_seeds(measured: Measurements) -> Finding:
    seeds = measured["seeds"]
    counts = {
        rule: {method: row[rule] for method, row in seeds.items()}
        for rule in (DESCRIBED, CITED, BOTH_STAGES)
    }
    matches = {rule: _matching(row, PAPER_SEEDS) for rule, row in counts.items()}
    names = {
        DESCRIBED: DESCRIBED,
        CITED: f"the first stage of {CITED}",
        BOTH_STAGES: f"both stages of {CITED}",
    }
    ways = [f"{names[rule]}, {with_any(found)}" for rule, found in matches.items() if found]
    verdict = plain(len(matches[DESCRIBED]) == len(seeds))
    if ways and len(matches[DESCRIBED]) < len(seeds):
        inference = "" if matches[DESCRIBED] else "; that the authors did so is inference"
        verdict = Verdict(
            CONDITIONAL, f"of the rules tried here, only by {', or by '.join(ways)}{inference}"
        )
    return Finding(
        verdict,
        f"{DESCRIBED} leaves {_by_method(counts[DESCRIBED])}; {CITED} leaves "
        f"{_by_method(counts[CITED])}, and after its second stage "
        f"{_by_method(counts[BOTH_STAGES])}",
        [Quantity("Seeds", seeds, Tolerance(0.03, 5))],
    )


def draw(measured: Measurements) -> Figure:
    figure = style.new_figure(2.7)
    maxima, seeds = panels = figure.subplots(1, 2)
    rules = {DESCRIBED: "as described", CITED: "cited code,\nfirst stage"}
    rules[BOTH_STAGES] = "cited code,\nboth stages"
    for place, (method, grids) in enumerate(measured["maxima"].items()):
        [line] = maxima.plot(grid_sizes(grids), list(grids.values()), "o-", ms=4, label=method)
        if method in measured["seeds"]:
            counts = [measured["seeds"][method][rule] for rule in rules]
            bars = seeds.bar(np.arange(3) + (place - 1) / 4, counts, 0.23, color=line.get_color())
            seeds.bar_label(bars, fontsize=7, label_type="center", color="white")
    style.paper_band(maxima, PAPER_MAXIMA, COUNT_ERROR)
    style.paper_band(seeds, PAPER_SEEDS, COUNT_ERROR)
    label_grid_axis(maxima, grid_sizes(next(iter(measured["maxima"].values()))))
    maxima.set(ylabel="number of maxima", yscale="log")
    seeds.set_xticks(range(3), list(rules.values()))
    seeds.set(ylabel="number of seeds")
    style.letter_panels(panels, [r"maxima of $\sigma_2$", "after the filter"])
    figure.legend(*maxima.get_legend_handles_labels(), loc="outside lower center", ncols=5)
    return figure


TOPIC = Topic(
    name="counts",
    title="Maxima and seeds",
    rule="audit_turbulence",
    claims=[count_of_maxima, count_of_seeds],
    drawings={
        "counts": Drawing(
            draw,
            "(a) The local maxima of σ₂ against the tracer grid, and (b) the seeds that each rule "
            "leaves on the figures' grid, by gradient method. Counts within the band match the "
            "paper's.",
        )
    },
)
