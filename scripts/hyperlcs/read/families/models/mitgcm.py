"""MITgcm, as its mnc package or xmitgcm writes it: u west and v south of the cell's centre."""

from hyperlcs.errors import InputError
from hyperlcs.read.families.models.files import Field, Pair, Run, is_length
from hyperlcs.read.families.models.points import mask_by_level, points
from hyperlcs.read.families.models.staggering import CENTRE, SOUTH, WEST
from hyperlcs.read.model_grid import ModelGrid, Points

PAIRS = ("U V", "UVEL VVEL", "uVeltave vVeltave", "UVELMASS VVELMASS")
_PLANES_OF_U = (("Y", "Xp1"), ("YC", "XG"), ("j", "i_g"))
_FACES = {"face", "tile", "nf"}


def recognises(run: Run) -> bool:
    return run.u.plane in _PLANES_OF_U


def describe(run: Run) -> ModelGrid:
    for dim in _FACES & set(run.u.variable.long_dims):
        raise InputError(
            f"{run.u.source.label} has {run.u.size(dim)} faces of an LLC or cubed-sphere grid, and "
            f"tracers can't pass between them. Keep one, as with xarray's `isel({dim}=1)`, or "
            "interpolate east and north components to a regular grid, for example with ecco_v4_py."
        )
    dims = run.u.plane[0], run.v.plane[1]
    axes = _axes(run.u, (dims[0], run.u.plane[1])), _axes(run.v, run.v.plane)
    own = (axes[1][0], axes[0][1]) if axes[0] and axes[1] else None
    positions = run.pair("XC YC") or own
    if positions is None:
        raise run.lacks_mesh("MITgcm", "XC and YC", "grid.nc")
    # mnc labels XC as degrees even on a plane, but gives the axis X its true unit.
    unit = (own or positions)[0].units
    is_geographic = not unit or not is_length(unit)

    def of_kind(kind: str, velocity: Field, shift: tuple[float, float], at: Pair | None) -> Points:
        mask = mask_by_level(run.find(f"hFac{kind}", f"HFac{kind}", f"mask{kind}"), velocity)
        return points(dims if kind == "C" else velocity.plane, shift, at, mask)

    return ModelGrid(
        family="MITgcm",
        u_name=run.u.variable.name,
        v_name=run.v.variable.name,
        centres=of_kind("C", run.u, CENTRE, positions),
        u=of_kind("W", run.u, WEST, axes[0]),
        v=of_kind("S", run.v, SOUTH, axes[1]),
        is_geographic=is_geographic,
        along_grid=run.along_grid(True),
        axis_units=None if is_geographic else unit,
        velocity_units="m/s",
        surface_is_last=False,
    )


def _axes(velocity: Field, dims: tuple[str, str]) -> Pair | None:
    """The 1-D axes, unless they only count the nodes, as they do on a curvilinear grid."""
    axes = velocity.own(f"{dims[1]} {dims[0]}")
    return axes if axes and axes[0].units else None
