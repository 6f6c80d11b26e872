"""The verdicts in brief: for the terminal, the README and the report."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from paper.audit.claims.base import REPRODUCED, VERDICTS
from paper.markdown import prose, table

Entry = Mapping[str, Any]
"""One of the `claims` of data/audit.json."""


def tally(claims: Sequence[Entry]) -> str:
    counts = Counter(claim["verdict"] for claim in claims)
    return f"{len(claims)} claims: " + ", ".join(f"{counts[word]} {word}" for word in VERDICTS)


def verdict_in_words(claim: Entry, mark: str = "**") -> str:
    condition = f": {claim['condition']}" if claim["condition"] else ""
    return f"{mark}{claim['verdict']}{mark}{condition}"


HEADER = ("", "claim", "verdict", "measured")


def row(claim: Entry) -> list[str]:
    return [claim["id"], claim["statement"], verdict_in_words(claim), claim["summary"]]


def readme_block(claims: Sequence[Entry]) -> str:
    lead = f"""
    **{tally(claims)}.** Those that are not plainly reproduced follow;
    [docs/audit.md](docs/audit.md) has every criterion, number and figure.
    """
    others = [row(claim) for claim in claims if claim["verdict"] != REPRODUCED]
    return f"{prose(lead)}\n\n{table(HEADER, others)}"
