"""What a command reads: a built-in flow or files, any others added to it, and how much of them."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from hyperlcs import flows
from hyperlcs.checks import positive
from hyperlcs.cli import report
from hyperlcs.cli.commands import BUILT_IN
from hyperlcs.cli.flags import IntervalFlags, RegionFlags
from hyperlcs.errors import InputError, Option, Part
from hyperlcs.fields.series import Window
from hyperlcs.flows.base import Flow
from hyperlcs.flows.outages import crossed
from hyperlcs.flows.sums import sum_of
from hyperlcs.flows.terms import Terms, aligned
from hyperlcs.options import ReadOptions, checked_memory
from hyperlcs.read import open_data, summary, variables_in
from hyperlcs.read.data import VelocityData
from hyperlcs.read.files import find_files
from hyperlcs.read.reach import within_reach
from hyperlcs.read.variables import listing
from hyperlcs.runtime.memory import memory_budget
from hyperlcs.space.clock import Clock, within
from hyperlcs.space.geometry import Geometry
from hyperlcs.space.grid import Box, checked_region

_GIVE_A_DURATION = "Give --duration or --end."


class Source:
    """It is opened on first use, so that the outputs can be checked against its files before."""

    def __init__(
        self, words: Sequence[str], options: ReadOptions, plus: Sequence[tuple[str, float]] = ()
    ) -> None:
        self._words, self.options, self._plus = words, options, plus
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
        added = [path for source in self._others.values() for path in source.files]
        if self.is_built_in:
            return added
        meshes = self.options.grid_file
        return [*find_files(self._words), *(find_files(meshes) if meshes else ()), *added]

    @cached_property
    def _variables(self) -> dict[str, set[Any]]:
        return (
            variables_in(self._words, self.options) if self._plus and not self.is_built_in else {}
        )

    @cached_property
    def _others(self) -> dict[str, "Source"]:
        """The words of --plus that name no variable of these files."""
        names = self._variables
        found = {}
        for word in (word for word, _ in self._plus if word not in names):
            try:
                found[word] = Source([word], ReadOptions(memory=self._shared.memory))
            except InputError as error:
                known = f" Nor is it one of the variables {listing(names)}." if names else ""
                raise InputError(f"--plus {word}: ", error, known) from None
        return found

    @property
    def adds_land(self) -> bool:
        """Whether the other files of --plus lack values, to which no flag applies."""
        others = filter(None, (source.data for source in self._others.values()))
        return any(np.isnan(data.grid.sample().velocity(0)).any() for data in others)

    @property
    def _shared(self) -> ReadOptions:
        """The options, with one part's share of the memory."""
        if not self._plus:
            return self.options
        share = math.ceil(memory_budget(self.options.memory) / (1 + len(self._plus)))
        return replace(self.options, memory=checked_memory(f"{share} bytes"))

    @cached_property
    def opened(self) -> VelocityData | Flow:
        """The first part, without those of --plus."""
        if not self.is_built_in:
            return open_data(self._words, self._shared)
        if self.options.describe_files:
            raise InputError(
                f"{self._name} is built in: it takes none of the flags that describe files."
            )
        return getattr(flows, BUILT_IN[self._name][0])()

    @cached_property
    def terms(self) -> Terms[VelocityData | Flow]:
        first = (1.0, self.opened)
        return aligned([first, *((factor, self._added(word)) for word, factor in self._plus)])

    def _added(self, word: str) -> VelocityData | Flow:
        try:
            if word in self._others:
                return self._others[word].opened
            return open_data(self._words, self._options_for_pair(word))
        except InputError as error:
            # Any option that it names is one for Python, since the flags are the first source's.
            remedy = (
                " --plus takes no options of its own: add hl.open_flow(...) of each part in Python."
            )
            raise InputError(f"--plus {word}: {error}", remedy if error.options() else "") from None

    def _options_for_pair(self, name: str) -> ReadOptions:
        """Without the levels that it lacks, as a drift at the surface lacks the currents' depth."""
        known = self._variables
        lacking = set().union(*known.values()) - known[name]
        levels = self.options.select.items()
        select = {key: level for key, level in levels if not known.get(key, {key}) & lacking}
        return replace(self._shared, u=name, v=None, w=None, select=select)

    @property
    def data(self) -> VelocityData | None:
        return self.opened if isinstance(self.opened, VelocityData) else None

    @property
    def clock(self) -> Clock:
        return self.terms.clock

    @property
    def geometry(self) -> Geometry:
        return self.terms.geometry

    @property
    def time_range(self) -> tuple[float, float]:
        return self.terms.time_range

    @property
    def steady_time(self) -> float | None:
        """That of the only snapshot, if there is just one."""
        return float(self.data.times[0]) if self.data and len(self.data.times) == 1 else None

    def reading(self, time: Any) -> float:
        return within(self.clock, time, *self.time_range, "the data, which run")

    def duration(self, given: str | None, request: str) -> float:
        """`request` asks for one, where none is given and the flow has none of its own."""
        if given is not None:
            return self.clock.duration(given)
        if self.usual_duration is not None:
            return self.usual_duration
        if math.isfinite(self.time_range[1]):
            first, last = map(self.clock.text, self.time_range)
            request += f" The data run from {first} to {last}."
        raise InputError(request)

    def interval(self, flags: IntervalFlags) -> Window:
        clock, (first, last) = self.clock, self.time_range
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
        for word, other in self._others.items():
            pace = next(term.pace for term in self.terms.each if term.part is other.opened)
            for t1, t2 in windows:
                if outage := crossed(other.opened.outages, pace * t1, pace * t2):
                    raise InputError(
                        f"--plus {word} has no snapshot between "
                        f"{' and '.join(map(other.clock.text, outage))}. Keep the run to one side, "
                        "or add hl.open_flow(..., fill_gaps=) of it in Python."
                    )
        terms: Any = self.terms.each
        if starts is None or not all(isinstance(term.part, VelocityData) for term in terms):
            return self.cropped(None)
        self.check_covers(starts)
        if margin is None:
            return self.cropped(within_reach(terms, starts, windows))
        length = positive(self.geometry.length(margin), Option("margin"), or_zero=True)
        return self.cropped(starts.with_margin(length, self.geometry))

    def check_covers(self, region: Box) -> None:
        """Refuse a region that is outside the data, any margin aside."""
        for term in self.terms.each:
            try:
                if isinstance(term.part, VelocityData):
                    term.part.grid.crop(term.box_in_part(region))
            except InputError as error:
                raise InputError(f"{term.part.name}: " if self._plus else "", error) from None

    def cropped(self, box: Box | None) -> Flow:
        """The flow in `box`, or everywhere."""
        parts = [
            (term.factor, term.part.flow(box and term.box_in_part(box)))
            if isinstance(term.part, VelocityData)
            else (term.factor, term.part)
            for term in self.terms.each
        ]
        return sum_of(parts) if self._plus else parts[0][1]

    def describe(self) -> None:
        """Say which velocity is used, and what was assumed of it."""
        if self.data:
            report.line("velocity", summary.velocity(self.data))
        for term in self.terms.each[1:]:
            report.line("plus", f"{term.factor:g} times {term.part.name}")
        for note in self.notes:
            report.note(note)
        if self.options.incompressible and self._others:
            report.note("--incompressible does not hold for the files of --plus, nor for the sum.")

    @property
    def notes(self) -> list[Part]:
        """What was assumed of the data. Those on a further part name it, and come only once."""
        found: dict[str, Part] = {}
        for k, term in enumerate(self.terms.each):
            for note in term.part.notes if isinstance(term.part, VelocityData) else ():
                found.setdefault(str(note), f"{term.part.name}: {note}" if k else note)
        return list(found.values())
