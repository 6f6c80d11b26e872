"""The velocity and the `Reach` of a sum of flows. Both call those of its parts, by address.

Their `constants` are the number of parts, the dimension, and a record for each part. Those may use
all of `SCRATCH`, so these kernels work in the rows beyond it.
"""

import math

import numpy as np

from hyperlcs.kernels.equations import IF_SMOOTH, SHARE
from hyperlcs.kernels.jit import ROW, SCRATCH, Pointer, inner, kernel_getter, velocity_kernel
from hyperlcs.kernels.reach import SIGNATURE
from hyperlcs.kernels.simd import LANES, call_address, load, pointer_to, store

# A record. The part's x is SCALE x + SHIFT, its y and z have no shift, and its time is PACE t. Then
# come the addresses of its two kernels and of their arrays, which a double holds exactly.
FACTOR, SCALE, SHIFT, PACE, LIMITS_MOVES = range(5)
VELOCITY, CONSTANTS, WINDOW, TABLE, REACH, HEADER, LIMITS, RECORD = range(5, 13)

_STARTS, _ENDS, _OUT = SCRATCH, SCRATCH + 3 * ROW, SCRATCH + 6 * ROW  # rows of `scratch`
_PARTS, _DIMENSIONS, _RECORDS = range(3)


@inner
def _placed(n: int, d: int, points: Pointer, part: Pointer, room: Pointer) -> Pointer:
    """The points in the part's coordinates. They are put into `room`, unless those are the same."""
    scale, shift = part[SCALE], part[SHIFT]
    if scale == 1 and shift == 0:
        return points
    for axis in range(d):
        for i in range(axis * ROW, axis * ROW + n):
            room[i] = scale * points[i] + (0.0 if axis else shift)
    return room


@inner
def _data(part: Pointer, scratch: Pointer) -> tuple:
    return np.int64(part[CONSTANTS]), np.int64(part[WINDOW]), np.int64(part[TABLE]), scratch


@velocity_kernel
def velocity_of_sum(
    t: float,
    n: int,
    gradient: int,
    points: Pointer,
    out: Pointer,
    constants: Pointer,
    window: Pointer,
    table: Pointer,
    scratch: Pointer,
) -> None:
    for_points, for_terms = pointer_to(scratch, _STARTS), pointer_to(scratch, _OUT)
    d = int(constants[_DIMENSIONS])
    for k in range(int(constants[_PARTS])):
        part = pointer_to(constants, _RECORDS + k * RECORD)
        placed, own = _placed(n, d, points, part, for_points), for_terms if k else out
        numbers = np.float64(part[PACE] * t), np.int64(n), np.int64(gradient)
        call_address(np.int64(part[VELOCITY]), numbers + (placed, own) + _data(part, scratch))
        for row in range(d + d * d if gradient else d):
            factor = part[FACTOR] * part[PACE] / (part[SCALE] if row < d else 1.0)
            for i in range(row * ROW, row * ROW + n, LANES):
                term = factor * load(own, i)
                store(out, i, term + load(out, i) if k else term)


def _reach_of_sum(
    n: int,
    is_probe: int,
    starts: Pointer,
    ends: Pointer,
    out: Pointer,
    header: Pointer,
    limits: Pointer,
    constants: Pointer,
    window: Pointer,
    table: Pointer,
    scratch: Pointer,
) -> None:
    """A step must suit every part: it may pass over the land and the features of any."""
    own = pointer_to(scratch, _OUT)
    for i in range(0 if is_probe else n):  # a probe's answer replaces its start
        out[SHARE * ROW + i] = out[IF_SMOOTH * ROW + i] = 0.0
    d = int(constants[_DIMENSIONS])
    for k in range(int(constants[_PARTS])):
        part = pointer_to(constants, _RECORDS + k * RECORD)
        if not (part[REACH] and (is_probe or part[LIMITS_MOVES])):
            continue
        first = _placed(n, d, starts, part, pointer_to(scratch, _STARTS))
        last = _placed(n, d, ends, part, pointer_to(scratch, _ENDS))
        own[SHARE * ROW] = 0.0
        moves = np.int64(n), np.int64(is_probe), first, last, own
        tiles = np.int64(part[HEADER]), np.int64(part[LIMITS])
        call_address(np.int64(part[REACH]), moves + tiles + _data(part, scratch))
        if is_probe and math.isnan(own[SHARE * ROW]):
            out[SHARE * ROW] = math.nan
            return
        for row in (SHARE * ROW, IF_SMOOTH * ROW):
            for i in range(0 if is_probe else n):
                out[row + i] = np.maximum(out[row + i], own[row + i])


reach_of_sum = kernel_getter(_reach_of_sum, SIGNATURE, link_once=True)
