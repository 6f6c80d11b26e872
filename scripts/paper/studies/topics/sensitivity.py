"""The claims on the turbulence under each of the choices that the paper leaves open."""

from collections.abc import Iterator

from matplotlib.figure import Figure

from hyperlcs.turbulence.simulation import RESOLVED_TAIL
from paper.audit.topics.counts import CITED, COUNT_ERROR, DESCRIBED, PAPER_MAXIMA, PAPER_SEEDS
from paper.audit.topics.discrepancy import SOME
from paper.drawings import style
from paper.job import Job, run
from paper.markdown import number, prose, table
from paper.names import SETTINGS
from paper.studies.judged import (
    KINDS,
    draw_angles,
    judged_series,
    label_runs,
    middle_angles,
    where_claims_hold,
)
from paper.studies.recording import write_study
from paper.studies.study import Measured, Settings, Study


def main(job: Job) -> None:
    write_study(job, judged_series(job))


def _counts(row: Measured) -> dict[str, int]:
    """By the run's own gradient method."""
    seeds = row["seeds"][row["method"]]
    return {"maxima": row["maxima"][row["method"]]} | {k: seeds[k] for k in (DESCRIBED, CITED)}


def text(measured: Measured, settings: Settings) -> Iterator[str]:
    runs = [(SETTINGS[name], row) for name, rows in measured["series"].items() for row in rows]
    yield prose("""
    The [audit's](audit.md) measurements and criteria are applied again, with one choice changed at
    a time. The amplitude multiplies both the starting speed and the forcing.
    """)
    yield where_claims_hold(measured)
    yield prose("""
    The median angles in degrees, and the pile-up, are as in the study of the main claim. "Follow"
    and "miss" are the percentages of the shrink lines in claim 9a.
    """)
    yield table(
        ["setting", "value", *KINDS, "piled up", "follow", "miss"],
        [
            [name, row["value"], *middle_angles(row)]
            + [f"{row[key]:.0%}" for key in ("piled_up", "near", "far")]
            for name, row in runs
        ],
    )
    yield prose(f"""
    The counts here are by each run's own gradient method. As in the audit, the verdicts on claim 8
    also consider differences along the grid and Gaussian kernels, from the same trajectories. A run
    is resolved if its spectrum's tail is below {number(RESOLVED_TAIL)}.
    """)
    yield table(
        ["setting", "value", "rms speed", "tail", "maxima"]
        + [f"seeds by {DESCRIBED}", f"seeds by {CITED}"],
        [
            [name, row["value"], row["speed"], row["spectrum_tail"], *_counts(row).values()]
            for name, row in runs
        ],
    )


def draw(measured: Measured) -> Figure:
    figure, series = style.new_figure(6.8), measured["series"]
    panels = figure.subplots(4, len(series), sharey="row", sharex="col")
    for column, (setting, rows) in zip(panels.T, series.items(), strict=True):
        angles, maxima, seeds, lines = column
        counts = [_counts(row) for row in rows]
        draw_angles(angles, rows)
        maxima.plot([count["maxima"] for count in counts], "kD", markersize=3.5)
        style.paper_band(maxima, PAPER_MAXIMA, COUNT_ERROR)
        for rule, face in ((DESCRIBED, "white"), (CITED, "black")):
            seeds.semilogy([count[rule] for count in counts], "kD", mfc=face, ms=3.5, label=rule)
        style.paper_band(seeds, PAPER_SEEDS, COUNT_ERROR)
        for key, marker, colour, label in (
            ("near", "P", "#0072b2", "follow their curve"),
            ("far", "X", "#009e73", "miss their curve"),
        ):
            lines.plot([100 * row[key] for row in rows], marker, color=colour, ms=5, label=label)
        lines.axhline(100 * SOME, color="black", linestyle="--", linewidth=0.7, label="criterion")
        label_runs(lines, rows, rotation=30 if setting == "method" else 0)
        lines.set_xlabel(SETTINGS[setting])
    labels = ["median angle, degrees", "maxima", "seeds", "shrink lines, %"]
    for ax, label in zip(panels[:, 0], labels, strict=True):
        ax.set_ylabel(label)
    panels[1, 0].set_ylim(0, 1.08 * panels[1, 0].get_ylim()[1])
    panels[3, 0].set_ylim(-4, 104)
    handles = [line for ax in panels[[0, 2, 3], 0] for line in ax.get_legend_handles_labels()[0]]
    figure.legend(handles=handles, loc="outside lower center", ncols=3)
    figure.align_labels()
    return figure


STUDY = Study(
    title="Sensitivity of the claims on the turbulence",
    caption="""
    From the top: the main claim's angles to the exact shrink direction at the middle time, the two
    counts of claim 8, and the percentages of claim 9a. Counts within the grey bands match the
    paper's.
    """,
    text=text,
    draw=draw,
)

if __name__ == "__main__":
    run(main)
