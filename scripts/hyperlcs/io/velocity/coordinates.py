"""Finds the variables that hold the x and y of a velocity component, and reads them."""

import re
from dataclasses import dataclass

import numpy as np

from hyperlcs.errors import InputError, Option
from hyperlcs.io.velocity.source import Source, Variable, listing

LONGITUDE = ("lon", "longitude", "long", "lons", "nav_lon", "xlong")
LATITUDE = ("lat", "latitude", "lats", "nav_lat", "xlat")
X = ("x", "xc", "xs", "xx", "xgrid", "x_grid", "easting")
Y = ("y", "yc", "ys", "yy", "ygrid", "y_grid", "northing")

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
    return (
        variable.attr("standard_name") == usual[1]
        or re.fullmatch(rf"deg(rees?)?[_ ]?{direction}", variable.units.lower()) is not None
        or re.fullmatch(rf"({'|'.join(usual)})(_\w+|\d)?", variable.word) is not None
    )


def is_cartesian(variable: Variable, axis: str) -> bool:
    return (
        variable.attr("axis", "cartesian_axis").lower() == axis
        or variable.attr("standard_name") == f"projection_{axis}_coordinate"
        or variable.word in (X if axis == "x" else Y)
    )


def find_variable(source: Source, velocity: Variable, axis: str, chosen: str | None) -> Variable:
    """The variable that holds `axis` ("x" or "y"): the one named `chosen`, or the likeliest."""
    if chosen is not None:
        variable = source.named(chosen, axis)
        if variable.rank not in (1, 2) or not variable.can_label(velocity):
            raise InputError(f"{source.label}: {chosen} is not an axis of {velocity.name}.")
        return variable

    def preference(variable: Variable) -> tuple[int, bool, int]:
        # x and y without units, beside longitude and latitude, are mere indices.
        geographic = is_geographic(variable, axis)
        kind = 1 if geographic else 2 if variable.units else 0
        return kind, variable.dims == (variable.name,), -variable.rank

    found = [
        variable
        for variable in source.variables.values()
        if variable.rank in (1, 2)
        and variable.can_label(velocity)
        and (is_geographic(variable, axis) or is_cartesian(variable, axis))
    ]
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


def read_coordinate(source: Source, variable: Variable) -> Coordinate:
    """Reduce `variable` to one dimension. A curvilinear grid is refused."""
    values = np.squeeze(variable.values())
    if values.dtype.kind not in "iuf" or not np.isfinite(values).all():
        raise InputError(
            f"{source.label}: the coordinate {variable.name} has missing values (NaN). "
            "Every node needs a position, on land too."
        )
    if values.ndim == 1:
        return Coordinate(variable, values, 0)
    for along, line in enumerate((values[:, 0], values[0])):
        steps = np.abs(np.diff(line.astype(float)))
        drift = np.ptp(values.astype(float), axis=1 - along).max()
        if steps.max() > 0 and drift <= 1e-3 * np.median(steps):
            return Coordinate(variable, line.copy(), along)
    raise InputError(
        f"{source.label} is on a curvilinear grid: {variable.name} varies along both "
        f"dimensions. {REGRID}"
    )
