"""The table of stored kinds. A new field needs only a line here; curves also need `curves`."""

from dataclasses import replace
from typing import Any

import xarray as xr

from hyperlcs.errors import InputError
from hyperlcs.fields.deformation import DEFORMATION
from hyperlcs.fields.fsle import Fsle
from hyperlcs.fields.lavd import Lavd
from hyperlcs.fields.series import SERIES, is_series
from hyperlcs.store import curves
from hyperlcs.tracers.kinds import Kind
from hyperlcs.tracers.trajectories import TRAJECTORIES, are_trajectories

KINDS: tuple[Kind, ...] = (
    DEFORMATION,
    Fsle.kind,
    Lavd.kind,
    SERIES,
    TRAJECTORIES,
    curves.HYPERBOLIC,
    curves.VORTICES,
    curves.INSTANTANEOUS,
    # Only read: a tile is now stored as the field that it is part of.
    replace(DEFORMATION, name="deformation_tile", newest_version=0),
)


def kind_of(result: Any) -> Kind:
    if is_series(result):
        return SERIES
    if are_trajectories(result):
        return TRAJECTORIES
    if isinstance(result, xr.Dataset):
        return field_kind(result)
    for kind in KINDS:
        if isinstance(kind, curves.CurvesKind) and isinstance(result, kind.result):
            return kind
    raise InputError(
        "Only a result such as a deformation field or an LCS is saved, "
        f"not {type(result).__name__}."
    )


def field_kind(field: xr.Dataset) -> Kind:
    """The one that it is whole of, or else has most variables of: a user may add or drop some."""
    fields = (kind for kind in KINDS if kind.shape == "grid")
    return max(
        fields,
        key=lambda kind: (
            not kind.lacking(field),
            len(kind.variables.keys() & field.variables.keys()),
        ),
    )
