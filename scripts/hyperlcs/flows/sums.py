"""A sum of flows, such as currents, Stokes drift and windage. It exists where all its parts do."""

import functools
import json
import math
import numbers
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hyperlcs.errors import InputError, Option
from hyperlcs.flows.base import NO_DATA, Flow, Sampler, StepData, View, subdivided
from hyperlcs.flows.outages import Outages
from hyperlcs.flows.snapshots import SnapshotFlow
from hyperlcs.flows.terms import Term, aligned
from hyperlcs.kernels import sums
from hyperlcs.kernels.equations import Reach, Velocity
from hyperlcs.options import EXTEND, NO_SLIP
from hyperlcs.space.grid import Box

_SAME_TIME = 1e-9  # of the run


def sum_of(weighted: Sequence[tuple[Any, Flow]]) -> Flow:
    """The sum of these flows, each times its factor, in the units of the first."""
    for factor, flow in weighted:
        if not isinstance(flow, Flow):
            raise InputError(f"Only a flow can be added to a flow, not {flow!r:.40}.")
        if not isinstance(factor, numbers.Real) or not math.isfinite(factor):
            raise InputError(f"A flow's factor must be a finite number, not {factor!r}.")
    found = aligned([(float(a) * b, part) for a, flow in weighted for b, part in flow.parts])
    _check_walls([term.part for term in found.each])
    terms = _on_one_branch(found.each) if found.geometry.is_geographic else found.each
    periods = tuple(_shared_period(terms, axis) for axis in range(found.geometry.dimensions))
    bounds = _overlap([term.box_in_sum(term.part.bounds) for term in terms])
    if not (bounds.sides > 0).all():
        spans = "; ".join(f"{term.part.name}, {term.part.bounds}" for term in terms)
        raise InputError(f"The parts of the sum share no place: {spans}.")
    gridded = [term for term in terms if term.part.typical_cell] or terms
    return SumFlow(
        terms=terms,
        all_outages=found.outages,
        geometry=found.geometry.with_periods(periods),
        clock=found.clock,
        incompressible=all(term.part.incompressible for term in terms),
        time_range=found.time_range,
        extent=_extent(gridded, bounds),
        bounds=bounds,
        length_scale=min(term.part.length_scale / term.scale for term in gridded),
    )


def _check_walls(parts: Sequence[Flow]) -> None:
    """A no-slip coast holds tracers back only because the velocity vanishes on it."""
    for own in (part for part in parts if NO_SLIP in part.coasts):
        assert isinstance(own, SnapshotFlow)
        for other in parts if own.cache.missing(0).any() else ():
            if not own.shares_its_coast_with(other):
                raise InputError(
                    f"Cannot add {other.name} to {own.name}: it would carry tracers through the "
                    "no-slip coast, at which it does not vanish. Use ",
                    Option("coast", EXTEND),
                    ".",
                )


def _on_one_branch(terms: Sequence[Term[Flow]]) -> tuple[Term[Flow], ...]:
    """Longitudes follow the first regional part. A global one takes any."""
    regional = [term for term in terms if not term.part.geometry.periods[0]]
    middles = {term: np.mean(term.part.bounds[0]) for term in regional}
    return tuple(
        replace(term, shift=360.0 * round((middles[term] - middles[regional[0]]) / 360))
        if term in middles
        else term
        for term in terms
    )


def _shared_period(terms: Sequence[Term[Flow]], axis: int) -> float | None:
    first, *others = ((term.part.geometry.periods[axis] or 0) / term.scale for term in terms)
    return first if first and np.allclose(others, first, rtol=1e-9, atol=0) else None


def _overlap(boxes: Sequence[Box]) -> Box:
    return functools.reduce(Box.within, boxes)


