"""What a topic and its claims are, and what judging a claim gives.

A value that could not be measured is NaN. Criteria are written so that NaN never meets them.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from paper.names import GRADIENTS, listed

if TYPE_CHECKING:
    from matplotlib.figure import Figure

REPRODUCED, CONDITIONAL, CALIBRATED, NOT_REPRODUCED = VERDICTS = (
    "reproduced",
    "conditional",
    "calibrated",
    "not reproduced",
)

CLAIM, CHECK = KINDS = ("claim", "check")
"""A claim is the paper's. A check tests this replication, or is a finding of its own."""

Measurements = Mapping[str, Any]
Settings = Mapping[str, Any]
"""The sections of the config with which the audit was measured."""
Text = str | Callable[[Settings], str]
"""Words that quote a setting are a function of the settings."""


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


class Control(NamedTuple):
    """A deliberately wrong input, which the claim's own criterion must find "not reproduced"."""

    input: Text
    key: str = ""
    """The topic stores what it measured on that input under measured["controls"][key]."""
    derive: Callable[[Measurements], Measurements] | None = None
    """In place of `key`, for a control that only rearranges the topic's own measurements."""
    summary: Callable[[Measurements], str] | None = None
    """Given what `applied_to` returns, where the claim's own summary would misname the input."""

    def applied_to(self, measured: Measurements) -> Measurements:
        """The topic's measurements, with the control's in place of those of the same name."""
        wrong = self.derive(measured) if self.derive else measured["controls"][self.key]
        return {**measured, **wrong}


@dataclass(frozen=True, kw_only=True)
class Claim:
    id: str
    section: str
    statement: Text
    criterion: Text
    judge: Callable[[Measurements], Finding]
    control: Control
    kind: str = CLAIM
    paper: Any = None
    note: Text | None = None
    revised: str | None = None
    """How the statement, criterion or control was changed after its numbers had been seen."""


class Drawing(NamedTuple):
    draw: Callable[[Any], "Figure"]
    """It is given the topic's measurements, or the figure data that `stored` names."""
    caption: str
    stored: str | None = None
    """An input of the rule draw_audit."""


@dataclass(frozen=True, kw_only=True)
class Topic:
    name: str
    """Its module in `paper.audit.topics`, and the key under which its measurements are stored."""
    title: str
    rule: str
    """The rule that measures it."""
    claims: Sequence[Claim]
    drawings: Mapping[str, Drawing]

    @property
    def script(self) -> str:
        return f"audit/topics/{self.name}.py"

    def own(self, measured: Measurements) -> Measurements:
        """This topic's part of all the audit's measurements."""
        return measured[self.name]


def worded(text: Text, settings: Settings) -> str:
    return text if isinstance(text, str) else text(settings)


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
    passed = [GRADIENTS[method] for method, holds in cases.items() if holds]
    if 0 < len(passed) < len(cases):
        return Verdict(CONDITIONAL, f"only {with_any(passed)}")
    return plain(bool(passed))


def with_any(methods: Sequence[str]) -> str:
    """Joined by "and", the names of two gradient methods would read as one."""
    return " or ".join(f"with {method}" for method in methods)


def percentile(rows: Mapping[str, list[float]], which: int) -> dict[str, float]:
    """A distribution is stored as its percentiles 0 to 100."""
    return {name: percentiles[which] for name, percentiles in rows.items()}
