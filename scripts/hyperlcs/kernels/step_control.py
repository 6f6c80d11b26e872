"""Whether a trial step is accurate enough, and why none is if a tracer has to stop."""

import math

import numpy as np

from hyperlcs.kernels.equations import Velocity, find_indices
from hyperlcs.kernels.features import is_near_a_gap, may_reach_land, move_over_limit
from hyperlcs.kernels.jit import inner
from hyperlcs.kernels.state import ABSENT, LEFT_DOMAIN, MET_LAND, OVERFLOW
from hyperlcs.kernels.workspace import Step, Work

DOUBLING_ERROR = 0.025
"""Below this excess the step may be doubled, which multiplies the error by up to 32."""

_LOST_LEVEL = 10  # a step that meets NaN is halved to this level before its tracer is given up
# The allowed error shrinks with the step only down to this fraction of the base step, so that a
# tracer can cross a jump in the velocity.
_SHORTEST_ERROR_STEP = 2.0**-12
_NEARLY_OVERFLOWING = 1e280
_ROUNDING = 4 * np.finfo(float).eps


@inner
def _size(rows: np.ndarray, first: int, i: int) -> float:
    return abs(rows[first, i]) + abs(rows[first + 1, i])


@inner
def _measure_excess(step: Step, part: float, n: int, work: Work) -> None:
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
def _limit_moves(velocity: Velocity, step: Step, n: int, work: Work) -> None:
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
    if min(longest_dx, longest_dy) < math.inf:
        for i in range(n):
            if abs(moves[2, i]) > longest_dx or abs(moves[3, i]) > longest_dy:
                excess[i] += is_near_a_gap(step.move_limits, moves[0, i], moves[1, i])
    if step.move_limits.shortest < math.inf:
        for i in range(n):
            x, y = moves[0, i], moves[1, i]
            move = move_over_limit(step.move_limits, x, y, moves[2, i], moves[3, i])
            if move > 1:
                excess[i] += 1
            elif move > 0.5 and excess[i] < DOUBLING_ERROR:  # twice the step would be too long
                excess[i] = DOUBLING_ERROR
    # A step across a no-slip coast passes a zero of the velocity. Its stages show that even if its
    # error estimate happens to be small.
    if step.move_limits.beside_land > 0:
        for i in range(n):
            if may_reach_land(step.move_limits, moves[0, i], moves[1, i], moves[2, i], moves[3, i]):
                excess[i] += _changes_abruptly(work.slopes, i)


@inner
def _cluster_excess(step: Step, first: int, work: Work) -> float:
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
def judge_step(velocity: Velocity, step: Step, part: float, n: int, work: Work) -> None:
    """Fill `excess` for the step just tried. It is below 1 for the tracers that may keep it."""
    _measure_excess(step, part, n, work)
    _limit_moves(velocity, step, n, work)
    south, north = step.caps
    if min(-south, north) < math.inf:
        for i in range(n):
            if not (south < work.old[1, i] < north and south < work.new[1, i] < north):
                work.excess[i] = math.nan
    if step.cluster > 1:
        for first in range(0, n, step.cluster):
            shared = _cluster_excess(step, first, work)
            for i in range(first, first + step.cluster):
                work.excess[i] = shared


@inner
def may_have_overshot(step: Step, level: int, h: float, i: int, work: Work) -> bool:
    """Whether a step that met NaN, or overflowed, is worth trying again at half the length."""
    return level < _LOST_LEVEL or abs(h) * _size(work.slopes[0], 0, i) > step.length_scale


@inner
def event_ahead(velocity: Velocity, step: Step, h: float, first: int, work: Work) -> int:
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
