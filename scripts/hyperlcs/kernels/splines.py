"""Slopes of not-a-knot cubic splines through each unbroken run of valid nodes.

Land ends a spline as the edge of the data does, so nothing is filled in and no NaN spreads.
Without land the result is the usual tensor-product spline.
"""

import math

import numpy as np

from hyperlcs.kernels.jit import entry_point, inner


@inner
def _end_row(near: float, far: float, run: int) -> tuple[float, float, float, float]:
    """The equation at the end of a run: slope + a * next slope = b * chord + c * next chord."""
    if run == 2:
        return 1.0, 0.0, 1.0, 0.0  # a straight line
    if run == 3:
        return 1.0, 1.0, 2.0, 0.0  # a parabola
    both = near + far
    return far, both, far * (near + 2 * both) / both, near * near / both


@inner
def factorise(axis: np.ndarray, start: int, end: int, rows: np.ndarray) -> None:
    """Eliminate the tridiagonal system of the nodes start..end-1, which no value enters.

    Row i becomes: work[i] = a * (y[j+1] - y[j]) + b * (y[j+2] - y[j+1]) - c * work[i-1], and then
    slope[i] = work[i] - d * slope[i+1]; j is i - 1, kept within the run.
    """
    run, last = end - start, end - 1
    for i in range(start, end):
        j = max(start, min(i - 1, end - 3))
        left, right = axis[j + 1] - axis[j], axis[min(j + 2, last)] - axis[min(j + 1, last - 1)]
        below = above = 0.0
        if i == start or run == 2:
            diagonal, above, a, b = _end_row(left, right, run)
        elif i == last:
            diagonal, below, b, a = _end_row(right, left, run)
        else:
            below, diagonal, above, a, b = right, 2 * (left + right), left, 3 * right, 3 * left
        pivot = diagonal - (below * rows[i - 1, 3] if i > start else 0.0)
        rows[i, 0], rows[i, 1] = a / (left * pivot), b / (right * pivot)
        rows[i, 2], rows[i, 3] = below / pivot, above / pivot


@inner
def solve(line: np.ndarray, start: int, end: int, rows: np.ndarray, lanes: int) -> None:
    """Write the slopes of line[:, :lanes] to line[:, lanes : 2 * lanes]."""
    for i in range(start, end):
        j = max(start, min(i - 1, end - 3))
        k, previous = min(j + 2, end - 1), max(i - 1, start)
        a, b, c = rows[i, 0], rows[i, 1], rows[i, 2]
        for m in range(lanes):
            chords = a * (line[j + 1, m] - line[j, m]) + b * (line[k, m] - line[j + 1, m])
            line[i, lanes + m] = chords - c * line[previous, lanes + m] if i > start else chords
    for i in range(end - 2, start - 1, -1):
        for m in range(lanes, 2 * lanes):
            line[i, m] -= rows[i, 3] * line[i + 1, m]


@inner
def _fit_line(
    line: np.ndarray, axis: np.ndarray, whole: np.ndarray, rows: np.ndarray, lanes: int
) -> None:
    """Fit each run of valid nodes on a grid line. `whole` is the system of an unbroken line."""
    start = 0
    while start < len(axis):
        end = start
        while end < len(axis) and not math.isnan(line[end, 0]):
            end += 1
        if end - start == len(axis):
            solve(line, start, end, whole, lanes)
        elif end - start > 1:
            factorise(axis, start, end, rows)
            solve(line, start, end, rows, lanes)
        elif end > start:  # a lone node, in a channel between two no-slip coasts, is a crest
            for m in range(lanes, 2 * lanes):
                line[start, m] = 0.0
        start = end + 1


@entry_point
def fit_bicubic(
    x: np.ndarray, y: np.ndarray, u: np.ndarray, v: np.ndarray, nodes: np.ndarray
) -> bool:
    """Fill `nodes` (y, x, 8) with u, v and their slopes in x, y and both; say if any is missing."""
    whole, rows = np.empty((max(len(x), len(y)), 4)), np.empty((max(len(x), len(y)), 4))
    has_gaps = False
    factorise(x, 0, len(x), whole)
    for j in range(len(y)):
        for i in range(len(x)):
            if math.isfinite(u[j, i] + v[j, i]):
                nodes[j, i, 0], nodes[j, i, 1] = u[j, i], v[j, i]
            else:
                nodes[j, i, :], has_gaps = np.nan, True
        _fit_line(nodes[j], x, whole, rows, 2)
    factorise(y, 0, len(y), whole)
    for i in range(len(x)):
        _fit_line(nodes[:, i], y, whole, rows, 4)
    return has_gaps
