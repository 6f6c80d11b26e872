"""The verdicts in brief: for the terminal, the pages, the article and the report."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

Entry = Mapping[str, Any]
"""One of the `claims` of data/audit.json."""

WITH_OTHER_SETTINGS = {
    "reproduced": "met",
    "conditional": "partly met",
    "calibrated": "met by calibration",
    "not reproduced": "not met",
}
"""A run with other settings reproduces nothing. It only meets a criterion, or does not."""

_ORDER = [*WITH_OTHER_SETTINGS, *WITH_OTHER_SETTINGS.values()]


def of_kind(entries: Sequence[Entry], kind: str) -> list[Entry]:
    """The paper's claims (kind "claim"), or this replication's checks ("check")."""
    return [entry for entry in entries if entry.get("kind", "claim") == kind]


def tally(entries: Sequence[Entry], kind: str = "claim") -> str:
    """Such as "3 claims: 2 reproduced, 1 conditional". Entries of the other kind do not count."""
    counts = Counter(entry["verdict"] for entry in of_kind(entries, kind))
    total = f"{counts.total()} {kind}{'' if counts.total() == 1 else 's'}"
    words = ", ".join(f"{counts[word]} {word}" for word in _ORDER if counts[word])
    return f"{total}: {words}" if words else total


def reworded(entries: Sequence[Entry]) -> list[Entry]:
    """The entries with the verdicts' words for a run with other settings."""
    return [{**entry, "verdict": WITH_OTHER_SETTINGS[entry["verdict"]]} for entry in entries]


def verdict_in_words(claim: Entry, mark: str = "**") -> str:
    condition = f": {claim['condition']}" if claim["condition"] else ""
    return f"{mark}{claim['verdict']}{mark}{condition}"
