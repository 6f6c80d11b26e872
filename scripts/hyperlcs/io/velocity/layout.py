"""Works out which dimension of a velocity array is x, y, time or a level to choose."""

import itertools
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from hyperlcs.errors import InputError
from hyperlcs.io.velocity import names
from hyperlcs.io.velocity.options import Options
from hyperlcs.io.velocity.source import Source, Variable, listing

REGRID = "Interpolate it to a regular grid first, for example with xESMF or `cdo remapbil`."


@dataclass(frozen=True)
class Coordinate:
    variable: Variable
    values: np.ndarray  # 1-D, as stored
    dim: int  # of the velocity


@dataclass(frozen=True)
class Layout:
    """One velocity component in one file."""

    source: Source
    variable: Variable
    x: Coordinate
    y: Coordinate
    time: Variable | None
    time_dim: int | None
    levels: dict[int, int]  # the index taken in each other dimension
    chosen: dict[str, str]  # the same, for people

    @property
    def frames(self) -> int:
        return 1 if self.time_dim is None else self.variable.shape[self.time_dim]

    def read(self, frame: int, rows: slice, columns: slice) -> np.ndarray:
        """A block of one snapshot, as (y, x)."""
        taken: dict[Any, Any] = {self.y.dim: rows, self.x.dim: columns, self.time_dim: frame}
        taken |= self.levels
        block = self.variable.read(tuple(taken[dim] for dim in range(len(self.variable.shape))))
        if block.dtype.kind not in "iuf":
            raise InputError(f"{self.source.label}: {self.variable.name} is not real numbers.")
        if step := self.variable.attr("add_offset") and self.variable.attr("scale_factor"):
            # Packed with an offset, zero comes back as the nearest step; and zero may mark land.
            block = np.where(np.abs(block) <= 0.501 * abs(float(step)), 0, block)
        return block if self.y.dim < self.x.dim else block.T


def find_layout(source: Source, name: str, options: Options) -> Layout:
    velocity = source.variables[name]
    if re.search("southward|westward", velocity.attr("standard_name")):
        raise InputError(
            f"{source.label}: {name} is {velocity.attr('standard_name')}. Change its sign and its "
            "standard name, so that u points east and v north."
        )
    if velocity.rank < 2:
        raise InputError(
            f"{source.label}: {name} has shape {velocity.shape}, which is not a grid. {REGRID}"
        )
    x, y = (_find_axis(source, velocity, axis, getattr(options, axis)) for axis in "xy")
    time = _find_time(source, velocity, options.time)
    x_values, y_values = _axis_values(source, x), _axis_values(source, y)
    if velocity.dims is None:
        dims = _name_dimensions(source, velocity, x_values, y_values, time, options.dims)
        x_name, y_name, time_name = "x", "y", "t"
    else:
        dims = velocity.dims
        x_name, y_name = _long_dims(x)[x_values[1]], _long_dims(y)[y_values[1]]
        time_dims = [*_long_dims(time), *(time.dims or ())] if time else []
        time_dims += [dim for dim in dims if dim.lower() in names.TIME]
        time_name = next((dim for dim in time_dims if dim in dims), "")
    if x_name == y_name:
        raise InputError(f"{source.label} is on an unstructured grid. {REGRID}")

    others = {i: dim for i, dim in enumerate(dims) if dim not in (x_name, y_name, time_name)}
    levels = {i: _level(source, dim, velocity.shape[i], options) for i, dim in others.items()}
    return Layout(
        source,
        velocity,
        Coordinate(x, x_values[0], dims.index(x_name)),
        Coordinate(y, y_values[0], dims.index(y_name)),
        time,
        dims.index(time_name) if time_name in dims else None,
        {i: index for i, (index, _) in levels.items()},
        {others[i]: text for i, (_, text) in levels.items() if text},
    )


def _long_dims(variable: Variable) -> list[str]:
    return [dim for dim, n in zip(variable.dims or (), variable.shape, strict=False) if n > 1]


def _fits(coordinate: Variable, velocity: Variable) -> bool:
    return coordinate is not velocity and set(_long_dims(coordinate)) <= set(velocity.dims or ())


def _find_axis(source: Source, velocity: Variable, axis: str, chosen: str | None) -> Variable:
    if chosen is not None:
        variable = source.named(chosen, axis)
        if variable.rank not in (1, 2) or not _fits(variable, velocity):
            raise InputError(f"{source.label}: {chosen} is not an axis of {velocity.name}.")
        return variable

    def merit(variable: Variable) -> tuple[int, bool, int]:
        # x and y without units, beside longitude and latitude, are mere indices.
        geographic = names.is_geographic(variable, axis)
        kind = 1 if geographic else 2 if variable.units else 0
        return kind, variable.dims == (variable.name,), -variable.rank

    found = [
        variable
        for variable in source.variables.values()
        if variable.rank in (1, 2)
        and _fits(variable, velocity)
        and (names.is_geographic(variable, axis) or names.is_cartesian(variable, axis))
    ]
    best = [variable for variable in found if merit(variable) == max(map(merit, found))]
    if len(best) == 1:
        return best[0]
    choices = best or [v for v in source.variables.values() if v.rank in (1, 2)]
    raise InputError(
        f"{source.label}: cannot tell the {axis} axis of {velocity.name}. Name it with --{axis}, "
        f"from: {listing(v.name for v in choices)}. A staggered or unstructured grid must be "
        "interpolated to a regular one first."
    )


