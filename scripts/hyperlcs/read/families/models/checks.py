"""What every family's description goes through: the user's options, and checks of the mesh."""

import functools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hyperlcs import units
from hyperlcs.errors import InputError, Option
from hyperlcs.read.families.models.cf import are_degrees
from hyperlcs.read.families.models.files import Pair, Run, is_length, plane_shape, window
from hyperlcs.read.families.models.points import check_shapes, points
from hyperlcs.read.families.models.staggering import measured
from hyperlcs.read.model_grid import ModelGrid, Points
from hyperlcs.read.source import Index, Source, Variable

_EXTRA_CENTRES = 2  # a hand crop may leave so many more or fewer centres than faces


def completed(grid: ModelGrid, run: Run) -> ModelGrid:
    """`grid` with the user's positions, plain units and measured shifts, if its mesh fits."""
    grid = _with_chosen_positions(grid, run)
    if run.options.axis_units:
        grid = replace(grid, is_geographic=bool(units.degrees(run.options.axis_units)))
    check_shapes(grid.u, run.u, grid.u.dims, slack=0)
    check_shapes(grid.v, run.v, grid.v.dims, slack=0)
    is_same_size = grid.centres.dims == grid.u.dims
    check_shapes(grid.centres, run.u, grid.u.dims, slack=0 if is_same_size else _EXTRA_CENTRES)
    centres, u, v = (_in_plain_units(kind, grid, run) for kind in (grid.centres, grid.u, grid.v))
    return measured(replace(grid, centres=centres, u=u, v=v))


def check_one_grid(sources: Sequence[Source], grid: ModelGrid, run: Run) -> None:
    """Refuse later files that lie elsewhere, as the tiles of a parallel run do."""
    for first, kind in ((run.u, grid.u), (run.v, grid.v)):
        name = first.variable.name
        names = [part.name for at in (kind, grid.centres) for part in at.positions or ()]
        held = [key for key in [*names, *kind.dims] if key in first.source.variables][:2]
        later = [one for one in sources if one is not first.source and name in one.variables]
        expected = [_corner(first.source.variables[key]) for key in held if later]
        for source in later:
            has_moved = any(
                not np.allclose(_corner(source.variables[key]), corner, atol=1e-5, equal_nan=True)
                for key, corner in zip(held, expected, strict=True)
                if key in source.variables
            )
            if has_moved or source.variables[name].shape[-2:] != first.variable.shape[-2:]:
                raise InputError(
                    f"{source.label} is on another grid than {first.source.label}. All snapshots "
                    "must share one. If these are tiles of one run, join them first, with the "
                    "model's own tool (ncjoin, rebuild_nemo, gluemncbig, mppnccombine)."
                )


def _corner(variable: Variable) -> np.ndarray:
    return variable.read((0,) * len(variable.shape))


def _with_chosen_positions(grid: ModelGrid, run: Run) -> ModelGrid:
    """The options x and y name the positions of the centres, or those of u."""
    x_name, y_name = run.options.x, run.options.y
    kinds = (grid.centres, grid.u, grid.v)
    known = [tuple(part.name for part in kind.positions) for kind in kinds if kind.positions]
    if any(x_name in (None, x) and y_name in (None, y) for x, y in known) or not (x_name or y_name):
        return grid
    for option, name in (("x", x_name), ("y", y_name)):
        if name is None:
            raise InputError(
                "On a model's grid, give both ", Option("x"), " and ", Option("y"), "."
            )
        if run.find(name) is None:
            run.u.source.named(name, option)
    chosen = run.pair(f"{x_name} {y_name}")
    if chosen is None:
        raise InputError(f"{x_name} and {y_name} must be positions in one file.")
    centres = points(grid.centres.dims, positions=chosen, mask=grid.centres.mask)
    return replace(
        grid,
        centres=centres,
        u=replace(grid.u, positions=None),
        v=replace(grid.v, positions=None),
        is_geographic=are_degrees(chosen),
    )


def _in_plain_units(kind: Points, grid: ModelGrid, run: Run) -> Points:
    """Models mislabel their positions: there are longitudes in "meters", and metres in degrees."""
    if kind.positions is None:
        return kind
    x, y = kind.positions
    if not grid.is_geographic:
        unit = run.options.axis_units or (x.units if is_length(x.units) else grid.axis_units)
        attrs = {"units": unit or ""}
        return replace(kind, positions=(replace(x, attrs=attrs), replace(y, attrs=attrs)))
    size = units.degrees(run.options.axis_units or x.units) or 1.0
    positions = _in_degrees(x, size, "degrees_east"), _in_degrees(y, size, "degrees_north")
    _check_latitudes(positions)
    return replace(kind, positions=positions)


def _in_degrees(variable: Variable, size: float, unit: str) -> Variable:
    read = variable.read if size == 1 else functools.partial(_scaled, variable, size)
    return replace(variable, read=read, attrs={"units": unit})


def _scaled(variable: Variable, size: float, index: Index) -> np.ndarray:
    return variable.read(index) * size


def _check_latitudes(positions: Pair) -> None:
    middle = plane_shape(positions)[1] // 2
    latitudes = np.abs(window(positions, slice(None), slice(middle, middle + 1))[1])
    if ((latitudes > 90.001) & (latitudes < 1e10)).any():  # Larger ones are fill values.
        raise InputError(
            f"{positions[1].name} goes beyond 90, so it holds no latitudes. If the model ran on a "
            "plane, give the unit of its positions, as in ",
            Option("axis_units", "km"),
            ".",
        )
