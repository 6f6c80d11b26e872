"""Shrink and stretch lines: the curves tangent to ξ₁ or ξ₂ (section 3 of the paper).

The earlier scheme, with which the paper compares its own, integrates these and advects them.
"""

from __future__ import annotations  # or help() spells out ArrayLike in full

import functools
import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from hyperlcs.checks import positive
from hyperlcs.errors import HyperlcsWarning, InputError
from hyperlcs.fields.deformation import DEFORMATION, without_stopped
from hyperlcs.fields.quantity import check_field, grid_of
from hyperlcs.flows.base import Flow, check_flow
from hyperlcs.runtime.progress import Progress
from hyperlcs.space.arrays import as_points
from hyperlcs.space.grid import Axis, TracerGrid
from hyperlcs.tracers.curves import (
    MaterialLine,
    advect_curves,
    check_times_fit,
    checked_resolution,
    material_line,
    with_coast,
)
from hyperlcs.tracers.line_fields import is_smooth, step_along
from hyperlcs.tracers.moving import Frame, MovingCurves
from hyperlcs.tracers.run import Run, check_same_flow

_MOST_DIAGONALS = 100  # a longer line is a mistake of units, and on a closed orbit would never end
_VECTORS = {"shrink": "xi1", "stretch": "xi2"}


@dataclass(frozen=True, eq=False, repr=False)
class Lines(Frame, MovingCurves["Lines"], Sequence[MaterialLine]):
    """A sequence of shrink or stretch lines at one `time`. `np.asarray(line)` has shape (n, 2)."""

    noun = "set of lines"

    family: str
    """Either "shrink" or "stretch"."""
    lines: tuple[MaterialLine, ...]
    initial: tuple[MaterialLine, ...]
    """The same lines at t1."""
    flow: Flow
    diagonal: float
    """Of the tracer grid, as a true length."""

    @property
    def _frames(self) -> dict[float, Lines]:  # type: ignore[override]
        return {}  # none is kept, since each call of `at` has its own spacing

    def rows(self) -> Iterator[tuple[dict[str, Any], MaterialLine]]:
        return (({"family": self.family, "rank": rank}, line) for rank, line in enumerate(self))

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return replace(self, lines=self.lines[index], initial=self.initial[index])
        return self.lines[index]

    def __repr__(self) -> str:
        return f"<{len(self)} {self.family} lines at {self.time}>"

    def at(
        self,
        time: Any,
        *,
        spacing: float | str | None = None,
        max_length: float | str | None = None,
        progress: Progress | None = None,
    ) -> Any:
        """Advect the lines from t1 as material curves, just as `LCS.at` advects its segments.

        Parameters
        ----------
        time : number, date, or a sequence of them
            Between the field's t1 and t2.
        spacing, max_length, progress
            As in `find_lcs`, with the same defaults.

        Returns
        -------
        Lines, or a list of them for a sequence of times

        Raises
        ------
        InputError
            If a time is outside the interval, a length is not positive, or the flow has changed.
        """
        run = self.run
        resolution = checked_resolution(run.geometry, self.diagonal, spacing, max_length)

        def advect(flow: Flow, times: list[float]) -> list[Lines]:
            lines_at = functools.partial(
                advect_curves,
                flow,
                self.initial,
                run.t1,
                run.t2,
                resolution=resolution,
                tolerance=run.tolerance,
                walls=run.walls,
            )
            check_times_fit(times, len(self), resolution, lines_at)
            images = zip(times, lines_at(times, progress=progress), strict=True)
            return [replace(self, time=run.clock.label(t), lines=tuple(own)) for t, own in images]

        return self._at(time, advect)


def shrink_lines(flow: Flow, field: xr.Dataset, points: ArrayLike, length: float | str) -> Lines:
    """The curves tangent to ξ₁, the direction of least stretching: candidates for repelling LCS.

    Parameters
    ----------
    flow : Flow
    field : xarray.Dataset
        A `deformation_field` of `flow`. The lines are those of its time t1.
    points : array_like, shape (n, 2) or (2,)
        A point on each line, in the flow's coordinates, on the tracer grid or within a cell of it.
    length : float or str
        A true length: a number in the flow's unit (km on the Earth), or text such as "50km". Each
        line runs half of it each way, or until ξ₁ is unknown or singular.

    Returns
    -------
    Lines
        A line for each point, with `left_domain` set if it ended at a lost tracer or at the edge
        of the grid. `Lines.at` advects them.

    Raises
    ------
    InputError
        If the field is from another flow, a point is off the grid, or the length is not positive.
    """
    return _lines("shrink", flow, field, points, length)


