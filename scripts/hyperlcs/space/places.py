"""Where tracers are released: discs of a true radius, and places on the Earth."""

import math

import numpy as np

from hyperlcs import units
from hyperlcs.errors import InputError
from hyperlcs.space import projections
from hyperlcs.space.geometry import EARTH_RADIUS_KM, Geometry, Projected, Sphere
from hyperlcs.space.grid import Box

_GOLDEN_ANGLE = 180 * (3 - math.sqrt(5))  # degrees


def disc(geometry: Geometry, centre: np.ndarray, radius: float, count: int) -> np.ndarray:
    """`count` points that share the area of a disc equally, on a spiral. Distances are true."""
    rank = np.arange(count)
    distances = radius * np.sqrt((rank + 0.5) / count) if count > 1 else np.zeros(1)
    bearings = rank * _GOLDEN_ANGLE % 360
    if not geometry.is_on_earth:
        angles = np.radians(bearings)
        return centre + distances[:, None] * np.column_stack([np.sin(angles), np.cos(angles)])
    if radius > EARTH_RADIUS_KM * math.pi / 2:
        raise InputError(f"A disc of {radius:g} km is larger than a hemisphere. Check its unit.")
    if isinstance(geometry, Projected):
        shape = projections.projection(geometry.crs)
        axes = shape.major_km, shape.minor_km
        return from_wgs84(geometry, _travel(geometry.lonlat(centre), bearings, distances, *axes))
    points = _travel(centre, bearings, distances, EARTH_RADIUS_KM, EARTH_RADIUS_KM)
    return near_longitude(points, centre[0])


def _travel(
    origin: np.ndarray, bearings: np.ndarray, km: np.ndarray, major: float, minor: float
) -> np.ndarray:
    """The ends of geodesics from `origin`, on the ellipsoid with these semi-axes."""
    import pyproj

    lon, lat = ([float(value)] * len(km) for value in origin)
    ends = pyproj.Geod(a=major, b=minor).fwd(lon, lat, bearings.tolist(), km.tolist())
    return np.column_stack(ends[:2])


def from_wgs84(geometry: Geometry, lonlat: np.ndarray) -> np.ndarray:
    """The inverse of `geometry.lonlat`, for points (n, 2)."""
    if not isinstance(geometry, Sphere | Projected):
        raise InputError(
            "These points are longitudes and latitudes, and this flow lies on a plane. "
            "Give them in a CSV file with the columns x and y."
        )
    if geometry.crs is None:
        return lonlat
    import pyproj

    if isinstance(geometry, Projected):
        axis_metres = units.metres(units.length_unit(geometry.axis_unit) or units.PIXEL)
        scale = projections.projection(geometry.crs).unit_metres / (axis_metres or math.nan)
    else:
        scale = projections.unit_degrees(geometry.crs)
    try:
        to_map = pyproj.Transformer.from_crs(
            4326, projections.read_crs(geometry.crs), always_xy=True
        )
    except pyproj.exceptions.ProjError as error:
        raise InputError("pyproj cannot convert WGS 84 to this flow's coordinates.") from error
    points = scale * np.column_stack(to_map.transform(*lonlat.T.tolist()))
    if not (is_on_map := np.isfinite(points).all(axis=1)).all():
        lon, lat = lonlat[~is_on_map][0]
        raise InputError(f"Longitude {lon:g}, latitude {lat:g} is not on this flow's map.")
    return points


def near_longitude(points: np.ndarray, middle: float | np.ndarray) -> np.ndarray:
    """`points`, moved by whole turns to within 180° of the longitude `middle`."""
    return points + np.round((middle - points[:, :1]) / 360) * [360, 0]


def in_convention(points: np.ndarray, geometry: Geometry, extent: Box | None) -> np.ndarray:
    """`points`, with any longitudes counted as those of `extent` are."""
    if not geometry.is_geographic or extent is None:
        return points
    return near_longitude(points, sum(extent[0]) / 2)


def on_shortest_arc(points: np.ndarray) -> np.ndarray:
    """`points`, with longitudes that run on past a seam: 179 and −179 become 179 and 181."""
    around = np.sort(points[:, 0] % 360)
    gaps = np.diff(around, append=around[0] + 360)
    moved = near_longitude(points, around[gaps.argmax()] + gaps.max() / 2 + 180)
    return moved + np.round((points[0, 0] - moved[0, 0]) / 360) * np.array([360, 0])
