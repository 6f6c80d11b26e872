"""What a claim is, and what judging it gives.

A value that could not be measured is NaN. Criteria are written so that NaN never meets them.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from paper.names import GRADIENTS, listed

REPRODUCED, CONDITIONAL, CALIBRATED, NOT_REPRODUCED = VERDICTS = (
    "reproduced",
    "conditional",
    "calibrated",
    "not reproduced",
)

Measurements = Mapping[str, Any]


class Tolerance(NamedTuple):
    """A number may lie `absolute` + `relative`·|reference| from its reference."""

    relative: float = 0.0
    absolute: float = 0.0


class Quantity(NamedTuple):
    name: str
    value: Any
    """A number, a row {column: number}, or a table {row: {column: number}}."""
    tolerance: Tolerance


class Verdict(NamedTuple):
    word: str
    condition: str | None = None


@dataclass(frozen=True)
class Finding:
    verdict: Verdict
    summary: str
    quantities: list[Quantity]
    seconds: Mapping[str, float] = field(default_factory=dict)
    """They depend on the machine, so no verdict, figure or drift check uses them."""


@dataclass(frozen=True, kw_only=True)
class Claim:
    id: str
    section: str
    statement: str
    criterion: str
    judge: Callable[[Measurements], Finding]
    paper: Any = None
    note: str | None = None


def claim(**description: Any) -> Callable[[Callable[[Measurements], Finding]], Claim]:
    """Turn the function that applies a criterion into the `Claim` with that description."""
    return lambda judge: Claim(judge=judge, **description)


def plain(holds: bool) -> Verdict:
    return Verdict(REPRODUCED if holds else NOT_REPRODUCED)


def over(cases: Mapping[str, bool], wording: str) -> Verdict:
    """Reproduced in all cases, in none, or on the condition `wording`, with those in its {}."""
    passed = [name for name, holds in cases.items() if holds]
    if 0 < len(passed) < len(cases):
        return Verdict(CONDITIONAL, wording.format(listed(passed)))
    return plain(bool(passed))


def over_methods(cases: Mapping[str, bool]) -> Verdict:
    return over({GRADIENTS[method]: holds for method, holds in cases.items()}, "only with {}")


def percentile(rows: Mapping[str, list[float]], which: int) -> dict[str, float]:
    """A distribution is stored as its percentiles 0 to 100."""
    return {name: percentiles[which] for name, percentiles in rows.items()}
