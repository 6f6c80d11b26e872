"""What the studies of the audit's claims share: each run's verdicts, and a panel of its angles."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes

from hyperlcs.plot.lines import COLOURS
from paper.audit.both_curves import MIDDLE
from paper.audit.claim import NOT_REPRODUCED
from paper.audit.topics import counts, discrepancy, main_claim, pileup
from paper.job import Job
from paper.markdown import prose
from paper.names import listed
from paper.results import STUDY, read_measured
from paper.studies.exceptions import exceptions_in, in_words
from paper.studies.study import Measured

TOPICS = (main_claim.TOPIC, pileup.TOPIC, counts.TOPIC, discrepancy.TOPIC)
KINDS = {
    main_claim.SEGMENTS: ("0.2", "o"),
    main_claim.BY_LENGTH: (COLOURS["repelling"], "s"),
    main_claim.MATERIAL: ("#e69f00", "^"),
}
"""The curves of the main claim, with their colours and markers."""


def judged(member: Measured) -> Measured:
    """The main numbers of a run that `measure_claims` measured, and the audit's verdicts on it."""
    verdicts, accepted = {}, []
    for topic in TOPICS:
        measured = member[topic.name]
        for claim in topic.claims:
            verdicts[claim.id] = claim.judge(measured).verdict.word
            if claim.control is not None:
                on_control = claim.judge(claim.control.applied_to(measured)).verdict.word
                if on_control != NOT_REPRODUCED:
                    accepted.append(claim.id)
    by_grid = member["counts"]["maxima"]
    return member["flow"] | {
        "times": member["main_claim"]["times"],
        "angles": main_claim.median_angles(member["main_claim"]),
        "piled_up": member["pileup"]["piled_up"],
        "maxima": {method: list(grids.values())[-1] for method, grids in by_grid.items()},
        "seeds": member["counts"]["seeds"],
        "near": member["discrepancy"]["near"],
        "far": member["discrepancy"]["far"],
        "verdicts": verdicts,
        "controls_accepted": accepted,
    }


def judged_series(job: Job) -> Measured:
    """A study's result: for each setting that it varies, a row for each value."""
    series = {
        setting: [
            {"value": value} | judged(read_measured(files["claims"], STUDY))
            for value, files in members
        ]
        for setting, members in job.params.members.items()
    }
    return {"series": series}


def middle_angles(row: Measured) -> list[float]:
    return [row["angles"][kind][MIDDLE] for kind in KINDS]


def where_claims_hold(measured: Measured, ids: Sequence[str] | None = None) -> str:
    """A paragraph on each of these claims, or on all that were judged."""
    rows = [(setting, row) for setting, rows in measured["series"].items() for row in rows]
    ids = ids or list(rows[0][1]["verdicts"])
    failures = exceptions_in(measured)
    sentences = []
    for id in ids:
        if id in failures:
            sentences.append(f"**Claim {id} does not hold with {listed(failures[id])}.**")
    if holding := [id for id in ids if id not in failures]:
        words = {id: sorted({row["verdicts"][id] for _, row in rows}) for id in holding}
        verdicts = [f"{id} is {' or '.join(words[id])}" for id in holding]
        sentences.append(f"In every run, claim {listed(verdicts)}.")
    for id in ids:
        if cases := [
            in_words(s, row["value"]) for s, row in rows if id in row["controls_accepted"]
        ]:
            sentences.append(
                f"With {listed(cases)}, the criterion of claim {id} also accepts its deliberately "
                "wrong input, so that verdict shows nothing."
            )
    return prose(" ".join(sentences))


def draw_angles(ax: Axes, rows: Sequence[Measured]) -> None:
    for kind, (colour, marker) in KINDS.items():
        angles = [row["angles"][kind][MIDDLE] for row in rows]
        ax.semilogy(angles, marker, color=colour, markersize=4, label=kind)


def label_runs(ax: Axes, rows: Sequence[Measured], **text: Any) -> None:
    values = [row["value"] for row in rows]
    names = [v.replace("_", " ") if isinstance(v, str) else f"{v:g}" for v in values]
    ax.set_xticks(range(len(rows)), names, **text)
    ax.set_xlim(-0.5, len(rows) - 0.5)
