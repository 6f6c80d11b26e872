"""Where a map's date lies in its window of time, and what follows from that."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from hyperlcs.errors import InputError, Message, Option
from hyperlcs.lcs.extrema import Seeds
from hyperlcs.lcs.families import FAMILIES
from hyperlcs.options import CENTRED, FUTURE, PAST
from hyperlcs.space.clock import Clock
from hyperlcs.tracers.run import Run


@dataclass(frozen=True)
class MapWindow:
    name: str
    share_before: float
    """Of the window, before the date."""
    families: tuple[str, ...]
    """Those that have had time to grow by the date."""
    place: str
    """The attribute of `Seeds` that holds their positions on the date."""

    def date(self, run: Run) -> float:
        return {PAST: run.t2, CENTRED: run.middle_time, FUTURE: run.t1}[self.name]

    def on_date(self, seeds: Seeds) -> np.ndarray:
        return getattr(seeds, self.place)

    def checked_ftle(self, way: str) -> str:
        """The direction of the FTLE under the curves. It cannot leave the window."""
        if way == "auto":
            return "forward" if self.name == FUTURE else "backward"
        if (self.name, way) in ((PAST, "forward"), (FUTURE, "backward")):
            problem = Message(Option("window", self.name), f" has no {way} FTLE: leave out ")
            raise InputError(problem, Option("ftle"), ".")
        return way

    def interval(
        self, clock: Clock, time_range: tuple[float, float], time: Any, duration: Any
    ) -> tuple[float, float]:
        """The readings t1 and t2 for the date `time`, which the data must cover."""
        (first, last), span, date = time_range, clock.duration(duration), clock.number(time)
        if not 0 < span < math.inf:
            problem = f" must be more than zero, not {duration}; or 0 for one instant."
            raise InputError(Option("duration"), problem)
        if not math.isfinite(date):
            raise InputError(f"A time must be finite, not {time}.")
        before, after = self.share_before * span, (1 - self.share_before) * span
        t1, t2 = date - before, date + after
        if not t1 < (t1 + t2) / 2 < t2:
            raise InputError(Option("duration"), f" is {duration}, which is lost in rounding.")
        slack = 1e-9 * span + 4 * math.ulp(date)
        starts_too_soon, ends_too_late = t1 < first - slack, t2 > last + slack
        if not (starts_too_soon or ends_too_late):
            return max(t1, first), min(t2, last)

        problem = (
            f"A map of {clock.text(date)} needs data from {clock.text(t1)} to {clock.text(t2)}, "
            f"but they run from {clock.text(first)} to {clock.text(last)}. "
        )
        if span > last - first + slack:
            longest = f"{last - first:.10g} {clock.unit or ''}".strip()
            fitting = clock.text(first + self.share_before * (last - first))
            remedy = Message(
                "Give a ", Option("duration"), f" of at most {longest}, which fits {fitting}."
            )
        else:
            fitting = f"from {clock.text(first + before)} to {clock.text(last - after)}"
            what = "dates" if clock.epoch else "times"
            remedy = Message("With this ", Option("duration"), f", the {what} {fitting} fit.")
        if self.name == CENTRED and starts_too_soon != ends_too_late and first <= date <= last:
            other = WINDOWS[PAST if ends_too_late else FUTURE]
            side = "up to" if ends_too_late else "from"
            effect = f" draws the {other.families[0]} curves, and needs data only {side} the date."
            remedy = Message(remedy, " ", Option("window", other.name), effect)
        raise InputError(problem, remedy)


WINDOWS = {
    PAST: MapWindow(PAST, 1.0, ("attracting",), "end"),
    CENTRED: MapWindow(CENTRED, 0.5, FAMILIES, "middle"),
    FUTURE: MapWindow(FUTURE, 0.0, ("repelling",), "start"),
}


def window_of(attrs: Mapping[str, Any]) -> MapWindow:
    """That of the map with these attributes."""
    return WINDOWS[attrs.get("map_window", CENTRED)]
