"""Names the dimensions of MATLAB, NumPy and plain HDF5 arrays, which have no names of their own."""

import itertools
from collections.abc import Iterator, Sequence

import xarray as xr

from hyperlcs.errors import InputError, Option
from hyperlcs.options import ReadOptions
from hyperlcs.read.coordinates import LATITUDE, LONGITUDE, Z, as_axis, find_position, no_position
from hyperlcs.read.lazy import dataset, renamed
from hyperlcs.read.log import REGRID, ask
from hyperlcs.read.times.coordinate import find_time
from hyperlcs.read.variables import (
    Array,
    array_of,
    arrays,
    dims_of,
    label,
    listing,
    long_dims,
    rank,
    word,
)

_ALIASES = dict.fromkeys(LONGITUDE, "x") | dict.fromkeys(LATITUDE, "y") | {"time": "t"}
_Axes = dict[str, Array]  # by the name of their dimension


def with_dimensions(file: xr.Dataset, names: Sequence[str], options: ReadOptions) -> xr.Dataset:
    """`file`, with the components `names`, their axes and their flags on named dimensions."""
    variables = {name: variable.squeeze() for name, variable in file.variables.items()}
    components = [array_of(file, name) for name in names if name in file.variables]
    axes = _axes(file, components[0], options)
    for velocity in components:
        dims = _order(file, velocity, axes, options.dims)
        sizes = dict(zip(dims, velocity.shape, strict=True))
        for name, variable in file.variables.items():
            # A flag has the velocity's shape, or that of its first or last dimensions.
            ends = {tuple(dims[: variable.ndim]), tuple(dims[-variable.ndim :])}
            fits = [end for end in ends if tuple(sizes[dim] for dim in end) == variable.shape]
            is_other = name in names and name != velocity.name
            if rank(variable) > 1 and len(fits) == 1 and not is_other:
                own = dict(zip(dims_of(variable), fits[0], strict=True))
                variables[name] = renamed(variable, own)
        for dim, axis in ({d: array_of(file, d) for d in dims if d in file} | axes).items():
            if axis.size == sizes.get(dim):
                variables[axis.name] = xr.Variable(dim, axis.values.ravel(), axis.attrs)
    return dataset(variables, file.attrs, **file.encoding)


def _axes(file: xr.Dataset, velocity: Array, options: ReadOptions) -> _Axes:
    """x and y, reduced to one dimension if they come from meshgrid, and the times and z if any."""
    axes = {}
    for name, chosen in (("x", options.x), ("y", options.y)):
        if (position := find_position(file, velocity, name, chosen)) is None:
            raise no_position(file, velocity, name)
        if (axis := as_axis(position)) is None:
            raise InputError(
                f"{label(file)} is on a curvilinear grid: {position.name} varies along both "
                f"dimensions. {REGRID}"
            )
        axes[name] = axis
    if (time := find_time(file, velocity, options.time).variable) is not None:
        axes["t"] = time
    taken = [axis.name for axis in axes.values()]
    for position in () if any(key.startswith("dim") for key in options.select) else arrays(file):
        is_level = word(position.name) in Z and position.name not in taken and rank(position)
        if is_level and (axis := as_axis(position)) is not None and axis.size in velocity.shape:
            return axes | {word(position.name): axis}
    return axes


def _order(file: xr.Dataset, velocity: Array, axes: _Axes, given: str | None) -> Sequence[str]:
    """Names such as ("t", "y", "x"): those `given`, or the only order that fits the lengths."""
    shape = velocity.shape
    needed = {dim: axes[dim] for dim in "xyt" if dim in axes and axes[dim].size > 1}
    stated = f"{label(file)}: {velocity.name} has shape {shape}, its axes the lengths " + listing(
        f"{dim} = {axis.size}" for dim, axis in needed.items()
    )
    levels = {dim: axis for dim, axis in axes.items() if dim not in ("x", "y", "t")}
    if given is not None:
        aliases = _ALIASES | {"z": next(iter(levels), "z")}
        dims = [aliases.get(name.strip().lower(), name.strip()) for name in given.split(",")]
        sizes = dict(zip(dims, shape, strict=False))
        fits = all(sizes.get(dim) == axis.size for dim, axis in needed.items())
        if not (fits and len(dims) == len(sizes) == len(shape)):
            raise ask(f"{stated}. That doesn't fit", Option("dims", given))
        return dims
    tries = (list(_orders(file, shape, each, "t" in axes)) for each in (needed | levels, needed))
    if not (orders := next(filter(None, tries), None)):
        raise InputError(f"{stated}. They don't match; if the grid is staggered: {REGRID}")
    if len(orders) > 1:
        choices = (Option("dims", ",".join(order)) for order in orders)
        raise ask(f"{stated}, so the order of its dimensions is unclear. Give", *choices)
    return orders[0]


def _orders(file: xr.Dataset, shape: Sequence[int], axes: _Axes, is_timed: bool) -> Iterator[list]:
    for places in itertools.permutations(range(len(shape)), len(axes)):
        at = dict(zip(axes, places, strict=True))
        if any(shape[at[dim]] != axis.size for dim, axis in axes.items()):
            continue
        # Positions from meshgrid or ndgrid are laid out as the velocity is.
        spatial = sorted((dim for dim in at if dim != "t"), key=at.__getitem__)
        grids = {dim: long_dims(file.variables[axes[dim].name]) for dim in spatial}
        if any(
            len(grid) == len(spatial) and grid.index(dims_of(axes[dim])[0]) != spatial.index(dim)
            for dim, grid in grids.items()
        ):
            continue
        spare = [place for place, size in enumerate(shape) if place not in places and size > 1]
        if len(spare) == 1 and not is_timed:
            at["t"] = spare[0]
        names = {place: dim for dim, place in at.items()}
        yield [names.get(place, f"dim{place}") for place in range(len(shape))]
