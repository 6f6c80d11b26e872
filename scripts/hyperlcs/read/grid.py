"""The grid on which the flow is interpolated, and where each file stores its nodes."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hyperlcs.errors import InputError, Option, Part
from hyperlcs.flows.gridded import _period
from hyperlcs.flows.polar import is_near_a_pole
from hyperlcs.options import ReadOptions
from hyperlcs.read import axes
from hyperlcs.read.axes import FEWEST_NODES, Axis
from hyperlcs.read.grid_mapping import find_mapping
from hyperlcs.read.layout import Layout
from hyperlcs.read.nominal import TrueRows, find_true_rows
from hyperlcs.read.projection import find_geometry, unit_degrees
from hyperlcs.space.geometry import Geometry
from hyperlcs.space.grid import checked_region

_POLAR_LATITUDE = 60
LARGEST_SAMPLE = 1500  # nodes along an axis that are read to check a file's values


@dataclass(frozen=True)
class Placement:
    """Where one component lives in one file, if not where u does in the first file.

    Column i and row j of that first array are column `columns[i]` and row `rows[j]` of this one.
    """

    columns: np.ndarray
    rows: np.ndarray


@dataclass(frozen=True)
class Grid:
    """Rectilinear nodes, in ascending order, to which both components are brought."""

    x: Axis
    y: Axis
    geometry: Geometry
    placements: Mapping[tuple[str, int], Placement]  # by the component's name and file's number
    true_rows: TrueRows | None = None  # set if the axes are only nominal in the other rows
    notes: tuple[Part, ...] = ()
    poles: bool = True  # whether a pole near the nodes is treated as one

    @property
    def shape(self) -> tuple[int, int]:
        """(ny, nx)"""
        return len(self.y.values), len(self.x.values)

    @property
    def periodic_geometry(self) -> Geometry:
        """The geometry with the periods of these nodes. A cropped axis has none."""
        return self.geometry.with_periods((self.x.period, self.y.period))

    @property
    def is_polar(self) -> bool:
        return self.poles and self.geometry.is_geographic and is_near_a_pole(self.y.values)

    def read(self, layouts: Sequence[Layout], file: int, frame: int) -> np.ndarray:
        """One frame of the component `layouts[file]` at these nodes, as (ny, nx)."""
        layout, columns, rows = layouts[file], self.x.indices, self.y.indices
        if placement := self.placements.get((layout.variable.name, file)):
            columns, rows = placement.columns[columns], placement.rows[rows]
        (column_runs, x_order), (row_runs, y_order) = runs(columns), runs(rows)
        blocks = [[layout.read(frame, r, c) for c in column_runs] for r in row_runs]
        block = blocks[0][0] if len(row_runs) == len(column_runs) == 1 else np.block(blocks)
        for dim, order in enumerate((y_order, x_order)):
            if not np.array_equal(order, np.arange(block.shape[dim])):
                block = block.take(order, dim)
        return block

    def crop(self, region: Any) -> "Grid":
        """The nodes that are needed to know the flow in `region`; all of them if it is None."""
        if region is None and self.true_rows:
            raise self.true_rows.refusal()
        if region is None:
            return self
        (x0, x1), (y0, y1) = checked_region(region, self.geometry)
        x = self.x.covering(x0, x1, 360.0 if self.geometry.is_geographic else None)
        y = self.y.covering(y0, y1, None)
        if self.is_polar and self.x.period:
            south, north = self.y.values[[0, -1]]
            if y0 < south < -_POLAR_LATITUDE or y1 > north > _POLAR_LATITUDE:
                # The way across a pole leads to any longitude.
                x, y = self.x, self.y.covering(min(y0, north - 1), max(y1, south + 1), None)
        if y is None and self.true_rows:
            raise self.true_rows.refusal()
        if x is None or y is None:
            raise InputError(
                f"The region is outside the data, which spans x = {self.x.values[0]:g} to "
                f"{self.x.values[-1]:g}, y = {self.y.values[0]:g} to {self.y.values[-1]:g}."
            )
        return dataclasses.replace(self, x=x, y=y)

    def sample(self) -> "Grid":
        """The nodes at which values are checked: all of them, or the middle of a huge grid."""
        return dataclasses.replace(self, x=_middle(self.x), y=_middle(self.y))


def find_grid(u: Sequence[Layout], v: Sequence[Layout], options: ReadOptions) -> Grid:
    """The grid of u in the first file. Every other array must hold the same nodes, in any order."""
    notes: list[Part] = []
    geometry = find_geometry(u[0], options, notes)
    grid = Grid(*_axes(u[0], geometry, options), geometry, placements={})
    placements = {
        (layout.variable.name, file): _placement(layout, u[0], grid, options)
        for component in (u, v)
        for file, layout in enumerate(component)
        if not _has_same_coordinates(layout, u[0])
    }
    size = unit_degrees(u[0].x.variable, geometry, options)
    if geometry.is_geographic and (rows := find_true_rows(u[0], grid.x, grid.y, size)):
        grid = dataclasses.replace(grid, y=rows.y, true_rows=rows)
        notes.append(f"{rows.finding}. Only {rows.band}, where the axes hold, can be used.")
    return dataclasses.replace(grid, placements=placements, notes=tuple(notes))


def make_periodic(
    grid: Grid, periodic: tuple[bool, bool], velocity: np.ndarray, notes: list[Part]
) -> Grid:
    """`grid` with periods. `velocity`, (2, ny, nx), shows if a last node repeats the first."""
    if grid.geometry.is_on_earth:
        raise InputError(
            "The option ",
            Option("periodic"),
            " is for planes. A global grid is recognised without it.",
        )

    def closed(axis: Axis, name: str, is_periodic: bool, dim: int) -> Axis:
        period, count = _period(is_periodic, name, axis.values, list(velocity), dim)
        if period:
            notes.append(f"The period in {name} is taken as {period:g}.")
        return Axis(axis.values[:count], axis.indices[:count], period)

    is_periodic_in_x, is_periodic_in_y = periodic
    y = closed(grid.y, "y", is_periodic_in_y, 0)
    x = closed(grid.x, "x", is_periodic_in_x, 1)
    return dataclasses.replace(grid, x=x, y=y)


def notes_on_holes(grid: Grid) -> list[str]:
    return [
        f"There are no nodes from {name} = {axis.values[hole - 1]:g} to {axis.values[hole]:g}. "
        "Such gaps count as land."
        for name, axis in (("x", grid.x), ("y", grid.y))
        for hole in axis.holes[:1]
    ]


def _axes(layout: Layout, geometry: Geometry, options: ReadOptions) -> tuple[Axis, Axis]:
    on_sphere = geometry.is_geographic
    makers = (axes.longitude_axis, axes.latitude_axis) if on_sphere else (axes.plain_axis,) * 2
    grid = []
    for make, coordinate in zip(makers, (layout.x, layout.y), strict=True):
        label = f"{layout.source.label}: {coordinate.variable.name}"
        size = unit_degrees(coordinate.variable, geometry, options) if on_sphere else 1.0
        grid.append(make(coordinate.values if size == 1 else coordinate.values * size, label))
        if len(grid[-1].values) < FEWEST_NODES:
            raise InputError(f"{label} has too few nodes: a spline needs {FEWEST_NODES}.")
    return grid[0], grid[1]


def _has_same_coordinates(layout: Layout, first: Layout) -> bool:
    mappings = [find_mapping(one) for one in (layout, first)]
    definitions = {repr(mapping.attrs) for mapping in mappings if mapping}
    return len(definitions) < 2 and all(
        np.array_equal(a.values, b.values) and a.variable.units == b.variable.units
        for a, b in ((layout.x, first.x), (layout.y, first.y))
    )


def _placement(layout: Layout, first: Layout, grid: Grid, options: ReadOptions) -> Placement:
    x, y = _axes(layout, grid.geometry, options)
    if (
        find_geometry(layout, options, []) == grid.geometry
        and grid.x.matches(x)
        and grid.y.matches(y)
    ):
        columns, rows = np.zeros(len(first.x.values), int), np.zeros(len(first.y.values), int)
        columns[grid.x.indices], rows[grid.y.indices] = x.indices, y.indices
        return Placement(columns, rows)
    if layout.variable.name != first.variable.name:
        raise InputError(
            f"{first.variable.name} and {layout.variable.name} are on different (staggered?) "
            "grids. Interpolate both to the cells' centres first, for example with xgcm."
        )
    raise InputError(
        f"{layout.source.label} is on another grid than {first.source.label}. "
        "All snapshots must share one."
    )


def runs(indices: np.ndarray) -> tuple[list[slice], np.ndarray]:
    """The contiguous slices that cover `indices`, and where each index is once they are joined."""
    stored, order = np.unique(indices, return_inverse=True)
    runs = np.split(stored, np.flatnonzero(np.diff(stored) > 1) + 1)
    return [slice(int(run[0]), int(run[-1]) + 1) for run in runs], order


def _middle(axis: Axis) -> Axis:
    start = max(len(axis.values) - LARGEST_SAMPLE, 0) // 2
    part = slice(start, start + LARGEST_SAMPLE)
    return Axis(axis.values[part], axis.indices[part])
