"""Dormand-Prince 5(4) across one base step, for blocks of tracers.

Each tracer halves the base step as often as its own error demands (its *level*), and doubles it
again when it can. Tracers of a block that stand at the same time and level step together, so the
velocity is asked for at one time and many points; yet no tracer's result depends on another's.
The exception is a *cluster*: neighbours in the array that share their steps on purpose.

A tracer's columns are x, y, then the entries of DF by rows if there are six columns or more, then
log det DF if their number is odd.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from hyperlcs.kernels.dormand_prince import DENSE, ERROR, NODES, WEIGHTS
from hyperlcs.kernels.jit import BLOCK, ROW, SCRATCH, entry_point, inner
from hyperlcs.kernels.simd import LANES, call_address, fma, load, store, take_number

ALIVE, UNDEFINED, UNRESOLVED = 0, 1, 2
"""A tracer's fate: still moving, stopped by a NaN velocity, or stopped by a singularity."""

_DEEPEST = 44
_TICKS = 1 << _DEEPEST  # a base step, counted in the shortest steps
_FINISHED = _TICKS << 6
_LOST_LEVEL = 10
_SHORTEST_ERROR_STEP = 2.0**-12  # below it the allowance stops shrinking, so jumps can be crossed
_DOUBLING_ERROR = 0.025  # doubling the step multiplies the error by up to 32
_MOST_ATTEMPTS = 200_000
_ROUNDING = 4 * np.finfo(float).eps


class Velocity(NamedTuple):
    """A velocity kernel's address, and the data that it reads."""

    address: int
    constants: np.ndarray
    window: np.ndarray
    table: np.ndarray


class Step(NamedTuple):
    """One base step, and what decides whether a part of it is accurate enough."""

    start: float
    end: float
    tolerance: float
    length_scale: float
    longest_dx: float  # a tracer that moved further in one step might have jumped over land
    longest_dy: float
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
    excess: np.ndarray  # (tracer,): error over allowance
    slopes: np.ndarray  # (stage, column, tracer)
    field: np.ndarray  # (6, tracer): velocity and its gradient
    scratch: np.ndarray


@inner
def _call(velocity: Velocity, t: float, n: int, gradient: bool, arrays: tuple) -> None:
    """Nothing checks the types of a call by address, so they are made exact here."""
    points, out, scratch = arrays
    data = (points, out, velocity.constants, velocity.window, velocity.table, scratch)
    call_address(velocity.address, (np.float64(t), np.int64(n), np.int64(gradient)) + data)


@inner
def _evaluate(
    velocity: Velocity, t: float, n: int, values: np.ndarray, slope: np.ndarray, work: _Work
) -> None:
    """The right-hand side: x' = v, DF' = (grad v) DF, (log det DF)' = div v."""
    columns, field = len(values), work.field
    out = field if columns > 2 else slope
    _call(velocity, t, n, columns > 2, (values, out, work.scratch))
    if columns == 2:
        return
    for i in range(0, n, LANES):
        store(slope[0], i, load(field[0], i))
        store(slope[1], i, load(field[1], i))
        ux, uy, vx, vy = load(field[2], i), load(field[3], i), load(field[4], i), load(field[5], i)
        if columns >= 6:
            for j in range(2):
                dx, dy = load(values[2 + j], i), load(values[4 + j], i)
                store(slope[2 + j], i, fma(ux, dx, uy * dy))
                store(slope[4 + j], i, fma(vx, dx, vy * dy))
        if columns % 2:
            store(slope[columns - 1], i, fma(1.0, ux, vy))


@inner
def _time(step: Step, fraction: float) -> float:
    return step.end if fraction >= 1 else step.start + fraction * (step.end - step.start)


@inner
def _try_step(velocity: Velocity, step: Step, at: float, part: float, n: int, work: _Work) -> None:
    """From `old` and its slope, fill `new` and `error`; `at` and `part` are in base steps."""
    h = part * (step.end - step.start)
    for stage in range(1, 7):
        for column in range(len(work.old)):
            for i in range(0, n, LANES):
                rate = WEIGHTS[stage, 0] * load(work.slopes[0, column], i)
                for j in range(1, stage):
                    rate = fma(WEIGHTS[stage, j], load(work.slopes[j, column], i), rate)
                store(work.new[column], i, fma(h, rate, load(work.old[column], i)))
        t = _time(step, at + NODES[stage] * part)
        _evaluate(velocity, t, n, work.new, work.slopes[stage], work)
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
    """Each tracer's error over its allowance; NaN if any of its stages was.

    Position is judged against the distance moved and DF against its own size, so the tolerance
    has no units and needs no scale from the user.
    """
    old, new, error, excess, slopes = work.old, work.new, work.error, work.excess, work.slopes
    columns, tolerance = len(old), step.tolerance
    duration = abs(step.end - step.start) * max(part, _SHORTEST_ERROR_STEP)
    for i in range(n):
        speed = (_size(slopes[0], 0, i) + _size(slopes[3], 0, i) + _size(slopes[6], 0, i)) / 3
        rounding = _ROUNDING * (_size(old, 0, i) + step.length_scale)
        jumped = (abs(new[0, i] - old[0, i]) > step.longest_dx) | (
            abs(new[1, i] - old[1, i]) > step.longest_dy
        )
        excess[i] = _size(error, 0, i) / (tolerance * duration * speed + rounding) + jumped
    if columns >= 6:
        for i in range(n):
            allowed = tolerance * (_size(new, 2, i) + _size(new, 4, i))
            excess[i] += (_size(error, 2, i) + _size(error, 4, i)) / allowed
    if columns % 2:
        for i in range(n):
            excess[i] += abs(error[columns - 1, i]) / tolerance


