"""Seeds on the grid beside refined seeds, under the same two changes of discretisation."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

import hyperlcs as hl
from hyperlcs.lcs.families import FAMILIES
from hyperlcs.plot.lines import COLOURS, draw_lines
from paper.analyses.turbulence import middle_time
from paper.drawings import style
from paper.job import Job, run
from paper.markdown import number, prose, table
from paper.names import SEEDS, SETTINGS
from paper.studies.comparison import SAME_CURVE, compare, outcomes_in_words
from paper.studies.recording import write_member, write_study
from paper.studies.study import SMALLEST_DRAWN, Measured, Settings, Study

_DRAWN = 20  # the strongest repelling curves


def main(job: Job) -> None:
    count, drawn = job.params.settings["compared_curves"], {}
    measured: dict[str, Any] = {"same_curve": SAME_CURVE, "drawn_curves": min(_DRAWN, count)}
    for setting, members in job.params.members.items():
        measured[setting] = {"values": [value for value, _ in members]}
        for seeds in ("unrefined", "refined"):
            coarse, fine = (hl.load(files[seeds]) for _, files in members)
            measured[setting][seeds] = compare(coarse, fine, count)
            for name, lcs in (("coarse", coarse), ("fine", fine)):
                curves = lcs.at(middle_time(lcs)).repelling[: measured["drawn_curves"]]
                parts = [part for curve in curves for part in (curve.points, [[np.nan, np.nan]])]
                key = f"{setting}_{seeds}_{name}"
                drawn[key] = ((f"{key}_point", "component"), np.concatenate(parts))

    own = dict(job.params.members["tracer_grid"])[job.params.settings["tracers"]["grid"]]
    refined, unrefined = (hl.load(own[seeds]) for seeds in ("refined", "unrefined"))
    strongest = [lcs.seeds["repelling"].sigma2[:count] for lcs in (refined, unrefined)]
    measured |= {
        "time": middle_time(refined),
        "climbs": {outcome: len(nodes) for outcome, nodes in refined.climbs["repelling"].items()},
        "median_sigma2": dict(
            zip(("refined", "unrefined"), map(np.median, strongest), strict=True)
        ),
    }
    write_member(job, xr.Dataset(drawn), job.output.picture)
    write_study(job, measured)


def text(measured: Measured, settings: Settings) -> Iterator[str]:
    sigma2 = measured["median_sigma2"]
    yield prose(f"""
    The turbulence, under two changes of discretisation. Distances are medians over the
    {settings["compared_curves"]} strongest curves at t = {measured["time"]:g}; the figure shows
    {measured["drawn_curves"]}. Two runs have a curve in common if it is among their strongest in
    both, with a median distance under {measured["same_curve"]:g} in both families. On the figures'
    grid, refinement ends as follows: {outcomes_in_words(measured["climbs"])}. It raises the median
    σ₂ of the strongest seeds from {number(sigma2["unrefined"])} to {number(sigma2["refined"])}.
    """)
    yield table(
        ["change", "seeds", *FAMILIES, "curves in common"],
        [
            ["{}: {:g} to {:g}".format(SETTINGS[setting], *measured[setting]["values"]), name]
            + [measured[setting][seeds][family]["median"] for family in FAMILIES]
            + [f"{measured[setting][seeds]['common_share']:.0%}"]
            for setting in ("snapshot_interval", "tracer_grid")
            for seeds, name in SEEDS.items()
        ],
    )
    yield prose("""
    Refinement makes the position of a local maximum of σ₂ independent of the grid, but not which
    maxima are found. The turbulence has far more of them than any of these grids finds, and a small
    change may lead the refinement to a neighbouring one. That is the step in the distributions.
    Every node of the coarser grid is also one of the finer, so a seed on a common node gives the
    very same curve, however far it is from a true maximum. That flatters the grid seeds.
    """)


def draw(measured: Measured, picture: xr.Dataset) -> Figure:
    figure, titles = style.new_figure(5.3), []
    panels = figure.subplots(2, 3)
    for (*maps, chart), setting in zip(panels, ("snapshot_interval", "tracer_grid"), strict=True):
        for ax, seeds, dashes in zip(maps, SEEDS, ((3, 1.5), ()), strict=True):
            style.periodic_box(ax)
            for name, colour, width in (
                ("fine", "0.7", 1.6),
                ("coarse", COLOURS["repelling"], 0.4),
            ):
                points = picture[f"{setting}_{seeds}_{name}"].values
                draw_lines(ax, [points], (style.BOX, style.BOX), color=colour, linewidth=width)
            for family, colour in COLOURS.items():
                apart = np.sort(
                    np.maximum(measured[setting][seeds][family]["each"], SMALLEST_DRAWN)
                )
                percent = 100 * np.arange(1, len(apart) + 1) / len(apart)
                label = f"{family}, {SEEDS[seeds]}"
                chart.semilogx(apart, percent, color=colour, dashes=dashes, label=label)
        chart.set(xlabel="median distance", ylabel="percentage of the curves", ylim=(0, 102))
        chart.set_box_aspect(1)
        titles += [
            *SEEDS.values(),
            "{}: {:g}, {:g}".format(SETTINGS[setting], *measured[setting]["values"]),
        ]
    style.letter_panels(panels.flat, titles)
    figure.legend(*chart.get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


STUDY = Study(
    title="Grid seeds beside refined seeds",
    caption="""
    The strongest repelling curves at the middle time, from a coarser discretisation (red)
    over a finer one (grey), with (left) seeds on the grid and (middle) refined seeds. Right:
    the distribution of the distance between the two, in both families, cut off at 1e-11.
    """,
    text=text,
    draw=draw,
)

if __name__ == "__main__":
    run(main)
