"""Finds the variables that hold the x and y of a velocity component, and reads them."""

import functools
import re
from dataclasses import dataclass, replace

import numpy as np

from hyperlcs.errors import InputError, Option
from hyperlcs.read.source import Index, Source, Variable, listing

LONGITUDE = ("lon", "longitude", "long", "lons", "nav_lon", "xlong")
LATITUDE = ("lat", "latitude", "lats", "nav_lat", "xlat")
X = ("x", "xc", "xs", "xx", "xgrid", "x_grid", "easting")
Y = ("y", "yc", "ys", "yy", "ygrid", "y_grid", "northing")
# The names of ocean models' 2-D positions: MOM's, POP's, NEMO's and HYCOM's.
_MODEL_NAMES = {"x": r"geolon|[tu]long?|glam[tuvf]|plon", "y": r"geolat|[tu]lat|gphi[tuvf]|plat"}

REGRID = "Interpolate it to a regular grid first, for example with xESMF or `cdo remapbil`."


@dataclass(frozen=True)
class Coordinate:
    """The x or y of a rectilinear grid. A file may store it in one dimension or in two."""

    variable: Variable
    values: np.ndarray  # 1-D, in the file's order
    along: int  # the values run along this one of the variable's dimensions longer than 1

    @property
    def dim(self) -> str:
        """The name of the dimension along which the values run, in formats that name them."""
        return self.variable.long_dims[self.along]


def is_geographic(variable: Variable, axis: str) -> bool:
    """Whether `variable` is a longitude (`axis` is "x") or a latitude ("y")."""
    usual, direction = (LONGITUDE, "e(ast)?") if axis == "x" else (LATITUDE, "n(orth)?")
    names = "|".join([*usual, _MODEL_NAMES[axis]])
    return (
        variable.attr("standard_name") == usual[1]
        or re.fullmatch(rf"deg(rees?)?[_ -]?{direction}", variable.units.lower()) is not None
        or re.fullmatch(rf"({names})(_\w+|\dd?)?", variable.word) is not None
    )


def is_cartesian(variable: Variable, axis: str) -> bool:
    return (
        variable.attr("axis", "cartesian_axis").lower() == axis
        or variable.attr("standard_name")
        in (f"projection_{axis}_coordinate", f"projection_{axis}_angular_coordinate")
        or variable.word in (X if axis == "x" else Y)
    )


def at_one_time(variable: Variable) -> Variable:
    """A coordinate that is repeated at every time, as WRF's are, without that dimension."""
    dims = variable.dims or ()
    place = next((i for i, dim in enumerate(dims) if "time" in dim.lower() or dim == "t"), None)
    if place is None or variable.shape[place] < 2 or variable.rank < 2:
        return variable
    return replace(
        variable,
        shape=variable.shape[:place] + variable.shape[place + 1 :],
        dims=dims[:place] + dims[place + 1 :],
        read=functools.partial(_read_at_every_time, variable, place),
    )


def _read_at_every_time(variable: Variable, place: int, index: Index) -> np.ndarray:
    first = variable.read((*index[:place], 0, *index[place:]))
    corner = tuple(slice(None) if dim == place else 0 for dim in range(len(variable.shape)))
    last = variable.read((*index[:place], variable.shape[place] - 1, *index[place:]))
    track = variable.read(corner)
    if not np.array_equal(first, last, equal_nan=True) or np.ptp(track) > 0:
        raise InputError(
            f"{variable.name} changes with time: the grid moves. All snapshots must share one. "
            f"{REGRID}"
        )
    return first


def find_variable(source: Source, velocity: Variable, axis: str, chosen: str | None) -> Variable:
    """The variable that holds `axis` ("x" or "y"): the one named `chosen`, or the likeliest."""
    if chosen is not None:
        variable = at_one_time(source.named(chosen, axis))
        if (
            chosen == velocity.name
            or variable.rank not in (1, 2)
            or not variable.can_label(velocity)
        ):
            raise InputError(f"{source.label}: {chosen} is not an axis of {velocity.name}.")
        return variable

    def preference(variable: Variable) -> tuple[int, bool, bool, int]:
        # x and y without units, beside longitude and latitude, are mere indices.
        is_on_map = variable.attr("standard_name").startswith("projection_")
        has_scale = bool(variable.units) or (is_on_map and bool(velocity.attr("grid_mapping")))
        kind = 1 if is_geographic(variable, axis) else 2 if has_scale else 0
        return kind, not _counts_nodes(variable), variable.dims == (variable.name,), -variable.rank

    named = [
        at_one_time(variable)
        for variable in source.variables.values()
        if variable.can_label(velocity)
        and (is_geographic(variable, axis) or is_cartesian(variable, axis))
    ]
    found = [variable for variable in named if variable.rank in (1, 2)]
    best = [variable for variable in found if preference(variable) == max(map(preference, found))]
    if len(best) == 1:
        return best[0]
    choices = best or [v for v in source.variables.values() if v.rank in (1, 2)]
    raise InputError(
        f"{source.label}: cannot tell the {axis} axis of {velocity.name}. Name it with the option ",
        Option(axis),
        f", from: {listing(v.name for v in choices)}. A staggered or unstructured grid must be "
        "interpolated to a regular one first.",
    )


def _counts_nodes(variable: Variable) -> bool:
    """Whether a variable without a unit holds just 0, 1, 2... or 1, 2, 3..."""
    if variable.units or variable.rank != 1:
        return False
    values = variable.values().ravel()
    return any(np.array_equal(values, np.arange(len(values)) + first) for first in (0, 1))


def read_coordinate(source: Source, variable: Variable) -> Coordinate:
    """Reduce `variable` to one dimension. A curvilinear grid is refused."""
    values = np.squeeze(variable.values())
    is_numeric = values.dtype.kind in "iuf"
    along = 0
    if is_numeric and values.ndim == 2 and np.isfinite(values).any():
        values, along = _line(source, variable, values)
    if not is_numeric or not np.isfinite(values).all():
        raise InputError(
            f"{source.label}: the coordinate {variable.name} has missing values (NaN). "
            "Every node needs a position, on land too."
        )
    return Coordinate(variable, values, along)


def _line(source: Source, variable: Variable, values: np.ndarray) -> tuple[np.ndarray, int]:
    """The line that all rows or all columns repeat, except where they are missing."""
    rounding = 4 * np.spacing(np.nanmax(np.abs(values))) if values.dtype.kind == "f" else 0
    for along, lines in enumerate((values, values.T)):
        line = lines[np.arange(len(lines)), np.isfinite(lines).argmax(axis=1)]
        steps = np.abs(np.diff(line[np.isfinite(line)].astype(float)))
        if steps.any():
            drift = np.nanmax(np.abs(lines - line[:, None].astype(float)))
            step = np.median(steps)
            if drift <= min(max(1e-3 * step, rounding), 0.05 * step):
                return line, along
    raise InputError(
        f"{source.label} is on a curvilinear grid: {variable.name} varies along both "
        f"dimensions. {REGRID}"
    )
