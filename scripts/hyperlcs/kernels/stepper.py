"""The Dormand-Prince 5(4) method across one base step, for blocks of tracers.

A run is divided into base steps, which all tracers share. Each tracer halves the base step as often
as its own error demands (its *level*), and doubles it again when it can. Tracers of a block that
are at the same time and level step together, so that the velocity is evaluated at one time and many
points; yet no tracer's result depends on another's. The exception is a *cluster*: neighbours in the
array that share their steps, so that the errors of the steps cancel in their differences.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from hyperlcs.kernels.dormand_prince import DENSE, ERROR, NODES, WEIGHTS
from hyperlcs.kernels.equations import Velocity, find_indices, rates
from hyperlcs.kernels.features import MoveLimits, may_reach_land, move_over_limit
from hyperlcs.kernels.jit import BLOCK, ROW, SCRATCH, entry_point, inner
from hyperlcs.kernels.simd import LANES, fma, load, store, take_number
from hyperlcs.kernels.state import (
    ABSENT,
    LEFT_DOMAIN,
    MET_LAND,
    OVERFLOW,
    UNRESOLVED,
    Layout,
    State,
)

_DEEPEST = 44
_TICKS = 1 << _DEEPEST  # a base step, counted in the shortest steps
_FINISHED = _TICKS << 6
_LOST_LEVEL = 10  # a step that meets NaN is halved to this level before its tracer is given up
# The allowed error shrinks with the step only down to this fraction of the base step, so that a
# tracer can cross a jump in the velocity.
_SHORTEST_ERROR_STEP = 2.0**-12
_DOUBLING_ERROR = 0.025  # doubling the step multiplies the error by up to 32
_MOST_ATTEMPTS = 200_000
_NEARLY_OVERFLOWING = 1e280
_EVALUATIONS_A_CALL = 10**7  # a fraction of a second; Python sees Ctrl-C only between calls
_ROUNDING = 4 * np.finfo(float).eps


class Step(NamedTuple):
    """One base step, and what decides whether a part of it is accurate enough."""

    start: float
    end: float
    tolerance: float
    length_scale: float
    longest_move: tuple[float, float]
    """In x and y. A tracer that moved further in one step might have jumped over land.

    On a bent grid this and `move_limits` are in the grid's indices.
    """
    move_limits: MoveLimits
    """Near a narrow feature of the data, a longer move might pass over it."""
    lowest_level: int
    bounds: tuple[tuple[float, float], tuple[float, float]]
    """Of the data. They tell a tracer that leaves them from one that meets land."""
    layout: Layout
    cluster: int


class _Work(NamedTuple):
    """One thread's arrays: first the whole block, then those of its tracers that step now."""

    values: np.ndarray  # (column, tracer)
    slope: np.ndarray
    due: np.ndarray  # (cluster,): 64 * ticks done + level
    attempts: np.ndarray
    chosen: np.ndarray
    old: np.ndarray  # (column, tracer)
    new: np.ndarray
    error: np.ndarray
    excess: np.ndarray  # (tracer,): the error divided by the allowed error
    slopes: np.ndarray  # (stage, column, tracer)
    field: np.ndarray  # (6, tracer): velocity and its gradient
    scratch: np.ndarray


@inner
def _time(step: Step, fraction: float) -> float:
    return step.end if fraction >= 1 else step.start + fraction * (step.end - step.start)


@inner
def _try_step(velocity: Velocity, step: Step, at: float, part: float, n: int, work: _Work) -> None:
    """Fill `new` and `error` from `old` and its slope.

    The step starts at the fraction `at` of the base step, and spans the fraction `part` of it.
    """
    h = part * (step.end - step.start)
    for stage in range(1, 7):
        for column in range(len(work.old)):
            for i in range(0, n, LANES):
                rate = WEIGHTS[stage, 0] * load(work.slopes[0, column], i)
                for j in range(1, stage):
                    rate = fma(WEIGHTS[stage, j], load(work.slopes[j, column], i), rate)
                store(work.new[column], i, fma(h, rate, load(work.old[column], i)))
        t = _time(step, at + NODES[stage] * part)
        rates(velocity, step.layout, t, n, (work.new, work.slopes[stage], work.field, work.scratch))
    for column in range(len(work.old)):
        for i in range(0, n, LANES):
            rate = ERROR[0] * load(work.slopes[0, column], i)
            for j in range(1, 7):
                rate = fma(ERROR[j], load(work.slopes[j, column], i), rate)
            store(work.error[column], i, h * rate)


