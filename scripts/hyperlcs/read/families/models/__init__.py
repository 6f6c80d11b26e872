"""Recognises a model's own grid, and describes it in the common form.

A family is a module with `PAIRS`, its names of u and v in order of preference, `recognises(run)`
and `describe(run)`. It may also have `prepare(source, grid, run)`, which adapts each file.
"""

from collections.abc import Sequence
from dataclasses import replace
from types import ModuleType
from typing import NamedTuple

from hyperlcs.errors import InputError, Message, Option, together
from hyperlcs.options import ReadOptions
from hyperlcs.read.coordinates import is_cartesian, is_geographic
from hyperlcs.read.families.models import cf, mitgcm, mom, nemo, pop, roms, sgrid, wrf
from hyperlcs.read.families.models.checks import check_one_grid, completed
from hyperlcs.read.families.models.files import Field, Run
from hyperlcs.read.families.models.rectilinear import has_plain_axes, ordinary_grid
from hyperlcs.read.families.models.unstructured import refuse_unstructured
from hyperlcs.read.grid import Grid
from hyperlcs.read.model_grid import ModelGrid
from hyperlcs.read.names import velocity_pair
from hyperlcs.read.source import Source, listing

_FAMILIES = (roms, wrf, mitgcm, mom, pop, nemo, sgrid)


class ModelDescription(NamedTuple):
    """The files that hold velocity, and their grid."""

    sources: list[Source]
    grid: ModelGrid


def describe(
    sources: Sequence[Source], meshes: Sequence[Source], options: ReadOptions
) -> ModelDescription | None:
    """The model's grid, or None if the data is for the ordinary reader of rectilinear grids.

    `meshes` are the files of the option `grid_file`. A mesh among `sources` is taken out.
    """
    family, run = _recognise(sources, meshes, options)
    ordinary = ordinary_grid(run) if run else None
    if ordinary is None:
        refuse_unstructured(sources[0])
    if run is None:
        return None
    has_mesh = bool(meshes if family is cf else run.meshes)
    if ordinary and not has_mesh and not _needs_true_positions(ordinary, family, options):
        return None
    is_unclaimed = family is cf and not ordinary and not meshes
    if is_unclaimed and (has_plain_axes(run) or not cf.recognises(run)):
        return None

    grid = completed(family.describe(run), run)
    names = {grid.u_name, grid.v_name}
    kept = [source for source in sources if names & source.variables.keys()]
    notes = _notes_on_pairs(family, run) + _notes_on_meshes(sources, grid)
    if hasattr(family, "prepare"):
        kept = [family.prepare(source, grid, run) for source in kept]
    check_one_grid(kept, grid, run)
    return ModelDescription(kept, replace(grid, notes=(*grid.notes, *notes)))


def _needs_true_positions(ordinary: Grid, family: ModuleType, options: ReadOptions) -> bool:
    """Whether to leave axes that hold in some rows only, which the ordinary reader keeps to."""
    if ordinary.true_rows is None:
        return False
    if ordinary.true_rows.is_presumed:
        return options.y is not None  # The user vouches for the axes.
    return family is not cf or options.components is not None


def _recognise(
    sources: Sequence[Source], meshes: Sequence[Source], options: ReadOptions
) -> tuple[ModuleType, Run | None]:
    """The family and its velocity. The run is None if no pair with named dimensions is found."""
    for family in _FAMILIES:
        for u, v in map(str.split, family.PAIRS):
            is_allowed = options.u in (None, u) and options.v in (None, v)
            run = _run(sources, meshes, options, u, v) if is_allowed else None
            if run and family.recognises(run):
                return family, run
    try:
        run = _run(sources, meshes, options, *velocity_pair(sources, options))
    except InputError:
        return cf, None  # The ordinary reader gives the same refusal.
    return next((family for family in _FAMILIES if run and family.recognises(run)), cf), run


def _run(
    sources: Sequence[Source], meshes: Sequence[Source], options: ReadOptions, *names: str
) -> Run | None:
    fields = []
    for name in names:
        source = next((source for source in sources if name in source.variables), None)
        if source is None or len(source.variables[name].dims or ()) < 2:
            return None
        # A variable in a group is known by its path.
        fields.append(Field(source, replace(source.variables[name], name=name)))
    others = [source for source in sources if not source.variables.keys() & set(names)]
    return Run(fields[0], fields[1], [*meshes, *others], options)


def _notes_on_pairs(family: ModuleType, run: Run) -> list[Message]:
    if run.options.u or run.options.v:
        return []
    u_name, v_name = run.u.variable.name, run.v.variable.name
    others = [
        together(Option("u", u), Option("v", v))
        for u, v in map(str.split, family.PAIRS)
        if u != u_name and u in run.u.source.variables and v in run.v.source.variables
    ]
    used = f"The velocity is {u_name} and {v_name}. For another, give for example "
    return [Message(used, other, ".") for other in others[:1]]


def _notes_on_meshes(sources: Sequence[Source], grid: ModelGrid) -> list[Message]:
    """Say which files gave no velocity. One that can be no part of the mesh is refused."""
    others = [s for s in sources if not s.variables.keys() & {grid.u_name, grid.v_name}]
    for source in others:
        if not any(
            is_geographic(variable, "x") or is_cartesian(variable, "x") or "mask" in name
            for name, variable in source.variables.items()
        ) and not source.variables.keys() & {"x_rho", "xh"}:
            raise InputError(
                f"{source.label} has neither {grid.u_name} nor {grid.v_name}: leave it out."
            )
    labels = listing((source.label for source in others), limit=4)
    return [Message(f"Only the mesh is taken from {labels}.")] if others else []
