"""Whether a trial step is accurate enough, and why none is if a tracer has to stop."""

import math
from typing import Any

import numpy as np

from hyperlcs.kernels.equations import IF_SMOOTH, SHARE, Reach, Velocity, ask_reach
from hyperlcs.kernels.jit import ROW, inner
from hyperlcs.kernels.simd import LANES, load, magnitude, store
from hyperlcs.kernels.state import ABSENT, LEFT_DOMAIN, NO_VELOCITY, OVERFLOW, Step, Work

DOUBLING_ERROR = 0.025
"""Below this excess the step may be doubled, which multiplies the error by up to 32."""

_LOST_LEVEL = 10  # a step that meets NaN is halved to this level before its tracer is given up
# The allowed error shrinks with the step only down to this fraction of the base step, so that a
# tracer can cross a jump in the velocity.
_SHORTEST_ERROR_STEP = 2.0**-12
_NEARLY_OVERFLOWING = 1e280
_ROUNDING = 4 * np.finfo(float).eps


@inner
def _size(rows: np.ndarray, count: int, i: int) -> float:
    """The sum of the magnitudes in the first `count` rows, for the tracer `i`."""
    size = 0.0
    for row in range(count):
        size += abs(rows[row, i])
    return size


@inner
def _sizes(rows: np.ndarray, count: int, at: int) -> Any:
    """Like `_size`, for a vector of tracers, and from the flat index `at` on."""
    sizes = magnitude(load(rows, at))
    for row in range(1, count):
        sizes = sizes + magnitude(load(rows, at + row * ROW))
    return sizes


@inner
def _measure_excess(step: Step, part: float, n: int, work: Work) -> None:
    """Divide each tracer's error by its allowed error. The ratio is NaN if any stage was NaN.

    The error of the position is measured against the distance moved, and that of DF against its
    own size, so the tolerance has no units and needs no scale from the user.
    """
    old, new, error, slopes, stage = work.old, work.new, work.error, work.slopes, work.old.size
    layout, tolerance, d = step.layout, step.tolerance, len(step.layout.axes)
    duration = abs(step.end - step.start) * max(part, _SHORTEST_ERROR_STEP)
    for i in range(0, n, LANES):
        speeds = _sizes(slopes, d, i) + _sizes(slopes, d, 3 * stage + i)
        speeds = speeds + _sizes(slopes, d, 6 * stage + i)
        rounding = _ROUNDING * (_sizes(old, d, i) + step.length_scale)
        excess = _sizes(error, d, i) / (tolerance * duration / 3 * speeds + rounding)
        if layout.gradient != ABSENT:
            at = layout.gradient * ROW + i
            excess = excess + _sizes(error, d * d, at) / (tolerance * _sizes(new, d * d, at))
        if layout.log_area != ABSENT:
            excess = excess + _sizes(error, 1, layout.log_area * ROW + i) / tolerance
        store(work.excess, i, excess)


@inner
def _changes_abruptly(slopes: np.ndarray, dimensions: int, i: int) -> bool:
    """Whether the velocity at some stage differs from that at the start by over a quarter."""
    largest = 0.0
    for stage in range(1, 7):
        change = 0.0
        for axis in range(dimensions):
            change += abs(slopes[stage, axis, i] - slopes[0, axis, i])
        largest = max(largest, change)
    return 4 * largest > _size(slopes[0], dimensions, i)


@inner
def _limit_moves(velocity: Velocity, reach: Reach, step: Step, n: int, work: Work) -> None:
    """Reject the steps that the flow says went too far."""
    excess, answers = work.excess, work.field
    ask_reach(velocity, reach, n, False, (work.old, work.new, answers, work.scratch))
    for i in range(n):
        share = answers[SHARE, i]
        if not share <= 1:
            excess[i] += share
        elif answers[IF_SMOOTH, i] and _changes_abruptly(work.slopes, len(step.layout.axes), i):
            excess[i] += 1
        elif share > 0.5 and excess[i] < DOUBLING_ERROR:  # twice the step would be too long
            excess[i] = DOUBLING_ERROR


@inner
def _cluster_excess(step: Step, first: int, work: Work) -> float:
    """The largest ratio of a cluster's members, plus that of their differences, which give DF."""
    new, error, d = work.new, work.error, len(step.layout.axes)
    worst, spread, spread_error = work.excess[first], 0.0, 0.0
    for i in range(first + 1, first + step.cluster):
        worst = np.maximum(worst, work.excess[i])
    for axis in range(d):
        for i in range(first + 1, first + step.cluster):
            spread += abs(new[axis, i] - new[axis, first])
            spread_error += abs(error[axis, i] - error[axis, first])
    rounding = _ROUNDING * (_size(new, d, first) + step.length_scale)
    return worst + spread_error / (step.tolerance * spread + rounding)


@inner
def judge_step(
    velocity: Velocity, reach: Reach, step: Step, part: float, n: int, work: Work
) -> None:
    """Fill `excess` for the step just tried. It is below 1 for the tracers that may keep it."""
    _measure_excess(step, part, n, work)
    if reach.limits_moves:
        _limit_moves(velocity, reach, step, n, work)
    if step.cluster > 1:
        for first in range(0, n, step.cluster):
            shared = _cluster_excess(step, first, work)
            for i in range(first, first + step.cluster):
                work.excess[i] = shared


@inner
def may_have_overshot(step: Step, level: int, h: float, i: int, work: Work) -> bool:
    """Whether a step that met NaN, or overflowed, is worth trying again at half the length."""
    speed = _size(work.slopes[0], len(step.layout.axes), i)
    return level < _LOST_LEVEL or abs(h) * speed > step.length_scale


@inner
def event_ahead(
    velocity: Velocity, reach: Reach, step: Step, h: float, first: int, work: Work
) -> int:
    """Why no step from here gives numbers: an overflow, the flow's edge, or no velocity within."""
    probe = work.field
    for i in range(first, first + step.cluster):
        for column in range(step.layout.width):
            if abs(work.old[column, i]) > _NEARLY_OVERFLOWING:
                return OVERFLOW
        for axis in range(len(step.layout.axes)):
            probe[axis, 0] = work.old[axis, i]
            if math.isfinite(work.slopes[0, axis, i]):
                probe[axis, 0] += 2 * h * work.slopes[0, axis, i]
            if math.isnan(probe[axis, 0]):
                return LEFT_DOMAIN
        if reach.address:
            ask_reach(velocity, reach, 1, True, (probe, probe, probe, work.scratch))
            if math.isnan(probe[SHARE, 0]):
                return LEFT_DOMAIN
    return NO_VELOCITY
