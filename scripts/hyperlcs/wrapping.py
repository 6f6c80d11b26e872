"""Curves are never wrapped on a periodic domain, so pictures and exports cut them at its edges."""

from collections.abc import Sequence

import numpy as np

from hyperlcs.flows.geometry import Periods


def wrap_points(
    points: np.ndarray, corner: np.ndarray, periods: Sequence[float | None]
) -> np.ndarray:
    """`points` moved by whole periods into the box whose lowest corner is `corner`."""
    wrapped = np.array(points, dtype=float)
    for axis, period in enumerate(periods):
        if period:
            wrapped[..., axis] = corner[axis] + (wrapped[..., axis] - corner[axis]) % period
    return wrapped


def wrap_curve(points: np.ndarray, corner: np.ndarray, periods: Periods) -> list[np.ndarray]:
    """The pieces of a polyline in that box. Each ends on an edge, and the next starts opposite."""
    known = np.isfinite(points).all(axis=1)
    runs = np.split(points, np.flatnonzero(np.diff(known)) + 1)
    pieces = [run for run in runs if len(run) > 1 and np.isfinite(run[0]).all()]
    for axis, period in enumerate(periods):
        if period:
            pieces = [part for piece in pieces for part in _cut(piece, axis, corner[axis], period)]
    return pieces


def _cut(points: np.ndarray, axis: int, low: float, period: float) -> list[np.ndarray]:
    turns = (points[:, axis] - low) / period
    cells = np.floor(turns).astype(int)
    pieces, start, entry = [], 0, points[:0]
    for i in np.flatnonzero(np.diff(cells)).tolist():
        step = 1 if cells[i + 1] > cells[i] else -1
        for cell in range(cells[i], cells[i + 1], step):  # one chord may cross several edges
            share = (cell + (step > 0) - turns[i]) / (turns[i + 1] - turns[i])
            crossing = points[i : i + 1] + share * (points[i + 1] - points[i])
            pieces.append((cell, np.concatenate([entry, points[start : i + 1], crossing])))
            start, entry = i + 1, crossing
    pieces.append((cells[-1], np.concatenate([entry, points[start:]])))
    return [piece - cell * period * np.eye(2)[axis] for cell, piece in pieces]
