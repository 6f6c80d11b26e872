"""The map from a point to its indices on a bent grid.

These are the tables with which `kernels.indices` runs Newton's method, and the polynomials of
`kernels.inverse_map`, which are fitted to its answers. A square keeps its polynomials only in open
water, and only if they are as exact as the positions of the nodes. At coasts, kinks, seams and
folds, Newton's method still finds every point.

Positions on the chart are complex numbers, x + iy.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hyperlcs.errors import InputError
from hyperlcs.kernels import indices, inverse_map
from hyperlcs.kernels.simd import LANES
from hyperlcs.kernels.splines import fit_bicubic

_MOST_UNEVEN = 8  # the ratio of two neighbouring edges; no model could run on more
_SEAM_MARGIN = 28  # columns; beyond them, a spline's end conditions matter less than rounding
_LARGE_GRID = 20_000  # cells; from here on larger blocks save memory, and time to list them
_BINS_A_BLOCK = 4
_BULGE = 0.1  # of a block's extent, by which its curved sides may pass the box of its nodes


class Chart(NamedTuple):
    """The flat map on which the nodes lie. `kernels.indices` describes the fields."""

    pole: float
    degree: float
    period: float


def sound_cells(nodes: np.ndarray, is_wet: np.ndarray) -> np.ndarray:
    """Which cells are convex, turn the way that most do, and resemble their neighbours.

    The others lie at the grid's own poles, or have corners that a model made up for land.
    """
    along_i, along_j = np.diff(nodes, axis=1), np.diff(nodes, axis=0)
    turns_left, turns_right = np.ones((2, len(along_j), along_i.shape[1]), bool)
    for i_side in (along_i[:-1], along_i[1:]):
        for j_side in (along_j[:, :-1], along_j[:, 1:]):
            area = i_side.real * j_side.imag - i_side.imag * j_side.real
            turns_left &= area > 0
            turns_right &= area < 0
    is_sound = turns_left if turns_left.sum() >= turns_right.sum() else turns_right
    i_lengths, j_lengths = np.abs(along_i), np.abs(along_j)
    is_sound &= _are_alike(i_lengths[:-1], i_lengths[1:])
    is_sound &= _are_alike(j_lengths[:, :-1], j_lengths[:, 1:])
    i_jumps, j_jumps = _jumps(i_lengths), _jumps(j_lengths.T).T
    is_sound &= ~(i_jumps[:-1] | i_jumps[1:] | j_jumps[:, :-1] | j_jumps[:, 1:])

    # A jump between two sound parts would make the spline ring, so it is cut at its end on land.
    is_kept = corners_of(is_sound)
    i_jumps &= is_kept[:, :-1] & is_kept[:, 1:]
    j_jumps &= is_kept[:-1] & is_kept[1:]
    is_cut = np.zeros_like(is_kept)
    for ends, jumps in ((is_cut, i_jumps), (is_cut.T, j_jumps.T)):
        ends[:, :-1] |= jumps
        ends[:, 1:] |= jumps
    is_sound &= ~_touches(is_cut & ~is_wet)
    if not is_sound.any():
        raise InputError(
            "The positions of the nodes form no grid: no cell has four proper corners."
        )
    return is_sound


def corners_of(cells: np.ndarray) -> np.ndarray:
    """Which nodes are a corner of one of these cells."""
    return _touches(np.pad(cells, 1))


def open_cells(is_sound: np.ndarray, is_wet: np.ndarray, overlap_rows: int) -> np.ndarray:
    """Which sound cells have water at all four corners, and none in a row that is a copy."""
    is_open = is_sound & ~_touches(~is_wet)
    is_open[len(is_open) - overlap_rows :] = False
    return is_open


def _touches(nodes: np.ndarray) -> np.ndarray:
    return nodes[:-1, :-1] | nodes[:-1, 1:] | nodes[1:, :-1] | nodes[1:, 1:]


def _are_alike(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return (first < _MOST_UNEVEN * second) & (second < _MOST_UNEVEN * first)


def _jumps(lengths: np.ndarray) -> np.ndarray:
    """Which edges are far longer than the one before or after them in their row."""
    longest = np.where(lengths > 0, _MOST_UNEVEN * lengths, math.inf)
    is_jump = np.zeros(lengths.shape, bool)
    is_jump[:, 1:] |= lengths[:, 1:] > longest[:, :-1]
    is_jump[:, :-1] |= lengths[:, :-1] > longest[:, 1:]
    return is_jump


def index_tables(
    header: np.ndarray,
    chart: Chart,
    nodes: np.ndarray,
    is_sound: np.ndarray,
    is_wet: np.ndarray,
    *,
    wraps: bool,
    overlap_rows: int,
) -> np.ndarray:
    """The `constants` of the curvilinear kernels. A grid that wraps repeats its first column."""
    nodes = np.where(corners_of(is_sound), nodes, np.nan)
    kinds = np.where(
        is_sound, np.where(_touches(is_wet), indices.WET, indices.DRY), indices.UNSOUND
    )
    rows, columns = kinds.shape
    own_rows = min(rows, rows + 1 - overlap_rows)  # the fold may run through the row after the last
    side = 2 if kinds.size < _LARGE_GRID else 4
    guesses, low, high = _blocks(nodes[: own_rows + 1], kinds[:own_rows], side)
    bin_grid, starts, lists = _bins(guesses[:, :2], low, high)

    sizes = [LANES * nodes.size, kinds.size, guesses.size, starts.size, lists.size]
    first = math.ceil(indices.TABLES / LANES) * LANES
    offsets = np.cumsum([first, *sizes])
    constants = np.zeros(offsets[-1])
    constants[: indices.INVERSE_MAP] = [*header, *chart, columns, rows, own_rows, side, *bin_grid,
                                        *offsets[:-1]]  # fmt: skip
    _fit_positions(nodes, wraps, constants[first : offsets[1]].reshape(*nodes.shape, LANES))
    for start, table in zip(offsets[1:], (kinds, guesses, starts, lists), strict=False):
        constants[start : start + table.size] = table.ravel()
    return constants


def _fit_positions(nodes: np.ndarray, wraps: bool, coefficients: np.ndarray) -> None:
    def fit(positions: np.ndarray, into: np.ndarray) -> None:
        j, i = (np.arange(float(size)) for size in positions.shape)
        fit_bicubic(i, j, positions.real.copy(), positions.imag.copy(), into)

    fit(nodes, coefficients)
    if wraps:  # the columns near the seam are fitted again, as one strip across it
        columns = nodes.shape[1] - 1
        shift = np.nan_to_num(nodes[:, -1:] - nodes[:, :1])
        turns, column = np.divmod(np.arange(-2 * _SEAM_MARGIN, 2 * _SEAM_MARGIN + 1), columns)
        strip = np.empty((len(nodes), len(column), LANES))
        fit(nodes[:, column] + turns * shift, strip)
        seam, width = 2 * _SEAM_MARGIN, min(_SEAM_MARGIN, columns)
        coefficients[:, : width + 1, 2:] = strip[:, seam : seam + width + 1, 2:]
        coefficients[:, -width - 1 :, 2:] = strip[:, seam - width : seam + 1, 2:]


def _blocks(nodes: np.ndarray, kinds: np.ndarray, side: int) -> tuple[np.ndarray, ...]:
    """For each block with a sound cell, its record and the corners (block, 2) of a box round it."""
    rows, columns = (math.ceil(size / side) for size in kinds.shape)
    padding = ((0, rows * side - kinds.shape[0]), (0, columns * side - kinds.shape[1]))
    by_block = np.pad(kinds, padding).reshape(rows, side, columns, side).swapaxes(1, 2)
    is_used = by_block.any(axis=(2, 3))
    # The guess is made from the wettest cell, and among those from the one nearest the middle.
    off_middle = np.abs(np.arange(side) - (side - 1) / 2) / side
    merit = by_block[is_used] - np.add.outer(off_middle, off_middle)
    j, i = np.divmod(merit.reshape(-1, side * side).argmax(axis=1), side)
    block_j, block_i = np.nonzero(is_used)
    j, i = j + side * block_j, i + side * block_i
    a, b, c, d = nodes[j, i], nodes[j, i + 1], nodes[j + 1, i], nodes[j + 1, i + 1]
    centre, along_i, along_j = (a + b + c + d) / 4, (b - a + d - c) / 2, (c - a + d - b) / 2
    area = (along_i.conj() * along_j).imag
    inverse = np.array([along_j.imag, -along_j.real, -along_i.imag, along_i.real]) / area
    guesses = np.column_stack([centre.real, centre.imag, i + 0.5, j + 0.5, *inverse])

    low, high = guesses[:, :2].copy(), guesses[:, :2].copy()
    is_sound = np.pad(by_block[is_used] != indices.UNSOUND, ((0, 0), (1, 1), (1, 1)))
    for dj, di in np.ndindex(side + 1, side + 1):
        is_corner = is_sound[:, dj : dj + 2, di : di + 2].any(axis=(1, 2))
        corner = nodes[side * block_j[is_corner] + dj, side * block_i[is_corner] + di]
        points = np.column_stack([corner.real, corner.imag])
        low[is_corner] = np.minimum(low[is_corner], points)
        high[is_corner] = np.maximum(high[is_corner], points)
    bulge = _BULGE * (high - low)
    return guesses, low - bulge, high + bulge


def _bins(
    centres: np.ndarray, low: np.ndarray, high: np.ndarray
) -> tuple[list[float], np.ndarray, np.ndarray]:
    """The grid of bins, where each bin's list starts, and the lists: its blocks, nearest first."""
    corner, span = low.min(axis=0), high.max(axis=0) - low.min(axis=0)
    shape = span / np.median(high - low, axis=0)
    counts = np.ceil(shape * math.sqrt(_BINS_A_BLOCK * len(low) / shape.prod())).astype(int)
    per_unit = counts / span
    first, last = (
        np.minimum(((ends - corner) * per_unit).astype(int), counts - 1) for ends in (low, high)
    )
    widths, heights = (last - first + 1).T
    sizes = widths * heights
    block = np.repeat(np.arange(len(low)), sizes)
    row, column = np.divmod(np.arange(len(block)) - (sizes.cumsum() - sizes)[block], widths[block])
    column, row = column + first[block, 0], row + first[block, 1]
    x, y = ((centres - corner) * per_unit - 0.5).T
    distance = np.hypot(column - x[block], row - y[block])
    bins = row * counts[0] + column
    order = np.argsort(bins + distance / (distance.max() + 1), kind="stable")
    starts = np.concatenate([[0], np.bincount(bins, minlength=counts.prod()).cumsum()])
    return [*corner, *per_unit, *counts], starts, block[order]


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
