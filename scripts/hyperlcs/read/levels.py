"""Selects one value of each dimension that is neither x, y nor time, such as depth."""

import datetime
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from hyperlcs import units
from hyperlcs.errors import InputError, Message, Option, Part, joined
from hyperlcs.options import SURFACE, ReadOptions
from hyperlcs.read.log import ask
from hyperlcs.read.times.coordinate import is_dated, is_lead, lead_seconds
from hyperlcs.read.times.units import read_times
from hyperlcs.read.variables import (
    Array,
    arrays,
    attr,
    is_vertical,
    label,
    lines_along,
    listing,
    names_in,
    unit_of,
    word,
)
from hyperlcs.space.clock import Clock

# NEMO names the same levels after each kind of point.
_DEPTH = re.compile(r"depth[tuv]?")
_SURFACE_FIELD = re.compile(r"[uv]os|ss[uv]|so(zo|me)crt[xy]|[uv]_?sur\w*")
_AIR_PRESSURE = re.compile(r"[hk]?pa|(hecto)?pascals?|mb|mbar|millibars?")
_SEA_PRESSURE = re.compile(r"dbar|decibars?")


class Level(NamedTuple):
    place: int  # the index along its dimension
    name: str = ""  # of the coordinate that describes it
    text: str = ""  # such as "0.5 m"
    key: str | None = None  # by which the user has selected it
    is_vertical: bool = False
    is_surface: bool = False
    value: str = ""  # to three digits, by which files are compared


def scalar_levels(file: xr.Dataset, velocity: Array) -> list[str]:
    """What is left of a level that was cut out. xarray attaches it to surface fields too."""
    if _SURFACE_FIELD.fullmatch(word(velocity.name)):
        return []
    names = names_in(velocity, "coordinates")
    scalars = (a for a in arrays(file, 0) if a.name in names and a.dtype.kind in "iuf")
    return [str(a.name) for a in scalars if not a.ndim and is_vertical(a.name, a)]


def level_coordinates(file: xr.Dataset, dim: str) -> list[Array]:
    """The dimension's own coordinate, or else its indices, and any auxiliary vertical ones."""
    if dim not in file.dims:  # a scalar
        return [Array(file.variables[dim].set_dims("level"), name=dim)]
    lines = lines_along(file, dim)
    own = [line for line in lines if line.name == dim]
    auxiliary = [
        a for a in lines if a.name != dim and a.dtype.kind in "iuf" and is_vertical(a.name, a)
    ]
    return [*(own or [Array(np.arange(file.sizes[dim]), dims=dim, name=dim)]), *auxiliary]


def is_selected(file: xr.Dataset, dim: str, options: ReadOptions) -> bool:
    """Whether the user has named a value along this dimension."""
    return _chosen(level_coordinates(file, dim), options) is not None


def select_level(
    file: xr.Dataset,
    dim: str,
    options: ReadOptions,
    surface_is_last: bool | None,
    may_be_time: bool,
    why_flat: Part = "",
) -> Level:
    """The user selects by the value of a coordinate or, where there is none, by index from 0.

    `surface_is_last` is the model's convention, for levels that don't say where the surface is.
    `why_flat` says why the file cannot be read as a volume.
    """
    if not (size := file.sizes.get(dim, 1)):
        raise InputError(f"{label(file)} has no values of {dim}: it holds no velocity.")
    coordinates = level_coordinates(file, dim)
    is_level = any(is_vertical(each.name, each) for each in coordinates)
    surface = _surface(coordinates, surface_is_last) if is_level else None
    key, coordinate = _chosen(coordinates, options) or (None, _most_telling(coordinates))
    wanted = options.select.get(key or "")
    values, unit, wanted = _comparable(file, coordinate, wanted, options)
    is_named = isinstance(wanted, str) and wanted == SURFACE and SURFACE not in values.astype(str)
    if is_named or (key is None and is_level and options.select.get(SURFACE)):
        if surface is None and size > 1:
            problem = f"{label(file)} doesn't say which {dim} is the surface."
            choice = Option("select", {coordinate.name: values[0]})
            raise ask(f"{problem} Choose one of {listing(values)}, as in", choice)
        place = surface or 0
    elif key is not None:
        place = _matching(values, wanted, is_depth=key != coordinate.name and key == "depth")
        if place < 0:
            raise InputError(f"{label(file)} has no {key} = {wanted}; it has {listing(values)}.")
    elif size == 1:
        place = 0
    else:
        # The surface is nearest to zero in depth, height and sigma, whichever comes first.
        nearest = int(np.argmin(np.abs(values))) if values.dtype.kind in "iuf" else 0
        example = values[nearest if surface is None else surface]
        choices = [Option("select", {coordinate.name: example}), Option("select", SURFACE)]
        what, one = ("is a volume, with", "a plane") if is_level else ("has", "one")
        as_time = Message(" If these are times, add ", Option("time", dim), ".")
        raise InputError(
            f"{label(file)} {what} {size} values of {coordinate.name}: {listing(values)}. ",
            Message(
                f"Choose {one}, as in ", joined(" or ", choices[: 1 + (surface is not None)]), "."
            ),
            as_time if may_be_time and dim in file.variables and not is_level else "",
            why_flat if is_level else "",
        )
    unit = units.length_unit(unit) or unit  # files spell it in several ways
    is_told = size > 1 or key or coordinate.name in file.variables
    text = f"{listing(values[place : place + 1])} {unit}".strip() if is_told else ""
    value = f"{values[place]:.3g}" if values.dtype.kind in "iuf" else str(values[place])
    is_surface = size > 1 and place == surface
    return Level(place, str(coordinate.name), text, key, is_level, is_surface, value)


