"""Interpolate snapshots in time, only on the patch of the grid that a run of tracers covers.

A spline coefficient is interpolated by the same operations whichever patch it falls in, so the
grouping of the tracers affects the speed, but not the results.

`constants` describes the grid: the axis records, the strides of `table`, the kind of coast, then
the nodes of uneven axes. `window` holds one interval record for each pair of snapshots that the
step spans.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from hyperlcs.kernels.jit import ROW, Pointer, inner
from hyperlcs.kernels.simd import LANES, fma, has_nan, load, store, unless_nan

# An axis record. NODES_AT is where its nodes stand in `constants`, or 0 if they are evenly spaced.
ORIGIN, SPAN, CELLS, PERIODIC, NODES_AT = range(5)
X_AXIS, Y_AXIS, ROW_STRIDE, SLOT_STRIDE, IS_NO_SLIP, HEADER = 0, 5, 10, 11, 12, 13
# A volume's header goes on with a third axis record, and with where each axis has its cubics.
Z_AXIS, CUBICS_AT, VOLUME_HEADER = HEADER, HEADER + 5, HEADER + 8
AXES = (X_AXIS, Y_AXIS, Z_AXIS)

# An interval record: the times of its ends, the slots in `table` of the snapshots in use, and the
# polynomials of `flows.stencils`. The last record has IS_LAST set.
STENCIL = 6
IS_LAST, TIMES, SLOTS, WEIGHTS, RECORD = 0, 1, 3, 3 + STENCIL, 3 + STENCIL + STENCIL**2

# Rows of `scratch`: each tracer's cell, its place within the cell, and the cell's width.
CELL, FRACTION, WIDTH, X_ROWS, Y_ROWS = 0, ROW, 2 * ROW, 0, 3 * ROW
# Then, for each axis, the weights of a cubic's four coefficients, and their derivatives.
X_CUBIC, Y_CUBIC, SLOPES = 6 * ROW, 14 * ROW, 4 * ROW
# Last, where in `scratch` each tracer's cell starts, and the coefficients that have been blended.
PLACE, PATCH = 22 * ROW, 23 * ROW

_SHORTEST_RUN = 16

EDGE_SLACK = 1e-3
"""Cells by which a tracer may overshoot the edge, so that rounding loses none along a wall."""


@inner
def locate(
    points: Pointer, first: int, n: int, constants: Pointer, axis: int, scratch: Pointer, rows: int
) -> None:
    """Find the cells of points[first : first + n] on one axis; outside, the fraction is NaN."""
    origin, span, cells = constants[axis + ORIGIN], constants[axis + SPAN], constants[axis + CELLS]
    periodic, nodes = constants[axis + PERIODIC] != 0, int(constants[axis + NODES_AT])
    if nodes:
        for i in range(n):
            x = points[first + i]
            if periodic:
                x -= span * np.floor((x - origin) / span)
            low, high = 0, int(cells)
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if constants[nodes + middle] <= x else (low, middle)
            width = constants[nodes + low + 1] - constants[nodes + low]
            scratch[rows + CELL + i] = low + (x - constants[nodes + low]) / width
            scratch[rows + WIDTH + i] = width
    else:
        for i in range(n):
            scratch[rows + CELL + i] = (points[first + i] - origin) * (cells / span)
            scratch[rows + WIDTH + i] = span / cells

    if periodic:  # take the image nearest to the first tracer, so a patch can straddle the seam
        anchor = scratch[rows + CELL] % cells if math.isfinite(scratch[rows + CELL]) else 0.0
        for i in range(n):
            place = scratch[rows + CELL + i]
            cell = np.floor(place)
            scratch[rows + FRACTION + i] = place - cell if abs(place) < 1e15 else np.nan
            cell -= cells * np.floor((cell - anchor) * (1 / cells) + 0.5)
            scratch[rows + CELL + i] = cell if abs(place) < 1e15 else np.floor(anchor)
    else:
        for i in range(n):
            place = scratch[rows + CELL + i]
            inside = (place >= -EDGE_SLACK) & (place <= cells + EDGE_SLACK)
            place = min(place if place > 0 else 0.0, cells)
            cell = min(np.floor(place), cells - 1)
            scratch[rows + CELL + i] = cell
            scratch[rows + FRACTION + i] = place - cell if inside else np.nan


@inner
def _weight(window: Pointer, record: int, k: int, elapsed: float) -> float:
    weight = 0.0
    for power in range(STENCIL - 1, -1, -1):
        weight = weight * elapsed + window[record + WEIGHTS + k * STENCIL + power]
    return weight


@inner
def time_stencil(t: float, window: Pointer, constants: Pointer) -> tuple:
    """Six snapshots' offsets in `table`, their weights, and the fraction of the interval gone."""
    r = 0
    while not window[r + IS_LAST] and t > window[r + TIMES + 1]:
        r += RECORD
    stride, s = int(constants[SLOT_STRIDE]), r + SLOTS
    before, after = window[r + TIMES], window[r + TIMES + 1]
    if t <= before or t >= after:  # exactly at a snapshot, the gaps of the others do not count
        only = int(window[s + (t >= after)]) * stride
        return (only, only, only, only, only, only), (1.0, 0.0, 0.0, 0.0, 0.0, 0.0), 0.0
    offsets = (
        int(window[s]) * stride,
        int(window[s + 1]) * stride,
        int(window[s + 2]) * stride,
        int(window[s + 3]) * stride,
        int(window[s + 4]) * stride,
        int(window[s + 5]) * stride,
    )
    elapsed = (t - before) / (after - before)
    weights = (
        _weight(window, r, 0, elapsed),
        _weight(window, r, 1, elapsed),
        _weight(window, r, 2, elapsed),
        _weight(window, r, 3, elapsed),
        _weight(window, r, 4, elapsed),
        _weight(window, r, 5, elapsed),
    )
    return offsets, weights, elapsed


