"""Finds the geometry of a grid: a plane, the sphere or a map projection."""

import contextlib
import re

import numpy as np

from hyperlcs import units
from hyperlcs.errors import InputError, Option, Part
from hyperlcs.options import ReadOptions
from hyperlcs.read import grid_mapping
from hyperlcs.read.components import EAST_NORTH, stated_direction
from hyperlcs.read.coordinates import REGRID, is_geographic
from hyperlcs.read.layout import Layout
from hyperlcs.read.positions import Positions, find_positions
from hyperlcs.read.source import Variable
from hyperlcs.space import projections
from hyperlcs.space.geometry import Geometry, Plane, Projected, Sphere

# Another ellipsoid moves a map by up to 20 km or so, and hardly changes its scale.
_GREATEST_MISFIT_KM = 50.0
_GREATEST_DISTORTION = 0.05  # of the grid's diagonal, once that move is taken out
_ROUNDING_KM = 1.0  # of positions that are stored with two decimals
_SAME_DATUM_DEGREES = 2e-5  # 2 m, which is how well WGS 84 itself is defined

# A bare "s" after "degree" is the plural, and only "degreeS" means south.
_WESTWARD_OR_SOUTHWARD = re.compile(r"(?i:deg(ree)?s?([ _]?(w|west|south)|[ _]s))|degrees?S")


def find_geometry(layout: Layout, options: ReadOptions, notes: list[Part]) -> Geometry:
    """The geometry of a component's coordinates. Periods are found later, from the axes."""
    label, x, y = layout.source.label, layout.x.variable, layout.y.variable
    mapping = grid_mapping.find_mapping(layout)
    if _is_rotated(layout, mapping):
        raise InputError(f"{label} is on a rotated-pole grid. {REGRID}")

    unit = _axis_unit(layout, mapping, options)
    geographic = is_geographic(x, "x") and is_geographic(y, "y")
    speed = units.speed_unit(options.units or layout.variable.units)
    geographic |= speed is not None and speed[0] == units.DEGREE
    if unit == units.DEGREE or (unit is None and (geographic or _datum(mapping, options))):
        return _sphere(layout, mapping, options, notes)
    if options.crs == "none":
        if mapping and not options.components and stated_direction(layout.variable) == EAST_NORTH:
            notes.append(f"{layout.variable.name} points east, but a flat map takes it along x.")
        return Plane(length_unit=unit)
    positions = find_positions(layout)
    if not options.crs and mapping is None:
        if positions or x.attr("standard_name") == "projection_x_coordinate":
            raise InputError(
                f"{label} is on a map but doesn't name the projection. Give it, as in ",
                Option("crs", "EPSG:32633"),
                ", or take the map as flat with ",
                Option("crs", "none"),
                ".",
            )
        return Plane(length_unit=unit)
    unit = unit or _unit_of_the_wkt(layout, mapping, notes)
    if options.crs or mapping is None:
        readings = [Projected(options.crs or "", unit)]
    else:
        readings = _readings(layout, mapping, unit, bool(positions), notes)
    return _best_fit(layout, readings, positions, notes)


def unit_degrees(axis: Variable, geometry: Geometry, options: ReadOptions) -> float:
    """The size of the unit of a longitude or latitude: its own, or else that of its datum."""
    if size := units.degrees(options.axis_units or axis.units):
        return size
    return (
        projections.unit_degrees(geometry.crs)
        if isinstance(geometry, Sphere) and geometry.crs
        else 1.0
    )


def _is_rotated(layout: Layout, mapping: Variable | None) -> bool:
    x = layout.x.variable
    if x.attr("standard_name") == "grid_longitude" or x.word == "rlon":
        return True
    # Interpolating to true longitudes may leave the old mapping in the file, unused.
    is_unused = x.attr("standard_name") == "longitude" and not layout.variable.attr("grid_mapping")
    if mapping is None or is_unused:
        return False
    text = " ".join([mapping.attr("grid_mapping_name"), *grid_mapping.full_texts(mapping)]).lower()
    return any(sign in text for sign in ("rotated_lat", "rotated_pole", "ob_tran", "pole rotation"))