@inner
def _size(rows: np.ndarray, first: int, i: int) -> float:
    return abs(rows[first, i]) + abs(rows[first + 1, i])


@inner
def _measure_excess(step: Step, part: float, n: int, work: _Work) -> None:
    """Divide each tracer's error by its allowed error. The ratio is NaN if any stage was NaN.

    The error of the position is measured against the distance moved, and that of DF against its
    own size, so the tolerance has no units and needs no scale from the user.
    """
    old, new, error, excess, slopes = work.old, work.new, work.error, work.excess, work.slopes
    layout, tolerance = step.layout, step.tolerance
    duration = abs(step.end - step.start) * max(part, _SHORTEST_ERROR_STEP)
    for i in range(n):
        speed = (_size(slopes[0], 0, i) + _size(slopes[3], 0, i) + _size(slopes[6], 0, i)) / 3
        rounding = _ROUNDING * (_size(old, 0, i) + step.length_scale)
        excess[i] = _size(error, 0, i) / (tolerance * duration * speed + rounding)
    if layout.gradient != ABSENT:
        upper, lower = layout.gradient, layout.gradient + 2
        for i in range(n):
            allowed = tolerance * (_size(new, upper, i) + _size(new, lower, i))
            excess[i] += (_size(error, upper, i) + _size(error, lower, i)) / allowed
    if layout.log_area != ABSENT:
        for i in range(n):
            excess[i] += abs(error[layout.log_area, i]) / tolerance


@inner
def _changes_abruptly(slopes: np.ndarray, i: int) -> bool:
    """Whether the velocity at some stage differs from that at the start by over a quarter."""
    change = 0.0
    for stage in range(1, 7):
        du, dv = slopes[stage, 0, i] - slopes[0, 0, i], slopes[stage, 1, i] - slopes[0, 1, i]
        change = max(change, abs(du) + abs(dv))
    return 4 * change > _size(slopes[0], 0, i)


@inner
def _limit_moves(velocity: Velocity, step: Step, n: int, work: _Work) -> None:
    """Reject the steps that may have jumped over land, or passed over a narrow feature."""
    old, new, excess, moves = work.old, work.new, work.excess, work.field
    longest_dx, longest_dy = step.longest_move
    if min(longest_dx, longest_dy, step.move_limits.shortest) == math.inf:
        return
    # The rows of `moves` become the start and the move, along the axes of the data.
    if velocity.indices_address:
        # The indices jump at a seam or a fold, so the move is taken from their gradient.
        find_indices(velocity, n, (old, moves, work.scratch))
        for i in range(n):
            dx, dy = new[0, i] - old[0, i], new[1, i] - old[1, i]
            moves[2, i] = moves[2, i] * dx + moves[3, i] * dy
            moves[3, i] = moves[4, i] * dx + moves[5, i] * dy
    else:
        for axis in range(2):
            for i in range(n):
                moves[axis, i], moves[2 + axis, i] = old[axis, i], new[axis, i] - old[axis, i]
    for i in range(n):
        excess[i] += (abs(moves[2, i]) > longest_dx) | (abs(moves[3, i]) > longest_dy)
    if step.move_limits.shortest < math.inf:
        for i in range(n):
            x, y = moves[0, i], moves[1, i]
            move = move_over_limit(step.move_limits, x, y, moves[2, i], moves[3, i])
            if move > 1:
                excess[i] += 1
            elif move > 0.5 and excess[i] < _DOUBLING_ERROR:  # twice the step would be too long
                excess[i] = _DOUBLING_ERROR
    # A step across a no-slip coast passes a zero of the velocity. Its stages show that even if its
    # error estimate happens to be small.
    if step.move_limits.beside_land > 0:
        for i in range(n):
            if may_reach_land(step.move_limits, moves[0, i], moves[1, i], moves[2, i], moves[3, i]):
                excess[i] += _changes_abruptly(work.slopes, i)