@inner
def cell_range(scratch: Pointer, start: int, n: int) -> tuple:
    low = high = np.int32(scratch[start])
    for i in range(start, start + n):
        cell = np.int32(scratch[i])
        low, high = min(low, cell), max(high, cell)
    return np.int64(low), np.int64(high) - low


@inner
def blend_at(stencil: tuple, table: Pointer, at: int, has_gaps: bool) -> Any:
    offsets, weights, elapsed = stencil
    before = load(table, offsets[0] + at)
    if elapsed == 0:  # at a snapshot, as three of a step's seven stages often are
        return before
    after = load(table, offsets[1] + at)
    blend = fma(weights[1], after, weights[0] * before)
    blend = fma(weights[2], load(table, offsets[2] + at), blend)
    blend = fma(weights[3], load(table, offsets[3] + at), blend)
    blend = fma(weights[4], load(table, offsets[4] + at), blend)
    blend = fma(weights[5], load(table, offsets[5] + at), blend)
    if not (has_gaps and has_nan(blend)):
        return blend
    # A gap in a more distant snapshot must not spread to this interval.
    return unless_nan(blend, fma(elapsed, after, (1 - elapsed) * before))


class Nodes(NamedTuple):
    """The spline coefficients at one time."""

    stencil: tuple
    table: Pointer
    reach: int
    """How many nodes a lookup reads each way."""
    size: int
    """The doubles of a node."""
    has_gaps: bool
    rows: int
    row_size: int
    row_stride: int


@inner
def nodes_at(t: float, reach: int, size: int, has_gaps: bool, data: tuple) -> Nodes:
    constants, window, table = data
    columns, rows = _nodes_along(constants, X_AXIS, reach), _nodes_along(constants, Y_AXIS, reach)
    stencil, row_stride = time_stencil(t, window, constants), int(constants[ROW_STRIDE])
    return Nodes(stencil, table, reach, size, has_gaps, rows, columns * size, row_stride)


@inner
def _nodes_along(constants: Pointer, axis: int, reach: int) -> int:
    """On a bounded axis the last cell has its whole reach to itself, so a patch never wraps."""
    return int(constants[axis + CELLS]) + (0 if constants[axis + PERIODIC] else reach - 1)


@inner
def _vectors(nodes: Nodes, columns: int) -> int:
    return (columns * nodes.size + LANES - 1) // LANES


@inner
def _wrapped(place: int, size: int) -> int:
    return place if 0 <= place < size else place % size


@inner
def _blend(nodes: Nodes, corner: tuple, shape: tuple, scratch: Pointer, target: int) -> None:
    """Write the patch that starts at a column and row, and has so many vectors and rows."""
    first, lowest = corner[0] * nodes.size, _wrapped(corner[1], nodes.rows)
    for k in range(shape[0]):  # the longer loop is inside
        along, row = _wrapped(first + k * LANES, nodes.row_size), lowest
        for j in range(shape[1]):
            blend = blend_at(
                nodes.stencil, nodes.table, row * nodes.row_stride + along, nodes.has_gaps
            )
            store(scratch, target + (j * shape[0] + k) * LANES, blend)
            row = row + 1 if row + 1 < nodes.rows else 0


@inner
def _blend_each_cell(nodes: Nodes, start: int, stop: int, scratch: Pointer) -> int:
    """For tracers that lie far apart. Only those that follow each other in one cell share it."""
    vectors, target, last = _vectors(nodes, nodes.reach), PATCH, (np.nan, np.nan)
    size = nodes.reach * vectors * LANES
    for i in range(start, stop):
        cell = scratch[X_ROWS + CELL + i], scratch[Y_ROWS + CELL + i]
        if cell != last:
            _blend(nodes, (int(cell[0]), int(cell[1])), (vectors, nodes.reach), scratch, target)
            target, last = target + size, cell
        scratch[PLACE + i] = target - size
    return vectors * LANES


@inner
def blend_run(nodes: Nodes, start: int, n: int, scratch: Pointer) -> tuple[int, int]:
    """Blend what a run of at most `n` tracers needs, and fill in their `PLACE`.

    The run is shortened until it shares enough of a patch. Returns its length, and the stride of
    the coefficients' rows.
    """
    while True:
        column, width = cell_range(scratch, X_ROWS + CELL + start, n)
        row, height = cell_range(scratch, Y_ROWS + CELL + start, n)
        skew = column % (LANES // nodes.size)  # a load across two cache lines takes twice as long
        column, width = column - skew, width + skew
        vectors, rows = _vectors(nodes, width + nodes.reach), height + nodes.reach
        if vectors * rows <= 2 * n:  # SCRATCH has room for this much
            break
        if n <= _SHORTEST_RUN:
            return n, _blend_each_cell(nodes, start, start + n, scratch)
        n //= 2
    _blend(nodes, (column, row), (vectors, rows), scratch, PATCH)
    stride = vectors * LANES
    origin = PATCH - row * stride - column * nodes.size
    for i in range(start, start + n):
        cell = scratch[Y_ROWS + CELL + i] * stride + scratch[X_ROWS + CELL + i] * nodes.size
        scratch[PLACE + i] = origin + cell
    return n, stride
