"""Curves for other programs, as GeoJSON or CSV. Both carry the version of their layout."""

import csv
import json
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from hyperlcs.errors import InputError
from hyperlcs.flows.geometry import Geometry, Plane, Projected, Sphere
from hyperlcs.io.storage import PathLike, atomic_path, write_text
from hyperlcs.lcs import FAMILIES, Curve, Curves
from hyperlcs.plot.wrapping import wrap_curve

VERSION = 1

_DECIMALS = 7  # of a degree: a centimetre
_PROPERTIES = ("time", "family", "rank", "sigma", "error", "trimmed", "left_domain", "on_wall")


def check_on_earth(geometry: Geometry) -> None:
    if isinstance(geometry, Plane):
        raise InputError("GeoJSON needs longitudes and latitudes, and this flow has none: use CSV.")


def write_geojson(snapshots: Sequence[Curves], path: PathLike) -> None:
    """One MultiLineString for each curve and time, split at ±180° as RFC 7946 asks."""
    features = []
    for geometry, curve, properties in _described(snapshots):
        check_on_earth(geometry)
        lonlat = geometry.lonlat(curve.points) if isinstance(geometry, Projected) else curve.points
        pieces = [piece.round(_DECIMALS).tolist() for piece in _split_at_antimeridian(lonlat)]
        shape = {"type": "MultiLineString", "coordinates": pieces} if pieces else None
        features.append({"type": "Feature", "properties": properties, "geometry": shape})
    collection = {"type": "FeatureCollection", "hyperlcs_format_version": VERSION}
    write_text(path, json.dumps(collection | {"features": features}, allow_nan=False) + "\n")


def write_csv(snapshots: Sequence[Curves], path: PathLike) -> None:
    """One row for each point, in order along its curve. Longitudes run on past ±180°."""
    geometry = snapshots[0].geometry
    names = ["lon", "lat"] if isinstance(geometry, Sphere) else ["x", "y"]
    names += ["lon", "lat"] if isinstance(geometry, Projected) else []
    with atomic_path(path) as temporary, temporary.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow([*_PROPERTIES[:3], *names, "repulsion", *_PROPERTIES[3:], "format_version"])
        for _, curve, properties in _described(snapshots):
            points = curve.points
            if isinstance(geometry, Projected):
                points = np.hstack([points, geometry.lonlat(points)])
            values = [int(v) if isinstance(v, bool) else v for v in properties.values()]
            repulsion = [None] * len(points) if curve.repulsion is None else curve.repulsion
            for point, factor in zip(points.tolist(), repulsion, strict=True):
                writer.writerow([*values[:3], *point, _known(factor), *values[3:], VERSION])


def _split_at_antimeridian(lonlat: np.ndarray) -> list[np.ndarray]:
    """Pieces of a line with longitudes in [-180, 180], each ending on the meridian it crosses."""
    unbroken = np.column_stack([np.unwrap(lonlat[:, 0], period=360), lonlat[:, 1]])
    pieces = wrap_curve(unbroken, np.array([-180.0, -90.0]), (360.0, None))
    return [piece for piece in pieces if np.ptp(piece, axis=0).any()]


def _described(snapshots: Sequence[Curves]) -> Iterator[tuple[Geometry, Curve, dict[str, Any]]]:
    for curves in snapshots:
        time = curves.time
        if isinstance(time, np.datetime64):
            time = time.astype("M8[us]").item()
        time = time.isoformat() if hasattr(time, "isoformat") else float(time)
        for family in FAMILIES:
            for rank, curve in enumerate(getattr(curves, family)):
                flags = map(bool, (curve.trimmed, curve.left_domain, curve.on_wall))
                values = (time, family, rank, _known(curve.sigma), _known(curve.error), *flags)
                yield curves.geometry, curve, dict(zip(_PROPERTIES, values, strict=True))


def _known(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None
