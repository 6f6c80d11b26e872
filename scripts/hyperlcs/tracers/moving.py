"""What LCS, vortices, shrink lines and instantaneous structures share: curves that move."""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, ClassVar, Generic, Self, TypeVar

import numpy as np

from hyperlcs.errors import InputError
from hyperlcs.flows.base import Flow
from hyperlcs.space.clock import Clock, is_one_time
from hyperlcs.space.geometry import Geometry
from hyperlcs.tracers.run import Run, check_same_flow

_DATE_ROUNDING = 2e-11  # in days: a date is rounded to microseconds


class _OfRun:
    run: Run

    @property
    def geometry(self) -> Geometry:
        return self.run.geometry

    @property
    def clock(self) -> Clock:
        return self.run.clock


@dataclass(frozen=True, eq=False)
class Frame(_OfRun, ABC):
    """The curves of one time."""

    time: Any
    run: Run = dataclasses.field(repr=False)

    @property
    def reading(self) -> float:
        return self.clock.number(self.time)

    @abstractmethod
    def rows(self) -> Iterator[tuple[dict[str, Any], Any]]:
        """Each curve, after the values that tell it from the others, such as its rank."""


F = TypeVar("F", bound=Frame)


class MovingCurves(_OfRun, Generic[F]):
    """The curves of an interval: a frame for each time that has been asked for."""

    noun: ClassVar[str]
    """For messages."""
    flow: Flow | None
    """None if they were loaded without their flow."""
    attrs: dict[str, Any]
    """The attributes that `save` writes."""
    _frames: dict[float, F]

    @property
    def t1(self) -> Any:
        return self.clock.label(self.run.t1)

    @property
    def t2(self) -> Any:
        return self.clock.label(self.run.t2)

    @property
    def stored(self) -> Mapping[float, F]:
        """The frames computed or loaded so far, in order, by the reading of the clock."""
        return MappingProxyType(dict(sorted(self._frames.items())))

    @property
    def times(self) -> list[Any]:
        """The times whose curves are stored: `save` writes them, and they need no flow."""
        return [frame.time for frame in self.stored.values()]

    def copy(self, flow: Flow | None = None) -> Self:
        """The same curves, perhaps given their `flow`. Frames computed later are its own."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), flow=flow or self.flow, _frames=dict(self._frames))
        return twin

    __copy__ = copy

    def _at(
        self,
        time: Any,
        advect: Callable[[Flow, list[float]], Sequence[F]],
        will_do: Callable[[F], bool] = lambda _: True,
    ) -> Any:
        """The frame of one time, or a list. Those that are lacking share one call of `advect`."""
        is_single, frames = is_one_time(time), self._frames
        times = self._readings([time] if is_single else time)
        if missing := sorted({t for t in times if t not in frames or not will_do(frames[t])}):
            frames.update(zip(missing, advect(self._flow_for(missing[0]), missing), strict=True))
        return frames[times[0]] if is_single else [frames[t] for t in times]

    def _readings(self, times: Iterable[Any]) -> list[float]:
        """A date may miss its own stored time by its rounding."""
        readings = [self.run.reading(time, "the curves'") for time in times]
        if self.clock.epoch is None or not self._frames:
            return readings
        known = np.sort(list(self._frames))
        nearest = known.take(known.searchsorted(np.subtract(readings, _DATE_ROUNDING)), mode="clip")
        return np.where(np.abs(nearest - readings) < _DATE_ROUNDING, nearest, readings).tolist()

    def _flow_for(self, t: float) -> Flow:
        if self.flow is None:
            stored = ", ".join(map(self.clock.text, sorted(self._frames)[:10])) or "none"
            wanted = self.clock.text(t) + (" with errors" if t in self._frames else "")
            raise InputError(
                f"The curves at {wanted} are not stored (stored times: {stored}). "
                "Use hl.load(path, flow=flow) to compute them."
            )
        # A function's globals may have changed.
        check_same_flow(self.flow, self.run, f"This {self.noun}")
        return self.flow
