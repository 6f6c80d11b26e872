"""Works out which dimension of a velocity array is x, y, time or a level to select."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hyperlcs.errors import InputError, Option, Questions
from hyperlcs.options import ReadOptions
from hyperlcs.read.coordinates import REGRID, Coordinate, find_variable, read_coordinate
from hyperlcs.read.dimensions import name_dimensions
from hyperlcs.read.levels import VERSIONS, merge_versions, select_level, selected_dims
from hyperlcs.read.model_grid import ModelGrid
from hyperlcs.read.names import check_direction
from hyperlcs.read.source import Level, Source, Variable, listing
from hyperlcs.read.time_coordinate import find_time
from hyperlcs.read.values import check_packing, read_velocity


@dataclass(frozen=True)
class Layout:
    """One velocity component in one file. The `_dim` fields are positions in its shape."""

    source: Source
    variable: Variable
    x: Coordinate
    y: Coordinate
    time: Variable | None
    lead: Variable | None  # the forecast period, if `time` is the start of a forecast
    x_dim: int
    y_dim: int
    time_dim: int | None
    levels: dict[int, int]  # the index taken in each other dimension
    chosen: dict[str, str]  # those levels in words, such as {"depth": "0.5 m"}
    versions_dim: int | None = None  # the dimension whose entries fill each other's gaps

    @property
    def frames(self) -> int:
        """The number of snapshots in this file."""
        return 1 if self.time_dim is None else self.variable.shape[self.time_dim]

    @property
    def shape(self) -> tuple[int, int]:
        """(ny, nx), as stored."""
        return self.variable.shape[self.y_dim], self.variable.shape[self.x_dim]

    def read(self, frame: int, rows: slice, columns: slice) -> np.ndarray:
        """A block of one snapshot, as (y, x)."""
        taken: dict[Any, Any] = {self.y_dim: rows, self.x_dim: columns, self.time_dim: frame}
        taken |= {dim: Level(index) for dim, index in self.levels.items()}
        if self.versions_dim is None:
            return self._block(taken)
        versions = range(self.variable.shape[self.versions_dim])
        blocks = [self._block(taken | {self.versions_dim: version}) for version in versions]
        return merge_versions(blocks, self.source)

    def _block(self, taken: dict[Any, Any]) -> np.ndarray:
        index = tuple(taken[dim] for dim in range(len(self.variable.shape)))
        block = read_velocity(self.source, self.variable, index)
        return block if self.y_dim < self.x_dim else block.T


def find_layouts(
    sources: Sequence[Source],
    names: tuple[str, str],
    options: ReadOptions,
    questions: Questions,
    model: ModelGrid | None = None,
) -> tuple[list[Layout], list[Layout]]:
    """The layouts of u and of v, in every file that holds them.

    On a `model`'s own grid, their x and y are the indices i and j.
    """
    for source in sources:
        if not any(name in source.variables for name in names):
            raise InputError(f"{source.label} has neither {names[0]} nor {names[1]}: leave it out.")

    def layout(source: Source, name: str) -> Layout:
        # Later files would only repeat the questions of the first that has any.
        return _layout(source, name, options, Questions() if questions else questions, model)

    u, v = ([layout(each, name) for each in sources if name in each.variables] for name in names)
    _check_same_level(u + v, options)
    return u, v


def _layout(
    source: Source, name: str, options: ReadOptions, questions: Questions, model: ModelGrid | None
) -> Layout:
    velocity = source.variables[name]
    check_direction(source, velocity)
    if options.units is None:
        check_packing(source, velocity)
    if velocity.rank < 2:
        raise InputError(
            f"{source.label}: {name} has shape {velocity.shape}, which is not a grid. {REGRID}"
        )
    if model is None:
        x_variable = find_variable(source, velocity, "x", options.x)
        y_variable = find_variable(source, velocity, "y", options.y)
    else:
        points = model.u if name == model.u_name else model.v
        y_variable, x_variable = (_indices(source, velocity, dim) for dim in points.dims)
    time = find_time(source, velocity, options.time)
    x, y = read_coordinate(source, x_variable), read_coordinate(source, y_variable)
    time_name: str | None
    if velocity.dims is None:
        dims = name_dimensions(source, velocity, x, y, time.variable, options.dims)
        x_name, y_name, time_name = "x", "y", "t"
    else:
        dims = velocity.dims
        x_name, y_name, time_name = x.dim, y.dim, time.dimension(dims, options)
    if x_name == y_name:
        raise InputError(f"{source.label} is on an unstructured grid. {REGRID}")

    others = {i: dim for i, dim in enumerate(dims) if dim not in (x_name, y_name, time_name)}
    is_merged = VERSIONS in others.values() and VERSIONS not in options.select
    surface_is_last = model.surface_is_last if model else None
    levels = {i: (0, "") for i, dim in others.items() if not (is_merged and dim == VERSIONS)}
    for i in levels:
        with questions.noted():
            levels[i] = select_level(
                source,
                others[i],
                velocity.shape[i],
                options,
                may_be_time=not time.parts,
                surface_is_last=surface_is_last,
            )
    # The start and step of a forecast are part of its time, so files may differ in them.
    of_time = {dim for part in time.parts for dim in part.dims or ()} - set(options.select)
    time = time.at({others[i]: index for i, (index, _) in levels.items()})
    return Layout(
        source,
        velocity,
        x,
        y,
        time.variable,
        time.lead,
        x_dim=dims.index(x_name),
        y_dim=dims.index(y_name),
        time_dim=dims.index(time_name) if time_name in dims else None,
        levels={i: index for i, (index, _) in levels.items()},
        chosen={
            others[i]: text for i, (_, text) in levels.items() if text and others[i] not in of_time
        },
        versions_dim=dims.index(VERSIONS) if is_merged else None,
    )


def _indices(source: Source, velocity: Variable, dim: str) -> Variable:
    size = dict(zip(velocity.dims or (), velocity.shape, strict=False)).get(dim, 0)
    if size < 2:
        raise InputError(f"{source.label}: {velocity.name} does not extend along {dim}.")
    return Variable.holding(dim, np.arange(size), (dim,))


def _check_same_level(layouts: list[Layout], options: ReadOptions) -> None:
    levels = {dim for layout in layouts for dim in layout.chosen}
    if unknown := set(options.select) - selected_dims(options, levels):
        raise InputError(
            f"There is no {listing(sorted(unknown))} to select from. Besides x, y and time, the "
            f"velocity has these dimensions: {listing(sorted(levels))}. Correct or leave out ",
            Option("select", {dim: options.select[dim] for dim in sorted(unknown)}),
            ".",
        )
    # The dimension's name may differ between u and v, as depthu and depthv do.
    firsts: dict[str, Layout] = {}
    pairs = [(firsts.setdefault(layout.variable.name, layout), layout) for layout in layouts]
    if all(first.chosen for first in firsts.values()):
        pairs += [(layouts[0], first) for first in firsts.values()]
    for first, other in pairs:
        if sorted(other.chosen.values()) != sorted(first.chosen.values()):
            raise InputError(
                f"{first.source.label} and {other.source.label} are on different levels: "
                f"{first.chosen} and {other.chosen}."
            )