@inner
def _cluster_excess(step: Step, first: int, work: _Work) -> float:
    """The worst of a cluster's members, and of their differences, which stand in for DF."""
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
    fates: np.ndarray,
    fractions: np.ndarray,
    stops: np.ndarray,
    work: _Work,
) -> int:
    """Take the block in `work` across the base step; return the number of evaluations."""
    size, columns, due, chosen = step.cluster, len(work.values), work.due, work.chosen
    evaluations = len(members) * size
    _evaluate(velocity, step.start, evaluations, work.values, work.slope, work)
    while True:
        # Earliest first, and then the longest step, whose failures join the next shorter one.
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
        evaluations += 6 * n

        after = now + (ticks << 6)
        may_double = level > 0 and (after >> 6) % (2 * ticks) == 0
        for first in range(0, n, size):
            head: Any = np.int64(chosen[first])
            c = head if size == 1 else head // size
            excess = work.excess[first] if size == 1 else _cluster_excess(step, first, work)
            work.attempts[c] += 1
            if level == _DEEPEST or work.attempts[c] > _MOST_ATTEMPTS:
                fates[members[c]], due[c] = UNRESOLVED, _FINISHED
            elif excess < 1:
                due[c] = after - (may_double & (excess < _DOUBLING_ERROR))
                for i in range(first, first + size):
                    for column in range(columns):
                        work.values[column, chosen[i]] = work.new[column, i]
                        work.slope[column, chosen[i]] = work.slopes[6, column, i]
                    for k in range(len(fractions)):
                        if at < fractions[k] <= at + part:
                            stop = stops[k, members[c] * size + i - first]
                            _interpolate(work, i, h, (fractions[k] - at) / part, stop)
            elif math.isfinite(excess) or _may_have_overshot(step, level, h, first, work):
                due[c] = now + 1
            else:
                fates[members[c]], due[c] = UNDEFINED, _FINISHED
                for i in range(first, first + size):  # leave it where it was heading, to tell why
                    for axis in range(2):
                        if math.isfinite(work.slopes[0, axis, i]):
                            work.values[axis, chosen[i]] += 2 * h * work.slopes[0, axis, i]


@entry_point
def advance(
    velocity: Velocity,
    step: Step,
    values: np.ndarray,
    levels: np.ndarray,
    fates: np.ndarray,
    order: np.ndarray,
    fractions: np.ndarray,
    stops: np.ndarray,
    blocks_taken: np.ndarray,
) -> int:
    """Advance the clusters in `order`, in place; count the evaluations.

    `values` is (tracer, column); `levels` and `fates` have an entry per cluster. The positions at
    `fractions` of the base step go to `stops` (fraction, tracer, 2) and change no step. Threads
    share the counter `blocks_taken`, and each takes the next block that is free.
    """
    size, columns = step.cluster, values.shape[1]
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
    while True:
        start = per_block * take_number(blocks_taken)
        if start >= len(order):
            break
        members = order[start : start + per_block]
        for c, cluster in enumerate(members):
            work.due[c], work.attempts[c] = levels[cluster], 0
            for member in range(size):
                for column in range(columns):
                    work.values[column, c * size + member] = values[cluster * size + member, column]
        evaluations += _advance_block(velocity, step, members, fates, fractions, stops, work)
        for c, cluster in enumerate(members):
            levels[cluster] = work.due[c] & 63
            for member in range(size):
                for column in range(columns):
                    values[cluster * size + member, column] = work.values[column, c * size + member]
    return evaluations


@entry_point
def sample(velocity: Velocity, t: float, points: np.ndarray) -> np.ndarray:
    """(n, 6): u, v, du/dx, du/dy, dv/dx and dv/dy at `points` (n, 2)."""
    result = np.empty((len(points), 6))
    rows, field, scratch = np.zeros((2, ROW)), np.zeros((6, ROW)), np.zeros(SCRATCH)
    for start in range(0, len(points), BLOCK):
        n = min(BLOCK, len(points) - start)
        for i in range(n):
            rows[0, i], rows[1, i] = points[start + i, 0], points[start + i, 1]
        _call(velocity, t, n, True, (rows, field, scratch))
        for i in range(n):
            for column in range(6):
                result[start + i, column] = field[column, i]
    return result
