"""Filters the noise out of measured velocities, as the snapshots are read. Arrays are (y, x)."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from hyperlcs.checks import positive
from hyperlcs.errors import InputError, Option
from hyperlcs.flows.extension import IsPeriodic
from hyperlcs.flows.gaps import (
    FilledSnapshots,
    Read,
    as_vectors,
    find_land,
    large_holes,
    sampled_snapshots,
)
from hyperlcs.kernels.smoothing import smooth_rows
from hyperlcs.options import DEFAULT_LIMIT
from hyperlcs.space.geometry import Geometry, east_and_north
from hyperlcs.space.grid import mesh


@dataclass(frozen=True, eq=False)
class SmoothedSnapshots:
    """A reader of snapshots, round another. It filters along each axis of the grid in turn."""

    inner: Read
    width: float
    """The Gaussian's standard deviation, as a true length."""
    count: int
    """Of the snapshots."""
    steps: tuple[np.ndarray, ...]
    """For each axis, from each node to the next, in widths, on the `_lines` along it."""
    is_periodic: IsPeriodic
    directions: np.ndarray | None
    """On the sphere, the vectors in space (y, x, 2, 3) of a unit of u and of v.

    East and north turn from node to node, all the way round a pole, so they are not averaged.
    """

    def __call__(self, k: int) -> tuple[np.ndarray, ...]:
        velocity, directions = as_vectors(self.inner(k)), self.directions
        is_wall = self._walls(np.isnan(velocity[..., 0]))
        if directions is not None:
            velocity = np.einsum("yxc,yxcs->yxs", velocity, directions)
        for dim, steps, wraps in zip(_dims(is_wall), self.steps, self.is_periodic, strict=True):
            lines, walls = _lines(velocity, dim), _lines(is_wall[..., None], dim)[..., 0]
            smoothed = np.where(np.isnan(lines), np.nan, 0.0)
            smooth_rows(lines, steps, walls, wraps, np.empty((steps.shape[1], 3)), smoothed)
            velocity = np.moveaxis(smoothed.reshape(np.moveaxis(velocity, dim, -2).shape), -2, dim)
        if directions is not None:
            velocity = np.einsum("yxs,yxcs->yxc", velocity, directions) / (directions**2).sum(-1)
        return tuple(np.moveaxis(velocity, -1, 0))

    def _walls(self, is_missing: np.ndarray) -> np.ndarray:
        """Land parts two currents, however thin it is. A rejected vector does not."""
        if isinstance(self.inner, FilledSnapshots) or not is_missing.any():
            return is_missing
        return is_missing & (
            self._land | large_holes(is_missing, DEFAULT_LIMIT, with_diagonals=True)
        )

    @functools.cached_property
    def _land(self) -> np.ndarray:
        sample = (as_vectors(self.inner(k)) for k in sampled_snapshots(self.count))
        return find_land(sample, DEFAULT_LIMIT, is_masked=False).nodes


def checked_width(smooth: Any, geometry: Geometry) -> float:
    """The option `smooth` as a true length; 0 if it is off."""
    if isinstance(smooth, bool):
        raise InputError(Option("smooth"), " takes a length, such as two cells of the data.")
    return (
        0.0 if smooth is None else positive(geometry.length(smooth), Option("smooth"), or_zero=True)
    )


def smoothed(
    read: Read,
    count: int,
    nodes: tuple[np.ndarray, ...],
    geometry: Geometry,
    wraps: IsPeriodic,
    smooth: Any,
) -> Read:
    """`read`, filtered if the option `smooth` asks for it.

    `nodes` are x and y: as axes, if u and v are their rates; else on (y, x), for true speeds.
    """
    if not (width := checked_width(smooth, geometry)):
        return read
    are_axes = nodes[0].ndim == 1
    points = mesh(*nodes) if are_axes else np.stack(nodes, axis=-1)
    places, directions = geometry.embed(points), None
    if geometry.is_geographic:
        directions = east_and_north(points)
        if are_axes:
            directions *= geometry.scales(points)[..., None]
    steps = tuple(
        _steps(_lines(places, dim), is_closed, geometry) / width
        for dim, is_closed in zip(_dims(places[..., 0]), wraps, strict=True)
    )
    if (longest := max(np.median(own.sum(axis=1)) for own in steps)) < 1:
        unit = f" {geometry.length_unit}" if geometry.length_unit else ""
        raise InputError(
            Option("smooth"),
            f" is {width:g}{unit}, and the data are only {longest * width:.3g}{unit} across. "
            "Check its unit: about two cells are usual.",
        )
    return SmoothedSnapshots(read, width, count, steps, wraps, directions)


def _dims(scalars: np.ndarray) -> range:
    """The dimensions of an array on the grid, that of x first."""
    return range(scalars.ndim)[::-1]


def _lines(vectors: np.ndarray, dim: int) -> np.ndarray:
    """(line, node, component): the grid's lines along one dimension."""
    along = np.ascontiguousarray(np.moveaxis(vectors, dim, -2))
    return along.reshape(-1, *along.shape[-2:])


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
