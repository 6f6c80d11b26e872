"""A hash of all that decides a part's values, so that a stored one is reused only if it is right.

A file's name and date do not identify its data, and a flow made of arrays has neither. So the hash
covers the very numbers that the stepper reads.
"""

import hashlib
import math
import types
from collections.abc import Iterator
from typing import Any

import numpy as np

from hyperlcs.fields.parts import FieldTask
from hyperlcs.fields.series import Window
from hyperlcs.flows.analytic import FormulaFlow
from hyperlcs.flows.base import Flow
from hyperlcs.flows.compiling import fingerprint
from hyperlcs.flows.function import FunctionFlow
from hyperlcs.flows.snapshots import SnapshotFlow
from hyperlcs.flows.stencils import intervals_in, stencil
from hyperlcs.flows.sums import SumFlow
from hyperlcs.flows.terms import Term
from hyperlcs.kernels import patches

_TIMES_SAMPLED = 8


class PartKeys:
    """The keys of a task's parts."""

    def __init__(self, task: FieldTask) -> None:
        flow, self._task = task.flow, task
        self._snapshots: dict[tuple[Flow, int], str] = {}
        self._settings = _hash(
            (task.quantity, task.series_duration),
            (flow.geometry.to_attrs(), flow.clock, flow.incompressible),
            (flow.extent, flow.bounds, flow.length_scale, flow.recipe),
            *(axis.nodes for axis in task.grid.axes),
            *(fact for _, own in flow.parts for fact in _definition(own)),
        )

    def of(self, index: int) -> str:
        flow, part = self._task.flow, self._task.part(index)
        hashes: list[str] = []
        terms = flow.terms if isinstance(flow, SumFlow) else [Term(1.0, flow)]
        for term in terms:
            if isinstance(term.part, SnapshotFlow):
                hashes += self._snapshots_in(
                    term.part, Window(*np.multiply(term.pace, part.window))
                )
        if not all(isinstance(term.part, SnapshotFlow) for term in terms):
            # A function may read the state of an object, which only its values reveal.
            points = self._task.grid.points(part.rows)
            hashes += [
                _hash(flow.sample(t, points)) for t in np.linspace(*part.window, _TIMES_SAMPLED)
            ]
        return _hash(self._settings, part, *hashes)

    def _snapshots_in(self, flow: SnapshotFlow, window: Window) -> Iterator[str]:
        """The hashes of the snapshots that the window uses. Each is found once."""
        first, last = intervals_in(flow.times, *sorted(window))
        for interval in range(first, last + 1):
            used, _ = stencil(flow.times, interval)
            if any((flow, index) not in self._snapshots for index in used):
                self._hash_snapshots(flow, interval, used)
            yield from (self._snapshots[flow, index] for index in used)

    def _hash_snapshots(self, flow: SnapshotFlow, interval: int, used: list[int]) -> None:
        start = flow.times[interval]
        with flow.cache.holding(start, start) as step:
            table = step.velocity.table.reshape(-1, math.prod(flow.cache.splines.shape))
            slots = step.velocity.window[patches.SLOTS : patches.WEIGHTS]
            for index, slot in zip(used, slots, strict=False):
                if (flow, index) not in self._snapshots:
                    self._snapshots[flow, index] = _hash(float(flow.times[index]), table[int(slot)])


def _definition(flow: Flow) -> list[Any]:
    """What fixes a flow's velocity, apart from its snapshots."""
    if isinstance(flow, SnapshotFlow):
        return [flow.cache.splines.constants]
    if isinstance(flow, FormulaFlow):
        return [flow.formula, flow.parameters]
    if isinstance(flow, FunctionFlow):
        function = _in_any_process(fingerprint((flow.function, flow.args)))
        return [function, flow.max_step, flow.has_given_scale]
    return [type(flow).__qualname__]


def _in_any_process(part: Any) -> Any:
    """A function's fingerprint without the addresses of its objects, which are whole numbers."""
    if isinstance(part, types.CodeType):
        constants = [
            _in_any_process(value) if isinstance(value, types.CodeType) else value
            for value in part.co_consts
        ]
        return part.co_code, part.co_names, constants
    if isinstance(part, tuple):
        return [_in_any_process(inner) for inner in part]
    return None if isinstance(part, int) else part


def _hash(*parts: Any) -> str:
    digest = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            digest.update(repr(part.shape).encode())
            digest.update(np.ascontiguousarray(part).data)
        else:
            digest.update(repr(part).encode())
    return digest.hexdigest()
