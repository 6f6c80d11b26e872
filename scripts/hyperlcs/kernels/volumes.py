"""The velocity of a gridded volume, from the B-splines of `kernels.volume_fit`, and its `Reach`.

A node of `table` is u, v, w and a mark: NaN if the cell that is read from there on has a missing
corner, and else 0. A vector holds two nodes. As in `kernels.patches`, snapshots are interpolated in
time only on the box of nodes that a run of tracers covers.
"""

import math
from typing import Any

from hyperlcs.kernels.equations import IF_SMOOTH, SHARE
from hyperlcs.kernels.jit import (
    ROW,
    SCRATCH,
    SPARE_ROWS,
    Pointer,
    inner,
    kernel_getter,
    velocity_kernel,
)
from hyperlcs.kernels.patches import (
    AXES,
    CELL,
    CELLS,
    CUBICS_AT,
    FRACTION,
    ORIGIN,
    PATCH,
    PERIODIC,
    ROW_STRIDE,
    SPAN,
    WIDTH,
    X_AXIS,
    X_ROWS,
    Y_AXIS,
    Y_ROWS,
    Z_AXIS,
    blend_at,
    cell_range,
    locate,
    time_stencil,
)
from hyperlcs.kernels.reach import SIGNATURE
from hyperlcs.kernels.simd import LANES, fma, halves, halves_sum, lane, load, store

NODE_SIZE, REACH = 4, 4

CUBICS = 4 * LANES
"""The size of a cell's polynomials. Each power has a vector: its share in the weights of the four
coefficients, and in their derivatives."""

_Z_ROWS = SCRATCH - SPARE_ROWS * ROW
# The velocity has no use for the cells' widths, so their row holds one tracer's weights.
_WY, _WZ, _LEVELS = (X_ROWS + WIDTH + k * LANES for k in range(3))
_ROWS = (X_ROWS, Y_ROWS, _Z_ROWS)
_MOST_VECTORS = (_Z_ROWS - PATCH) // LANES
_VECTORS_A_TRACER = 24  # a box is worth blending up to this size; a single cell has 32


@inner
def _choose_box(scratch: Pointer, start: int, n: int) -> tuple:
    """Like `choose_patch`. Returns the run's length, the box's first node, and its size."""
    while True:
        i, width = cell_range(scratch, X_ROWS + CELL + start, n)
        j, depth = cell_range(scratch, Y_ROWS + CELL + start, n)
        k, height = cell_range(scratch, _Z_ROWS + CELL + start, n)
        size = (width + REACH + 1) // 2, depth + REACH, height + REACH  # along x in vectors
        if n == 1 or size[0] * size[1] * size[2] <= min(_VECTORS_A_TRACER * n, _MOST_VECTORS):
            return n, (i, j, k), size
        n //= 2


@inner
def _wrapped(node: int, cells: int) -> int:
    """Only a periodic axis has nodes off the table, which repeats its first three at its end."""
    if node < 0:
        return node + cells
    return node - cells if node >= cells + REACH - 1 else node


@inner
def _blend_box(stencil: tuple, first: tuple, size: tuple, arrays: tuple) -> None:
    constants, table, scratch = arrays
    nx, ny = int(constants[X_AXIS + CELLS]), int(constants[Y_AXIS + CELLS])
    nz, row_stride, target = int(constants[Z_AXIS + CELLS]), int(constants[ROW_STRIDE]), PATCH
    for k in range(first[2], first[2] + size[2]):
        level = _wrapped(k, nz) * (ny + REACH - 1)
        for j in range(first[1], first[1] + size[1]):
            row = (level + _wrapped(j, ny)) * row_stride
            for i in range(first[0], first[0] + 2 * size[0], 2):
                at = row + _wrapped(i, nx) * NODE_SIZE
                store(scratch, target, blend_at(stencil, table, at, True))
                target += LANES


@inner
def _weights(constants: Pointer, scratch: Pointer, axis: int, i: int) -> Any:
    """Those of a tracer's four coefficients along one axis, and then their derivatives."""
    at = int(constants[CUBICS_AT + axis] + CUBICS * _cell(constants, scratch, axis, i))
    s = scratch[_ROWS[axis] + FRACTION + i]
    weights = load(constants, at + 3 * LANES)
    for power in range(2, -1, -1):
        weights = fma(weights, s, load(constants, at + power * LANES))
    return weights


@inner
def _sum_of_four(weights: Any, first: int, a: Any, b: Any, c: Any, d: Any) -> Any:
    total = fma(lane(weights, first + 1), b, lane(weights, first) * a)
    return fma(lane(weights, first + 3), d, fma(lane(weights, first + 2), c, total))


@inner
def _along_y(scratch: Pointer, nodes: Pointer, at: int, stride: int) -> tuple:
    node = load(nodes, at)
    value, slope = scratch[_WY] * node, scratch[_WY + REACH] * node
    for j in range(1, REACH):
        node = load(nodes, at + j * stride)
        value, slope = (
            fma(scratch[_WY + j], node, value),
            fma(scratch[_WY + REACH + j], node, slope),
        )
    return value, slope


