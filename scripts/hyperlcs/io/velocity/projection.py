"""Finds the geometry of a grid: a plane, the sphere or a map projection."""

import numpy as np

from hyperlcs import units
from hyperlcs.errors import InputError, Option
from hyperlcs.flows.geometry import Geometry, Plane, Projected, Sphere
from hyperlcs.io.velocity.coordinates import REGRID, is_geographic
from hyperlcs.io.velocity.layout import Layout
from hyperlcs.io.velocity.options import Options
from hyperlcs.io.velocity.source import Variable

_CRS_TEXTS = ("crs_wkt", "spatial_ref", "proj4_string", "proj4", "proj4text", "proj4_params")
# Another ellipsoid moves a map by up to 20 km or so, and hardly changes its scale.
_GREATEST_MISFIT_KM = 50.0


def find_geometry(layout: Layout, options: Options) -> Geometry:
    """The geometry of a component's coordinates. Periods are found later, from the axes."""
    label, x, y = layout.source.label, layout.x.variable, layout.y.variable
    mapping = _grid_mapping(layout)
    rotated = mapping is not None and "rotated" in mapping.attr("grid_mapping_name")
    if rotated or x.attr("standard_name") == "grid_longitude" or x.word == "rlon":
        raise InputError(f"{label} is on a rotated-pole grid. {REGRID}")

    unit = _axis_unit(layout, options)
    geographic = is_geographic(x, "x") and is_geographic(y, "y")
    speed = units.speed_unit(options.units or layout.variable.units)
    geographic |= speed is not None and speed[0] == units.DEGREE
    if unit == units.DEGREE or (unit is None and geographic):
        if options.crs is not None:
            raise InputError(
                f"{label} is in longitude and latitude: leave out ", Option("crs"), "."
            )
        return Sphere()
    if options.crs == "none":
        return Plane(length_unit=unit)
    crs = options.crs or (mapping and _crs_text(mapping, label, unit))
    lonlat = _stored_lonlat(layout)
    if not crs:
        if lonlat or x.attr("standard_name") == "projection_x_coordinate":
            raise InputError(
                f"{label} is on a map but doesn't name the projection. Give it, as in ",
                Option("crs", "EPSG:32633"),
                ", or take the map as flat with ",
                Option("crs", "none"),
                ".",
            )
        return Plane(length_unit=unit)
    if unit is None:
        raise InputError(
            f"{label}: {x.name} has no unit. Give it, as in ", Option("axis_units", "km"), "."
        )
    geometry = Projected(crs, unit)
    _check_projection(layout, geometry, lonlat)
    return geometry


def are_east_and_north(u: Variable, options: Options) -> bool:
    """On a map, whether the components point east and north, or along the axes."""
    if options.components is not None:
        if options.components not in ("grid", "east-north"):
            raise InputError(
                Option("components"),
                f" must be 'grid' or 'east-north', not {options.components!r}.",
            )
        return options.components == "east-north"
    for text in (u.attr("standard_name"), u.attr("long_name"), u.name):
        words = set(text.lower().replace("_", " ").replace("-", " ").split())
        if words & {"x", "xi", "grid"}:
            return False
        if words & {"east", "eastward", "zonal"}:
            return True
    raise InputError(
        f"The data doesn't say whether {u.name} points along the map's x axis or east. Give ",
        Option("components", "grid"),
        " or ",
        Option("components", "east-north"),
        ".",
    )


def _axis_unit(layout: Layout, options: Options) -> str | None:
    texts = [options.axis_units or axis.variable.units for axis in (layout.x, layout.y)]
    found = {units.length_unit(text) for text in texts if text}
    if None in found or len(found) > 1:
        raise InputError(
            f"{layout.source.label}: the axes are in {texts[0]!r} and {texts[1]!r}. They need one "
            "unit, such as m, mm, px or degrees. If the file is wrong, give ",
            Option("axis_units"),
            ".",
        )
    return found.pop() if found else None


def _grid_mapping(layout: Layout) -> Variable | None:
    variables = layout.source.variables
    if named := variables.get(layout.variable.attr("grid_mapping").split(":")[0]):
        return named
    found = [v for v in variables.values() if v.attr("grid_mapping_name", *_CRS_TEXTS)]
    return found[0] if len(found) == 1 else None


def _crs_text(mapping: Variable, label: str, unit: str | None) -> str:
    # A full definition comes first: the CF parameters often leave out the Earth's shape.
    if text := mapping.attr(*_CRS_TEXTS):
        return text
    import pyproj

    parameters = dict(mapping.attrs)
    for key in {"false_easting", "false_northing"} & set(parameters):  # in the axes' unit
        parameters[key] = float(parameters[key]) * (units.metres(unit or "m") or 1.0)
    try:
        return pyproj.CRS.from_cf(parameters).to_wkt()
    except (pyproj.exceptions.CRSError, KeyError, ValueError) as error:
        raise InputError(
            f"{label}: cannot read the projection in {mapping.name} ({error}). Give it with ",
            Option("crs"),
            ".",
        ) from error


def _stored_lonlat(layout: Layout) -> list[Variable]:
    dims = layout.variable.dims or ()
    grid = {dims[layout.x_dim], dims[layout.y_dim]} if dims else set()
    fields = [v for v in layout.source.variables.values() if grid and set(v.dims or ()) == grid]
    found = [[v for v in fields if is_geographic(v, axis)] for axis in "xy"]
    return [found[0][0], found[1][0]] if all(found) else []


def _check_projection(layout: Layout, geometry: Projected, lonlat: list[Variable]) -> None:
    x, y = layout.x.values.astype(float), layout.y.values.astype(float)
    rows, columns = np.array([0, 0, -1, -1]), np.array([0, -1, 0, -1])
    corners = geometry.lonlat(np.stack([x[columns], y[rows]], axis=-1))
    if not lonlat:
        return
    y_name = (layout.variable.dims or ())[layout.y_dim]
    stored = [v.values() if v.dims and v.dims[0] == y_name else v.values().T for v in lonlat]
    expected = np.stack([values[rows, columns] for values in stored], axis=-1)
    misfit = np.linalg.norm(Sphere().embed(corners) - Sphere().embed(expected), axis=-1)
    if (misfit > _GREATEST_MISFIT_KM).any():
        raise InputError(
            f"{layout.source.label}: the projection puts the grid {np.nanmax(misfit):.0f} km from "
            f"its own {lonlat[0].name} and {lonlat[1].name}. Give the right one with ",
            Option("crs"),
            ".",
        )
