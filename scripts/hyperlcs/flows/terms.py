"""Whether flows can be added, and how the coordinates and times of each relate to the sum's."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

import numpy as np

from hyperlcs import units
from hyperlcs.errors import InputError
from hyperlcs.flows.outages import Outages
from hyperlcs.space.clock import Clock
from hyperlcs.space.geometry import Geometry, Plane, Projected
from hyperlcs.space.grid import Box

_GREGORIAN = {"standard", "proleptic_gregorian"}  # they agree from 1582 on


class Summand(Protocol):
    """A flow, or the data from which one will be cut."""

    @property
    def geometry(self) -> Geometry: ...
    @property
    def clock(self) -> Clock: ...
    @property
    def time_range(self) -> tuple[float, float]: ...
    @property
    def outages(self) -> Outages: ...
    @property
    def name(self) -> str: ...


Part = TypeVar("Part", bound=Summand, covariant=True)


@dataclass(frozen=True)
class Term(Generic[Part]):
    """`factor` times `part`. Its x is `scale` x + `shift`, its y `scale` y, its time `pace` t."""

    factor: float
    part: Part
    scale: float = 1.0
    pace: float = 1.0
    shift: float = 0.0

    def to_part(self, points: np.ndarray) -> np.ndarray:
        return self.scale * points + self._shifts

    def box_in_part(self, box: Box) -> Box:
        return Box.between(self.to_part(box.low), self.to_part(box.high))

    def box_in_sum(self, box: Box) -> Box:
        return Box((np.array(box) - self._shifts[:, None]) / self.scale)

    @property
    def _shifts(self) -> np.ndarray:
        return self.shift * np.eye(self.part.geometry.dimensions)[0]


@dataclass(frozen=True)
class Terms(Generic[Part]):
    """Those of a sum, with the first part's geometry, and the times that all share."""

    each: tuple[Term[Part], ...]
    geometry: Geometry
    clock: Clock
    time_range: tuple[float, float]
    outages: Outages


def aligned(weighted: Sequence[tuple[float, Part]]) -> Terms[Part]:
    """The terms with these factors, in the first part's units. Misfits are refused."""
    first = weighted[0][1]
    # A steady part holds at any time, so its clock counts least.
    timed = max(
        (part for _, part in weighted), key=lambda own: (_varies(own), bool(own.clock.epoch))
    )
    terms = tuple(
        Term(factor, part, _scale(first, part), _pace(timed, part)) for factor, part in weighted
    )
    ranges = [np.divide(term.part.time_range, term.pace).tolist() for term in terms]
    start, end = max(own[0] for own in ranges), min(own[1] for own in ranges)
    if start >= end:
        spans = (
            f"{part.name}, from {' to '.join(map(part.clock.text, part.time_range))}"
            for _, part in weighted
            if _varies(part)
        )
        raise InputError(f"The parts of the sum share no span of time: {'; '.join(spans)}.")
    outages = [(a / term.pace, b / term.pace) for term in terms for a, b in term.part.outages]
    return Terms(terms, first.geometry, timed.clock, (start, end), tuple(sorted(outages)))


def _varies(part: Summand) -> bool:
    return math.isfinite(part.time_range[0])


def _misfit(first: Summand, other: Summand, cause: str) -> InputError:
    return InputError(f"Cannot add {other.name} to {first.name}: {cause}")


def _scale(first: Summand, other: Summand) -> float:
    """The other part's units of x in one of the first's."""
    if (d := first.geometry.dimensions) != other.geometry.dimensions:
        raise _misfit(first, other, "only one of them has three dimensions.")
    ours, theirs = (part.geometry.with_periods((None,) * d) for part in (first, other))
    if ours == theirs:
        return 1.0
    names: Sequence[str | None] = None, None
    if isinstance(ours, Plane) and isinstance(theirs, Plane):
        names = ours.length_unit, theirs.length_unit
    elif isinstance(ours, Projected) and isinstance(theirs, Projected) and ours.is_like(theirs):
        names = ours.axis_unit, theirs.axis_unit
    sizes = [units.metres(units.length_unit(name or "") or "") for name in names]
    if sizes[0] and sizes[1]:
        return sizes[0] / sizes[1]
    raise _misfit(
        first,
        other,
        f"they lie in different spaces ({theirs.describe()}, against {ours.describe()}). Give both "
        "their units, or interpolate one to the coordinates of the other.",
    )


def _pace(first: Summand, other: Summand) -> float:
    """The other part's units of time in one of the first's. All dated clocks share their epoch."""
    ours, theirs = first.clock, other.clock
    calendars = {ours.calendar, theirs.calendar}
    if _varies(other) and ours.epoch:
        if not theirs.epoch:
            raise _misfit(first, other, "its times are not dates. Give it a reference date.")
        if len(calendars) > 1 and calendars != _GREGORIAN:
            cause = (
                f"its calendar is {theirs.calendar}, and not {ours.calendar}. Convert its dates."
            )
            raise _misfit(first, other, cause)
    if ours.unit == theirs.unit:
        return 1.0
    if ours.seconds and theirs.seconds:
        return ours.seconds / theirs.seconds
    own, wanted = (clock.unit or "none" for clock in (theirs, ours))
    raise _misfit(first, other, f"its unit of time is {own}, and not {wanted}. Give both a unit.")
