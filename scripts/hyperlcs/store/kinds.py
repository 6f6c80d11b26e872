"""The table of stored kinds. A new field needs only a line here; curves also need `curves`."""

from dataclasses import replace
from typing import Any

import xarray as xr

from hyperlcs.errors import InputError
from hyperlcs.fields.deformation import DEFORMATION, VOLUME_DEFORMATION
from hyperlcs.fields.fsle import Fsle
from hyperlcs.fields.lavd import Lavd
from hyperlcs.fields.series import SERIES, VOLUME_SERIES, is_series, series_kind
from hyperlcs.store import curves, surfaces
from hyperlcs.tracers.kinds import Kind
from hyperlcs.tracers.trajectories import (
    TRAJECTORIES,
    VOLUME_TRAJECTORIES,
    are_trajectories,
    kind_of_tracks,
)

KINDS: tuple[Kind, ...] = (
    DEFORMATION,
    Fsle.kind,
    Lavd.kind,
    SERIES,
    TRAJECTORIES,
    curves.HYPERBOLIC,
    curves.VORTICES,
    curves.INSTANTANEOUS,
    VOLUME_DEFORMATION,
    VOLUME_SERIES,
    VOLUME_TRAJECTORIES,
    surfaces.SURFACES,
    # Only read: a tile is now stored as the field that it is part of.
    replace(DEFORMATION, name="deformation_tile", newest_version=0),
)


def kind_of(result: Any) -> Kind:
    if is_series(result):
        return series_kind(result)
    if are_trajectories(result):
        return kind_of_tracks(result)
    if isinstance(result, xr.Dataset):
        return field_kind(result)
    for kind in KINDS:
        is_its_type = isinstance(kind, curves.CurvesKind) and isinstance(result, kind.result)
        if is_its_type and kind.axes == result.geometry.axes:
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