@inner
def _across(scratch: Pointer, nodes: Pointer, at: int, row: int, level: int, levels: int) -> tuple:
    """For two columns of nodes along x: the spline in y and z, and its slopes along those."""
    own, own_y = _along_y(scratch, nodes, at, row)
    value, slope_y, slope_z = scratch[_WZ] * own, scratch[_WZ] * own_y, scratch[_WZ + REACH] * own
    for k in range(1, levels):
        own, own_y = _along_y(scratch, nodes, at + k * level, row)
        value, slope_y = fma(scratch[_WZ + k], own, value), fma(scratch[_WZ + k], own_y, slope_y)
        slope_z = fma(scratch[_WZ + REACH + k], own, slope_z)
    return value, slope_y, slope_z


@inner
def _put(total: Any, mark: float, out: Pointer, at: int, stride: int) -> None:
    u, v, w, _ = halves_sum(total)
    out[at], out[at + stride], out[at + 2 * stride] = u + mark, v + mark, w + mark


@inner
def _cell(constants: Pointer, scratch: Pointer, axis: int, i: int) -> float:
    """A tracer's cell on the table. `locate` may have put it in a neighbouring period."""
    cells, cell = constants[AXES[axis] + CELLS], scratch[_ROWS[axis] + CELL + i]
    return cell + cells * ((cell < 0) - (cell >= cells))


@inner
def _evaluate(gradient: bool, start: int, run: int, source: tuple, arrays: tuple) -> None:
    """The velocity of a run of tracers.

    `source` is the nodes, the place of cell 0 among them, and the strides of rows and levels.
    """
    (constants, scratch, out), (nodes, corner, row, level) = arrays, source
    # A count that the compiler cannot see. Unrolled, the slopes overflow the registers: 20% slower.
    levels = int(scratch[_LEVELS]) if gradient else REACH
    for i in range(start, start + run):
        cell = scratch[Y_ROWS + CELL + i] * row + scratch[_Z_ROWS + CELL + i] * level
        at = corner + int(cell + scratch[X_ROWS + CELL + i] * NODE_SIZE)
        wx, mark = _weights(constants, scratch, 0, i), nodes[at + NODE_SIZE - 1]
        store(scratch, _WY, _weights(constants, scratch, 1, i))
        store(scratch, _WZ, _weights(constants, scratch, 2, i))
        west = _across(scratch, nodes, at, row, level, levels)
        east = _across(scratch, nodes, at + LANES, row, level, levels)
        near, far = _for_two_nodes(wx, 0), _for_two_nodes(wx, 2)
        _put(fma(near, west[0], far * east[0]), mark, out, i, ROW)
        if gradient:
            along_x = fma(_for_two_nodes(wx, 4), west[0], _for_two_nodes(wx, 6) * east[0])
            _put(along_x, mark, out, 3 * ROW + i, 3 * ROW)
            _put(fma(near, west[1], far * east[1]), mark, out, 4 * ROW + i, 3 * ROW)
            _put(fma(near, west[2], far * east[2]), mark, out, 5 * ROW + i, 3 * ROW)


@inner
def _for_two_nodes(weights: Any, first: int) -> Any:
    return halves(lane(weights, first), lane(weights, first + 1))


@velocity_kernel
def volume_velocity(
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
    for axis in range(3):
        locate(points, axis * ROW, n, constants, AXES[axis], scratch, _ROWS[axis])
    stencil = time_stencil(t, window, constants)
    start, run = 0, n
    scratch[_LEVELS] = REACH
    while start < n:
        if stencil[2] == 0:  # at a snapshot, or in a steady flow, there is nothing to blend
            for axis in range(3):
                for i in range(n):
                    scratch[_ROWS[axis] + CELL + i] = _cell(constants, scratch, axis, i)
            row, rows = int(constants[ROW_STRIDE]), int(constants[Y_AXIS + CELLS]) + REACH - 1
            source = table, stencil[0][0], row, row * rows
        else:
            run, first, size = _choose_box(scratch, start, min(2 * run, n - start))
            _blend_box(stencil, first, size, (constants, table, scratch))
            row, level = size[0] * LANES, size[0] * LANES * size[1]
            corner = PATCH - first[0] * NODE_SIZE - first[1] * row - first[2] * level
            source = scratch, corner, row, level
        if gradient:
            _evaluate(True, start, run, source, (constants, scratch, out))
        else:
            _evaluate(False, start, run, source, (constants, scratch, out))
        start += run


def _reach_of_a_volume(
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
    """`limits` is the longest move along any axis, in the narrower of the cells at its ends."""
    if is_probe:
        for axis in range(3):
            place = starts[axis * ROW] - constants[AXES[axis] + ORIGIN]
            if not (constants[AXES[axis] + PERIODIC] or 0 <= place <= constants[AXES[axis] + SPAN]):
                out[SHARE * ROW] = math.nan
                return
        return
    for i in range(n):
        out[SHARE * ROW + i] = out[IF_SMOOTH * ROW + i] = 0.0
    for axis in range(3):
        for points in (starts, ends):
            locate(points, axis * ROW, n, constants, AXES[axis], scratch, X_ROWS)
            for i in range(n):
                move = abs(ends[axis * ROW + i] - starts[axis * ROW + i])
                share = move / (limits[0] * scratch[X_ROWS + WIDTH + i])
                out[SHARE * ROW + i] = max(out[SHARE * ROW + i], share)


reach_of_a_volume = kernel_getter(_reach_of_a_volume, SIGNATURE, link_once=True)
