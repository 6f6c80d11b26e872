"""What a deformation field holds. `lcs.method` computes it, in steps 1 and 2 of the paper.

With `lost="stop"`, a tracer that leaves the data or strands keeps what it gathered until then. Its
DF is that of the flow map over a shorter interval, from t₁ to its own last step. So it is no sample
of the field from t₁ to t₂, and whatever compares neighbours must leave it out.
"""

from typing import Any

import numpy as np
import xarray as xr

from hyperlcs.fields.quantity import grid_of
from hyperlcs.options import NEIGHBOURS_REACH
from hyperlcs.tracers.gradients import stretching_along_grid
from hyperlcs.tracers.kinds import RATE, TIME, Kind, Variable, is_volume
from hyperlcs.tracers.run import Run
from hyperlcs.tracers.sweep import Status

_STOPS = (Status.LEFT_DOMAIN, Status.MET_LAND)
_VECTOR = ("y", "x", "component")

DEFORMATION = Kind(
    "deformation_field",
    2,
    "grid",
    {
        "ftle": Variable("finite-time Lyapunov exponent", RATE, symbol="FTLE"),
        "position": Variable("position at t2", dims=_VECTOR),
        "sigma1": Variable(
            "smaller singular value of the deformation gradient", symbol="σ₁", is_factor=True
        ),
        "sigma2": Variable(
            "larger singular value of the deformation gradient", symbol="σ₂", is_factor=True
        ),
        "xi1": Variable("direction of least stretching, at t1", dims=_VECTOR),
        "xi2": Variable("direction of most stretching, at t1", dims=_VECTOR),
        "theta1": Variable("direction of least stretching, at t2", dims=_VECTOR),
        "theta2": Variable("direction of most stretching, at t2", dims=_VECTOR),
        "determinant": Variable("determinant of the computed deformation gradient"),
        "duration": Variable("time over which the deformation was gathered", TIME, need="optional"),
    },
    title="Finite-time deformation of a two-dimensional flow",
    newest_version=3,
)
"""The workflow of earlier releases wrote versions 1 and 3, with vectors on (y, x, component)."""

_NUMBERED = {
    1: ("smallest", "least", "σ₁"),
    2: ("middle", "intermediate", "σ₂"),
    3: ("largest", "most", "σ₃"),
}
VOLUME_DEFORMATION = DEFORMATION.in_volume(
    **{
        name: variable
        for k, (size, amount, symbol) in _NUMBERED.items()
        for name, variable in {
            f"sigma{k}": Variable(
                f"{size} singular value of the deformation gradient", symbol=symbol, is_factor=True
            ),
            f"xi{k}": Variable(f"direction of {amount} stretching, at t1", dims=_VECTOR),
            f"theta{k}": Variable(f"direction of {amount} stretching, at t2", dims=_VECTOR),
        }.items()
    },
    determinant=Variable("ratio of volumes, from the divergence"),
)


def deformation_kind(field: Any) -> Kind:
    return VOLUME_DEFORMATION if is_volume(field) else DEFORMATION


def label_stopped(field: xr.Dataset) -> None:
    """Say in the names of its variables that each tracer has moved for a time of its own."""
    field["status"].attrs["long_name"] = "why a tracer stopped early, or values are missing"
    for name in field.keys() & {"position", "theta1", "theta2", "theta3"}:
        field[name].attrs["long_name"] += " or where the tracer stopped"


def stopped_early(field: xr.Dataset) -> np.ndarray:
    """Which tracers left the data or stranded, at once or on the way."""
    return np.isin(field["status"].transpose(..., "y", "x").values, _STOPS)


def keeps_stopped(field: xr.Dataset) -> bool:
    return field.attrs.get("lost") == "stop"


def without_stopped(field: xr.Dataset) -> xr.Dataset:
    """The field as `lost="nan"` gives it."""
    if not keeps_stopped(field):
        return field
    arrived = ~field["status"].isin(_STOPS)
    plain = field.drop_vars("duration", errors="ignore").copy()
    del plain.attrs["lost"]
    for name, array in list(plain.data_vars.items()):
        if name != "status" and array.dims[: arrived.ndim] == arrived.dims:
            plain[name] = array.where(arrived).assign_attrs(array.attrs)
    return plain


def with_unbroken_ridges(field: xr.Dataset) -> xr.Dataset:
    """For a picture: a deformation field with the FTLE of differences along the grid.

    A ridge is often thinner than a cell. The exact gradient at the nodes then hits and misses it
    in turn, while the distance between two neighbours shows any ridge that runs between them.
    """
    if deformation_kind(field).lacking(field) or field.attrs["method"] in NEIGHBOURS_REACH:
        return field
    ftle, ends = field["ftle"], without_stopped(field)["position"].values
    with np.errstate(divide="ignore"):  # between tracers that have merged
        differenced = np.log(stretching_along_grid(grid_of(field), ends)) / Run.of(field).duration
    return field.assign(ftle=ftle.where(~np.isfinite(ftle + differenced), differenced))