def _most_telling(coordinates: Sequence[Array]) -> Array:
    """The first whose values say where the surface is, or else the first with a unit."""
    return max(coordinates, key=lambda each: (_surface_by(each) is not None, bool(unit_of(each))))


def _chosen(coordinates: Sequence[Array], options: ReadOptions) -> tuple[str, Array] | None:
    """The key by which the user selects along this dimension, and the coordinate that it means."""
    for coordinate in coordinates:
        name = str(coordinate.name)
        for key in sorted(options.select, key=lambda key: key != name):
            if key == name or (_DEPTH.fullmatch(key) and _DEPTH.fullmatch(name)):
                return key, coordinate
    # Any levels of the sea in metres can be chosen by their depth.
    for each in coordinates if "depth" in options.select else ():
        if units.length_unit(unit_of(each)) == "m" and is_vertical(each.name, each):
            is_down = attr(each, "positive") == "down" or attr(each, "standard_name") == "depth"
            return ("depth", each) if is_down or each.values.min() < 0 else None
    return None


def _comparable(
    file: xr.Dataset, coordinate: Array, wanted: Any, options: ReadOptions
) -> tuple[np.ndarray, str, Any]:
    """The coordinate's values, their unit, and the wanted one in the same form."""
    values, unit = coordinate.values, unit_of(coordinate)
    if is_lead(coordinate):  # a forecast's step may be wanted in another unit
        if values.dtype.kind == "m":
            values, unit = lead_seconds(coordinate) / 3600, "hours"
        if isinstance(wanted, str | np.timedelta64 | datetime.timedelta):
            wanted = Clock(unit or None).duration(wanted)
    elif is_dated(coordinate):
        clock, times = read_times(file, coordinate, options.time_units)
        try:
            text = None if wanted is None else clock.text(clock.number(wanted))
            return np.array([clock.text(time) for time in times]), "", text
        except InputError:  # a stored number may stand for its date
            if values.dtype.kind not in "iuf":
                raise
    return values, unit, wanted


def _matching(values: np.ndarray, wanted: Any, is_depth: bool) -> int:
    """The index of `wanted`, or -1. A depth is a negative height."""
    try:
        number = -float(wanted) if is_depth and values.min() < 0 else float(wanted)
        # Loose enough for a depth that is typed as it was printed.
        distance = np.abs(values.astype(float) - number)
        matches = (distance <= 1e-3 * abs(number)) & (distance == np.nanmin(distance))
    except (TypeError, ValueError):
        matches = values.astype(str) == str(wanted)
    return int(np.argmax(matches)) if matches.any() else -1


def _surface(coordinates: Sequence[Array], surface_is_last: bool | None) -> int | None:
    """The top of the sea or the bottom of the air. Levels may have been reordered since the run."""
    if (place := _surface_by(_most_telling(coordinates))) is not None or surface_is_last is None:
        return place
    numbers = coordinates[0].values
    is_reversed = numbers.dtype.kind in "iu" and numbers[0] > numbers[-1]
    return len(numbers) - 1 if surface_is_last != is_reversed else 0


def _surface_by(coordinate: Array) -> int | None:
    values = coordinate.values
    if values.dtype.kind not in "iuf" or not np.isfinite(values).all():
        return None
    name = str(coordinate.name).lower()
    meaning = f"{name} {attr(coordinate, 'standard_name')} {attr(coordinate, 'long_name')}".lower()
    unit, positive = unit_of(coordinate).lower(), attr(coordinate, "positive").lower()
    nearest_zero, largest = int(np.argmin(np.abs(values))), int(np.argmax(values))
    is_length = units.length_unit(unit) is not None
    if _SEA_PRESSURE.fullmatch(unit) or re.search(
        "sea_water_pressure|ocean_s(igma)?_coord", meaning
    ):
        return nearest_zero
    if _AIR_PRESSURE.fullmatch(unit) or "air_pressure" in meaning:
        return largest
    if re.search("atmosphere_(hybrid_)?sigma", meaning):
        return int(np.argmin(values)) if positive == "up" else largest
    if re.search("sea.?(floor|bed)|bottom|above.bed", meaning):
        return largest if is_length and positive == "up" else None
    if values.min() < 0 < values.max():
        return None
    if re.search("depth|height|altitude", meaning) and (is_length or name == "depth"):
        return nearest_zero
    is_height = is_length or positive == "up" or re.search("s_rho|cs_r|sigma", meaning)
    if values.max() <= 0 and is_height:
        return nearest_zero
    # Numbered levels are "positive down" in the sea and in the air alike, so only lengths count.
    return nearest_zero if is_length and positive == "down" else None