@inner
def _cluster_excess(step: Step, first: int, work: _Work) -> float:
    """The largest ratio of a cluster's members, plus that of their differences, which give DF."""
    new, error = work.new, work.error
    worst, spread, spread_error = work.excess[first], 0.0, 0.0
    for i in range(first + 1, first + step.cluster):
        worst = np.maximum(worst, work.excess[i])
        for axis in range(2):
            spread += abs(new[axis, i] - new[axis, first])
            spread_error += abs(error[axis, i] - error[axis, first])
    rounding = _ROUNDING * (_size(new, 0, first) + step.length_scale)
    return worst + spread_error / (step.tolerance * spread + rounding)


@inner
def _may_have_overshot(step: Step, level: int, h: float, i: int, work: _Work) -> bool:
    """Whether a step that met NaN, or overflowed, is worth trying again at half the length."""
    return level < _LOST_LEVEL or abs(h) * _size(work.slopes[0], 0, i) > step.length_scale


@inner
def _event_ahead(velocity: Velocity, step: Step, h: float, first: int, work: _Work) -> int:
    """Why no step from here gives numbers: an overflow, the edge of the data, or land."""
    for i in range(first, first + step.cluster):
        for column in range(step.layout.width):
            if abs(work.old[column, i]) > _NEARLY_OVERFLOWING:
                return OVERFLOW
        for axis in range(2):
            ahead, (low, high) = work.old[axis, i], step.bounds[axis]
            if math.isfinite(work.slopes[0, axis, i]):
                ahead += 2 * h * work.slopes[0, axis, i]
            if not low <= ahead <= high:
                return LEFT_DOMAIN
            work.field[axis, 0] = ahead
        if velocity.indices_address:
            find_indices(velocity, 1, (work.field, work.field, work.scratch))
            if math.isnan(work.field[0, 0]):
                return LEFT_DOMAIN
    return MET_LAND


@inner
def _interpolate(work: _Work, i: int, h: float, s: float, position: np.ndarray) -> None:
    """The method's own fourth-order interpolant, at the fraction `s` of the step just taken."""
    for axis in range(2):
        move = work.new[axis, i] - work.old[axis, i]
        first = h * work.slopes[0, axis, i] - move
        second = move - h * work.slopes[6, axis, i] - first
        third = 0.0
        for j in range(7):
            third += h * DENSE[j] * work.slopes[j, axis, i]
        bend = (1 - s) * (first + s * (second + (1 - s) * third))
        position[axis] = work.old[axis, i] + s * (move + bend)


