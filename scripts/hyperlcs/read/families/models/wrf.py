"""WRF: a C-grid, with U west and V south of the mass points. U10 and V10 are at those points."""

from dataclasses import replace

import numpy as np

from hyperlcs.errors import InputError
from hyperlcs.read.families.models.files import Field, Run
from hyperlcs.read.families.models.points import points
from hyperlcs.read.families.models.staggering import CENTRE, SOUTH, WEST
from hyperlcs.read.model_grid import ModelGrid, Points
from hyperlcs.read.source import Source

PAIRS = ("U V", "UU VV", "U10 V10")
_CENTRES = ("south_north", "west_east")
_MASS_POINTS = ("XLONG XLAT", "XLONG_M XLAT_M")


def recognises(run: Run) -> bool:
    return run.u.plane in (_CENTRES, ("south_north", "west_east_stag"))


def describe(run: Run) -> ModelGrid:
    positions = run.pair(*_MASS_POINTS)
    if positions is None:
        raise run.lacks_mesh("WRF", "XLONG and XLAT", "geo_em.d01.nc")
    centres = points(_CENTRES, CENTRE, positions)

    def faces(velocity: Field, kind: str, shift: tuple[float, float]) -> Points:
        if velocity.plane == _CENTRES:
            return centres
        return points(velocity.plane, shift, run.pair(f"XLONG_{kind} XLAT_{kind}"))

    # Other winds at the mass points, such as wrf-python's uvmet, may have been turned already.
    is_own = run.u.plane != _CENTRES or run.u.variable.name == "U10"
    return ModelGrid(
        family="WRF",
        u_name=run.u.variable.name,
        v_name=run.v.variable.name,
        centres=centres,
        u=faces(run.u, "U", WEST),
        v=faces(run.v, "V", SOUTH),
        is_geographic=True,
        along_grid=run.along_grid(True if is_own else None),
        velocity_units="m/s",
        surface_is_last=False,
    )


def prepare(source: Source, grid: ModelGrid, run: Run) -> Source:
    """`source` with exact times, if its nest stands where that of the first file does."""
    for name in ("XLONG", "XLAT"):
        tracks = [_corner(one, name) for one in (run.u.source, source) if name in one.variables]
        if tracks and np.ptp(np.concatenate(tracks)) > 1e-4:
            raise InputError(
                f"{source.label}: {name} changes with time or between files, so the grid moves. "
                "Use one fixed domain, such as the outermost (wrfout_d01), or interpolate the "
                "moving nest to a fixed grid first, for example with xESMF."
            )
    if "Times" not in source.variables or run.options.time == "XTIME":
        return source
    # XTIME counts minutes in single precision, and in older files from no stated date.
    return replace(source, variables={k: v for k, v in source.variables.items() if k != "XTIME"})


def _corner(source: Source, name: str) -> np.ndarray:
    """The first node's coordinate at every time."""
    variable = source.variables[name]
    return np.ravel(variable.read((*[slice(None)] * (len(variable.shape) - 2), 0, 0)))
