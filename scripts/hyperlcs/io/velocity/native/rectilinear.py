"""A model's grid whose lines follow the coordinates. It needs no curvilinear flow."""

from dataclasses import dataclass

import numpy as np

from hyperlcs.io.velocity import axes
from hyperlcs.io.velocity.axes import Axis
from hyperlcs.io.velocity.grid import Grid
from hyperlcs.io.velocity.native.lattice import Lattice
from hyperlcs.io.velocity.native.positions import Positions
from hyperlcs.io.velocity.native.stencils import REACH, midpoints
from hyperlcs.io.velocity.series import Series
from hyperlcs.io.velocity.source import Variable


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
