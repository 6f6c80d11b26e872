"""Any other file, by CF: 2-D positions, a rotated pole, or axes that differ between u and v."""

import contextlib
import re

from hyperlcs import units
from hyperlcs.errors import InputError, Option
from hyperlcs.read.components import stated_direction
from hyperlcs.read.coordinates import find_variable, is_cartesian, is_geographic
from hyperlcs.read.families.models import rotated_pole
from hyperlcs.read.families.models.files import Dims, Field, Pair, Run, on_plane
from hyperlcs.read.families.models.points import points
from hyperlcs.read.model_grid import ModelGrid, Points
from hyperlcs.read.source import Variable, listing

PAIRS = ()
_NOT_A_POSITION = re.compile(r"err|std|uncert|diff|bnds|bounds|vert")


def recognises(run: Run) -> bool:
    return bool(run.meshes) or all(_find_positions(run, field) for field in (run.u, run.v))


def describe(run: Run) -> ModelGrid:
    u, v = _points(run, run.u), _points(run, run.v)
    assert u.positions is not None
    is_on_axes = len(u.positions[0].shape) == 1
    is_on_sphere = are_degrees(u.positions)
    is_on_map = not is_on_sphere and run.u.variable.attr("grid_mapping")
    if is_on_map and run.options.crs != "none":
        raise run.lacks_mesh("staggered", "2-D longitudes and latitudes", "grid.nc")
    # On true axes, both readings of the components are the same.
    is_implied = is_on_axes or (u.dims != v.dims and stated_direction(run.u.variable) is None)
    along_grid = run.along_grid(not is_on_axes if is_implied else None)
    if along_grid and not is_on_sphere and not run.options.components and u.dims == v.dims:
        raise InputError(
            f"On a bent grid in a plane, {run.u.variable.name} may point along the grid or along "
            "x. Give ",
            Option("components", "grid"),
            " or, for x and y, ",
            Option("components", "east-north"),
            ".",
        )
    centres = _centres(run, u, v)
    return ModelGrid(
        family="CF",
        u_name=run.u.variable.name,
        v_name=run.v.variable.name,
        centres=points(
            centres.dims, positions=centres.positions, mask=find_mask(run, centres.dims)
        ),
        u=u,
        v=v,
        is_geographic=is_on_sphere,
        along_grid=along_grid,
    )


def are_degrees(positions: Pair) -> bool:
    x, y = positions
    return (is_geographic(x, "x") and is_geographic(y, "y")) or bool(units.degrees(x.units))


def in_order(positions: Pair | None) -> Pair | None:
    """Longitude first, as some files list latitude first."""
    if positions and is_geographic(positions[0], "y") and is_geographic(positions[1], "x"):
        return positions[1], positions[0]
    return positions


def find_mask(run: Run, dims: Dims) -> Variable | None:
    """Only a standard name says which value is the sea. It doesn't stop the wind."""
    if "wind" in run.u.variable.attr("standard_name"):
        return None
    for source in run.sources:
        for variable in source.variables.values():
            is_mask = variable.attr("standard_name") == "sea_binary_mask"
            if is_mask and set(variable.long_dims) == set(dims):
                return on_plane(variable, dims)
    return None


def _centres(run: Run, u: Points, v: Points) -> Points:
    """The cells' centres if a C-grid's dimensions show them, and otherwise the points of u."""
    dims = u.dims[0], v.dims[1]
    if u.dims[0] == v.dims[0] or u.dims[1] == v.dims[1]:
        return u
    assert u.positions and v.positions
    if len(u.positions[0].shape) == 1 == len(v.positions[0].shape):
        return points(dims, positions=(v.positions[0], u.positions[1]))
    shape = run.u.size(dims[0]), run.v.size(dims[1])
    cells = Field(run.u.source, Variable("", shape, run.u.variable.read, dims))
    positions = _two_dimensional(cells)
    return points(dims, positions=positions) if positions else u


def _points(run: Run, velocity: Field) -> Points:
    positions = _find_positions(run, velocity)
    if positions is None:
        raise run.lacks_mesh("a model's", "longitude and latitude, or x and y", "grid.nc")
    x, y = positions
    if len(x.shape) == 1:
        return points((y.long_dims[0], x.long_dims[0]), positions=positions)
    own = [dim for dim in velocity.dims if dim in x.long_dims[-2:]]
    dims = (own[0], own[1]) if len(own) == 2 else velocity.plane
    # Components along the grid need to know which dimension is i. By custom it is the last.
    first = velocity.source.variables.get(dims[0])
    if dims[0].lower() in ("x", "i", "rlon") or (first and is_cartesian(first, "x")):
        dims = dims[1], dims[0]
    return points(dims, positions=positions)


def _find_positions(run: Run, velocity: Field) -> Pair | None:
    options = run.options
    named = run.pair(f"{options.x} {options.y}") if options.x and options.y else None
    if named and velocity.plane == run.u.plane:
        return velocity.own(f"{options.x} {options.y}") or named
    if found := _two_dimensional(velocity):
        return found
    for mesh in run.meshes:
        if found := _two_dimensional(Field(mesh, velocity.variable), by_shape=True):
            return found
    if axes := rotated_pole.rotated_axes(velocity):
        return rotated_pole.true_positions(velocity, axes)
    with contextlib.suppress(InputError):
        x, y = (find_variable(velocity.source, velocity.variable, axis, None) for axis in "xy")
        is_grid = len(x.shape) == len(y.shape) and len({*x.long_dims, *y.long_dims}) == 2
        if is_grid and not (options.grid_file and x.rank == 1):
            return x, y
    return None


def _two_dimensional(velocity: Field, by_shape: bool = False) -> Pair | None:
    """The 2-D longitudes and latitudes on the velocity's dimensions. Declared ones come first."""
    declared = velocity.variable.attr("coordinates").split()

    def candidates(axis: str) -> list[Variable]:
        found = [
            variable
            for variable in velocity.source.variables.values()
            if variable.rank >= 2
            and is_geographic(variable, axis)
            and not _NOT_A_POSITION.search(variable.word)
        ]
        fitting = [variable for variable in found if variable.can_label(velocity.variable)]
        if by_shape and not fitting:
            fitting = [v for v in found if v.shape[-2:] == velocity.variable.shape[-2:]]
        return [variable for variable in fitting if variable.name in declared] or fitting

    lons, lats = candidates("x"), candidates("y")
    if len(lons) > 1 and len(lats) > 1:
        raise InputError(
            f"{velocity.source.label} has several positions that fit {velocity.variable.name}: "
            f"{listing(v.name for v in lons + lats)}. Name its own with the options ",
            Option("x"),
            " and ",
            Option("y"),
            ".",
        )
    return (lons[0], lats[0]) if lons and lats else None
