"""What a command reads: a built-in flow or files, and the part of them that a run needs."""

import math
import re
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from hyperlcs import flows
from hyperlcs.checks import positive
from hyperlcs.cli import report
from hyperlcs.cli.commands import BUILT_IN
from hyperlcs.cli.flags import IntervalFlags, RegionFlags
from hyperlcs.errors import InputError, Option
from hyperlcs.fields.series import Window
from hyperlcs.flows.base import Flow
from hyperlcs.options import ReadOptions
from hyperlcs.read import open_data, summary
from hyperlcs.read.data import VelocityData
from hyperlcs.read.files import find_files
from hyperlcs.read.reach import with_margin, within_reach
from hyperlcs.space.clock import Clock, within
from hyperlcs.space.geometry import Geometry
from hyperlcs.space.grid import Box, checked_region

_GIVE_A_DURATION = "Give --duration or --end."


class Source:
    """It is opened on first use, so that the outputs can be checked against its files before."""

    def __init__(self, words: Sequence[str], options: ReadOptions) -> None:
        self._words, self.options = words, options
        name, path = words[0].replace("_", "-"), Path(words[0])
        self.is_built_in = len(words) == 1 and name in BUILT_IN and not path.is_file()
        if not self.is_built_in and re.fullmatch(r"[\w-]+", name) and not path.exists():
            names = ", ".join(BUILT_IN)
            raise InputError(f"{path} is neither a file nor a built-in flow ({names}).")
        self._name = name
        self.usual_duration = BUILT_IN[name][1] if self.is_built_in else None

    @property
    def files(self) -> list[Path]:
        """The velocity files and the meshes, which no output may replace."""
        if self.is_built_in:
            return []
        meshes = self.options.grid_file
        return [*find_files(self._words), *(find_files(meshes) if meshes else ())]

    @cached_property
    def opened(self) -> VelocityData | Flow:
        if not self.is_built_in:
            return open_data(self._words, self.options)
        if self.options.describe_files:
            raise InputError(
                f"{self._name} is built in: it takes none of the flags that describe files."
            )
        return getattr(flows, BUILT_IN[self._name][0])()

    @property
    def data(self) -> VelocityData | None:
        return self.opened if isinstance(self.opened, VelocityData) else None

    @property
    def clock(self) -> Clock:
        return self.opened.clock

    @property
    def geometry(self) -> Geometry:
        return self.opened.geometry

    @property
    def steady_time(self) -> float | None:
        """That of the only snapshot, if there is just one."""
        return float(self.data.times[0]) if self.data and len(self.data.times) == 1 else None

    def reading(self, time: Any) -> float:
        return within(self.clock, time, *self.opened.time_range, "the data, which run")

    def duration(self, given: str | None, request: str) -> float:
        """`request` asks for one, where none is given and the flow has none of its own."""
        if given is not None:
            return self.clock.duration(given)
        if self.usual_duration is not None:
            return self.usual_duration
        if math.isfinite(self.opened.time_range[1]):
            first, last = map(self.clock.text, self.opened.time_range)
            request += f" The data run from {first} to {last}."
        raise InputError(request)

    def interval(self, flags: IntervalFlags) -> Window:
        clock, (first, last) = self.clock, self.opened.time_range
        span = None if flags.end is not None else self.duration(flags.duration, _GIVE_A_DURATION)
        if span is not None and span <= 0:
            raise InputError(
                "--duration must be more than zero. To go back in time, add --backward."
            )
        if flags.start is not None:
            t1 = self.reading(flags.start)
        elif math.isfinite(first):
            t1 = last if flags.backward else first
        else:
            t1 = self.steady_time or 0.0
        end = flags.end if span is None else clock.label(t1 + (-span if flags.backward else span))
        if t1 == (t2 := self.reading(end)):
            raise InputError(f"The run starts and ends at {clock.text(t1)}: its duration is zero.")
        if flags.backward and t2 > t1:
            raise InputError("With --backward, --end must come before --start.")
        return Window(t1, t2)

    def region(self, flags: RegionFlags) -> Box | None:
        if flags.margin is not None and not (flags.region and self.data):
            raise InputError("--margin applies only to a --region of velocity data.")
        return checked_region(flags.region, self.geometry) if flags.region else None

    def flow(self, starts: Box | None, margin: str | None, windows: Sequence[Window]) -> Flow:
        """The flow as far as tracers from `starts` can get in any of `windows`, or to `margin`."""
        if not isinstance(data := self.opened, VelocityData):
            return data
        if starts is None:
            return data.flow()
        if margin is None:
            return data.flow(within_reach(data, starts, windows))
        length = positive(data.geometry.length(margin), Option("margin"), or_zero=True)
        data.grid.crop(starts)  # refuses a region that is outside the data, margin aside
        return data.flow(with_margin(data, starts, length))

    def describe(self) -> None:
        """Say which velocity is used, and what was assumed of it."""
        if self.data:
            report.line("velocity", summary.velocity(self.data))
            for note in self.data.notes:
                report.note(note)
