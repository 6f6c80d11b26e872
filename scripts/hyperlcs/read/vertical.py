"""Whether a run is a Cartesian volume and, if so, its z axis and which way w points."""

import re
from typing import NamedTuple

import numpy as np
import xarray as xr

from hyperlcs import units
from hyperlcs.errors import InputError, Option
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
    long_dims,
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


def heights_of(run: Run, grid: xr.Dataset) -> Array | None:
    """The z axis of u and v, if they fill a Cartesian box and no level is selected."""
    is_flat = all(grid[name].ndim == 1 for name in map(str, grid) if name[:2] in ("x_", "y_"))
    is_plain = grid.attrs["model"].name == "CF" and not grid.attrs["geometry"].is_on_earth
    has_deep_mask = any(str(dim).startswith("level_") for dim in grid.dims)
    if not (is_flat and is_plain) or has_deep_mask or run.options.select.get(SURFACE):
        return None
    z, of_v = (
        _levels(run, own, grid.attrs["dims"][kind]) for own, kind in ((run.u, "u"), (run.v, "v"))
    )
    return z if z is not None and of_v is not None and np.array_equal(z, of_v) else None


def find_vertical(run: Run, grid: xr.Dataset) -> Vertical | None:
    """None if the run is a plane, or has to be cut to one."""
    if run.w is None or (z := heights_of(run, grid)) is None:
        return None
    dims = grid.attrs["dims"]
    kind = "u" if dims["u"] == dims["v"] else "c"
    if not run.w.has(*dims[kind]) or (of_w := _levels(run, run.w, dims[kind])) is None:
        return None
    if unit_of(of_w) != unit_of(z) or _is_depth(of_w) != _is_depth(z):
        return None
    return Vertical(z, of_w, kind, _sign(run.w, z))


def _levels(run: Run, component: Field, plane: tuple[str, str]) -> Array | None:
    """Its one vertical axis, if that holds lengths and is the same everywhere."""
    file, found = component.file, []
    for dim in set(long_dims(component.array)) - set(plane):
        if lines := [line for line in lines_along(file, dim) if _holds_heights(line)]:
            found.append(lines[0])
    if len(found) != 1 or is_selected(file, dim := str(found[0].dims[0]), run.options):
        return None
    for other in arrays(file, 4):
        is_position = word(other.name) in Z or attr(other, "standard_name") == "altitude"
        if is_position and dim in other.dims and rank(other) > 1 and as_axis(other) is None:
            return None
    return found[0]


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
