"""ROMS and CROCO: a C-grid, with u[j, i] between the centres i and i + 1, and the surface last."""

import functools
from dataclasses import replace

import numpy as np

from hyperlcs.read.families.models.files import Field, Run
from hyperlcs.read.families.models.points import flat_mask, points
from hyperlcs.read.families.models.staggering import CENTRE, EAST, NORTH
from hyperlcs.read.model_grid import ModelGrid, Points
from hyperlcs.read.source import Index, Source, Variable

PAIRS = (
    "u v",
    "u_eastward v_northward",
    "u_sur v_sur",
    "u_sur_eastward v_sur_northward",
    "ubar vbar",
    "ubar_eastward vbar_northward",
)
_SHIFTS = {"rho": CENTRE, "u": EAST, "v": NORTH}
_CENTRES = ("eta_rho", "xi_rho")


def recognises(run: Run) -> bool:
    return run.u.plane in (("eta_u", "xi_u"), ("eta_rho", "xi_u"), _CENTRES)


def describe(run: Run) -> ModelGrid:
    is_geographic = _is_spherical(run)
    names = "lon_{0} lat_{0}" if is_geographic else "x_{0} y_{0}"
    if not any(run.pair(names.format(kind)) for kind in _SHIFTS):
        raise run.lacks_mesh("ROMS or CROCO", "lon_rho and lat_rho, or x_rho and y_rho", "grid.nc")

    def of_kind(kind: str, dims: tuple[str, str]) -> Points:
        mask = flat_mask(run.find(f"mask_{kind}"))
        return points(dims, _SHIFTS[kind], run.pair(names.format(kind)), mask)

    is_staggered = run.u.plane != _CENTRES
    is_croco = run.find("scrum_time") is not None
    return ModelGrid(
        family="CROCO" if is_croco else "ROMS",
        u_name=run.u.variable.name,
        v_name=run.v.variable.name,
        centres=of_kind("rho", _CENTRES),
        u=of_kind(_kind(run.u), run.u.plane),
        v=of_kind(_kind(run.v), run.v.plane),
        is_geographic=is_geographic,
        along_grid=run.along_grid(True if is_staggered else None),
        axis_units=None if is_geographic else "m",
        velocity_units="m/s",
        surface_is_last=True,
    )


def prepare(source: Source, grid: ModelGrid, run: Run) -> Source:
    """`source`, without a velocity wherever and whenever the sea has fallen dry."""
    variables = dict(source.variables)
    for name in {grid.u_name, grid.v_name} & set(variables):
        velocity = variables[name]
        wet = variables.get(f"wetdry_mask_{_kind(Field(source, velocity))}")
        if wet and set(wet.dims or ()) <= set(velocity.dims or ()):
            variables[name] = replace(velocity, read=functools.partial(_where_wet, velocity, wet))
    return replace(source, variables=variables)


def _where_wet(velocity: Variable, wet: Variable, index: Index) -> np.ndarray:
    taken = dict(zip(velocity.dims or (), index, strict=True))
    is_dry = wet.read(tuple(taken[dim] for dim in wet.dims or ())) == 0
    kept = [dim for dim, part in taken.items() if isinstance(part, slice)]
    levels = [place for place, dim in enumerate(kept) if dim not in (wet.dims or ())]
    return np.where(np.expand_dims(is_dry, levels), np.nan, velocity.read(index))


def _kind(velocity: Field) -> str:
    eta, xi = velocity.plane
    return "u" if xi == "xi_u" else "v" if eta == "eta_v" else "rho"


def _is_spherical(run: Run) -> bool:
    """A grid file may hold both kinds of position. Its switch is T or F, or else 1 or 0."""
    if not run.pair("lon_rho lat_rho", "lon_u lat_u"):
        return False
    switch = run.find("spherical")
    if switch is None or not run.pair("x_rho y_rho"):
        return True
    return np.ravel(switch.variable.values())[0] not in (0, b"F", b"f", "F", "f")
