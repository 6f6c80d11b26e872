"""The true longitudes and latitudes of a grid whose pole has been moved."""

import numpy as np

from hyperlcs.errors import InputError, Option
from hyperlcs.read.families.models.files import Field, Pair
from hyperlcs.read.source import Variable

_POLE = ("grid_north_pole_longitude", "grid_north_pole_latitude")


def find_pole(velocity: Field) -> Variable | None:
    variables = velocity.source.variables
    named = variables.get(velocity.variable.attr("grid_mapping"))
    candidates = [named] if named else variables.values()
    return next((v for v in candidates if all(map(v.attr, _POLE))), None)


def rotated_axes(velocity: Field) -> Pair | None:
    """The velocity's axes, if they are longitude and latitude about another pole."""
    axes = [velocity.source.variables.get(dim) for dim in velocity.dims]

    def axis(name: str, short: str) -> Variable | None:
        for found in filter(None, axes):
            if found.attr("standard_name") == f"grid_{name}" or found.word in (short, f"s{short}"):
                return found
        return None

    x, y = axis("longitude", "rlon"), axis("latitude", "rlat")
    if x and y:
        return x, y
    x, y = axes[-1], axes[-2]
    is_declared = velocity.variable.attr("grid_mapping") and find_pole(velocity)
    return (x, y) if x and y and is_declared else None


def true_positions(velocity: Field, axes: Pair) -> Pair:
    pole = find_pole(velocity)
    if pole is None:
        raise InputError(
            f"{velocity.source.label} is on a rotated-pole grid, but gives neither the pole nor "
            "true positions. Give a file with 2-D longitudes and latitudes with the option ",
            Option("grid_file"),
            ".",
        )
    pole_lon, pole_lat = np.radians([float(pole.attr(name)) for name in _POLE])
    spin = float(pole.attr("north_pole_grid_longitude") or 0)
    lon, lat = np.radians(np.meshgrid(axes[0].values() - spin, axes[1].values()), dtype=float)
    # The grid's origin is on the meridian opposite the pole's. Tilt it up to its latitude.
    x, y, z = np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)
    outward = np.sin(pole_lat) * x - np.cos(pole_lat) * z
    up = np.cos(pole_lat) * x + np.sin(pole_lat) * z
    true_lon = np.degrees(np.arctan2(y, outward) + pole_lon) % 360 - 180
    true_lat = np.degrees(np.arctan2(up, np.hypot(outward, y)))
    dims = axes[1].name, axes[0].name
    return (
        Variable.holding("longitude", true_lon, dims, units="degrees_east"),
        Variable.holding("latitude", true_lat, dims, units="degrees_north"),
    )
