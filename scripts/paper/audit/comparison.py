"""How two audits differ, and which of them the pages show."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from hyperlcs.errors import StoredFileError
from paper.audit.entries import Entry, reworded, verdict_in_words
from paper.markdown import number
from paper.other_settings import REFERENCE
from paper.results import AUDIT, Result, changed_settings, flattened, read_result

_EXACT = {"relative": 0.0, "absolute": 0.0}


class Change(NamedTuple):
    size: float
    """The difference over the sum of both magnitudes and the tolerance: between 0 and 1."""
    text: str


class Comparison(NamedTuple):
    settings: list[str]
    """Those that differ from the reference's."""
    verdicts: list[str]
    """Those that differ, with the controls' outcomes and the entries that one audit lacks."""
    numbers: list[str]
    """Those beyond their tolerance, the largest change first."""

    @property
    def drift(self) -> list[str]:
        return self.verdicts + self.numbers


def compare(audit: Result, reference: Result, *, as_criteria: bool = False) -> Comparison:
    """With `as_criteria`, verdicts are worded as for a run with other settings."""
    ours, theirs = (
        {entry["id"]: entry for entry in (reworded(r["claims"]) if as_criteria else r["claims"])}
        for r in (audit, reference)
    )
    verdicts = [f"{id}: it is new" for id in ours if id not in theirs]
    changes: list[Change] = []
    for id, old in theirs.items():
        if id in ours:
            verdicts += _changed_verdicts(ours[id], old)
            changes += _changed_numbers(ours[id], old)
        else:
            verdicts.append(f"{id}: it is gone")
    changes.sort(key=lambda change: -change.size)
    settings = changed_settings(reference, audit["provenance"]["settings"])
    return Comparison(settings, verdicts, [change.text for change in changes])


def shown(audit: Result, changes: Sequence[str]) -> Result:
    """The audit for the pages, the figures and the article. `changes` are its other settings.

    A run that agrees with the reference gets the reference's numbers and provenance, so that
    another commit or processor rewrites no committed file. A run with other settings gets verdicts
    that are not worded as the paper's.
    """
    if changes:
        return audit | {"claims": reworded(audit["claims"])}
    try:
        reference = read_result(REFERENCE, AUDIT)
    except StoredFileError:
        return audit
    if any(compare(audit, reference)):
        return audit
    accepted, entries = {entry["id"]: entry for entry in reference["claims"]}, []
    for entry in audit["claims"]:
        old, numbers = accepted[entry["id"]], ("summary", "measured")
        control = entry["control"] | {key: old["control"][key] for key in numbers}
        entries.append(entry | {key: old[key] for key in numbers} | {"control": control})
    return audit | {"claims": entries, "provenance": reference["provenance"]}


def _changed_verdicts(new: Entry, old: Entry) -> Iterator[str]:
    now, before = (verdict_in_words(entry, mark="") for entry in (new, old))
    if now != before:
        yield f"{new['id']}: the verdict was '{before}' and is '{now}'"
    now, before = _outcome(new), _outcome(old)
    if now != before:
        yield f"{new['id']}: the control was {before} and is {now}"


def _outcome(entry: Entry) -> str:
    if not entry.get("control"):
        return "absent"
    return "rejected" if entry["control"]["rejected"] else "accepted"


def _changed_numbers(new: Entry, old: Entry) -> Iterator[Change]:
    yield from _beyond_tolerance(new["id"], new["measured"], old["measured"], old["tolerance"])
    if new.get("control") and old.get("control"):
        ours, theirs = new["control"]["measured"], old["control"]["measured"]
        yield from _beyond_tolerance(f"{new['id']}, control", ours, theirs, old["tolerance"])


def _beyond_tolerance(
    label: str, new: Mapping[str, Any], old: Mapping[str, Any], tolerances: Mapping[str, Any]
) -> Iterator[Change]:
    ours, theirs = dict(flattened(new)), dict(flattened(old))
    for keys in {**theirs, **ours}:
        value, wanted = ours.get(keys), theirs.get(keys)
        if value == wanted:
            continue
        # A number that only one run has, such as that of another grid, comes last.
        size = -math.inf
        if isinstance(value, int | float) and isinstance(wanted, int | float):
            tolerance = tolerances.get(keys[0], _EXACT)
            allowed = tolerance["absolute"] + tolerance["relative"] * abs(wanted)
            if abs(value - wanted) <= allowed:
                continue
            size = abs(value - wanted) / (abs(value) + abs(wanted) + allowed)
        text = f"{label}: {', '.join(keys)} was {number(wanted, 5)} and is {number(value, 5)}"
        yield Change(size, text)
