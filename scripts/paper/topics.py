"""What the audit, the studies and the article are made of.

A *topic* is one file that measures something and says what it shows: a `Claim` in `claims`, or a
`Study` in `studies`. The rules measure it, draw it and write its part of a page, and the article
quotes its numbers. A value that could not be measured is NaN, which meets no criterion.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:  # Snakemake imports this module at every start
    from matplotlib.figure import Figure

CLAIMS = {
    "main": "accuracy",
    "cost": "accuracy",
    "instability": "closed_forms",
    "discrepancy": "turbulence",
    "pileup": "turbulence",
    "segments": "turbulence",
    "duffing_turn": "closed_forms",
    "duffing_repulsion": "closed_forms",
    "compressible": "closed_forms",
    "maxima": "turbulence",
    "seeds": "turbulence",
    "reach": "turbulence",
    "resolved": "turbulence",
}
"""In the order of the audit, each with its module of `experiments`. The rule is audit_MODULE."""

DRAWN_CLAIMS = ("main", "cost", "pileup", "duffing_turn", "seeds", "reach", "resolved")

STUDIES = ("sensitivity", "convergence", "refinement", "settled", "error_estimates")

REPRODUCED, CONDITIONAL, CALIBRATED, NOT_REPRODUCED = VERDICTS = (
    "reproduced",
    "conditional",
    "calibrated",
    "not reproduced",
)

Measured = dict[str, Any]
"""By name: a number, a row {column: number}, or a table {row: {column: number}}."""
Settings = Mapping[str, Any]


@dataclass(frozen=True, kw_only=True)
class Topic:
    title: str
    measure: Callable[..., Measured]
    draw: Callable[[Measured], "Figure"] | None = None
    caption: str = ""


class Quantity(NamedTuple):
    """A rebuild's numbers may lie `absolute` + `relative`·|reference| from the reference's."""

    meaning: str
    relative: float = 0.0
    absolute: float = 0.0


class Finding(NamedTuple):
    verdict: str
    summary: str
    condition: str | None = None

    @classmethod
    def of(cls, holds: bool, summary: str) -> "Finding":
        return cls(REPRODUCED if holds else NOT_REPRODUCED, summary)


class Control(NamedTuple):
    """A wrong input. It goes through the claim's own `measure`, and `judge` must reject it."""

    description: str
    arguments: Mapping[str, Any]


@dataclass(frozen=True, kw_only=True)
class Claim(Topic):
    """`measure` is given the experiment, and for the control also the control's `arguments`."""

    kind: str = "claim"
    """A claim is the paper's. A "check" is this replication's own."""
    section: str
    statement: str
    paper: float | None = None
    criterion: str
    judge: Callable[[Measured], Finding]
    control: Control
    sensitivity: Callable[[Any], Measured] = lambda experiment: {}
    """More numbers from the experiment. No verdict rests on them."""
    quantities: Mapping[str, Quantity]
    """Those results that the audit keeps and watches. The others serve the figure alone."""
    note: str | None = None
    revised: str | None = None
    """What was chosen for this test because of the result that it gives."""


@dataclass(frozen=True, kw_only=True)
class Study(Topic):
    """`measure` is given the job."""

    text: Callable[[Measured, Settings], Iterator[str]]
    """The paragraphs and tables of its section."""


def script_of(name: str) -> str:
    return f"{'claims' if name in CLAIMS else 'studies'}/{name}.py"


def claim(name: str) -> Claim:
    return import_module(f"paper.claims.{name}").CLAIM


def study(name: str) -> Study:
    return import_module(f"paper.studies.{name}").STUDY
