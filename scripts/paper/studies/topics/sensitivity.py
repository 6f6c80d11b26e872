"""Claims 8 and 9 under each of the choices that the paper leaves open."""

from collections import Counter
from collections.abc import Iterator

from matplotlib.figure import Figure

from hyperlcs.turbulence.simulation import RESOLVED_TAIL
from paper import results
from paper.audit.claims.turbulence import COUNT_ERROR, PAPER_MAXIMA, PAPER_SEEDS, SOME
from paper.drawings import style
from paper.job import Job, run
from paper.markdown import number, prose, table
from paper.names import SETTINGS, listed
from paper.studies.recording import write_study
from paper.studies.study import Measured, Settings, Study


def main(job: Job) -> None:
    series = {
        setting: [
            {"value": value, **results.read_measured(files["claims"], results.STUDY)}
            for value, files in members
        ]
        for setting, members in job.params.members.items()
    }
    paper = {"maxima": PAPER_MAXIMA, "seeds": PAPER_SEEDS, "margin": COUNT_ERROR}
    write_study(job, {"paper": paper, "resolved_tail": RESOLVED_TAIL, "series": series})


def text(measured: Measured, settings: Settings) -> Iterator[str]:
    runs = [(setting, row) for setting, rows in measured["series"].items() for row in rows]
    distinct = {(row["maxima"], row["seeds"], row["speed"]): row for _, row in runs}.values()
    tallies = [
        f"{claim} is "
        + listed([f"{word} in {count}" for word, count in Counter(words).most_common()])
        for claim in runs[0][1]["verdicts"]
        for words in [[row["verdicts"][claim] for row in distinct]]
    ]
    yield prose(f"""
    The [audit's](audit.md) criteria are applied again to each of {len(distinct)} runs. Claim
    {"; ".join(tallies)}. The amplitude multiplies both the starting speed and the forcing. A run is
    resolved if its spectrum's tail is below {number(measured["resolved_tail"])}. "Near" and "far"
    are the shares of claim 9a.
    """)
    yield table(
        ["setting", "value", "rms speed", "tail", "maxima", "seeds", "near", "far", "fails"],
        [
            [SETTINGS[setting], *(row[key] for key in ("value", "speed", "spectrum_tail"))]
            + [row["maxima"], row["seeds"], f"{row['near']:.0%}", f"{row['far']:.0%}"]
            + [", ".join(id for id, word in row["verdicts"].items() if word == "not reproduced")]
            for setting, row in runs
        ],
    )


def draw(measured: Measured) -> Figure:
    figure, series, paper = style.new_figure(5.0), measured["series"], measured["paper"]
    panels = figure.subplots(3, len(series), sharey="row", sharex="col")
    for (maxima, seeds, shares), (setting, rows) in zip(panels.T, series.items(), strict=True):
        for ax, key in ((maxima, "maxima"), (seeds, "seeds")):
            ax.plot([row[key] for row in rows], "ko", markersize=4)
            style.paper_band(ax, paper[key], paper["margin"])
        for key, mark, label in (("near", "o", "within a cell"), ("far", "s", "beyond a segment")):
            shares.plot([100 * row[key] for row in rows], mark, markersize=4, label=label)
        shares.axhline(100 * SOME, color="black", linestyle="--", linewidth=0.7)
        names = [row["value"] if setting == "method" else f"{row['value']:g}" for row in rows]
        shares.set_xticks(range(len(rows)), names, rotation=30 if setting == "method" else 0)
        shares.set(xlabel=SETTINGS[setting], xlim=(-0.5, len(rows) - 0.5))
    labels = ["maxima", "seeds", "shrink lines' points, %"]
    for ax, label in zip(panels[:, 0], labels, strict=True):
        ax.set(ylabel=label, ylim=(0, 1.08 * ax.get_ylim()[1]))
    handles = [line for ax in panels[1:, 0] for line in ax.get_legend_handles_labels()[0]]
    figure.legend(handles=handles, loc="outside lower center", ncols=3)
    figure.align_labels()
    return figure


STUDY = Study(
    title="Sensitivity of claims 8 and 9",
    caption="""
    The counts of claim 8 and the percentages of claim 9, with one choice changed at a time.
    Counts within the grey bands match the paper's; the dashed line is the criterion for both
    percentages.
    """,
    text=text,
    draw=draw,
)

if __name__ == "__main__":
    run(main)
