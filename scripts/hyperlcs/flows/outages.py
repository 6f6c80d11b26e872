"""Stretches of time that a series of snapshots lacks. Interpolation across one invents the flow."""

import itertools
import statistics
from collections.abc import Iterator, Sequence

import numpy as np

from hyperlcs.errors import InputError, Option
from hyperlcs.space.clock import Clock

Outages = Sequence[tuple[float, float]]
"""The times of the snapshots before and after each."""

_FAR_LONGER = 2.5  # so one missing snapshot is bridged, and two are an outage
_LONGEST_AT_AN_END = 3  # long steps in a row; nothing beyond says that more are not the usual ones
_STEPS_A_SIDE = 5  # their median keeps two short steps of jittery times from passing for usual


def find_outages(times: np.ndarray, bridged: int, ratio: float = _FAR_LONGER) -> tuple:
    """The steps far longer than those on both sides, which lack more than `bridged` snapshots."""
    steps, found = np.diff(times).tolist(), set()
    for start, stop in _long_runs(steps, ratio):
        if stop - start > _LONGEST_AT_AN_END and not 0 < start < stop < len(steps):
            continue
        before, run = steps[max(start - _STEPS_A_SIDE, 0) : start], steps[start:stop]
        after = steps[stop : stop + _STEPS_A_SIDE]
        if before or after:
            usual = max(*before[-1:], *after[:1], statistics.median_low(before + after))
            # As in a forecast, the step has changed if it repeats thrice, or twice at an end.
            lasts = _repeats(run, 2 if len(run) == 2 and not (before and after) else 3)
            if min(run) > ratio * usual and not lasts:
                found |= {k for k in range(start, stop) if round(steps[k] / usual) - 1 > bridged}
    return tuple((float(times[k]), float(times[k + 1])) for k in sorted(found))


def _long_runs(steps: list[float], ratio: float) -> Iterator[tuple[int, int]]:
    """The slices that start with a far longer step, and end before a far shorter one.

    They may have several steps, since stray snapshots may lie within an outage.
    """
    padded = [0.0, *steps, 0.0]
    starts: list[int] = []
    for k, (before, step) in enumerate(itertools.pairwise(padded)):
        if before > ratio * step:
            yield from ((start, k) for start in starts)
        starts = [start for start in starts if step > ratio * padded[start]]
        if step > ratio * before:
            starts.append(k)


def _repeats(run: list[float], count: int) -> bool:
    rows = (run[k : k + count] for k in range(len(run) - count + 1))
    return any(max(row) < 1.1 * min(row) for row in rows)


def crossed(outages: Outages, t1: float, t2: float) -> tuple[float, float] | None:
    """The first outage that the times from `t1` to `t2` reach into."""
    for start, end in outages:
        rounding = 1e-9 * (end - start)
        if min(t1, t2) < end - rounding and max(t1, t2) > start + rounding:
            return start, end
    return None


def check_no_outage(outages: Outages, clock: Clock, t1: float, t2: float) -> None:
    if outage := crossed(outages, t1, t2):
        raise InputError(
            f"The data have no snapshot between {' and '.join(map(clock.text, outage))}, which is "
            "far longer than their usual step. Keep the run to one side of this outage, or add the "
            "files. A short one is bridged if you give the number of missing snapshots to ",
            Option("fill_gaps"),
            ".",
        )