def _axis_unit(layout: Layout, mapping: Variable | None, options: ReadOptions) -> str | None:
    texts = [options.axis_units or axis.variable.units for axis in (layout.x, layout.y)]
    for text in texts:
        if _WESTWARD_OR_SOUTHWARD.fullmatch(text):
            raise InputError(
                f"{layout.source.label}: an axis is in {text}. Negate its values, and change its "
                "unit to degrees_east or degrees_north. Relabelling alone would mirror the flow."
            )
    angles = {units.degrees(text) for text in texts if text}
    if angles and None not in angles:
        return _angular_unit(layout, mapping, options, max(size or 0 for size in angles))
    found = {units.length_unit(text) for text in texts if text}
    if None in found or len(found) > 1:
        raise InputError(
            f"{layout.source.label}: the axes are in {texts[0]!r} and {texts[1]!r}. They need one "
            "unit, such as m, mm, px or degrees. Convert their values to one or, if they are only "
            "mislabelled, give ",
            Option("axis_units"),
            ".",
        )
    return found.pop() if found else None


def _angular_unit(
    layout: Layout, mapping: Variable | None, options: ReadOptions, degrees: float
) -> str | None:
    """Angles are longitudes and latitudes, or the scanning angles of a geostationary satellite."""
    x, y = layout.x.variable, layout.y.variable
    if is_geographic(x, "x") and is_geographic(y, "y"):
        return units.DEGREE
    if height := grid_mapping.satellite_height(mapping, options.crs):
        # PROJ's coordinate is the angle in radians times the satellite's height.
        return units.length_unit(f"{np.radians(degrees) * height:.12g} m")
    if degrees == 1 or options.axis_units:
        return units.DEGREE
    raise InputError(
        f"{layout.source.label}: {x.name} and {y.name} are angles, but are not called longitude "
        "and latitude. If they are those, give ",
        Option("axis_units", x.units or y.units),
        ".",
    )


def _datum(mapping: Variable | None, options: ReadOptions) -> str | None:
    """The CRS of longitudes and latitudes that the user or the file gives, if any."""
    texts = [options.crs] if options.crs else []
    if mapping is not None and not options.crs:
        texts = grid_mapping.full_texts(mapping)
        if mapping.attr("grid_mapping_name") == "latitude_longitude":
            with contextlib.suppress(ValueError):
                texts.append(grid_mapping.from_parameters(mapping, 1.0))
    for text in texts:
        with contextlib.suppress(InputError):
            if (crs := projections.read_crs(text)).is_geographic and not crs.is_derived:
                return text
    return None


def _sphere(
    layout: Layout, mapping: Variable | None, options: ReadOptions, notes: list[Part]
) -> Sphere:
    crs = _datum(mapping, options)
    if crs is None:
        if options.crs is not None:
            raise InputError(
                f"{layout.source.label} is in longitude and latitude: leave out ",
                Option("crs"),
                ".",
            )
        return Sphere()
    sphere, x = Sphere(crs=crs), layout.x.variable
    if not options.axis_units and unit_degrees(x, sphere, options) == 1 != projections.unit_degrees(
        crs
    ):
        notes.append(
            f"{x.name} is taken in degrees, as it says, though its datum counts in "
            f"{projections.read_crs(crs).axis_info[0].unit_name}."
        )
    middle = [
        np.median(axis.values) * unit_degrees(axis.variable, sphere, options)
        for axis in (layout.x, layout.y)
    ]
    shift = (sphere.lonlat(middle) - middle + 180) % 360 - 180
    is_wgs84 = np.abs(shift).max() < _SAME_DATUM_DEGREES and projections.unit_degrees(crs) == 1
    return Sphere() if is_wgs84 else sphere


def _unit_of_the_wkt(layout: Layout, mapping: Variable | None, notes: list[Part]) -> str:
    """GDAL and rioxarray may leave the axes without a unit, since the WKT has one."""
    name = layout.x.variable.name
    if mapping is not None and (text := mapping.attr(*grid_mapping.WKT)):
        unit = units.length_unit(f"{projections.projection(text).unit_metres!r} m") or "m"
        notes.append(f"{name} has no unit: it is taken to be in {unit}, as the projection is.")
        return unit
    raise InputError(
        f"{layout.source.label}: {name} has no unit. Give it, as in ",
        Option("axis_units", "km"),
        ".",
    )


