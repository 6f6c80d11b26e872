"""Whether a run is a Cartesian volume and, if so, its z axis and which way w points."""

import re
from typing import NamedTuple

import numpy as np
import xarray as xr

from hyperlcs import units
from hyperlcs.errors import InputError, Message, Option, Part
from hyperlcs.options import SURFACE
from hyperlcs.read.coordinates import Z, as_axis, counts_nodes
from hyperlcs.read.families.run import Field, Run
from hyperlcs.read.levels import is_selected
from hyperlcs.read.variables import (
    Array,
    arrays,
    attr,
    is_vertical,
    lines_along,
    listing,
    long_dims,
    names_in,
    rank,
    unit_of,
    word,
)

_HEIGHT = re.compile(r"z([a-z]|_\w+|grid)?|(depth|height|altitude)\w*")
_FOLLOWS_TERRAIN = re.compile(r"sigma|hybrid|terrain|ocean_s|sleve|s_rho")


class Vertical(NamedTuple):
    """The heights of the levels, each along its own dimension."""

    z: Array
    """Of u and v."""
    of_w: Array
    w_kind: str
    """The kind of point, as in `families.form`, above which w lies."""
    w_sign: int
    """-1 if w points against z."""


def find_vertical(run: Run, grid: xr.Dataset) -> Vertical | Part:
    """If the run has to be cut to a plane, a sentence that says why."""
    model, dims = grid.attrs["model"].name, grid.attrs["dims"]
    is_bent = any(grid[name].ndim > 1 for name in map(str, grid) if name[:2] in ("x_", "y_"))
    if is_bent or grid.attrs["geometry"].is_on_earth or run.options.select.get(SURFACE):
        return ""
    if model != "CF":
        return f" The output of {model} is read a level at a time."
    if any(str(dim).startswith("level_") for dim in grid.dims):
        return " For all of it, store NaN where its mask marks land, and remove the mask."
    z, of_v = _levels(run, run.u, dims["u"]), _levels(run, run.v, dims["v"])
    if z is None or of_v is None or not np.array_equal(z, of_v):
        return (
            " For all of it, u and v need the same flat levels, with a length as their coordinate."
        )
    if run.w is None:
        return Message(" For all of it, name the third component with ", Option("w"), ".")
    kind = "u" if dims["u"] == dims["v"] else "c"
    of_w = _levels(run, run.w, dims[kind]) if run.w.has(*dims[kind]) else None
    if of_w is None or _measure(of_w) != _measure(z):
        return f" For all of it, {run.w.name} needs the same x and y, and levels like {z.name}."
    return Vertical(z, of_w, kind, _sign(run.w, z))


def _measure(z: Array) -> tuple[str | None, bool]:
    return units.length_unit(unit_of(z)), _is_depth(z)


def _levels(run: Run, component: Field, plane: tuple[str, str]) -> Array | None:
    """Its one vertical axis, if that holds lengths and is the same everywhere."""
    file, dims = component.file, set(long_dims(component.array)) - set(plane)
    found = {dim: list(filter(_holds_heights, lines_along(file, dim))) for dim in dims}
    dims = {dim for dim in dims if found[dim]}
    if len(dims) != 1 or is_selected(file, dim := dims.pop(), run.options):
        return None
    for other in arrays(file, 4):
        is_position = word(other.name) in Z or attr(other, "standard_name") == "altitude"
        if is_position and dim in other.dims and rank(other) > 1 and as_axis(other) is None:
            return None
    return _likeliest(found[dim], component) if run.w else found[dim][0]


def _likeliest(lines: list[Array], component: Field) -> Array:
    def preference(line: Array) -> tuple[bool, ...]:
        return (
            bool(unit_of(line)) or not counts_nodes(line),
            line.dims == (line.name,),
            bool(_HEIGHT.fullmatch(word(line.name)) or attr(line, "axis")),
            line.name in names_in(component.array, "coordinates"),
            word(line.name).endswith(f"_{word(component.name)[0]}"),  # as z_w is w's
        )

    first, *rest = (line for line in lines if preference(line) == max(map(preference, lines)))
    if rivals := [line.name for line in rest if not np.array_equal(line, first)]:
        raise InputError(
            f"{component.label}: any of {listing([first.name, *rivals])} could be the z of "
            f"{component.name}. Name only its own in its attribute coordinates, or choose a plane "
            "with ",
            Option("select", {first.name: first.values[0]}),
            ".",
        )
    return first


def _holds_heights(line: Array) -> bool:
    if line.dtype.kind not in "iuf" or not is_vertical(line.name, line):
        return False
    meaning = f"{word(line.name)} {attr(line, 'standard_name')} {attr(line, 'long_name')}".lower()
    if attr(line, "formula_terms") or _FOLLOWS_TERRAIN.search(meaning):
        return False
    if unit := unit_of(line):
        return units.length_unit(unit) is not None and not units.degrees(unit)
    return bool(
        _HEIGHT.fullmatch(word(line.name)) or (attr(line, "axis") and not counts_nodes(line))
    )


def _is_depth(z: Array) -> bool:
    is_named = "depth" in f"{word(z.name)} {attr(z, 'standard_name')}" and z.values.max() > 0
    return attr(z, "positive").lower() == "down" or (is_named and not attr(z, "positive"))


def _sign(w: Field, z: Array) -> int:
    """Beside a depth, w is as often upward as not."""
    said = " ".join(
        attr(w.array, key) for key in ("standard_name", "long_name", "positive")
    ).lower()
    is_up, is_down = (
        bool(re.search(rf"(?<![a-z]){way}(wards?)?(?![a-z])", said)) for way in ("up", "down")
    )
    if _is_depth(z) and z.values.max() <= 0:
        raise InputError(
            f"{w.label}: {z.name} is said to count downward, but its values are negative, as those "
            f'of heights below a surface are. If they are heights, give it positive = "up".'
        )
    if is_up != is_down:
        return -1 if is_up == _is_depth(z) else 1
    if _is_depth(z):
        raise InputError(
            f"{w.label}: {z.name} counts downward, and nothing says which way {w.name} points. "
            f'Give {w.name} the attribute positive = "up" or "down"; or call the axis z, if '
            f"{w.name} points along it; or choose a plane with ",
            Option("select", {z.name: z.values[0]}),
            ".",
        )
    return 1
