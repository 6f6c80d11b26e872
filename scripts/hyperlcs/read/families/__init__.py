"""Converts the grid of a run into the common form of `form`, by the first family that knows it.

A family is a module with `PAIRS`, its names of u and v in order of preference, `recognises(run)`
and `convert(run)`. Plain CF is the last, and takes any file.
"""

from collections.abc import Sequence
from types import ModuleType

import xarray as xr

from hyperlcs.errors import InputError, Option, together
from hyperlcs.options import ReadOptions
from hyperlcs.read.families import cf, mitgcm, mom, nemo, pop, roms, sgrid, wrf
from hyperlcs.read.families.placing import regridded_axes
from hyperlcs.read.families.run import Field, Run
from hyperlcs.read.formats.dimensions import with_dimensions
from hyperlcs.read.log import REGRID, Log
from hyperlcs.read.names import third_component, velocity_pair
from hyperlcs.read.variables import attr, is_unnamed, label, listing, rank

_MODELS = (roms, wrf, mitgcm, mom, pop, nemo, sgrid)
_UNSTRUCTURED = {
    "nele": "FVCOM or ADCIRC",
    "nSCHISM_hgrid_node": "SCHISM",
    "nCells": "MPAS",
    "nEdges": "MPAS",
    "ncells": "ICON",
    "nod2": "FESOM",
}
_Files = Sequence[xr.Dataset]


def convert(
    files: _Files, meshes: _Files, options: ReadOptions, log: Log
) -> tuple[Run, xr.Dataset]:
    """The run and its grid. `meshes` are those of `grid_file`; others may lie among `files`."""
    family, run = _recognise(files, meshes, options, log)
    grid = family.convert(run)
    others = run.meshes[len(meshes) :]
    used = {variable.attrs.get("file") for variable in grid.variables.values()}
    if meshes and not used & set(map(label, meshes)):
        problem = f"{label(meshes[0])} is not the mesh of a model's grid for {run.u.label}."
        raise InputError(f"{problem} Give this run's mesh, or leave out ", Option("grid_file"), ".")
    for file in others:
        if label(file) not in used and (family is cf or not cf.has_positions(file)):
            raise InputError(
                f"{label(file)} has neither {run.u.name} nor {run.v.name}: leave it out."
            )
    if others:
        log.note(f"Only the mesh is taken from {listing(map(label, others), limit=4)}.")
    return run, grid


def _recognise(
    files: _Files, meshes: _Files, options: ReadOptions, log: Log
) -> tuple[ModuleType, Run]:
    def run_of(*names: str) -> Run:
        """Of u and v, and perhaps w."""
        holders = [file for file in files if any(name in file.variables for name in names)]
        others = [file for file in files if not any(name in file.variables for name in names)]
        for k, file in enumerate(holders):
            if any(is_unnamed(file.variables[name]) for name in names if name in file.variables):
                holders[k] = with_dimensions(file, names, options)
        u, v, *w = (Field(next(f for f in holders if name in f.variables), name) for name in names)
        return Run(u, v, holders, [*meshes, *others], options, log, *w)

    def is_of(family: ModuleType, run: Run) -> bool:
        if not family.recognises(run):
            return False
        # What was interpolated to true axes may keep its model's names. MOM's own axes are untrue.
        return (axes := regridded_axes(run)) is None or axes.x.name == "xu_ocean"

    fields = {
        name
        for file in files
        for name, variable in file.variables.items()
        if rank(variable) > 1 and not is_unnamed(variable)
    }
    for family in _MODELS:
        pairs = [(u, v) for u, v in map(str.split, family.PAIRS) if {u, v} <= fields]
        for u, v in (p for p in pairs if options.u in (None, p[0]) and options.v in (None, p[1])):
            if is_of(family, run := run_of(u, v)):
                for other in [] if options.u or options.v else [p for p in pairs if p[0] != u][:1]:
                    choice = together(Option("u", other[0]), Option("v", other[1]))
                    log.note(
                        f"The velocity is {u} and {v}. For another, give for example ", choice, "."
                    )
                return family, run
    _refuse_unstructured(files[0], options)
    u, v = velocity_pair(files, options)
    if (w := third_component(files, u, options)) in (u, v) and options.w:
        raise InputError("The option ", Option("w"), f" names {w!r}, which is another component.")
    run = run_of(u, v, w) if w and w not in (u, v) else run_of(u, v)  # v is w in a vertical slice
    for field in (run.u, run.v):
        if rank(field.array) < 2:
            shape = field.array.shape
            raise InputError(f"{field.label}: {field.name} has shape {shape}, no grid. {REGRID}")
    return next((family for family in _MODELS if is_of(family, run)), cf), run


def _refuse_unstructured(file: xr.Dataset, options: ReadOptions) -> None:
    """Meshes of triangles or polygons, before any question about their variables."""
    names = [options.u] if options.u in file.variables else list(file.variables)
    models = [_UNSTRUCTURED[str(d)] for n in names for d in file[n].dims if d in _UNSTRUCTURED]
    if models or any(attr(file.variables[name], "cf_role") == "mesh_topology" for name in names):
        raise InputError(
            f"{label(file)} is on an unstructured mesh ({models[0] if models else 'UGRID'}). "
            "Interpolate its eastward and northward velocity to a regular grid first, for "
            "example with `cdo remapdis` or scipy.interpolate.griddata."
        )
