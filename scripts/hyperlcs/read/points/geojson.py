"""The points of a GeoJSON file (RFC 7946): longitude and latitude on WGS 84."""

import json
import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from hyperlcs.errors import InputError
from hyperlcs.read.points.table import NAME_HEADERS, words_of
from hyperlcs.read.points.times import Entry, time_titles

_WGS84 = re.compile(r"CRS:?84|EPSG\W+(?:[\d.]+\W+)?4326", re.IGNORECASE)


def read_geojson(text: str) -> tuple[np.ndarray, list[str], list[Entry]]:
    """The points (n, 2), and the name and time of each, which may be empty."""
    try:
        document = json.loads(text)
        # Before RFC 7946 a file could state other coordinates, and GIS programs still write them.
        if (crs := document.get("crs")) and not _WGS84.search(json.dumps(crs)):
            raise InputError("Its crs is not WGS 84. Export it again, in EPSG:4326.")
        found = list(_points_in(document, {}, 1))
    except json.JSONDecodeError as error:
        raise InputError(f"It is not valid JSON: {error.msg}, in line {error.lineno}.") from error
    except (KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError("It is not GeoJSON. Give a FeatureCollection of points.") from error
    points = np.reshape([point for point, _, _ in found], (-1, 2))
    return points, [_name_of(f) for _, f, _ in found], [_entry(f, n) for _, f, n in found]


def _points_in(item: Any, feature: Any, number: int) -> Iterator[tuple[list[float], Any, int]]:
    """Each position, with the feature that holds it and that feature's number."""
    match item["type"]:
        case "FeatureCollection":
            for own_number, member in enumerate(item["features"], start=1):
                yield from _points_in(member, feature, own_number)
        case "Feature":
            name = _name_of(item)
            if item["geometry"] is None:
                raise InputError(f"The feature {name!r} has no geometry. Remove it.")
            yield from _points_in(item["geometry"], item, number)
        case "GeometryCollection":
            for shape in item["geometries"]:
                yield from _points_in(shape, feature, number)
        case "Point":
            yield _position(item["coordinates"]), feature, number
        case "MultiPoint":
            for position in item["coordinates"]:
                yield _position(position), feature, number
        case other:
            raise InputError(
                f"It holds a {str(other)[:40]}, and only a Point or MultiPoint can be released. "
                "Convert the shape to points."
            )


def _name_of(feature: dict[str, Any]) -> str:
    properties = {key.lower(): value for key, value in (feature.get("properties") or {}).items()}
    candidates = [*map(properties.get, NAME_HEADERS), feature.get("id")]
    return next((str(value) for value in candidates if value not in (None, "")), "")


def _entry(feature: dict[str, Any], number: int) -> Entry:
    properties = (feature.get("properties") or {}).items()
    given = {words_of(key): str(value) for key, value in properties if value is not None}
    return Entry(f"feature {number}", {title: given[title] for title in time_titles(given)})


def _position(values: Any) -> list[float]:
    pair = values[:2] if isinstance(values, list) else []
    if len(pair) < 2 or not all(type(v) in (int, float) and math.isfinite(v) for v in pair):
        raise InputError(f"{json.dumps(values)[:60]} is not a position: [longitude, latitude].")
    return [float(value) for value in pair]
