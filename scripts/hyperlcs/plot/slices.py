"""A slice of a volume's field, as a field on a plane."""

import re
from typing import Any

import xarray as xr

from hyperlcs.errors import InputError
from hyperlcs.space.geometry import Plane, geometry_from_attrs
from hyperlcs.tracers.kinds import is_volume


def as_plane(field: xr.Dataset) -> xr.Dataset:
    """The slice that was selected, or else the middle one across z. A plane's field stays as it is.

    Its axes are renamed x and y. The attribute `slice_axes` gives their own names, and `slice`
    says where it lies.
    """
    if "z" not in field.dims and not is_volume(field):
        return field
    if {"x", "y", "z"} <= set(field.dims):
        thin = [name for name in "zyx" if field.sizes[name] == 1]
        across = thin[0] if thin else "z"
        field = field.isel({across: field.sizes[across] // 2})
    shown = [name for name in "xyz" if name in field.dims]
    if len(shown) != 2:
        raise InputError("A map of a volume needs a slice, such as field.isel(y=0).")
    [across] = set("xyz") - set(shown)
    attrs = {key: value for key, value in field.attrs.items() if not key.endswith("_period")}
    attrs["slice_axes"] = "".join(shown)
    if across in field.coords:
        attrs["slice"] = (
            f"{across} = {float(field[across]):.4g} {field[across].attrs.get('units', '')}".strip()
        )
    if is_volume(field):
        whole = geometry_from_attrs(field.attrs)
        periods = tuple(whole.periods["xyz".index(name)] for name in shown)
        attrs |= Plane(periods, whole.length_unit).to_attrs()
    names = zip([*shown, across], "xyz", strict=True)
    plane = field.rename(
        {
            old: new
            for old, new in names
            if old != new and (old in field.coords or old in field.dims)
        }
    )
    plane.attrs = attrs
    return plane


def label_axes(ax: Any, plane: xr.Dataset) -> None:
    """Put a slice's own names in place of x and y, unless the user has labelled the axes."""
    names = plane.attrs.get("slice_axes", "")
    for axis, usual, name in zip((ax.xaxis, ax.yaxis), "xy", names, strict=False):
        axis.set_label_text(re.sub(rf"^{usual}\b", name, axis.get_label_text()))


def where(plane: xr.Dataset) -> str:
    """For the end of a label."""
    return f", at {plane.attrs['slice']}" if "slice" in plane.attrs else ""
