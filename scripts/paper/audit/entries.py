"""The entries of data/audit.json: how a claim is judged, and its verdict put in words."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from paper import topics
from paper.results import flattened, storable
from paper.topics import NOT_REPRODUCED, VERDICTS, Claim, Measured

Entry = dict[str, Any]

WITH_OTHER_SETTINGS = dict(
    zip(VERDICTS, ("met", "partly met", "met by calibration", "not met"), strict=True)
)
"""A run with other settings reproduces nothing. It only meets a criterion, or does not."""


def measured_with_control(claim: Claim, experiment: Any) -> Measured:
    measured = claim.measure(experiment) | claim.sensitivity(experiment)
    return measured | {"control": claim.measure(experiment, **claim.control.arguments)}


def judged(name: str, measured: Measured) -> Entry:
    claim = topics.claim(name)

    def kept(results: Measured) -> Measured:
        return storable({key: results[key] for key in claim.quantities if key in results})

    finding, on_control = claim.judge(measured), claim.judge(measured["control"])
    # NaN meets no criterion, so a control that could not be measured would be rejected for nothing.
    is_measured = all(
        any(value is not None for _, value in flattened(quantity))
        for quantity in kept(measured["control"]).values()
    )
    return {
        "id": name,
        "kind": claim.kind,
        "section": claim.section,
        "statement": claim.statement,
        "paper": claim.paper,
        "criterion": claim.criterion,
        "verdict": finding.verdict,
        "condition": finding.condition,
        "summary": finding.summary.replace("nan%", "an unknown share"),
        "note": claim.note,
        "revised": claim.revised,
        "measured": kept(measured),
        "tolerance": {
            key: {"relative": quantity.relative, "absolute": quantity.absolute}
            for key, quantity in claim.quantities.items()
        },
        "control": {
            "input": claim.control.description,
            "summary": on_control.summary if is_measured else "not all could be measured",
            "rejected": is_measured and on_control.verdict == NOT_REPRODUCED,
            "measured": kept(measured["control"]),
        },
        "seconds": {},
        "rule": f"audit_{topics.CLAIMS[name]}",
        "script": topics.script_of(name),
    }


def tally(entries: Sequence[Entry], kind: str = "claim") -> str:
    """Such as "3 claims: 2 reproduced, 1 conditional". Entries of the other kind do not count."""
    counts = Counter(entry["verdict"] for entry in entries if entry["kind"] == kind)
    total = f"{counts.total()} {kind}{'' if counts.total() == 1 else 's'}"
    order = [*VERDICTS, *WITH_OTHER_SETTINGS.values()]
    words = ", ".join(f"{counts[word]} {word}" for word in order if counts[word])
    return f"{total}: {words}" if words else total


def reworded(entries: Sequence[Entry]) -> list[Entry]:
    return [entry | {"verdict": WITH_OTHER_SETTINGS[entry["verdict"]]} for entry in entries]


def verdict_in_words(entry: Entry, mark: str = "**") -> str:
    condition = f": {entry['condition']}" if entry["condition"] else ""
    return f"{mark}{entry['verdict']}{mark}{condition}"
