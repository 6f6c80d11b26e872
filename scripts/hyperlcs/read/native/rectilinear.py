"""A model's grid whose lines follow the coordinates. It needs no curvilinear flow."""

from dataclasses import dataclass, replace

import numpy as np

from hyperlcs.read import axes
from hyperlcs.read.axes import POLE_LATITUDE, Axis
from hyperlcs.read.grid import Grid
from hyperlcs.read.native.lattice import Lattice
from hyperlcs.read.native.positions import Positions
from hyperlcs.read.native.stencils import REACH, midpoints
from hyperlcs.read.series import Series
from hyperlcs.read.source import Variable


@dataclass(frozen=True, kw_only=True)
class ModelAxes(Grid):
    """The axes' indices are those of the lattice's nodes."""

    lattice: Lattice
    variables: tuple[Variable, Variable]  # from which the axes were read
    signs: tuple[int, int]  # -1 where a component points against its coordinate

    def velocity(self, series: Series, k: int) -> np.ndarray:
        """Snapshot `k`, as (2, ny, nx)."""
        j, i = self.y.indices, self.x.indices
        if period := self.lattice.topology.period:
            i = np.unwrap(i, period=period).astype(int)
        rows, columns = range(j.min(), j.max() + 1), range(i.min(), i.max() + 1)
        block = self.lattice.velocity(series, k, rows, columns)
        return np.reshape(self.signs, (2, 1, 1)) * block[:, j[:, None] - j.min(), i - i.min()]

    def with_rim(self, series: Series) -> "ModelAxes":
        """See `Lattice.with_rim`."""
        nodes = (range(axis.indices.min(), axis.indices.max() + 1) for axis in (self.y, self.x))
        lattice = self.lattice.with_rim(series, *nodes)[0]
        highest = POLE_LATITUDE if self.geometry.is_geographic else np.inf
        y, x = _extended(self.y, lattice.rim[0], highest), _extended(self.x, lattice.rim[1], np.inf)
        rows, columns = (
            tuple(index for index in rim if index in axis.indices)
            for rim, axis in zip(lattice.rim, (y, x), strict=True)
        )
        return replace(self, x=x, y=y, lattice=replace(lattice, rim=(rows, columns)))


def _extended(axis: Axis, rim: tuple[int, ...], limit: float) -> Axis:
    """The axis with those of the nodes `rim` whose magnitude stays below `limit`."""
    values, indices = (
        np.pad(a, 1, "reflect", reflect_type="odd") for a in (axis.values, axis.indices)
    )
    is_kept = np.ones(len(values), bool)
    is_kept[[0, -1]] = np.isin(indices[[0, -1]], rim) & (np.abs(values[[0, -1]]) < limit)
    return axis if axis.period else Axis(values[is_kept], indices[is_kept])


def straight_lines(positions: Positions) -> tuple[np.ndarray, np.ndarray] | None:
    """x along i and y along j, if neither varies along the other index."""
    lines = []
    for values, rounding in zip((positions.x, positions.y.T), positions.rounding, strict=True):
        line = np.fmax.reduce(values, axis=0)
        if np.isnan(line).any():
            return None
        step = np.median(np.abs(np.diff(line)))
        drift = np.max(line - np.fmin.reduce(values, axis=0))
        if not step or drift > min(max(1e-3 * step, 4 * rounding), 0.05 * step):
            return None
        lines.append(line)
    return lines[0], lines[1]


def model_axes(
    positions: Positions,
    lines: tuple[np.ndarray, np.ndarray],
    lattice: Lattice,
    rows: range,
    columns: range,
) -> ModelAxes:
    on_sphere = positions.geometry.is_geographic
    makers = (axes.longitude_axis, axes.latitude_axis) if on_sphere else (axes.plain_axis,) * 2
    found, signs = [], []
    for axis, make, line, nodes, variable in zip(
        (1, 0), makers, lines, (columns, rows), positions.variables, strict=True
    ):
        is_longitude = on_sphere and axis == 1
        unbroken = np.unwrap(axes.as_written(line), period=360) if is_longitude else line
        first, count = lattice.neighbours(positions.shift, axis)
        if count == 2:
            # Straight continuation gives a periodic axis its first or last node.
            padded = np.pad(unbroken.astype(float), REACH, "reflect", reflect_type="odd")
            line, first = midpoints(padded, 0).astype(np.result_type(line, np.float32)), first + 1
        made = make(line[nodes.start + first : nodes.stop + first], variable.name)
        found.append(Axis(made.values, made.indices + nodes.start, made.period))
        # On an axis of its own, a coordinate says which way the component is positive.
        is_reversed = lattice.along_grid and variable.rank > 1 and unbroken[1] < unbroken[0]
        signs.append(-1 if is_reversed else 1)
    return ModelAxes(
        found[0],
        found[1],
        positions.geometry,
        {},
        lattice=lattice,
        variables=positions.variables,
        signs=(signs[0], signs[1]),
    )
