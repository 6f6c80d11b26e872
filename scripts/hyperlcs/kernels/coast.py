"""The velocity in a cell that touches land, if the coast is no-slip.

A land node is given zero velocity and zero slopes. The bicubic then vanishes, with its gradient,
on the edge between two land nodes, so a tracer may approach that edge but never reaches it. Two
land nodes that meet only across a cell's diagonal are joined by a factor that vanishes there.

Land itself stays NaN: its nodes, those edges and diagonals, and the cells that they enclose.
"""

import math

from hyperlcs.kernels.jit import ROW, SCRATCH, SPARE_ROWS, Pointer, inner
from hyperlcs.kernels.patches import (
    CELL,
    CELLS,
    FRACTION,
    PERIODIC,
    ROW_STRIDE,
    WIDTH,
    X_AXIS,
    X_ROWS,
    Y_AXIS,
    Y_ROWS,
)
from hyperlcs.kernels.simd import LANES

COASTAL_CELL = SCRATCH - SPARE_ROWS * ROW - 4 * LANES
"""Where in `scratch`, beyond the largest patch, the four nodes of a coastal cell are put."""

# A set of corners has one bit for each: south-west, south-east, north-west and north-east.
_RISING_DIAGONAL, _FALLING_DIAGONAL = 0b1001, 0b0110
ON_LAND = 1e-5  # in cells; a point that was meant to lie on a land node misses it by rounding


@inner
def _node_in_table(i: int, corner: int, constants: Pointer, scratch: Pointer) -> int:
    columns = int(constants[X_AXIS + CELLS] + 1 - constants[X_AXIS + PERIODIC])
    rows = int(constants[Y_AXIS + CELLS] + 1 - constants[Y_AXIS + PERIODIC])
    column = (int(scratch[X_ROWS + CELL + i]) + corner % 2) % columns
    row = (int(scratch[Y_ROWS + CELL + i]) + corner // 2) % rows
    return row * int(constants[ROW_STRIDE]) + column * LANES


@inner
def gather_coastal_cell(i: int, at: int, stride: int, offsets: tuple, arrays: tuple) -> int:
    """Copy tracer `i`'s cell from the patch to `COASTAL_CELL`, with zeros at its land nodes.

    Returns the set of those corners, which is empty if the velocity is unknown after all. That is
    so on land, and beside a node that is missing at only one end of the interval: the data do not
    say when it fell dry, or whether it is land at all.
    """
    constants, table, scratch = arrays
    sx, sy = scratch[X_ROWS + FRACTION + i], scratch[Y_ROWS + FRACTION + i]
    if math.isnan(sx + sy):
        return 0
    land, has_velocity = 0, False
    for corner in range(4):
        source = at + (corner // 2) * stride + (corner % 2) * LANES
        is_land = math.isnan(scratch[source])
        if is_land:
            node = _node_in_table(i, corner, constants, scratch)
            if not (math.isnan(table[offsets[0] + node]) and math.isnan(table[offsets[1] + node])):
                return 0
            land |= 1 << corner
        elif min(sx if corner % 2 else 1 - sx, sy if corner // 2 else 1 - sy) > ON_LAND:
            has_velocity = True
        for m in range(LANES):
            scratch[COASTAL_CELL + corner * LANES + m] = 0.0 if is_land else scratch[source + m]
    if land in (_RISING_DIAGONAL, _FALLING_DIAGONAL):
        has_velocity &= abs(sy - (sx if land == _RISING_DIAGONAL else 1 - sx)) > ON_LAND
    return land if has_velocity else 0


@inner
def close_diagonal(i: int, land: int, gradient: int, scratch: Pointer, out: Pointer) -> None:
    """Bring the velocity to zero on a diagonal between two land nodes, if the cell has one.

    With a and b the bilinear weights of the two wet corners, the factor is the square of
    (a² - b²)/(a² + b²). On the cell's edges it is one and flat, so the gradient stays continuous.
    """
    if land not in (_RISING_DIAGONAL, _FALLING_DIAGONAL):
        return
    sx, sy = scratch[X_ROWS + FRACTION + i], scratch[Y_ROWS + FRACTION + i]
    dx, dy = scratch[X_ROWS + WIDTH + i], scratch[Y_ROWS + WIDTH + i]
    if land == _FALLING_DIAGONAL:
        sx, dx = 1 - sx, -dx
    a, b = sx * (1 - sy), (1 - sx) * sy
    both = a * a + b * b
    side = (a * a - b * b) / both
    slope = 8 * side * a * b / (both * both)
    along_x, along_y = slope * sy * (1 - sy) / dx, -slope * sx * (1 - sx) / dy
    for component in range(2):
        value = out[component * ROW + i]
        out[component * ROW + i] = side * side * value
        if gradient:
            at = (2 + 2 * component) * ROW + i
            out[at] = side * side * out[at] + along_x * value
            out[at + ROW] = side * side * out[at + ROW] + along_y * value
