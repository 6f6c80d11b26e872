"""Tells which level is the surface: the top of the sea, or the bottom of the atmosphere."""

import re

import numpy as np

from hyperlcs import units
from hyperlcs.read.source import Variable

_VERTICAL = re.compile(
    r"z|k|zl|z_\w+|z[ml]?d\d+|s_rho|s[tw]_ocean|bottom_top|pres(sure)?|altitude"
    r"|(depth|height|sigma|isobaric|hybrid|layer)\w*|\w*lev(el)?s?\d*"
)
_AIR_PRESSURE = re.compile(r"[hk]?pa|(hecto)?pascals?|mb|mbar|millibars?")
_SEA_PRESSURE = re.compile(r"dbar|decibars?")


def is_vertical(dim: str, coordinate: Variable | None) -> bool:
    """Whether `dim` counts levels, and not such things as the members of an ensemble."""
    if _VERTICAL.fullmatch(dim.lower()):
        return True
    return coordinate is not None and bool(
        coordinate.attr("positive")
        or coordinate.attr("axis", "cartesian_axis").upper() == "Z"
        or re.search("depth|height|altitude|pressure|^ocean_s", coordinate.attr("standard_name"))
    )


def surface_index(
    dim: str, size: int, coordinate: Variable | None, surface_is_last: bool | None
) -> int | None:
    """The level nearest to the surface, or None if nothing settles it.

    The coordinate comes before the model's convention, since levels may have been reordered.
    """
    if coordinate is not None and (index := _by_coordinate(dim, coordinate)) is not None:
        return index
    if surface_is_last is None:
        return None
    return size - 1 if surface_is_last else 0


def _by_coordinate(dim: str, coordinate: Variable) -> int | None:
    values = coordinate.values().ravel()
    if values.dtype.kind not in "iuf" or not np.isfinite(values).all():
        return None
    meaning = f"{dim} {coordinate.attr('standard_name')} {coordinate.attr('long_name')}".lower()
    unit, positive = coordinate.units.lower(), coordinate.attr("positive").lower()
    nearest_zero, largest = int(np.argmin(np.abs(values))), int(np.argmax(values))
    is_length = units.length_unit(unit) is not None

    if _SEA_PRESSURE.fullmatch(unit) or "sea_water_pressure" in meaning:
        return nearest_zero
    if _AIR_PRESSURE.fullmatch(unit) or "air_pressure" in meaning:
        return largest
    if re.search("atmosphere_(hybrid_)?sigma", meaning):
        return int(np.argmin(values)) if positive == "up" else largest
    if re.search("ocean_(s|sigma)_coordinate", meaning):
        return nearest_zero
    if re.search("sea.?(floor|bed)|bottom|above.bed", meaning):
        return largest if is_length and positive == "up" else None
    if values.min() < 0 < values.max():
        return None
    if re.search("depth|height|altitude", meaning) and (is_length or dim.lower() == "depth"):
        return nearest_zero
    if values.max() <= 0 and (positive == "up" or re.search("s_rho|sigma", meaning)):
        return nearest_zero
    # Numbered levels are "positive down" in the sea and in the air alike, so only lengths count.
    return nearest_zero if is_length and positive == "down" else None
