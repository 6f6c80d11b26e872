"""Selects one value of each dimension that is neither x, y nor time, such as depth."""

import datetime
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from hyperlcs.errors import InputError, Message, Option
from hyperlcs.options import SURFACE, ReadOptions
from hyperlcs.read.source import Source, Variable, listing
from hyperlcs.read.surface import is_vertical, surface_index
from hyperlcs.read.time_coordinate import is_dated, is_lead, lead_seconds
from hyperlcs.read.time_units import read_times
from hyperlcs.space.clock import Clock

# ERA5 keeps final and preliminary data apart along this dimension. Each time is in one of them.
VERSIONS = "expver"
# NEMO names the same levels after each kind of point.
_DEPTH = re.compile(r"depth[tuv]?")


def selected_dims(options: ReadOptions, dims: Iterable[str]) -> set[str]:
    """The keys of `options.select` that apply to a velocity with the further dimensions `dims`.

    A bare `surface` always applies, since data without levels has only the one.
    """
    return ({_key(options, dim) for dim in dims} | {SURFACE}) & set(options.select)


def _key(options: ReadOptions, dim: str) -> str:
    """The name by which the user selects along `dim`."""
    if dim in options.select or not _DEPTH.fullmatch(dim):
        return dim
    return next(filter(_DEPTH.fullmatch, options.select), dim)


def select_level(
    source: Source,
    dim: str,
    size: int,
    options: ReadOptions,
    may_be_time: bool = False,
    surface_is_last: bool | None = None,
) -> tuple[int, str]:
    """The index to take along `dim`, and that level in words.

    The user selects by value if the dimension has a coordinate, and otherwise by index from 0.
    `surface_is_last` is the model's convention, for levels that don't say where the surface is.
    """
    if not size:
        raise InputError(f"{source.label} has no values of {dim}: it holds no velocity.")
    coordinate = source.variables.get(dim)
    if coordinate is not None and np.prod(coordinate.shape) != size:
        coordinate = None
    key = _key(options, dim)
    wanted = options.select.get(key)
    is_named_surface = isinstance(wanted, str) and wanted == SURFACE
    if coordinate is None:
        values, unit = np.arange(size), ""
    elif is_dated(coordinate) and not is_lead(coordinate):
        values, wanted = _as_dates(source, coordinate, wanted, options)
        unit = ""
    elif is_lead(coordinate):
        values, unit, wanted = _as_periods(coordinate, wanted)
    else:
        values, unit = coordinate.values().ravel(), coordinate.units

    is_level = size > 1 and is_vertical(dim, coordinate)
    surface = surface_index(dim, size, coordinate, surface_is_last) if is_level else None
    wants_surface = is_named_surface and SURFACE not in values.astype(str)
    if wants_surface or (is_level and key not in options.select and options.select.get(SURFACE)):
        if surface is None and size > 1:
            raise InputError(
                f"{source.label} doesn't say which {dim} is the surface. Choose one of "
                f"{listing(values)}, as in ",
                Option("select", {dim: values[0]}),
                ".",
            )
        index = surface or 0
        return index, f"{listing(values[index : index + 1])} {unit}".strip()

    if key not in options.select:
        if size == 1:
            return 0, f"{listing(values)} {unit}".strip() if coordinate else ""
        # The surface is nearest to zero in depth, height and sigma, whichever comes first.
        is_numeric = values.dtype.kind in "iuf"
        example = values[np.argmin(np.abs(values))] if is_numeric else listing(values[:1])
        as_time = Message(" If these are times, add ", Option("time", dim), ".")
        raise InputError(
            f"{source.label} has {size} values of {dim}: {listing(values)}. Choose one, as in ",
            Option("select", {dim: example}),
            "" if surface is None else Message(" or ", Option("select", SURFACE)),
            ".",
            as_time if may_be_time and coordinate else "",
        )
    try:
        # Loose enough for a depth that is typed as it was printed.
        distance = np.abs(values.astype(float) - float(wanted))  # type: ignore[arg-type]
        matches = (distance <= 1e-3 * abs(float(wanted))) & (distance == np.nanmin(distance))  # type: ignore[arg-type]
    except (TypeError, ValueError):
        matches = values.astype(str) == str(wanted)
    if not matches.any():
        raise InputError(f"{source.label} has no {dim} = {wanted}; it has {listing(values)}.")
    index = int(np.argmax(matches))
    return index, f"{listing(values[index : index + 1])} {unit}".strip()


def merge_versions(blocks: Sequence[np.ndarray], source: Source) -> np.ndarray:
    """The values that any version has. Where two have one, they must agree."""
    merged = blocks[0]
    for block in blocks[1:]:
        if (np.abs(block - merged) > 0).any():
            raise InputError(
                f"{source.label} has different velocities for one time along {VERSIONS}. Choose "
                "one version with the option ",
                Option("select"),
                f": {VERSIONS} 1 holds the final data of ERA5.",
            )
        merged = np.where(np.isnan(merged), block, merged)
    return merged


def _as_dates(
    source: Source, coordinate: Variable, wanted: Any, options: ReadOptions
) -> tuple[np.ndarray, Any]:
    """The dates as text, and the wanted one likewise. A stored number may stand for its date."""
    clock, times = read_times(source, coordinate, options.time_units)
    texts, stored = np.array([clock.text(t) for t in times]), coordinate.values().ravel()
    if wanted is None:
        return texts, None
    try:
        return texts, clock.text(clock.number(wanted))
    except InputError:
        if stored.dtype.kind not in "iuf":
            raise
        return stored, wanted


def _as_periods(coordinate: Variable, wanted: Any) -> tuple[np.ndarray, str, Any]:
    """Forecast steps in their own unit, or else in hours. The wanted one may bring its unit."""
    values, unit = coordinate.values().ravel(), coordinate.units
    if values.dtype.kind == "m":
        values, unit = lead_seconds(coordinate) / 3600, "hours"
    if isinstance(wanted, str | np.timedelta64 | datetime.timedelta):
        wanted = Clock(unit or None).duration(wanted)
    return values, unit, wanted