@inner
def _advance_block(
    velocity: Velocity,
    step: Step,
    members: np.ndarray,
    state: State,
    fractions: np.ndarray,
    outputs: np.ndarray,
    work: _Work,
) -> int:
    """Take the block in `work` across the base step; return the number of evaluations."""
    size, columns, due, chosen = step.cluster, step.layout.width, work.due, work.chosen
    evaluations = len(members) * size
    arrays = (work.values, work.slope, work.field, work.scratch)
    rates(velocity, step.layout, step.start, evaluations, arrays)
    while True:
        # The tracers that lag most go first, and among them those with the longest step: if it
        # is rejected, they then step together with those at the next level.
        now = _FINISHED
        for c in range(len(members)):
            now = min(now, due[c])
        if now >= _FINISHED:
            return evaluations
        n = 0
        for c in range(len(members)):
            for member in range(size):
                chosen[n + member] = c * size + member
            n += size * (due[c] == now)
        for column in range(columns):
            for i in range(n):
                work.old[column, i] = work.values[column, chosen[i]]
                work.slopes[0, column, i] = work.slope[column, chosen[i]]

        level, ticks = now & 63, _TICKS >> (now & 63)
        at, part = (now >> 6) / _TICKS, ticks / _TICKS
        h = part * (step.end - step.start)
        _try_step(velocity, step, at, part, n, work)
        _measure_excess(step, part, n, work)
        _limit_moves(velocity, step, n, work)
        evaluations += 6 * n

        after = now + (ticks << 6)
        may_double = level > step.lowest_level and (after >> 6) % (2 * ticks) == 0
        for first in range(0, n, size):
            head: Any = np.int64(chosen[first])
            c = head if size == 1 else head // size
            excess = work.excess[first] if size == 1 else _cluster_excess(step, first, work)
            work.attempts[c] += 1
            if level == _DEEPEST or work.attempts[c] > _MOST_ATTEMPTS:
                state.fates[members[c]], due[c] = UNRESOLVED, _FINISHED
                state.stop_times[members[c]] = _time(step, at)
            elif excess < 1:
                due[c] = after - (may_double & (excess < _DOUBLING_ERROR))
                for i in range(first, first + size):
                    for column in range(columns):
                        work.values[column, chosen[i]] = work.new[column, i]
                        work.slope[column, chosen[i]] = work.slopes[6, column, i]
                    for k in range(len(fractions)):
                        if at < fractions[k] <= at + part:
                            output = outputs[k, members[c] * size + i - first]
                            _interpolate(work, i, h, (fractions[k] - at) / part, output)
            elif math.isfinite(excess) or _may_have_overshot(step, level, h, first, work):
                due[c] = now + 1
            else:
                state.fates[members[c]] = _event_ahead(velocity, step, h, first, work)
                due[c] = _FINISHED
                state.stop_times[members[c]] = _time(step, at)


@entry_point
def advance(
    velocity: Velocity,
    step: Step,
    state: State,
    order: np.ndarray,
    fractions: np.ndarray,
    outputs: np.ndarray,
    blocks_taken: np.ndarray,
) -> int:
    """Advance the clusters in `order`, in place, and return the number of evaluations.

    The positions at `fractions` of the base step go to `outputs` (fraction, tracer, 2); asking for
    them changes no step. Threads share the counter `blocks_taken`, and each takes the next block
    that is free. A call returns early after much work: call again until all blocks are taken.
    """
    size, columns, values, levels = step.cluster, step.layout.width, state.values, state.levels
    work = _Work(
        values=np.zeros((columns, ROW)),
        slope=np.zeros((columns, ROW)),
        due=np.zeros(BLOCK, np.int64),
        attempts=np.zeros(BLOCK, np.int64),
        chosen=np.zeros(2 * BLOCK, np.uint64),
        old=np.zeros((columns, ROW)),
        new=np.zeros((columns, ROW)),
        error=np.zeros((columns, ROW)),
        excess=np.zeros(ROW),
        slopes=np.zeros((7, columns, ROW)),
        field=np.zeros((6, ROW)),
        scratch=np.zeros(SCRATCH),
    )
    per_block, evaluations = BLOCK // size, 0
    while evaluations < _EVALUATIONS_A_CALL:
        start = per_block * take_number(blocks_taken)
        if start >= len(order):
            break
        members = order[start : start + per_block]
        for c, cluster in enumerate(members):
            work.due[c], work.attempts[c] = max(np.int64(levels[cluster]), step.lowest_level), 0
            for member in range(size):
                for column in range(columns):
                    work.values[column, c * size + member] = values[cluster * size + member, column]
        evaluations += _advance_block(velocity, step, members, state, fractions, outputs, work)
        for c, cluster in enumerate(members):
            levels[cluster] = work.due[c] & 63
            for member in range(size):
                for column in range(columns):
                    values[cluster * size + member, column] = work.values[column, c * size + member]
    return evaluations