def _find_time(source: Source, velocity: Variable, chosen: str | None) -> Variable | None:
    if chosen is not None:
        variable = source.named(chosen, "time")
        if variable.rank > 1 or not _fits(variable, velocity):
            raise InputError(f"{source.label}: {chosen} is not the time axis of {velocity.name}.")
        return variable
    found = [
        variable
        for variable in source.variables.values()
        if variable.rank <= 1 and _fits(variable, velocity) and names.is_time(variable)
    ]

    def merit(variable: Variable) -> tuple[int, bool, bool, int]:
        usual = names.TIME.index(variable.word) if variable.word in names.TIME else len(names.TIME)
        return variable.rank, bool(variable.units), variable.dims == (variable.name,), -usual

    return max(found, key=merit, default=None)


# An axis' values, the dimension of its variable along which they run, and that variable's shape.
_Values = tuple[np.ndarray, int, tuple[int, ...]]


def _axis_values(source: Source, variable: Variable) -> _Values:
    values = np.squeeze(variable.values())
    if values.dtype.kind not in "iuf" or not np.isfinite(values).all():
        raise InputError(
            f"{source.label}: the coordinate {variable.name} has missing values (NaN). "
            "Every node needs a position, on land too."
        )
    if values.ndim == 1:
        return values, 0, values.shape
    for along, line in enumerate((values[:, 0], values[0])):
        steps = np.abs(np.diff(line.astype(float)))
        drift = np.ptp(values.astype(float), axis=1 - along).max()
        if steps.max() > 0 and drift <= 1e-3 * np.median(steps):
            return line.copy(), along, values.shape
    raise InputError(
        f"{source.label} is on a curvilinear grid: {variable.name} varies along both "
        f"dimensions. {REGRID}"
    )


def _name_dimensions(
    source: Source,
    velocity: Variable,
    x: _Values,
    y: _Values,
    time: Variable | None,
    given: str | None,
) -> tuple[str, ...]:
    """For formats without names of dimensions: match the axes' lengths to the array's shape."""
    shape = velocity.shape
    sizes = {"x": len(x[0]), "y": len(y[0])}
    if time is not None and time.rank:
        sizes["t"] = max(time.shape)
    stated = f"{source.label}: {velocity.name} has shape {shape}, its axes the lengths " + listing(
        f"{name} = {size}" for name, size in sizes.items()
    )
    if given is not None:
        aliases = dict.fromkeys(names.LONGITUDE, "x") | dict.fromkeys(names.LATITUDE, "y")
        words = [word.strip() for word in given.split(",")]
        dims = tuple((aliases | {"time": "t"}).get(word.lower(), word) for word in words)
        lengths = dict(zip(dims, shape, strict=False))
        if not len(dims) == len(lengths) == len(shape) or not sizes.items() <= lengths.items():
            raise InputError(f"{stated}. That doesn't fit --dims {given}.")
        return dims

    orders = []
    for places in itertools.permutations(range(len(shape)), len(sizes)):
        at = dict(zip(sizes, places, strict=True))
        # Coordinates from meshgrid or ndgrid are laid out as the velocity is.
        crossed = len(x[2]) == 2 and (x[1] == 0) != (at["x"] < at["y"])
        if all(shape[at[name]] == size for name, size in sizes.items()) and not crossed:
            spare = [i for i, size in enumerate(shape) if i not in places and size > 1]
            if len(spare) == 1 and time is None:
                at["t"] = spare[0]
            by_place = {place: name for name, place in at.items()}
            orders.append(tuple(by_place.get(i, f"dim{i}") for i in range(len(shape))))
    if not orders:
        raise InputError(f"{stated}. They don't match; if the grid is staggered: {REGRID}")
    if len(orders) > 1:
        choices = " or ".join(f"--dims {','.join(order)}" for order in orders)
        raise InputError(f"{stated}, so the order of its dimensions is unclear. Give {choices}.")
    return orders[0]


def _level(source: Source, dim: str, size: int, options: Options) -> tuple[int, str]:
    """The index to take along `dim`: by value if it has a coordinate, else by position from 0."""
    coordinate = source.variables.get(dim)
    values, unit = np.arange(size), ""
    if coordinate is not None and np.prod(coordinate.shape) == size:
        values, unit = coordinate.values().ravel(), coordinate.units
    if dim not in options.select:
        if size == 1:
            return 0, f"{listing(values)} {unit}".strip() if coordinate else ""
        raise InputError(
            f"{source.label} has {size} values of {dim}: {listing(values)}. Choose one with "
            f"--select {dim}={listing(values[:1])}."
        )
    wanted = options.select[dim]
    try:
        # Loose enough for a depth that is typed as it was printed.
        distance = np.abs(values.astype(float) - float(wanted))
        matches = (distance <= 1e-3 * abs(float(wanted))) & (distance == np.nanmin(distance))
    except (TypeError, ValueError):
        matches = values.astype(str) == str(wanted)
    if not matches.any():
        raise InputError(f"{source.label} has no {dim} = {wanted}; it has {listing(values)}.")
    index = int(np.argmax(matches))
    return index, f"{listing(values[index : index + 1])} {unit}".strip()