def _readings(
    layout: Layout, mapping: Variable, unit: str, can_check: bool, notes: list[Part]
) -> list[Projected]:
    """The maps that `mapping` may mean, the likeliest first."""
    # A full definition comes first: the CF parameters often leave out the Earth's shape.
    texts, metres = grid_mapping.full_texts(mapping), units.metres(unit) or 1.0
    has_text, fault = bool(texts), ""
    try:
        texts.append(grid_mapping.from_parameters(mapping, metres))
        if can_check:
            texts.extend(grid_mapping.other_readings(mapping, texts[-1]))
    except ValueError as error:
        fault = str(error)
    readings = []
    for text in texts:
        try:
            projections.projection(text)
            readings.append(Projected(text, unit))
        except InputError as error:
            fault = str(error).rstrip(".")
    if not readings:
        raise InputError(
            f"{layout.source.label}: cannot read the projection in {mapping.name} ({fault}). "
            "Give it with ",
            Option("crs"),
            ".",
        )
    if can_check:
        return readings
    if not has_text and grid_mapping.has_open_rotation(mapping):
        notes.append(
            f"{mapping.name} doesn't say how the oblique map is turned. Its y axis is taken along "
            "the central line. If y points north at the origin, give the projection as PROJ text."
        )
    middle = [np.median(layout.x.values), np.median(layout.y.values)]
    places = Sphere().embed([reading.lonlat(middle) for reading in readings])
    if (np.linalg.norm(places - places[0], axis=-1) > _GREATEST_MISFIT_KM).any():
        notes.append(
            f"The definitions in {mapping.name} disagree. Its WKT or PROJ text is used, and not "
            "its single parameters."
        )
    return readings


def _best_fit(
    layout: Layout, readings: list[Projected], positions: list[Positions], notes: list[Part]
) -> Projected:
    """The first map that agrees with the file's own positions, or else the first that is near."""
    if not positions:
        readings[0].lonlat([0.0, 0.0])  # refuses what is no map, or axes that are no lengths
        return readings[0]
    fits = []
    for geometry in readings:
        for stored in positions:
            misfit, distortion = _misfit(geometry, stored)
            if misfit < _ROUNDING_KM:
                return geometry
            is_wrong = misfit > _GREATEST_MISFIT_KM or distortion > _GREATEST_DISTORTION
            fits.append((is_wrong, misfit, geometry, stored))
    is_wrong, misfit, geometry, stored = min(fits, key=lambda fit: fit[0])
    finding = f"puts the grid {misfit:.0f} km from its own {' and '.join(stored.names)}"
    if is_wrong:
        raise InputError(
            f"{layout.source.label}: the projection {finding}. Give the right one with ",
            Option("crs"),
            ", or correct ",
            Option("axis_units"),
            ".",
        )
    notes.append(f"The projection {finding}. Exported positions follow the projection.")
    return geometry


def _misfit(geometry: Projected, stored: Positions) -> tuple[float, float]:
    """The largest distance in km from the stored positions, and the part of it that is no mere
    shift, as a fraction of the grid's diagonal."""
    rows = slice(None, None, max(len(stored.nodes) // 16, 1))
    is_known = np.isfinite(stored.lonlat[rows]).all(axis=-1)
    nodes, expected = stored.nodes[rows][is_known], Sphere().embed(stored.lonlat[rows][is_known])
    # The stored positions may be on the map's own datum, or on WGS 84.
    choices = [Sphere().embed(f(nodes)) - expected for f in (geometry.geodetic, geometry.lonlat)]
    is_on_map = np.isfinite(choices).all(axis=(0, 2))
    if not is_on_map.any():
        return np.inf, np.inf
    offsets = min((choice[is_on_map] for choice in choices), key=_longest)
    diagonal = _longest(np.ptp(expected, axis=0)) + _ROUNDING_KM / _GREATEST_DISTORTION
    return _longest(offsets), _longest(offsets - offsets.mean(axis=0)) / diagonal


def _longest(vectors: np.ndarray) -> float:
    return float(np.linalg.norm(vectors, axis=-1).max())
