"""Reads the times of the snapshots, and puts the snapshots of all files in order."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hyperlcs import units
from hyperlcs.errors import InputError, Option
from hyperlcs.flows.clock import Clock, dated_axis
from hyperlcs.io.velocity.axes import as_written
from hyperlcs.io.velocity.formats import matlab
from hyperlcs.io.velocity.layout import Layout
from hyperlcs.io.velocity.numbering import frame_order
from hyperlcs.io.velocity.options import Options

_DATENUM_1970 = 719529
_PLAUSIBLE_DATENUMS = (657438, 803535)  # the years 1800 to 2199
_ROUND_SECONDS = (86400, 3600, 1800, 600, 60, 1, 1e-3)


@dataclass(frozen=True)
class Timeline:
    """Snapshot k is frame `frames[k]` of `layouts[files[k]]`, at `times[k]` on `clock`."""

    clock: Clock
    times: np.ndarray
    files: np.ndarray
    frames: np.ndarray
    frame_interval: float | None = None


def find_timelines(
    u: Sequence[Layout], v: Sequence[Layout], options: Options, per_frame: bool
) -> tuple[Timeline, Timeline]:
    """The timelines of u and of v, which have the same times but may be in different files.

    `per_frame` says that the velocity is a displacement from one frame to the next.
    """
    of_u, of_v = _timeline(u, options, per_frame), _timeline(v, options, per_frame)
    if of_u.clock != of_v.clock or not np.array_equal(of_u.times, of_v.times):
        unpaired = np.setxor1d(of_u.times, of_v.times)
        example = f", such as {of_u.clock.text(unpaired[0])}," if unpaired.size else ""
        raise InputError(
            f"Some times{example} have only one of {u[0].variable.name} and "
            f"{v[0].variable.name}. Is a file missing?"
        )
    return of_u, of_v


def notes_on_times(clock: Clock, times: np.ndarray) -> list[str]:
    steps = np.diff(times)
    if not steps.size:
        return ["There is a single snapshot: the flow is taken as steady."]
    if steps.max() > 1.9 * np.median(steps):
        before, after = (clock.text(t) for t in times[np.argmax(steps) :][:2])
        return [f"The gap between the snapshots {before} and {after} is bridged by interpolation."]
    return []


def _timeline(layouts: Sequence[Layout], options: Options, per_frame: bool) -> Timeline:
    files = np.concatenate([np.full(layout.frames, i) for i, layout in enumerate(layouts)])
    frames = np.concatenate([np.arange(layout.frames) for layout in layouts])
    if not files.size:
        raise InputError(f"{layouts[0].source.label} has no snapshots: its time axis is empty.")
    timeless = [layout for layout in layouts if layout.time is None]
    if len(timeless) == len(layouts):
        ranks = np.argsort(frame_order([layout.source.label for layout in layouts]))
        clock, times = Clock(units.FRAME), np.argsort(np.lexsort([frames, ranks[files]])) * 1.0
    elif timeless:
        raise InputError(f"{timeless[0].source.label} has no time, though other files have.")
    else:
        clock, times = _stored_times(layouts, options)

    interval = None
    if options.frame_interval is not None:
        if clock.unit not in (None, units.FRAME) or (times != np.round(times)).any():
            raise InputError(
                "The data has times of its own: leave out ", Option("frame_interval"), "."
            )
        clock, interval = _frame_clock(options.frame_interval)
        times = np.array([float(f"{time:.15g}") for time in times * interval])  # 3 x 0.1 is 0.3
    elif clock.unit == units.FRAME and not per_frame:
        if len(times) > 1:
            raise InputError(
                f"The time between the {len(times)} frames is not recorded. Give it, as in ",
                Option("frame_interval", "0.01s"),
                " (not the time between two laser pulses), or name a variable of times with the "
                "option ",
                Option("time"),
                ".",
            )
        clock = Clock()

    order = np.argsort(times, kind="stable")
    timeline = Timeline(clock, times[order], files[order], frames[order], interval)
    for k in np.flatnonzero(np.diff(timeline.times) == 0)[:1]:
        holders = dict.fromkeys(layouts[i].source.label for i in timeline.files[k : k + 2])
        raise InputError(
            f"The time {clock.text(timeline.times[k])} comes twice, in {' and '.join(holders)}. "
            "Remove one of the two snapshots."
        )
    return timeline


def _frame_clock(value: float | str) -> tuple[Clock, float]:
    word = units.split_quantity(value, "frame interval", "0.01s")[1]
    clock = _undated_clock(units.time_unit(word) or "s") if word else Clock()
    interval = clock.duration(value)
    if interval <= 0:
        raise InputError(f"The frame interval must be positive, not {value}.")
    return clock, interval


def _undated_clock(unit: str) -> Clock:
    size = units.seconds(unit)
    return Clock(unit if size is None else "day" if size >= 3600 else "s")


def _stored_times(layouts: Sequence[Layout], options: Options) -> tuple[Clock, np.ndarray]:
    decoded = [_decode(layout, options) for layout in layouts]
    for layout, (clock, times) in zip(layouts, decoded, strict=True):
        if clock != decoded[0][0]:
            raise InputError(
                f"{layout.source.label} has another calendar or kind of time than "
                f"{layouts[0].source.label}."
            )
        if len(times) != layout.frames:
            raise InputError(
                f"{layout.source.label} has {len(times)} times for {layout.frames} snapshots."
            )
    return decoded[0][0], np.concatenate([times for _, times in decoded])


def _decode(layout: Layout, options: Options) -> tuple[Clock, np.ndarray]:
    variable = layout.time
    assert variable is not None
    where = f"{layout.source.label}: {variable.name}"
    stored, unit = variable.values().ravel(), options.time_units or variable.units
    if stored.dtype.kind == "m":
        stored, unit = stored / np.timedelta64(1, "s"), "s"
    if stored.dtype.kind not in "iuf":
        return _dates(stored.astype(str) if stored.dtype.kind == "S" else stored, where)
    if not np.isfinite(stored).all():
        raise InputError(f"{where} has missing values. Every snapshot needs a time.")

    values = as_written(stored)
    low, high = _PLAUSIBLE_DATENUMS
    from_matlab = layout.source.format == matlab.FORMAT or variable.word == "datenum"
    if unit == "datenum" or (not unit and from_matlab and ((low < values) & (values < high)).all()):
        seconds = _round_seconds(stored, 86400) - _DATENUM_1970 * 86400.0
        return _dates(_since(seconds, "1970-01-01", "proleptic_gregorian", where), where)
    if unit.startswith("day as %Y%m%d"):  # CDO's absolute time
        days = (f"{value:08.0f}" for value in np.floor(values))
        stamps = [f"{day[:4]}-{day[4:6]}-{day[6:]}" for day in days]
        clock, midnights = _dates(stamps, where)
        return clock, midnights + np.round(values % 1 * 86400) / 86400
    if not unit:
        return Clock(units.FRAME if variable.word == "frame" else None), values

    word, *reference = re.split(r"\s+since\s+", unit, maxsplit=1, flags=re.IGNORECASE)
    calendar = variable.attr("calendar").lower() or "standard"
    name = units.time_unit(word)
    size = name and units.seconds(name)
    if calendar == "360_day" and word.lower().startswith("month"):
        size = 30 * 86400.0
    if reference and size:
        return _dates(_since(_round_seconds(stored, size), reference[0], calendar, where), where)
    if reference or name is None:
        raise InputError(
            f"{where} is in {unit!r}, which is not a fixed unit of time. Give ",
            Option("time_units"),
            ", such as s, 'days since 2000-01-01' or datenum.",
        )
    clock = _undated_clock(name)
    return clock, np.array([clock.duration(f"{value!r} {name}") for value in values.tolist()])


def _round_seconds(stored: np.ndarray, unit_seconds: float) -> np.ndarray:
    """The times in seconds, rounded to whole days, hours or minutes if their precision allows.

    In single precision, days since 1950 are accurate to three minutes only.
    """
    seconds = stored.astype(float) * unit_seconds
    if stored.dtype.kind == "f":
        slack = np.spacing(np.abs(stored)).astype(float) * unit_seconds
        slack *= 0.51 if stored.dtype.itemsize < 8 else 4
        for step in _ROUND_SECONDS:
            rounded = np.round(seconds / step) * step
            if (np.abs(rounded - seconds) <= slack).all():
                return rounded
    return seconds


def _since(seconds: np.ndarray, reference: str, calendar: str, where: str) -> Any:
    import cftime

    zone = re.search(r"[a-z]{2,}$", reference.strip(), re.IGNORECASE)
    if zone and zone[0].upper() not in ("UTC", "UT", "GMT"):  # cftime would ignore it
        raise InputError(
            f"{where} counts from {reference!r}, and such names of time zones are ambiguous. Give "
            "an offset instead, as in ",
            Option("time_units", "hours since 2002-01-01 00:00 -05:00"),
            ".",
        )
    try:
        with warnings.catch_warnings(action="ignore"):  # cftime warns about the year zero
            return cftime.num2date(seconds, f"seconds since {reference}", calendar)  # type: ignore[arg-type]
    except (ValueError, OverflowError, TypeError) as error:
        raise InputError(
            f"{where}: cannot count from {reference!r} in the {calendar} calendar ({error}). Give ",
            Option("time_units"),
            ".",
        ) from error


def _dates(dates: Any, where: str) -> tuple[Clock, np.ndarray]:
    try:
        return dated_axis(dates)
    except InputError as error:
        raise InputError(f"{where}: {error}") from error
