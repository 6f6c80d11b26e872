"""Reads the times of the snapshots, and puts the snapshots of all files in order."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hyperlcs import units
from hyperlcs.errors import InputError, Option
from hyperlcs.options import ReadOptions
from hyperlcs.read.layout import Layout
from hyperlcs.read.numbering import frame_numbers, frame_order
from hyperlcs.read.time_coordinate import is_start, lead_seconds
from hyperlcs.read.time_units import read_times, undated_clock
from hyperlcs.space.clock import Clock

_SAME_TIME = 1e-7  # of a step: two files may round the time that they share differently


@dataclass(frozen=True)
class Timeline:
    """Snapshot k is frame `frames[k]` of `layouts[files[k]]`, at `times[k]` on `clock`."""

    clock: Clock
    times: np.ndarray
    files: np.ndarray
    frames: np.ndarray
    frame_interval: float | None = None


def find_timelines(
    u: Sequence[Layout], v: Sequence[Layout], options: ReadOptions, per_frame: bool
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
    if u[0].time is None:
        u_numbers = frame_numbers([layout.source.label for layout in u])
        v_numbers = frame_numbers([layout.source.label for layout in v])
        if sorted(u_numbers) != sorted(v_numbers):
            raise InputError(
                f"The files of {u[0].variable.name} and of {v[0].variable.name} are numbered "
                "differently. Is a file missing?"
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


def _timeline(layouts: Sequence[Layout], options: ReadOptions, per_frame: bool) -> Timeline:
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
            _refuse_bare_starts(layouts[0])
            raise InputError(
                f"The time between the {len(times)} frames is not recorded. Give it, as in ",
                Option("frame_interval", "0.01s"),
                " or ",
                Option("frame_interval", "6h"),
                " (in PIV, not the time between two laser pulses), or name a variable of times "
                "with the option ",
                Option("time"),
                ".",
            )
        clock = Clock()

    order = np.argsort(times, kind="stable")
    times, files, frames = times[order], files[order], frames[order]
    steps = np.diff(times)
    usual_step = np.median(steps) if steps.size else 0.0
    is_new = np.append(True, steps > _SAME_TIME * usual_step)
    for k in np.flatnonzero(~is_new):
        before, after = layouts[files[k - 1]], layouts[files[k]]
        if not _are_identical(before, int(frames[k - 1]), after, int(frames[k])):
            holders = dict.fromkeys((before.source.label, after.source.label))
            raise InputError(
                f"The time {clock.text(times[k])} comes twice, in {' and '.join(holders)}, with "
                "different velocities. Remove one of the two snapshots."
            )
    return Timeline(clock, times[is_new], files[is_new], frames[is_new], interval)


def _refuse_bare_starts(layout: Layout) -> None:
    for dim in layout.variable.long_dims:
        if dim in layout.source.variables and is_start(layout.source.variables[dim]):
            raise InputError(
                f"{layout.source.label} has the starts of forecasts, but not their steps. If the "
                "snapshots are at those starts, as analyses are, add ",
                Option("time", dim),
                ".",
            )


def _are_identical(first: Layout, i: int, second: Layout, j: int) -> bool:
    """Whether two snapshots agree, as far as single precision and their packing can tell."""
    a, b = _ascending(first, i), _ascending(second, j)
    if a.shape != b.shape:
        return False
    encodings = (first.variable.encoding, second.variable.encoding)
    packed = [e for e in encodings if e and e.is_packed and e.stored.kind in "iu"]
    rounding = 0.51 * sum(abs(float(encoding.scale)) for encoding in packed)
    return np.allclose(a, b, rtol=2e-7, atol=rounding, equal_nan=True)


def _ascending(layout: Layout, frame: int) -> np.ndarray:
    snapshot = layout.read(frame, slice(None), slice(None))
    return snapshot[np.ix_(np.argsort(layout.y.values), np.argsort(layout.x.values))]


def _frame_clock(value: float | str) -> tuple[Clock, float]:
    word = units.split_quantity(value, "frame interval", "0.01s")[1]
    clock = undated_clock(units.time_unit(word) or "s") if word else Clock()
    interval = clock.duration(value)
    if interval <= 0:
        raise InputError(f"The frame interval must be positive, not {value}.")
    return clock, interval


def _stored_times(layouts: Sequence[Layout], options: ReadOptions) -> tuple[Clock, np.ndarray]:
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


def _decode(layout: Layout, options: ReadOptions) -> tuple[Clock, np.ndarray]:
    assert layout.time is not None
    clock, times = read_times(layout.source, layout.time, options.time_units)
    if layout.lead is None:
        return clock, times
    leads = lead_seconds(layout.lead)
    if not np.isfinite(leads).all():
        raise InputError(f"{layout.source.label}: {layout.lead.name} has missing values.")
    # Rounding makes a time the same number whichever start and step add up to it.
    unit_seconds = round(1 / clock.duration("1 s"))
    return clock, np.round(times * unit_seconds + leads, 3) / unit_seconds
