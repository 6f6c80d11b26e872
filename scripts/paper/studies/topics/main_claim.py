"""The main claim and the pile-up of errors, in flows from several random seeds."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from paper.audit.both_curves import MIDDLE, SAMPLE
from paper.audit.topics.pileup import MOST
from paper.drawings import style
from paper.job import Job, run
from paper.markdown import number, prose, table
from paper.studies.judged import KINDS, judged_series, label_runs, middle_angles, where_claims_hold
from paper.studies.recording import write_study
from paper.studies.study import Measured, Settings, Study


def main(job: Job) -> None:
    measured = judged_series(job)
    rows = measured["series"]["random_seed"]
    columns = {kind: [row["angles"][kind][MIDDLE] for row in rows] for kind in KINDS}
    columns["piled_up"] = [row["piled_up"] for row in rows]
    spread = {
        name: {"smallest": np.min(column), "median": np.median(column), "largest": np.max(column)}
        for name, column in columns.items()
    }
    write_study(job, measured | {"time": rows[0]["times"][MIDDLE], "spread": spread})


def text(measured: Measured, settings: Settings) -> Iterator[str]:
    rows, spread = measured["series"]["random_seed"], measured["spread"]
    yield prose(f"""
    The [audit's](audit.md) measurements and criteria are applied to {len(rows)} flows that differ
    only in their random seed. {SAMPLE} The table gives each kind of curve's median angle to the
    exact shrink direction at t = {measured["time"]:g}, in degrees. "Piled up" is the percentage of
    the shrink lines' stray length that lies within a cell of the attracting LCS.
    """)
    yield where_claims_hold(measured, ["main", "pileup"])
    lines = [[row["value"], *middle_angles(row), f"{row['piled_up']:.0%}"] for row in rows]
    lines += [
        [name, *(number(spread[kind][name]) for kind in KINDS), f"{spread['piled_up'][name]:.0%}"]
        for name in ("smallest", "median", "largest")
    ]
    yield table(["random seed", *KINDS, "piled up"], lines)


def draw(measured: Measured) -> Figure:
    figure, rows = style.new_figure(2.9), measured["series"]["random_seed"]
    angles, piled_up = panels = figure.subplots(1, 2, width_ratios=[2, 1])
    for kind, (colour, marker) in KINDS.items():
        for row in rows:
            label = kind if row is rows[0] else None
            look = {"color": colour, "marker": marker, "markersize": 2.5, "linewidth": 0.6}
            angles.semilogy(row["times"], row["angles"][kind], label=label, **look)
    angles.set(xlabel="$t$", ylabel="median angle, degrees")
    piled_up.plot([100 * row["piled_up"] for row in rows], "ko", markersize=4)
    piled_up.axhline(100 * MOST, color="black", linestyle="--", linewidth=0.7)
    piled_up.set(xlabel="random seed", ylabel="percentage of the stray length", ylim=(0, 102))
    label_runs(piled_up, rows)
    style.letter_panels(panels, ["angle to the exact shrink direction", "along the attracting LCS"])
    figure.legend(loc="outside lower center", ncols=3)
    return figure


STUDY = Study(
    title="The main claim in other random flows",
    caption="""
    (a) The median angle between each kind of repelling curve and the exact shrink direction, with
    one line for each random seed. (b) How much of the shrink lines' stray length lies along the
    attracting LCS at the middle time. The dashed line is the criterion.
    """,
    text=text,
    draw=draw,
)

if __name__ == "__main__":
    run(main)