def stretch_lines(flow: Flow, field: xr.Dataset, points: ArrayLike, length: float | str) -> Lines:
    """The curves tangent to ξ₂, the direction of most stretching: candidates for attracting LCS.

    Parameters
    ----------
    flow : Flow
    field : xarray.Dataset
        A `deformation_field` of `flow`. The lines are those of its time t1.
    points : array_like, shape (n, 2) or (2,)
        A point on each line, in the flow's coordinates, on the tracer grid or within a cell of it.
    length : float or str
        A true length: a number in the flow's unit (km on the Earth), or text such as "50km". Each
        line runs half of it each way, or until ξ₂ is unknown or singular.

    Returns
    -------
    Lines
        A line for each point, with `left_domain` set if it ended at a lost tracer or at the edge
        of the grid. `Lines.at` advects them.

    Raises
    ------
    InputError
        If the field is from another flow, a point is off the grid, or the length is not positive.
    """
    return _lines("stretch", flow, field, points, length)


def _lines(
    family: str, flow: Flow, field: xr.Dataset, points: ArrayLike, length: float | str
) -> Lines:
    check_flow(flow, "A shrink or stretch line")
    if isinstance(field, xr.Dataset) and "origin" in field:
        raise InputError(
            "The backward quantities lie on no regular grid. For backward shrink or stretch lines, "
            "compute a deformation field from t2 back to t1."
        )
    check_field(field, DEFORMATION)
    field = without_stopped(field)
    if min(field["sigma2"].shape) < 2:
        raise InputError(f"{family.capitalize()} lines need a tracer grid of at least 2 × 2 nodes.")
    run, diagonal = Run.of(field), math.hypot(*grid_of(field).true_size()[0])
    check_same_flow(flow, run, "The deformation field")
    length = positive(flow.geometry.length(length), "length")
    if length > _MOST_DIAGONALS * diagonal:
        raise InputError(
            f"length is {length:g}, over {_MOST_DIAGONALS} times the grid's diagonal of "
            f"{diagonal:g}. Check its unit."
        )
    seeds = _checked_points(flow, field, points)
    lines = tuple(
        with_coast(flow, run.t1, tensor_lines(flow, field, _VECTORS[family], seeds, length))
    )
    if stuck := sum(len(line) == 1 for line in lines):
        message = (
            f"{stuck} of the {len(lines)} {family} lines are a single point: the direction there "
            "is singular or unknown, as beside a lost tracer or past the grid's edge."
        )
        warnings.warn(message, HyperlcsWarning, stacklevel=3)
    return Lines(run.clock.label(run.t1), run, family, lines, lines, flow, diagonal)


def _checked_points(flow: Flow, field: xr.Dataset, points: ArrayLike) -> np.ndarray:
    """A refined seed may lie up to a cell outside the grid, so that much is allowed."""
    if hasattr(points, "start"):
        raise InputError("Give the seeds' positions at t1, as in lcs.seeds['repelling'].start.")
    seeds = as_points(points).reshape(-1, 2)
    flow.check_longitudes(seeds[:, 0])
    grid = grid_of(field)
    if not (is_inside := np.isfinite(seeds).all(axis=1) & grid.search_region.contains(seeds)).all():
        x, y = seeds[~is_inside][0]
        raise InputError(
            f"The point ({x:g}, {y:g}) is off the tracer grid. Give points (x, y) with {grid.box}."
        )
    return seeds


def tensor_lines(
    flow: Flow, field: xr.Dataset, vector: str, seeds: np.ndarray, length: float
) -> list[MaterialLine]:
    """The lines of `field[vector]` ("xi1" shrinks, "xi2" stretches), in steps of a quarter cell."""
    seeds = np.asarray(seeds, float).reshape(-1, 2)
    if not len(seeds):
        return []
    field = field.sortby(["y", "x"])
    grid = grid_of(field)
    cell = flow.geometry.scales(seeds) * grid.spacing
    step = float(np.nanmedian(cell.min(axis=-1))) / 4
    return lines_along(flow, LineField(grid, field[vector].values), seeds, length, step)


