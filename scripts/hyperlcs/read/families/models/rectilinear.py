"""Tells whether the ordinary reader, for two shared axes, can take a run as it is."""

from hyperlcs.errors import InputError
from hyperlcs.options import ReadOptions
from hyperlcs.read.coordinates import Coordinate, find_variable, read_coordinate
from hyperlcs.read.families.models.files import Field, Run
from hyperlcs.read.families.models.rotated_pole import rotated_axes
from hyperlcs.read.grid import Grid, find_grid
from hyperlcs.read.layout import Layout


def ordinary_grid(run: Run) -> Grid | None:
    """The grid that the ordinary reader finds, or None if it would refuse."""
    try:
        u, v = (_layout(field, run.options) for field in (run.u, run.v))
        return find_grid([u], [v], run.options)
    except InputError:
        return None


def has_plain_axes(run: Run) -> bool:
    """Whether u and v share two axes, so that the ordinary reader's refusal is the one to give."""
    try:
        u, v = (_axes(field, run.options) for field in (run.u, run.v))
    except InputError as error:
        return "curvilinear" not in str(error) and not _may_have_positions(run)
    is_shared = all(
        a.values.shape == b.values.shape and (a.values == b.values).all()
        for a, b in zip(u, v, strict=True)
    )
    if not is_shared or rotated_axes(run.u):
        return False
    try:
        find_grid([_layout(run.u, run.options)], [_layout(run.v, run.options)], run.options)
    except InputError as error:
        return "curvilinear" not in str(error)
    return True


def _may_have_positions(run: Run) -> bool:
    declared = run.u.variable.attr("coordinates").split()
    has_planes = any(field.variable.rank == 2 for field in run.fields(*declared))
    return has_planes or bool(run.meshes) or rotated_axes(run.u) is not None


def _axes(velocity: Field, options: ReadOptions) -> tuple[Coordinate, Coordinate]:
    source = velocity.source
    x = find_variable(source, velocity.variable, "x", options.x)
    y = find_variable(source, velocity.variable, "y", options.y)
    return read_coordinate(source, x), read_coordinate(source, y)


def _layout(velocity: Field, options: ReadOptions) -> Layout:
    """A layout with only what the grid depends on."""
    x, y = _axes(velocity, options)
    if x.dim == y.dim:
        raise InputError(f"{velocity.source.label} is on an unstructured grid.")
    return Layout(
        velocity.source,
        velocity.variable,
        x,
        y,
        time=None,
        lead=None,
        x_dim=velocity.dims.index(x.dim),
        y_dim=velocity.dims.index(y.dim),
        time_dim=None,
        levels={},
        chosen={},
    )
