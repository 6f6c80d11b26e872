"""Vortices as GeoJSON polygons or as CSV. Both carry the version of their layout."""

import csv
import json
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from hyperlcs.errors import InputError
from hyperlcs.files.atomic import PathLike, atomic_path, write_text
from hyperlcs.space.geometry import Geometry
from hyperlcs.store.exchange import DECIMALS, finite_or_none
from hyperlcs.vortices.result import Vortex, VortexBoundaries, Vortices

VERSION = 2

_MEASURES = ("area", "perimeter", "stretch", "sense", "level", "area_error")


def holds(result: Any) -> bool:
    if isinstance(result, list | tuple):
        return bool(result) and all(isinstance(item, VortexBoundaries) for item in result)
    return isinstance(result, Vortices | VortexBoundaries)


def geometry_of(result: Any) -> Geometry:
    first, *others = (group.run.geometry for group in _groups(result))
    if any(other != first for other in others):
        raise InputError("These vortices differ in geometry or units. Export them separately.")
    return first


def write_geojson(result: Any, path: PathLike) -> None:
    """One MultiPolygon for each vortex and time, split at ±180° as RFC 7946 asks."""
    geometry, features = geometry_of(result), []
    for time, index, vortex in _records(result):
        lon, lat = geometry.lonlat(vortex.centre).tolist()
        properties = {"time": time, "vortex": index}
        properties |= {"centre_lon": (lon + 180) % 360 - 180, "centre_lat": lat}
        properties |= _measures(vortex)
        shape = shapely.geometry.mapping(_on_the_globe(geometry.lonlat(vortex.points)))
        features.append({"type": "Feature", "properties": properties, "geometry": shape})
    collection = {"type": "FeatureCollection", "hyperlcs_format_version": VERSION}
    write_text(path, json.dumps(collection | {"features": features}, allow_nan=False) + "\n")


def write_csv(result: Any, path: PathLike) -> None:
    """One row for each point, in order round its boundary. Longitudes run on past ±180°."""
    geometry = geometry_of(result)
    axes = ["lon", "lat"] if geometry.is_geographic else ["x", "y"]
    names = [*axes, "lon", "lat"] if geometry.is_projected else axes
    centre = [f"centre_{axis}" for axis in axes]
    with atomic_path(path) as temporary, temporary.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["time", "vortex", *names, *centre, *_MEASURES, "format_version"])
        for time, index, vortex in _records(result):
            columns = vortex.points
            if geometry.is_projected:
                columns = np.hstack([columns, geometry.lonlat(columns)])
            measures = [*vortex.centre.tolist(), *_measures(vortex).values()]
            writer.writerows([time, index, *row, *measures, VERSION] for row in columns.tolist())


def _groups(result: Any) -> list[VortexBoundaries]:
    if isinstance(result, Vortices):
        return list(result.stored.values())
    return [result] if isinstance(result, VortexBoundaries) else list(result)


def _records(result: Any) -> Iterator[tuple[str | float, int, Vortex]]:
    for group in _groups(result):
        time = group.time
        if isinstance(time, np.datetime64):
            time = time.astype("M8[us]").item()
        for index, vortex in enumerate(group):
            yield time.isoformat() if hasattr(time, "isoformat") else float(time), index, vortex


def _measures(vortex: Vortex) -> dict[str, Any]:
    measures = {name: getattr(vortex, name) for name in _MEASURES}
    return measures | {"area_error": finite_or_none(vortex.area_error)}


def _on_the_globe(lonlat: np.ndarray) -> shapely.MultiPolygon:
    """The parts of a loop's inside between the meridians ±180°, each counter-clockwise."""
    lon = lonlat[:, 0] + 360 * np.round((np.unwrap(lonlat[:, 0], period=360) - lonlat[:, 0]) / 360)
    ring = np.column_stack([lon, lonlat[:, 1]])
    if turn := 360 * round((lon[-1] - lon[0]) / 360):
        # Round a pole, the loop is repeated until its ends lie beyond both meridians.
        ring = np.concatenate([ring[:-1] + [turn * k, 0] for k in range(-2, 3)])
        pole = math.copysign(90, ring[:, 1].mean())
        images = [np.concatenate([ring, [[ring[-1, 0], pole], [ring[0, 0], pole]]])]
    else:
        turns = range(math.floor((lon.min() + 180) / 360), math.ceil((lon.max() + 180) / 360))
        images = [ring - [360 * k, 0] for k in turns]
    inside = shapely.union_all([shapely.make_valid(shapely.Polygon(image)) for image in images])
    inside = shapely.intersection(
        inside, shapely.box(-180, -90, 180, 90), grid_size=10.0**-DECIMALS
    )
    parts = [part for part in shapely.get_parts(inside) if part.area]
    return shapely.MultiPolygon(list(map(shapely.geometry.polygon.orient, parts)))
