"""Whether the ranks that `LCS.settled` vouches for are those of a better ranking."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from paper.drawings import style
from paper.job import Job, run
from paper.markdown import number, prose, table
from paper.studies.rankings import SAME, TIE, Pool
from paper.studies.recording import read_member, write_study
from paper.studies.study import Measured, Settings, Study

TITLES = {
    "short_gyre": "double gyre, short",
    "long_gyre": "double gyre, long",
    "drifting_cells": "drifting cells",
    "random_eddies": "random eddies",
    "turbulence": "turbulence",
}


def judged_runs(seeds: xr.Dataset, settings: Settings) -> Iterator[dict[str, Any]]:
    """Each coarse grid's run against the pool of `seeds`, which are of one flow and one family."""
    strengths, paths = seeds["strength"].values, seeds["path"].values
    pool = Pool(strengths, paths, settings["radius"], float(seeds["period"]))

    def rows_of(nodes: int, kind: str) -> np.ndarray:
        return np.flatnonzero((seeds["nodes"].values == nodes) & (seeds["kind"].values == kind))

    for nodes in settings["grids"]:
        rows = rows_of(nodes, "searched")
        claimed, right = int(seeds["settled"].values[rows].max(initial=0)), pool.right_ranks(rows)
        first_wrong = None
        if right < min(claimed, len(pool.ranking)):
            pooled = pool.ranking[right]
            first_wrong = {
                "strength": strengths[rows[right]],
                "pooled_strength": strengths[pooled],
                "pooled_start": paths[pooled, 0],
            }
        yield {
            "nodes": nodes,
            "pooled": len(pool.ranking),
            "claimed": claimed,
            "right": right,
            "right_without_search": pool.right_ranks(rows_of(nodes, "control")),
            "right_on_fine_grid": _fine_grid_ranks(pool, rows_of(settings["fine_grid"], "fine")),
            "first_wrong": first_wrong,
        }


def _fine_grid_ranks(pool: Pool, rows: np.ndarray) -> int:
    """How many of the pool's first seeds the fine grid found. Its own filter radius may differ."""
    return int(np.cumprod(np.isin(pool.ranking, pool.identity[rows])).sum())


def main(job: Job) -> None:
    runs = []
    for flow, files in job.params.members["flow"]:
        member = read_member(files["seeds"])
        for family in np.unique(member["family"].values):
            seeds = member.isel(seed=member["family"].values == family)
            labels = {"flow": flow, "family": str(family), "duration": float(member["duration"])}
            runs += [labels | row for row in judged_runs(seeds, job.params.settings["flows"][flow])]
    write_study(job, {"tie": TIE, "same": SAME, "runs": runs})


def _name(row: Measured) -> str:
    return TITLES[row["flow"]] + ("" if row["family"] == "both" else f", {row['family']}")


def _score(runs: list[Measured], key: str) -> str:
    right = sum(min(row[key], row["claimed"]) for row in runs)
    wrong_runs = sum(row[key] < row["claimed"] for row in runs)
    return f"{right} are right, and {wrong_runs} of the {len(runs)} rankings overclaim"


def _overclaim(row: Measured) -> str:
    words = f"{_name(row)}, grid {row['nodes']}: {row['claimed']} claimed, {row['right']} right."
    if wrong := row["first_wrong"]:
        x, y = wrong["pooled_start"]
        words += f"""
        Rank {row["right"] + 1} has log σ = {wrong["strength"]:.3f}; the reference's has
        {wrong["pooled_strength"]:.3f}, and starts at ({x:.3f}, {y:.3f})."""
    return prose(f"**Overclaim:** {words}")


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
    yield from (_overclaim(row) for row in runs if row["right"] < row["claimed"])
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
    text=text,
    draw=draw,
)

if __name__ == "__main__":
    run(main)
