"""The Dormand-Prince 5(4) method across one base step, for blocks of tracers.

A run is divided into base steps, which all tracers share. Each tracer halves the base step as often
as its own error demands (its *level*), and doubles it again when it can. Tracers of a block that
are at the same time and level step together, so that the velocity is evaluated at one time and many
points; yet no tracer's result depends on another's. The exception is a *cluster*: neighbours in the
array that share their steps, so that the errors of the steps cancel in their differences.

It knows a flow only by the addresses of two functions, its `Velocity` and its `Reach`, and the
dimension only as the number of the layout's axes.

The coefficients are from J. R. Dormand and P. J. Prince, J. Comput. Appl. Math. 6, 19 (1980).
"""

import math
from typing import Any

import numpy as np

from hyperlcs.kernels.equations import IF_SMOOTH, SHARE, Reach, Velocity, ask_reach, rates
from hyperlcs.kernels.jit import BLOCK, ROW, entry_point, inner
from hyperlcs.kernels.simd import LANES, fma, load, magnitude, store, take_number
from hyperlcs.kernels.state import (
    ABSENT,
    LEFT_DOMAIN,
    NO_VELOCITY,
    OVERFLOW,
    UNRESOLVED,
    State,
    Step,
    Work,
)

NODES = np.array([0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1])
WEIGHTS = np.array(
    [
        [0, 0, 0, 0, 0, 0],
        [1 / 5, 0, 0, 0, 0, 0],
        [3 / 40, 9 / 40, 0, 0, 0, 0],
        [44 / 45, -56 / 15, 32 / 9, 0, 0, 0],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729, 0, 0],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656, 0],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
    ]
)
ERROR = np.array([71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40])
DENSE = np.array(
    [
        -12715105075 / 11282082432,
        0,
        87487479700 / 32700410799,
        -10690763975 / 1880347072,
        701980252875 / 199316789632,
        -1453857185 / 822651844,
        69997945 / 29380423,
    ]
)


# Whether a trial step is accurate enough, and why none is if a tracer has to stop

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
        if d == 3 and layout.normals != ABSENT:
            at, count = layout.normals * ROW + i, layout.width - layout.normals
            excess = excess + _sizes(error, count, at) / (tolerance * _sizes(new, count, at))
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
    only_if_smooth = 0  # counted, so that this loop is vectorised and the next is seldom needed
    for i in range(n):
        share = answers[SHARE, i]
        least = DOUBLING_ERROR if share > 0.5 else 0.0  # twice the step would be too long
        within = least if excess[i] < least else excess[i]
        excess[i] = within if share <= 1 else excess[i] + share
        only_if_smooth += answers[IF_SMOOTH, i] != 0
    if only_if_smooth:
        for i in range(n):
            if answers[IF_SMOOTH, i] and _changes_abruptly(work.slopes, len(step.layout.axes), i):
                excess[i] += 1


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


# The steps of a block

_DEEPEST = 44
_TICKS = 1 << _DEEPEST  # a base step, counted in the shortest steps
_FINISHED = _TICKS << 6
_MOST_ATTEMPTS = 200_000
_EVALUATIONS_A_CALL = 10**7  # a fraction of a second; Python sees Ctrl-C only between calls


@inner
def _time(step: Step, fraction: float) -> float:
    return step.end if fraction >= 1 else step.start + fraction * (step.end - step.start)


@inner
def _span(now: int) -> tuple[float, float]:
    """Where the step that is due `now` starts, and its length, as fractions of the base step."""
    return (now >> 6) / _TICKS, (_TICKS >> (now & 63)) / _TICKS


@inner
def _copy_rows(n: int, values: tuple, slopes: tuple) -> None:
    """From the first of each pair to the second. It pays where a whole block steps as one."""
    for row in range(0, values[0].size, ROW):
        for i in range(row, row + n, LANES):
            store(values[1], i, load(values[0], i))
            store(slopes[1], i, load(slopes[0], i))


