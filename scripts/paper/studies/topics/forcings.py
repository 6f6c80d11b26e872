"""Whether the main claim and the counts survive other forcings that the authors may have used."""

from collections.abc import Iterator

from matplotlib.figure import Figure

from hyperlcs.turbulence.simulation import RESOLVED_TAIL
from paper.audit.topics.counts import CITED, COUNT_ERROR, DESCRIBED, PAPER_MAXIMA, PAPER_SEEDS
from paper.drawings import style
from paper.job import Job, run
from paper.markdown import number, prose, table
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


def text(measured: Measured, settings: Settings) -> Iterator[str]:
    rows = {row["value"].replace("_", " "): row for row in measured["series"]["forcing"]}
    yield prose(f"""
    The paper says only that its forcing is random in phase and limited to a band. Two others act
    here on the same band and the same initial field, with one random seed. The *balanced* one
    amplifies the forced modes so that it injects enstrophy exactly as fast as viscosity removes it.
    It has no amplitude to choose, and its phases are the flow's own. The *white* one is Gaussian
    and white in time, with a `forcing_rms` of {settings["tried"]["white_rms"]:g}. The default of
    that value was fixed before any run with it, so that it injects enstrophy at the mean rate of
    the default flow; the table shows how closely. That flow's amplitude was fitted to the paper's
    number of maxima, so a match of that number is no independent evidence here either.
    """)
    yield where_claims_hold(measured)
    yield prose(f"""
    The speed and the vorticity are those at t₁. A run is resolved if its spectrum's tail is below
    {number(RESOLVED_TAIL)}.
    """)
    keys = ("speed", "vorticity", "enstrophy_injection", "spectrum_tail")
    yield table(
        ["forcing", "rms speed", "rms vorticity", "mean enstrophy injection", "tail"],
        [[name, *(row[key] for key in keys)] for name, row in rows.items()],
    )
    yield prose("The median angles in degrees, and the pile-up, are as in the previous study.")
    yield table(
        ["forcing", *KINDS, "piled up"],
        [[name, *middle_angles(row), f"{row['piled_up']:.0%}"] for name, row in rows.items()],
    )
    yield prose(f"The paper has {PAPER_MAXIMA:,} maxima and {PAPER_SEEDS} seeds.")
    yield table(
        ["forcing", "gradient method", "maxima", f"seeds by {DESCRIBED}", f"seeds by {CITED}"],
        [
            [name, method, row["maxima"][method], seeds[DESCRIBED], seeds[CITED]]
            for name, row in rows.items()
            for method, seeds in row["seeds"].items()
        ],
    )


def draw(measured: Measured) -> Figure:
    figure, rows = style.new_figure(3.0), measured["series"]["forcing"]
    angles, maxima, seeds = panels = figure.subplots(1, 3)
    draw_angles(angles, rows)
    angles.set_ylabel("median angle, degrees")
    looks = zip(rows[0]["seeds"], ("#0072b2", "#009e73", "#cc79a7"), "Dx+", strict=False)
    for method, colour, marker in looks:
        look = {"color": colour, "marker": marker, "markersize": 4, "linestyle": "none"}
        maxima.plot([row["maxima"][method] for row in rows], label=method, **look)
        seeds.plot([row["seeds"][method][CITED] for row in rows], **look)
    for ax, paper in ((maxima, PAPER_MAXIMA), (seeds, PAPER_SEEDS)):
        style.paper_band(ax, paper, COUNT_ERROR)
        ax.set(ylabel="number", ylim=(0, 1.08 * ax.get_ylim()[1]))
    for ax in panels:
        label_runs(ax, rows)
    style.letter_panels(panels, ["the main claim", r"maxima of $\sigma_2$", f"seeds by {CITED}"])
    handles = [line for ax in (angles, maxima) for line in ax.get_legend_handles_labels()[0]]
    figure.legend(handles=handles, loc="outside lower center", ncols=3)
    return figure


STUDY = Study(
    title="Other forcings",
    caption="""
    Three forcings. (a) The median angle of each kind of curve to the exact shrink direction, at the
    middle time. (b) The local maxima of σ₂ and (c) the seeds that the first stage of the cited
    code's rule leaves, by gradient method. Counts within the grey bands match the paper's.
    """,
    text=text,
    draw=draw,
)

if __name__ == "__main__":
    run(main)
