"""Whether the ranks that `LCS.settled` vouches for are those of a better ranking."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

import hyperlcs as hl
from hyperlcs.flows.base import Flow
from hyperlcs.lcs.families import FAMILIES
from hyperlcs.lcs.method import extremum_to_search
from hyperlcs.read.snapshots import open_snapshots
from hyperlcs.runtime.memory import budget_for
from paper.drawings import style
from paper.job import Job
from paper.markdown import number, prose, table
from paper.studies.examples import random_eddies
from paper.studies.rankings import TIE, Pool
from paper.topics import Measured, Settings, Study

TITLES = {
    "short_gyre": "double gyre, short",
    "long_gyre": "double gyre, long",
    "drifting_cells": "drifting cells",
    "random_eddies": "random eddies",
    "turbulence": "turbulence",
}


class Kind(NamedTuple):
    """One run of a flow."""

    nodes: int
    search: bool
    is_reversed: bool = False


def _flow_and_interval(job: Job, name: str, settings: Settings) -> tuple[Flow, float, float]:
    if name == "turbulence":
        flow = open_snapshots(job.input.snapshots[0], memory=budget_for(job.resources.cache_mb))
        t1, t2 = (job.params.settings["tracers"][key] for key in ("t1", "t2"))
        return flow, t1, t1 + settings["share"] * (t2 - t1)
    if name == "random_eddies":
        return random_eddies(settings["duration"]), 0, settings["duration"]
    formula = hl.flows.drifting_cells if name == "drifting_cells" else hl.flows.double_gyre
    return formula(), 0, settings["duration"]


def _runs(flow: Flow, t1: float, t2: float, settings: Settings) -> dict[Kind, hl.LCS]:
    def find(kind: Kind, radius: float) -> hl.LCS:
        x, y = np.linspace(0, 2, kind.nodes), np.linspace(0, 1, kind.nodes // 2 + 1)
        if period := flow.geometry.periods[0]:
            x = y = np.linspace(0, period, kind.nodes, endpoint=False)
        field = hl.deformation_field(flow, x, y, *((t2, t1) if kind.is_reversed else (t1, t2)))
        return hl.find_lcs(flow, field, min_sigma=0, radius=radius, search=kind.search)

    coarse = [Kind(nodes, search) for nodes in settings["grids"] for search in (True, False)]
    coarse.append(Kind(min(settings["grids"]), search=True, is_reversed=True))
    # Without a search, the fine grid's finds owe nothing to what is being judged.
    fine = Kind(settings["fine_grid"], search=False)
    runs = {kind: find(kind, settings["radius"]) for kind in coarse}
    return runs | {fine: find(fine, settings["fine_radius"])}


def _judged(runs: dict[Kind, hl.LCS], family: str, settings: Settings) -> Iterator[dict[str, Any]]:
    """Each coarse grid's run against the pool of all the runs' seeds."""
    strengths, paths = [], []
    for kind, lcs in runs.items():
        seeds = lcs.seeds[family]
        strengths.append(np.log(seeds.strength(extremum_to_search(family, lcs.run))))
        path = np.stack([seeds.start, seeds.middle, seeds.end], axis=1)
        paths.append(path[:, ::-1] if kind.is_reversed else path)
    period, ends = lcs.geometry.periods[0] or 0, np.cumsum(list(map(len, paths)))
    pool = Pool(np.concatenate(strengths), np.concatenate(paths), settings["radius"], period)
    rows = dict(zip(runs, np.split(np.arange(ends[-1]), ends[:-1]), strict=True))
    on_fine_grid = pool.identity[rows[Kind(settings["fine_grid"], search=False)]]
    for nodes in settings["grids"]:
        yield {
            "nodes": nodes,
            "pooled": len(pool.ranking),
            "claimed": runs[Kind(nodes, search=True)].settled[family] or 0,
            "right": pool.right_ranks(rows[Kind(nodes, search=True)]),
            "right_without_search": pool.right_ranks(rows[Kind(nodes, search=False)]),
            "right_on_fine_grid": np.cumprod(np.isin(pool.ranking, on_fine_grid)).sum(),
        }


def measure(job: Job) -> Measured:
    rows = []
    for name, settings in job.params.settings["flows"].items():
        flow, t1, t2 = _flow_and_interval(job, name, settings)
        runs = _runs(flow, t1, t2, settings)
        for family in FAMILIES[:1] if flow.incompressible else FAMILIES:
            shown = "both" if flow.incompressible else family
            labels = {"flow": name, "family": shown, "duration": abs(t2 - t1)}
            rows += [labels | row for row in _judged(runs, family, settings)]
    return {"tie": TIE, "runs": rows}


def _name(row: Measured) -> str:
    return TITLES[row["flow"]] + ("" if row["family"] == "both" else f", {row['family']}")


def _score(runs: list[Measured], key: str) -> str:
    right = sum(min(row[key], row["claimed"]) for row in runs)
    wrong_runs = sum(row[key] < row["claimed"] for row in runs)
    return f"{right} are right, and {wrong_runs} of the {len(runs)} rankings overclaim"


def text(measured: Measured, settings: Settings) -> Iterator[str]:
    runs, flows = measured["runs"], settings["flows"]
    yield prose(f"""
    `lcs.settled` says how many of the first ranks can be relied on. Here each flow is run on coarse
    tracer grids, with and without the search, and on a much finer grid without it. The search draws
    the same random numbers on every grid, so one more is made from t₂ back to t₁, which seeks the
    same trajectories by other trials. The reference ranks the seeds of all these runs together.
    A run's ranks count as right up to the first whose
    seed is not the reference's, unless the two tie to within {number(measured["tie"])} in log σ.
    The two families share their seeds, and are counted once, unless the flow is compressible.

    The search claims {sum(row["claimed"] for row in runs)} ranks. Of these,
    {_score(runs, "right")}. The control is `search=False`, which claims nothing itself. Held to
    the same ranks, {_score(runs, "right_without_search")}. A ranking that claims nothing cannot
    overclaim, and {sum(row["claimed"] == 0 for row in runs)} of them claim nothing.
    """)
    header = ["flow", "duration", "grid", "claimed", "right", "right without search"]
    header += ["fine grid", "found by the fine grid", "seeds in the reference"]
    yield table(
        header,
        [
            [_name(row)]
            + [row[key] for key in ("duration", "nodes", "claimed", "right")]
            + [row["right_without_search"], flows[row["flow"]]["fine_grid"]]
            + [row["right_on_fine_grid"], row["pooled"]]
            for row in runs
        ],
    )
    turbulence = [row for row in runs if row["flow"] == "turbulence"]
    yield prose(f"""
    The turbulence is that of the figures, over the first {flows["turbulence"]["share"]:.0%} of
    their interval, since a search's cost grows with the duration. The most ranks that a run claims
    there is {max(row["claimed"] for row in turbulence)}, and
    the reference has {max(row["pooled"] for row in turbulence)} seeds. The ranks after those
    claimed are a sample of the maxima.

    The grids are few and small, to keep the study cheap; a grid's size is its tracers along x. The
    reference is not the truth: a maximum that every run missed is missing from it too, and one
    flow's grids are not independent tests. So the study can show an overclaim, but
    cannot rule one out. The column "found by the fine grid" counts the reference's first ranks
    that were also found without any search.
    """)


def draw(measured: Measured) -> Figure:
    figure = style.new_figure(2.6)
    flows = {flow: [row for row in measured["runs"] if row["flow"] == flow] for flow in TITLES}
    flows = {flow: runs for flow, runs in flows.items() if runs}
    panels = figure.subplots(1, len(flows), sharey=True, squeeze=False)[0]
    for ax, runs in zip(panels, flows.values(), strict=True):
        places = np.arange(len(runs))
        for key, offset, colour, label in (
            ("right", -0.2, "C0", "right, with the search"),
            ("right_without_search", 0.2, "0.7", "right, without it"),
        ):
            ax.bar(places + offset, [row[key] for row in runs], 0.4, color=colour, label=label)
        claimed = [row["claimed"] for row in runs]
        ax.hlines(
            claimed, places - 0.45, places + 0.45, "k", lw=1.5, clip_on=False, label="claimed"
        )
        families = ["" if row["family"] == "both" else f"\n{row['family'][0]}" for row in runs]
        ax.set_xticks(places, [f"{r['nodes']}{f}" for r, f in zip(runs, families, strict=True)])
        ax.set_xlabel("tracers along x")
    panels[0].set_ylabel("first ranks")
    panels[0].yaxis.set_major_locator(MaxNLocator(integer=True))
    figure.align_xlabels()
    style.letter_panels(panels, [TITLES[flow].removeprefix("double ") for flow in flows])
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


STUDY = Study(
    title="Settled ranks",
    caption="""
    The ranks that the search calls settled, and those that agree with a reference ranking. A blue
    bar that ends below its black line is an overclaim. In the compressible cells, "a" marks the
    attracting family and "r" the repelling one.
    """,
    measure=measure,
    text=text,
    draw=draw,
)
