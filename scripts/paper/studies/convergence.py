"""Each run of a series against its finest: by the flow, and by the curves at the middle time."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import hyperlcs as hl
from hyperlcs.lcs.families import FAMILIES
from hyperlcs.plot.lines import COLOURS
from paper.drawings import style
from paper.job import Job
from paper.markdown import prose, table
from paper.names import SEEDS, SETTINGS
from paper.studies.comparison import SAME_CURVE, compare
from paper.studies.grow_turbulence import read_member
from paper.topics import Measured, Settings, Study


def against(files: dict[str, str], finest: dict[str, str], count: int) -> dict[str, Any]:
    ours, theirs = (read_member(run["samples"]) for run in (files, finest))
    mean_squares = [
        (velocity**2).mean().item()
        for velocity in (ours["velocity"] - theirs["velocity"], theirs["velocity"])
    ]
    row: dict[str, Any] = {"velocity": np.sqrt(mean_squares[0] / mean_squares[1])}
    for seeds in ("refined", "unrefined"):
        row[seeds] = compare(hl.load(files[seeds]), hl.load(finest[seeds]), count)
    return row


def measure(job: Job) -> Measured:
    count, series = job.params.settings["compared_curves"], defaultdict(list)
    finest = {setting: files for setting, _, files in job.params.runs}
    for setting, value, files in job.params.runs:
        found = against(files, finest[setting], count) if files != finest[setting] else {}
        series[setting].append({"value": value} | found)
    return {"time": hl.load(files["refined"]).run.middle_time, "series": series}


def text(measured: Measured, settings: Settings) -> Iterator[str]:
    grid = settings["tried"]["base_grid"]
    yield prose(f"""
    One setting changes at a time, on {grid} × {grid} tracers unless the grid is what changes. The
    seeds are the {settings["curves"]["max_seeds"]} strongest
    that the filter leaves as the paper describes it, not those of Fig. 4.3.
    All resolutions start from the same field and have the same forcing. Each of the
    {settings["compared_curves"]} strongest curves of a family is paired with the finest run's curve
    whose seed starts nearest, however far that is, and the table gives the median over the curves
    of their median distance at t = {measured["time"]:g}. The velocity's difference is the relative
    rms at random points and times. Two runs have a curve in common if it is among their strongest
    in both, with a median distance under {SAME_CURVE:g} in both families.
    """)
    columns = [(seeds, family) for seeds in SEEDS for family in FAMILIES]
    yield table(
        ["setting", "value", "against", "velocity", *(f"{f}, {SEEDS[s]}" for s, f in columns)]
        + [f"in common, {name}" for name in SEEDS.values()],
        [
            [SETTINGS[setting], row["value"], finest["value"], row["velocity"]]
            + [row[seeds][family]["median"] for seeds, family in columns]
            + [f"{row[seeds]['common_share']:.0%}" for seeds in SEEDS]
            for setting, (*rows, finest) in measured["series"].items()
            for row in rows
        ],
    )
    yield prose("""
    A distance of a tenth or more means that the other run has no such curve. The flow is chaotic,
    so a change of resolution grows until single repelling curves, which depend on its last part, no
    longer match. A finer tracer grid finds other seeds. Figure 4.3 is therefore one sample of the
    flow's LCS, accurate for its own snapshots, and not a converged set of them.

    Refinement makes the position of a maximum independent of the grid, but not which maxima are
    found, and the turbulence has far more than any of these grids finds. Every node of a coarser
    grid is also one of the finer, so a seed on a common node gives the very same curve, however far
    it is from a true maximum. That flatters the grid seeds.
    """)


def draw(measured: Measured) -> Figure:
    figure, series = style.new_figure(3.0), measured["series"]
    widths = [len(rows) + 1 for rows in series.values()]
    panels = figure.subplots(1, len(series), sharey=True, width_ratios=widths)
    for ax, (setting, (*rows, _)) in zip(panels, series.items(), strict=True):
        places = np.arange(len(rows)) - 0.24
        for seeds, face in (("unrefined", "white"), ("refined", None)):
            for family, colour in COLOURS.items():
                found = [row[seeds][family] for row in rows]
                quartiles = np.maximum([each["quartiles"] for each in found], 1e-10)
                ax.vlines(places, *quartiles.T, color=colour, linewidth=0.7)
                medians, label = [each["median"] for each in found], f"{family}, {SEEDS[seeds]}"
                ax.semilogy(places, medians, "o", color=colour, mfc=face, ms=4, label=label)
                places = places + 0.16
        ax.set_xticks(range(len(rows)), [f"{row['value']:g}" for row in rows])
        ax.set(xlabel=SETTINGS[setting], xlim=(-0.5, len(rows) - 0.5))
    panels[0].set_ylabel(f"distance at $t = {measured['time']:g}$")
    style.letter_panels(panels, [f"against {rows[-1]['value']:g}" for rows in series.values()])
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


STUDY = Study(
    title="Convergence",
    caption="""
    The distance of the strongest curves from those of the finest run of each series, at the
    middle time: the median over the curves, with bars between the quartiles, cut off at
    1e-10.
    """,
    measure=measure,
    text=text,
    draw=draw,
)
