"""The Dormand-Prince 5(4) method across one base step, for blocks of tracers.

A run is divided into base steps, which all tracers share. Each tracer halves the base step as often
as its own error demands (its *level*), and doubles it again when it can. Tracers of a block that
are at the same time and level step together, so that the velocity is evaluated at one time and many
points; yet no tracer's result depends on another's. The exception is a *cluster*: neighbours in the
array that share their steps, so that the errors of the steps cancel in their differences.

It knows a flow only by the addresses of two functions, its `Velocity` and its `Reach`, and the
dimension only as the number of the layout's axes.
"""

import math

import numpy as np

from hyperlcs.kernels.dormand_prince import DENSE, ERROR, NODES, WEIGHTS
from hyperlcs.kernels.equations import Reach, Velocity, rates
from hyperlcs.kernels.jit import BLOCK, ROW, entry_point, inner
from hyperlcs.kernels.simd import LANES, fma, load, store, take_number
from hyperlcs.kernels.state import UNRESOLVED, State, Step, Work
from hyperlcs.kernels.step_control import (
    DOUBLING_ERROR,
    event_ahead,
    judge_step,
    may_have_overshot,
)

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
def _keep_accepted(n: int, work: Work) -> None:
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
        _keep_accepted(n, work)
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
