"""Tricubic splines through a snapshot of u, v and w, in the form that `kernels.volumes` reads."""

import math

import numpy as np

from hyperlcs.errors import InputError, Option
from hyperlcs.flows.base import NO_DATA
from hyperlcs.flows.bicubic import WRAP_MARGIN, closed, wrapped
from hyperlcs.flows.snapshots import Splines
from hyperlcs.kernels import volumes
from hyperlcs.kernels.equations import Reach
from hyperlcs.kernels.features import MOVE_IN_STRIDES
from hyperlcs.kernels.patches import CUBICS_AT
from hyperlcs.kernels.volume_fit import FitAxis, fit_lines
from hyperlcs.kernels.volumes import NODE_SIZE, REACH
from hyperlcs.options import STOP, checked_coast
from hyperlcs.space.geometry import Periods
from hyperlcs.space.grid import Box


class TricubicSplines(Splines):
    """A cell that touches a missing node has no velocity."""

    def __init__(self, axes: tuple[np.ndarray, ...], periods: Periods, coast: str) -> None:
        if checked_coast(coast) != STOP:
            raise InputError(
                Option("coast", coast),
                " is only for the plane: in a volume, set the velocity inside a body to zero.",
            )
        edges = tuple(map(closed, axes, periods))
        self._nodes = tuple(len(axis) for axis in reversed(axes))
        self._sizes = nz, ny, nx = tuple(len(axis) + REACH - 2 for axis in reversed(edges))
        # One more column, so that a whole vector can be read from the last.
        super().__init__(edges, periods, (nz * ny, (nx + 1) * NODE_SIZE))
        self.tiles = np.ones(3, int)
        self._axes = list(map(_fit_axis, axes, periods))
        for k, axis in enumerate(self._axes):
            self.constants[CUBICS_AT + k] = len(self.constants)
            self.constants = np.append(self.constants, _cubics(axis, len(edges[k]) - 1))

    def kernel_address(self) -> int:
        return volumes.volume_velocity().address

    def reach(self, limits: np.ndarray, has_gaps: bool, bounds: Box) -> Reach:
        longest = limits.ravel()
        return Reach(volumes.reach_of_a_volume().address, NO_DATA, longest, longest[0] < math.inf)

    def fit(
        self, snapshot: tuple[np.ndarray, ...], coefficients: np.ndarray, limits: np.ndarray
    ) -> bool:
        if any(np.shape(part) != self._nodes for part in snapshot):
            raise InputError(f"A snapshot is not on the flow's grid of {self._nodes} nodes.")
        table = coefficients.reshape(*self._sizes[:2], -1, NODE_SIZE)
        table[:] = 0
        values = table[tuple(map(slice, self._nodes))]
        for component, part in enumerate(snapshot):
            values[..., component] = part
        is_missing = ~np.isfinite(values[..., 0] + values[..., 1] + values[..., 2])
        values[is_missing, 0] = np.nan

        sizes, widest = list(self._nodes), max(self._nodes)
        stride = 1 if is_missing.any() else widest
        for dim, axis in zip((2, 1, 0), self._axes, strict=True):
            sizes[dim] = self._sizes[dim]
            stride = fit_lines(np.moveaxis(table[tuple(map(slice, sizes))], dim, 2), axis, stride)
        limits[:] = MOVE_IN_STRIDES * stride if stride < widest else math.inf
        if has_gaps := bool(is_missing.any()):
            self._mark_cells(is_missing, table)
        for dim in np.flatnonzero(self.is_periodic[::-1]).tolist():
            # Exact copies, or a tracer's velocity would depend on the image in which it is read.
            along, period = np.moveaxis(table, dim, 0), self._nodes[dim]
            along[period:] = along[np.arange(period, len(along)) % period]
        return has_gaps

    def _mark_cells(self, is_missing: np.ndarray, table: np.ndarray) -> None:
        for dim in range(3):  # the last cell of a bounded axis is none, and is never read
            is_missing = is_missing | np.roll(is_missing, -1, dim)
        table[tuple(map(slice, self._nodes))][is_missing, -1] = np.nan


def _fit_axis(nodes: np.ndarray, period: float | None) -> FitAxis:
    indices, places = wrapped(nodes, period)
    return FitAxis(indices, places, np.pad(places, 2, "edge"), WRAP_MARGIN - 1 if period else -1)


def _cubics(axis: FitAxis, cells: int) -> np.ndarray:
    """(cell, power, 8): see `volumes.CUBICS`. They come from the recursion of Cox and de Boor."""
    knots = np.pad(axis.knots, 1, "edge")[axis.first + 1 + np.arange(cells) + np.arange(8)[:, None]]
    width = knots[4] - knots[3]
    knots = ((knots - knots[3]) / width)[..., None]
    zero = np.zeros((cells, 4))
    splines = [zero + [1, 0, 0, 0]]
    for degree in (1, 2, 3):
        raised = [zero] * (degree + 1)
        for k, spline in enumerate(splines):
            low, high = knots[4 - degree + k], knots[4 + k]
            rising = (np.roll(spline, 1, axis=1) - low * spline) / (high - low)
            raised[k], raised[k + 1] = raised[k] + spline - rising, rising
        splines = raised
    values = np.stack(splines, axis=-1)
    slopes = np.roll(values * np.arange(4)[:, None], -1, axis=1) / width[:, None, None]
    return np.concatenate([values, slopes], axis=-1)