def lines_along(
    flow: Flow,
    line_field: Callable[[np.ndarray, np.ndarray | None], np.ndarray],
    seeds: np.ndarray,
    length: float,
    step: float,
) -> list[MaterialLine]:
    """Follow unit vectors by RK4 in arc length, `length`/2 each way from each of `seeds`.

    A line ends where the field is unknown or singular. At the seeds there is no heading yet.
    """
    count = max(int(np.ceil(length / 2 / step)), 1)
    h = length / 2 / count

    first = line_field(seeds, None)
    path, heading = [np.concatenate([seeds, seeds])], np.concatenate([-first, first])
    met_unknown = np.zeros(len(heading), bool)
    for _ in range(count):
        heading = line_field(path[-1], heading)
        ahead, last = step_along(line_field, flow.geometry, path[-1], heading, h)
        met_unknown |= np.isfinite(path[-1][:, 0]) & np.isnan(last[:, 0])
        path.append(np.where(is_smooth(heading, last)[:, None], ahead, np.nan))
    halves = [half[np.isfinite(half[:, 0])] for half in np.stack(path, axis=1)]
    lines = [
        material_line(flow, np.concatenate([back[:0:-1], ahead]), len(back) - 1)
        for back, ahead in zip(halves[: len(seeds)], halves[len(seeds) :], strict=True)
    ]
    is_cut = map(bool, met_unknown[: len(seeds)] | met_unknown[len(seeds) :])
    return [replace(line, left_domain=cut) for line, cut in zip(lines, is_cut, strict=True)]


class LineField:
    """Bilinear in `vectors` (y, x, 2) on rising axes, with the four of a cell oriented alike."""

    def __init__(self, grid: TracerGrid, vectors: np.ndarray) -> None:
        self.grid, self.vectors = grid, vectors
        self._bracket_x, self._bracket_y = map(_Bracket, grid.axes)

    def corners(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The rows, columns and weights, which broadcast to (n, 2, 2), of each point's cell."""
        (columns, wx), (rows, wy) = self._bracket_x(points[:, 0]), self._bracket_y(points[:, 1])
        return rows[:, :, None], columns[:, None, :], wy[:, :, None] * wx[:, None, :]

    def __call__(self, points: np.ndarray, heading: np.ndarray | None) -> np.ndarray:
        """Unit vectors at `points`, on the side of `heading`; NaN off the grid."""
        rows, columns, weights = self.corners(points)
        corners, weights = self.vectors[rows, columns].reshape(-1, 4, 2), weights.reshape(-1, 4, 1)
        if heading is None:
            heading = corners[np.arange(len(points)), weights[..., 0].argmax(axis=1)]
        signs = np.where((corners * heading[:, None]).sum(axis=-1, keepdims=True) < 0, -1, 1)
        direction = (weights * signs * corners).sum(axis=1)
        with np.errstate(invalid="ignore"):
            return direction / np.linalg.norm(direction, axis=1, keepdims=True)


class _Bracket:
    """Finds the nodes of an axis on either side of a coordinate."""

    def __init__(self, axis: Axis) -> None:
        indices, self.nodes, self.period = np.arange(len(axis.nodes)), axis.nodes, None
        if axis.distinct is not None:
            indices, self.nodes = (part[1 : axis.distinct + 2] for part in axis.padded(1))
            self.period = axis.span
        self.pairs, self.widths = np.column_stack([indices[:-1], indices[1:]]), np.diff(self.nodes)

    def __call__(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(n, 2): the indices of the two nodes, and their linear weights."""
        if self.period is not None:
            values = self.nodes[0] + (values - self.nodes[0]) % self.period
        cell = self.nodes[1:-1].searchsorted(values)
        fraction = (values - self.nodes[cell]) / self.widths[cell]
        fraction = np.where(np.abs(fraction - 0.5) <= 0.5 + 1e-9, fraction, np.nan)
        return self.pairs[cell], np.array([1 - fraction, fraction]).T
