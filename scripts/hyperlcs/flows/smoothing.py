"""Filters the noise out of measured velocities, as the snapshots are read. Arrays are (y, x)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hyperlcs.checks import positive
from hyperlcs.errors import InputError, Option
from hyperlcs.flows.extension import IsPeriodic
from hyperlcs.flows.gaps import Read, large_holes
from hyperlcs.kernels.smoothing import smooth_rows
from hyperlcs.options import DEFAULT_LIMIT
from hyperlcs.space.geometry import Geometry


@dataclass(frozen=True, eq=False)
class SmoothedSnapshots:
    """A reader of snapshots, round another. It filters along the grid's rows, then its columns."""

    inner: Read
    width: float
    """The Gaussian's standard deviation, as a true length."""
    steps: tuple[np.ndarray, np.ndarray]
    """From each node to the next, in widths: along x on (y, x), and along y on (x, y)."""
    is_periodic: IsPeriodic

    def __call__(self, k: int) -> tuple[np.ndarray, np.ndarray]:
        velocity = np.stack(self.inner(k), axis=-1, dtype=float)
        is_missing = ~np.isfinite(velocity.sum(axis=-1))
        velocity[is_missing] = np.nan
        # Land parts two currents, however thin it is. A rejected vector does not.
        is_wall = is_missing & large_holes(is_missing, DEFAULT_LIMIT, with_diagonals=True)
        for steps, wraps in zip(self.steps, self.is_periodic, strict=True):
            smoothed = np.empty_like(velocity)
            smooth_rows(velocity, steps, is_wall, wraps, smoothed)
            velocity, is_wall = smoothed.swapaxes(0, 1).copy(), is_wall.T.copy()
        return velocity[..., 0], velocity[..., 1]


def checked_width(smooth: Any, geometry: Geometry) -> float:
    """The option `smooth` as a true length; 0 if it is off."""
    if isinstance(smooth, bool):
        raise InputError(Option("smooth"), " takes a length, such as two cells of the data.")
    return (
        0.0 if smooth is None else positive(geometry.length(smooth), Option("smooth"), or_zero=True)
    )


def smoothed(
    read: Read, x: np.ndarray, y: np.ndarray, geometry: Geometry, wraps: IsPeriodic, smooth: Any
) -> Read:
    """`read`, filtered if the option `smooth` asks for it. `x` and `y` broadcast to the nodes."""
    if not (width := checked_width(smooth, geometry)):
        return read
    places = geometry.embed(np.stack(np.broadcast_arrays(x, y), axis=-1))
    along_x, along_y = (
        _steps(rows, is_closed, geometry) / width
        for rows, is_closed in zip((places, places.swapaxes(0, 1)), wraps, strict=True)
    )
    if (longest := max(np.median(own.sum(axis=1)) for own in (along_x, along_y))) < 1:
        unit = f" {geometry.length_unit}" if geometry.length_unit else ""
        raise InputError(
            Option("smooth"),
            f" is {width:g}{unit}, and the data are only {longest * width:.3g}{unit} across. "
            "Check its unit: about two cells are usual.",
        )
    return SmoothedSnapshots(read, width, (along_x, along_y), wraps)


def _steps(rows: np.ndarray, wraps: bool, geometry: Geometry) -> np.ndarray:
    """The distance from each of `rows` (row, node, axis) to the next, and on to the first."""
    moves = np.roll(rows, -1, axis=1) - rows
    for axis, period in enumerate(geometry.embedded_periods):
        if period:
            moves[:, -1, axis] -= period * np.round(moves[:, -1, axis] / period)
    steps = np.ascontiguousarray(np.linalg.norm(moves, axis=-1))
    if not wraps:  # nothing takes the last one, which only weights the two ends
        steps[:, -1] = (steps[:, 0] + steps[:, -2]) / 2
    return steps
