"""Vortices as GeoJSON polygons or as CSV. Both carry the version of their layout."""

import csv
import json
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from hyperlcs.errors import InputError
from hyperlcs.flows.geometry import Geometry
from hyperlcs.io.exchange import DECIMALS
from hyperlcs.io.storage import PathLike, atomic_path, write_text
from hyperlcs.vortices.result import Vortex, VortexBoundaries, Vortices

VERSION = 1

_MEASURES = ("area", "perimeter", "stretch", "sense", "level")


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
        properties |= {name: getattr(vortex, name) for name in _MEASURES}
        rings = _rings(geometry.lonlat(vortex.points))
        polygons = [[ring.round(DECIMALS).tolist()] for ring in rings]
        shape = {"type": "MultiPolygon", "coordinates": polygons}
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
            measures = [*vortex.centre.tolist(), *(getattr(vortex, name) for name in _MEASURES)]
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


def _rings(lonlat: np.ndarray) -> list[np.ndarray]:
    """The parts of a loop between the meridians ±180°, each closed and counter-clockwise."""
    lon = lonlat[:, 0] + 360 * np.round((np.unwrap(lonlat[:, 0], period=360) - lonlat[:, 0]) / 360)
    ring = np.column_stack([lon, lonlat[:, 1]])
    if abs(lon[-1] - lon[0]) > 180:  # it runs round a pole
        pole = math.copysign(90, ring[0, 1])
        ring = np.concatenate([ring, [[lon[-1], pole], [lon[0], pole], ring[0]]])
    if np.trapezoid(ring[:, 1], ring[:, 0]) > 0:
        ring = ring[::-1]
    turns = range(math.floor((lon.min() + 180) / 360), math.ceil((lon.max() + 180) / 360))
    return [_clipped(_clipped(ring - [360 * turn, 0], 180), -180) for turn in turns]


def _clipped(ring: np.ndarray, meridian: float) -> np.ndarray:
    """The part of a ring on Greenwich's side of `meridian`, closed along that meridian."""
    beyond = (ring[:, 0] - meridian) * np.sign(meridian)
    points = []
    for i in range(len(ring) - 1):
        if beyond[i] <= 0:
            points.append(ring[i])
        if beyond[i] * beyond[i + 1] < 0:
            share = beyond[i] / (beyond[i] - beyond[i + 1])
            points.append([meridian, ring[i, 1] + share * (ring[i + 1, 1] - ring[i, 1])])
    return np.array([*points, points[0]])