@inner
def _choose(now: int, count: int, size: int, work: Work) -> int:
    """Copy the tracers that are due `now` to `old`, with their slopes; return their number."""
    due, clusters, chosen = work.due, work.clusters, work.chosen
    found = 0
    for c in range(count):
        clusters[np.uint64(found)] = c
        found += due[c] == now
    for member in range(size):
        for k in range(found):
            chosen[np.uint64(k * size + member)] = np.int64(clusters[k]) * size + member
    if found == count:
        _copy_rows(found * size, (work.values, work.old), (work.slope, work.slopes[0]))
        return found * size
    for column in range(len(work.old)):
        for i in range(found * size):
            work.old[column, i] = work.values[column, chosen[i]]
            work.slopes[0, column, i] = work.slope[column, chosen[i]]
    return found * size


@inner
def _try_step(velocity: Velocity, step: Step, now: int, n: int, work: Work) -> None:
    """Fill `new` and `error` from `old` and its slope."""
    at, part = _span(now)
    h, slopes, stage_size = part * (step.end - step.start), work.slopes, work.old.size
    for stage in range(1, 7):
        for row in range(0, stage_size, ROW):
            for i in range(row, row + n, LANES):
                rate = WEIGHTS[stage, 0] * load(slopes, i)
                for j in range(1, stage):
                    rate = fma(WEIGHTS[stage, j], load(slopes, j * stage_size + i), rate)
                store(work.new, i, fma(h, rate, load(work.old, i)))
        t = _time(step, at + NODES[stage] * part)
        rates(velocity, step.layout, t, n, (work.new, slopes[stage], work.field, work.scratch))
    for row in range(0, stage_size, ROW):
        for i in range(row, row + n, LANES):
            rate = ERROR[0] * load(slopes, i)
            for j in range(1, 7):
                rate = fma(ERROR[j], load(slopes, j * stage_size + i), rate)
            store(work.error, i, h * rate)


