"""Fits the polynomials of `kernels.inverse_map` to the answers of Newton's method, and checks them.

A square keeps its polynomials only in open water, and only if they are as exact as the positions
of the nodes. At coasts, kinks, seams and folds, Newton's method still finds every point.
Positions on the chart are complex numbers here, x + iy.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hyperlcs.kernels import indices, inverse_map
from hyperlcs.kernels.simd import LANES

Finder = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""From `constants` and points of the chart (...), their indices and the gradient, as (..., 6)."""

_CELLS_A_SIDE = 4  # of a square, where the cells are of the typical size
_FEWEST_CELLS_A_SQUARE = 6  # over the whole table, to bound its memory
# In cells: the misfit that is allowed for exact positions, and for the most coarsely rounded ones.
_LEAST_MISFIT, _MOST_MISFIT = 1e-7, 1e-3
_CLEARANCE = 0.5  # cells between a square and the nearest cell that is not open water
_POINTS_AT_ONCE = 2**17

# Chebyshev's points. Neighbours share those on their common side, so they agree all along it.
_PLACES = np.array([0, 0.25, 0.75, 1])
_TO_POWERS = np.linalg.inv(np.vander(_PLACES, increasing=True))
_AT_MIDDLE = 0.5 ** np.arange(4)[None]


def with_inverse_map(
    constants: np.ndarray, nodes: np.ndarray, is_open: np.ndarray, rounding: float, find: Finder
) -> np.ndarray:
    """`constants` with the table added, if any square of it passes.

    `is_open` marks the cells with water at all four corners. `rounding` is the step between the
    positions that the files could store, on the chart.
    """
    if not is_open.any():
        return constants
    if period := constants[indices.PERIOD]:
        nodes = nodes - period * np.floor((nodes.real - constants[indices.BINS_X]) / period)
    j, i = np.nonzero(is_open)
    corner, per_unit, counts = _squares(nodes, j, i)
    first = math.ceil(len(constants) / LANES) * LANES
    extended = np.zeros(first + counts.prod() * inverse_map.SQUARE)
    extended[: len(constants)] = constants
    squares = extended[first:].reshape(*counts[::-1], inverse_map.SQUARE)

    def on_chart(columns: np.ndarray, rows: np.ndarray) -> np.ndarray:
        return corner[0] + columns / per_unit[0] + 1j * (corner[1] + rows[:, None] / per_unit[1])

    closed_before = np.pad(~is_open, ((1, 0), (1, 0))).cumsum(axis=0).cumsum(axis=1)
    allowed = np.empty(squares.shape[:2])
    columns, height = np.arange(counts[0]), _POINTS_AT_ONCE // (9 * counts[0]) + 1
    for start in range(0, counts[1], height):
        rows = np.arange(start, min(start + height, counts[1]))
        found = find(constants, on_chart(_samples(columns), _samples(rows)))[..., :2]
        windows = sliding_window_view(found, (4, 4), axis=(0, 1))[::3, ::3]
        samples = np.ascontiguousarray(windows.transpose(3, 4, 2, 0, 1))  # (y, x, 2, row, column)
        middles = find(constants, on_chart(columns + 0.5, rows + 0.5))
        in_cells = rounding * np.abs(middles[..., 2:]).max(axis=-1)
        allowed[rows] = np.clip(in_cells, _LEAST_MISFIT, _MOST_MISFIT)
        fitted = _along_both_axes(_TO_POWERS, samples)
        at_middles = _along_both_axes(_AT_MIDDLE, fitted)[0, 0]
        misfit = np.abs(at_middles - np.moveaxis(middles[..., :2], -1, 0)).max(axis=0)
        passes = (misfit < allowed[rows]) & _is_clear(samples, closed_before)
        records = np.where(passes, fitted, np.nan).reshape(inverse_map.SQUARE, *passes.shape)
        squares[rows] = np.moveaxis(records, 0, -1)
    extended[indices.INVERSE_MAP : indices.TABLES] = [*corner, *per_unit, *counts, first]

    # A kink may lie between the samples, but then a node shows it: its indices are known.
    for start in range(0, len(j), _POINTS_AT_ONCE):
        some_j, some_i = (index[start : start + _POINTS_AT_ONCE] for index in (j, i))
        points = nodes[some_j, some_i]
        column = ((points.real - corner[0]) * per_unit[0]).astype(int)
        row = ((points.imag - corner[1]) * per_unit[1]).astype(int)
        kept = np.flatnonzero(np.isfinite(squares[row, column, 0]))
        found, row, column = find(extended, points[kept]), row[kept], column[kept]
        misfit = np.maximum(np.abs(found[:, 0] - some_i[kept]), np.abs(found[:, 1] - some_j[kept]))
        fails = ~(misfit < allowed[row, column])
        squares[row[fails], column[fails]] = np.nan
    return extended if np.isfinite(squares[..., 0]).any() else constants


def _squares(nodes: np.ndarray, j: np.ndarray, i: np.ndarray) -> tuple[np.ndarray, ...]:
    """The corner of a table round the cells (j, i), its squares per unit, and their numbers."""
    points = nodes[j, i]
    some = slice(None, None, len(j) // 1000 + 1)
    sides = np.array([nodes[j[some], i[some] + 1], nodes[j[some] + 1, i[some]]]) - points[some]
    cell = np.median([np.hypot(*sides.real), np.hypot(*sides.imag)], axis=1)
    corner = np.array([points.real.min(), points.imag.min()]) - cell
    span = np.array([points.real.max(), points.imag.max()]) + cell - corner
    shape = span / (_CELLS_A_SIDE * cell)
    shape *= min(math.sqrt(nodes.size / _FEWEST_CELLS_A_SQUARE / shape.prod()), 1)
    counts = np.ceil(shape).astype(int)
    return corner, counts / span, counts


def _samples(squares: np.ndarray) -> np.ndarray:
    """The places at which a run of squares is sampled, along one axis."""
    return np.append(np.add.outer(squares, _PLACES[:-1]), squares[-1] + 1)


def _along_both_axes(matrix: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Apply `matrix` to the first two axes. Unlike BLAS, `einsum` uses no threads."""
    return np.einsum("qx,px...->pq...", matrix, np.einsum("py,y...->p...", matrix, values))


def _is_clear(samples: np.ndarray, closed_before: np.ndarray) -> np.ndarray:
    """Whether only open cells lie round the indices (4, 4, 2, ...) that each square covers.

    `closed_before[j, i]` counts the other cells in the rows before j and the columns before i.
    """
    low = np.floor(samples.min(axis=(0, 1)) - _CLEARANCE)
    high = np.ceil(samples.max(axis=(0, 1)) + _CLEARANCE)
    rows, columns = closed_before.shape
    is_inside = (low >= 0).all(axis=0) & (high[0] < columns) & (high[1] < rows)
    west, south, east, north = np.where(is_inside, [*low, *high], 0).astype(int)
    to_north = closed_before[north, east] - closed_before[north, west]
    return is_inside & (to_north == closed_before[south, east] - closed_before[south, west])