def _extent(terms: Sequence[Term[Flow]], bounds: Box) -> Box | None:
    """Along a bounded axis that which the bounded parts share, and else the first part's."""
    known = [(term, term.part.extent) for term in terms if term.part.extent]
    if not known:
        return None
    limited = (
        term.box_in_sum(extent).unbounded_along(np.isinf(term.part.bounds.sides))
        for term, extent in known
    )
    shared, (first, own) = _overlap(list(limited)), known[0]
    return first.box_in_sum(own).replaced(np.isfinite(shared.sides), shared)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SumFlow(Flow):
    """What is asked of it is asked of its parts. Its cells are the finest of theirs."""

    terms: tuple[Term[Flow], ...]
    all_outages: Outages

    @property
    def parts(self) -> list[tuple[float, Flow]]:
        return [(term.factor, term.part) for term in self.terms]

    @property
    def outages(self) -> Outages:
        return self.all_outages

    @property
    def coasts(self) -> tuple[str, ...]:
        return tuple(coast for term in self.terms for coast in term.part.coasts)

    @property
    def typical_cell(self) -> float:
        return min(filter(None, (t.part.typical_cell / t.scale for t in self.terms)), default=0.0)

    @property
    def recipe(self) -> dict[str, Any]:
        parts = [{"factor": a, "source": part.name, **part.recipe} for a, part in self.parts]
        return {"flow_parts": json.dumps(parts)}

    def covers(self, points: np.ndarray) -> np.ndarray:
        return np.all([term.part.covers(term.to_part(points)) for term in self.terms], axis=0)

    def cells_inland(self, t: float, points: np.ndarray) -> np.ndarray:
        each = [own.part.cells_inland(own.pace * t, own.to_part(points)) for own in self.terms]
        return np.max(each, axis=0)

    def cell_at(self, points: np.ndarray) -> np.ndarray:
        gridded = [term for term in self.terms if term.part.typical_cell] or self.terms
        return np.min([own.part.cell_at(own.to_part(points)) / own.scale for own in gridded], 0)

    def cells_in(self, box: Box) -> float:
        return max(term.part.cells_in(term.box_in_part(box)) for term in self.terms)

    def keep(self, intervals: np.ndarray) -> None:
        for term in self.terms:
            term.part.keep(term.pace * intervals)

    def expect_samples(self, earlier: float, later: float, count: int) -> None:
        for term in self.terms:
            term.part.expect_samples(term.pace * earlier, term.pace * later, count)

    def sampler(self, t1: float, t2: float) -> Sampler:
        return _SumSampler(self.terms, t1, t2)


class _SumSampler(Sampler):
    def __init__(self, terms: Sequence[Term[Flow]], t1: float, t2: float) -> None:
        self._parts = [(own, own.part.sampler(own.pace * t1, own.pace * t2)) for own in terms]
        self._rounding = _SAME_TIME * abs(t2 - t1) + 4 * math.ulp(t2)
        self.is_user_function = any(own.is_user_function for _, own in self._parts)
        self.length_scale = min(own.length_scale / term.scale for term, own in self._parts)
        if tiled := [(term, own.tiling) for term, own in self._parts if own.tiling is not None]:
            term, tiling = min(tiled, key=lambda pair: pair[0].part.typical_cell / pair[0].scale)
            corner, bins = np.split(tiling, 2)
            self.tiling = np.append(
                term.box_in_sum(Box.between(corner, corner)).low, bins * term.scale
            )

    def base_times(self, t1: float, t2: float, fewest_steps: int) -> np.ndarray:
        """Base steps end wherever those of any part must."""
        earlier, later = sorted((t1, t2))
        each = [
            own.breaks(term.pace * earlier, term.pace * later, fewest_steps) / term.pace
            for term, own in self._parts
        ]
        inside = np.unique(np.concatenate(each))
        inside = inside[np.diff(inside, prepend=earlier) > self._rounding]
        knots = [earlier, *inside[inside < later - self._rounding], later]
        return subdivided(np.array(knots), fewest_steps, is_forward=t1 < t2)

    def during(self, start: float, end: float) -> AbstractContextManager[StepData]:
        return self.seen(start, end, lambda data: data)

    @contextmanager
    def seen(self, start: float, end: float, view: View) -> Iterator[StepData]:
        """A view is linear in the velocity, so it is taken of each part."""
        # Rounding must not make a part's step reach into one more interval of its snapshots.
        inset = math.copysign(min(2 * self._rounding, abs(end - start) / 2), end - start)
        span, held = np.array([start + inset, end - inset]), {}
        with ExitStack() as stack:
            # In one order for all sums, or two threads could each wait for the other's snapshots.
            for term, own in sorted(self._parts, key=lambda pair: pair[1].lock_order):
                held[own] = view(stack.enter_context(own.during(*(term.pace * span).tolist())))
            yield _summed([(term, held[own]) for term, own in self._parts])
        self.has_failed = any(own.has_failed for _, own in self._parts)

    def raise_failure(self) -> None:
        next(own for _, own in self._parts if own.has_failed).raise_failure()


def _summed(parts: Sequence[tuple[Term[Flow], StepData]]) -> StepData:
    """The kernels of `kernels.sums`. They are valid while the arrays of `parts` live."""
    constants: list[float] = [len(parts), parts[0][0].part.dimensions]
    for term, (velocity, reach) in parts:
        constants += [term.factor, term.scale, term.shift, term.pace, reach.limits_moves]
        constants += [velocity.address, *(array.ctypes.data for array in velocity[1:])]
        constants += [reach.address, reach.header.ctypes.data, reach.limits.ctypes.data]
    is_limited = any(data.reach.limits_moves for _, data in parts)
    return StepData(
        Velocity(sums.velocity_of_sum().address, np.array(constants), NO_DATA, NO_DATA),
        Reach(sums.reach_of_sum().address, NO_DATA, NO_DATA, is_limited),
    )