@inner
def _schedule(
    flow: tuple, step: Step, now: int, n: int, members: np.ndarray, state: State, work: Work
) -> None:
    """Say when each cluster that has just tried a step is due next, or why it stops."""
    (velocity, reach), level, ticks = flow, now & 63, _TICKS >> (now & 63)
    at, part = _span(now)
    h, after = part * (step.end - step.start), now + (ticks << 6)
    may_double = level > step.lowest_level and (after >> 6) % (2 * ticks) == 0
    for k in range(n // step.cluster):
        c, first = work.clusters[k], k * step.cluster
        excess = work.excess[np.uint64(first)]
        work.attempts[c] += 1
        is_stuck = level == _DEEPEST or work.attempts[c] > _MOST_ATTEMPTS
        has_numbers = math.isfinite(excess)
        if not is_stuck and (has_numbers or may_have_overshot(step, level, h, first, work)):
            doubles = may_double & (excess < DOUBLING_ERROR)
            work.due[c] = after - doubles if excess < 1 else now + 1
        else:
            fate = UNRESOLVED if is_stuck else event_ahead(velocity, reach, step, h, first, work)
            state.fates[members[c]], state.stop_times[members[c]] = fate, _time(step, at)
            work.due[c] = _FINISHED
            for i in range(first, first + step.cluster):
                work.excess[i] = math.inf


@inner
def _keep_accepted(n: int, count: int, work: Work) -> None:
    accepted = 0
    for i in range(n):
        accepted += work.excess[i] < 1
    if accepted == count:
        _copy_rows(n, (work.new, work.values), (work.slopes[6], work.slope))
        return
    for column in range(len(work.old)):
        for i in range(n):
            if work.excess[i] < 1:
                work.values[column, work.chosen[i]] = work.new[column, i]
                work.slope[column, work.chosen[i]] = work.slopes[6, column, i]


@inner
def _interpolate(work: Work, dimensions: int, n: int, h: float, s: float) -> None:
    """Put the positions at the fraction `s` of the step just tried into `field`.

    This is the method's own fourth-order interpolant: a cubic of Hermite, and a quartic term.
    """
    old, slopes = work.old, work.slopes
    for axis in range(dimensions):
        for i in range(n):
            move = work.new[axis, i] - old[axis, i]
            first = h * slopes[0, axis, i] - move
            second = move - h * slopes[6, axis, i] - first
            third = 0.0
            for j in range(7):
                third += h * DENSE[j] * slopes[j, axis, i]
            bend = (1 - s) * (first + s * (second + (1 - s) * third))
            work.field[axis, i] = old[axis, i] + s * (move + bend)


@inner
def _write_outputs(
    step: Step, now: int, n: int, members: np.ndarray, wanted: tuple, work: Work
) -> None:
    """Write the positions at those of the wanted fractions that the accepted steps cover."""
    fractions, outputs = wanted
    at, part = _span(now)
    h, size = part * (step.end - step.start), step.cluster
    for moment in range(len(fractions)):
        if at < fractions[moment] <= at + part:
            _interpolate(work, len(step.layout.axes), n, h, (fractions[moment] - at) / part)
            for member in range(size):
                for k in range(n // size):
                    if work.excess[np.uint64(k * size)] < 1:
                        i = np.uint64(k * size + member)
                        tracer = np.uint64(members[work.clusters[k]] * size + member)
                        for axis in range(len(step.layout.axes)):
                            outputs[moment, tracer, axis] = work.field[axis, i]


@inner
def _advance_block(
    flow: tuple, step: Step, members: np.ndarray, state: State, wanted: tuple, work: Work
) -> int:
    """Take the block in `work` across the base step; return the number of evaluations."""
    (velocity, reach), evaluations = flow, len(members) * step.cluster
    arrays = (work.values, work.slope, work.field, work.scratch)
    rates(velocity, step.layout, step.start, evaluations, arrays)
    while True:
        # The tracers that lag most go first, and among them those with the longest step: if it
        # is rejected, they then step together with those at the next level.
        now = _FINISHED
        for c in range(len(members)):
            now = min(now, work.due[c])
        if now >= _FINISHED:
            return evaluations
        n = _choose(now, len(members), step.cluster, work)
        _try_step(velocity, step, now, n, work)
        judge_step(velocity, reach, step, _span(now)[1], n, work)
        _schedule(flow, step, now, n, members, state, work)
        _write_outputs(step, now, n, members, wanted, work)
        _keep_accepted(n, len(members) * step.cluster, work)
        evaluations += 6 * n


@inner
def _fetch_block(step: Step, members: np.ndarray, state: State, work: Work) -> None:
    for c in range(len(members)):
        work.due[c] = max(np.int64(state.levels[members[c]]), step.lowest_level)
        work.attempts[c] = 0
    for member in range(step.cluster):
        for column in range(step.layout.width):
            for c in range(len(members)):
                tracer = members[c] * step.cluster + member
                work.values[column, c * step.cluster + member] = state.values[tracer, column]


@inner
def _return_block(step: Step, members: np.ndarray, state: State, work: Work) -> None:
    for c in range(len(members)):
        state.levels[members[c]] = work.due[c] & 63
    for member in range(step.cluster):
        for column in range(step.layout.width):
            for c in range(len(members)):
                tracer = members[c] * step.cluster + member
                state.values[tracer, column] = work.values[column, c * step.cluster + member]


@entry_point
def advance(
    flow: tuple[Velocity, Reach],
    step: Step,
    state: State,
    order: np.ndarray,
    fractions: np.ndarray,
    outputs: np.ndarray,
    work: Work,
    blocks_taken: np.ndarray,
) -> int:
    """Advance the clusters in `order`, in place, and return the number of evaluations.

    The positions at `fractions` of the base step go to `outputs` (fraction, tracer, axis); asking
    for them changes no step. Threads share the counter `blocks_taken`, and each takes the next
    block that is free. A call returns early after much work: call again until all are taken.
    """
    per_block, evaluations = BLOCK // step.cluster, 0
    while evaluations < _EVALUATIONS_A_CALL:
        start = per_block * take_number(blocks_taken)
        if start >= len(order):
            break
        members = order[start : start + per_block]
        _fetch_block(step, members, state, work)
        evaluations += _advance_block(flow, step, members, state, (fractions, outputs), work)
        _return_block(step, members, state, work)
    return evaluations
