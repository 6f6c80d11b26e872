"""Curves as GeoJSON or CSV. Both carry the version of their layout."""

import csv
import json
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from hyperlcs.errors import InputError
from hyperlcs.files.atomic import PathLike, atomic_path, write_text
from hyperlcs.lcs.families import FAMILIES, Curve, Curves
from hyperlcs.lcs.find import LCS
from hyperlcs.lcs.instant import InstantCurves
from hyperlcs.lcs.tensorlines import Lines
from hyperlcs.space.geometry import Geometry
from hyperlcs.store.exchange import DECIMALS, finite_or_none, split_at_antimeridian
from hyperlcs.store.schemas import EXPORT_PROPERTIES, EXPORT_VERSION


class _Record(NamedTuple):
    points: np.ndarray
    repulsion: np.ndarray | None
    properties: dict[str, Any]


def geometry_of(result: Any) -> Geometry:
    groups = _checked_groups(result)
    geometry = _geometry_of(groups[0])
    if any(_geometry_of(group) != geometry for group in groups):
        raise InputError("These curves differ in geometry or units. Export them to separate files.")
    return geometry


def _checked_groups(result: Any) -> list[Curves | Lines]:
    if isinstance(result, LCS):
        result = list(result.stored.values())
    groups = list(result) if isinstance(result, list | tuple) else [result]
    if not groups:
        raise InputError("There are no curves to export yet. Export lcs.at(time).")
    for group in groups:
        if not isinstance(group, Curves | Lines):
            raise InputError(
                f"Cannot export a {type(group).__name__}. Give an LCS, or the whole of what "
                "trajectories, lcs.at, vortices.at, instantaneous_lcs, shrink_lines or "
                "stretch_lines returned. A field needs hl.save."
            )
    return groups


def _geometry_of(group: Curves | Lines) -> Geometry:
    return group.geometry if isinstance(group, Curves) else group.run.geometry


def write_geojson(result: Any, path: PathLike) -> None:
    """One MultiLineString for each curve and time, split at ±180° as RFC 7946 asks."""
    geometry, records = geometry_of(result), _records(_checked_groups(result))
    features = []
    for points, _, properties in records:
        lonlat = geometry.lonlat(points)
        pieces = [piece.round(DECIMALS).tolist() for piece in split_at_antimeridian(lonlat)]
        shape = {"type": "MultiLineString", "coordinates": pieces} if pieces else None
        features.append({"type": "Feature", "properties": properties, "geometry": shape})
    collection = {"type": "FeatureCollection", "hyperlcs_format_version": EXPORT_VERSION}
    write_text(path, json.dumps(collection | {"features": features}, allow_nan=False) + "\n")


def write_csv(result: Any, path: PathLike) -> None:
    """One row for each point, in order along its curve. Longitudes run on past ±180°."""
    geometry, records = geometry_of(result), _records(_checked_groups(result))
    names = ["lon", "lat"] if geometry.is_geographic else ["x", "y"]
    if geometry.is_projected:
        names += ["lon", "lat"]
    columns_of_curves = _property_names(_checked_groups(result))
    leading, trailing = columns_of_curves[:3], columns_of_curves[3:]
    with atomic_path(path) as temporary, temporary.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow([*leading, *names, "repulsion", *trailing, "format_version"])
        for points, repulsion, properties in records:
            columns = points
            if geometry.is_projected:
                columns = np.hstack([points, geometry.lonlat(points)])
            values = [int(v) if isinstance(v, bool) else v for v in properties.values()]
            factors = [None] * len(points) if repulsion is None else repulsion
            for point, factor in zip(columns.tolist(), factors, strict=True):
                writer.writerow(
                    [*values[:3], *point, finite_or_none(factor), *values[3:], EXPORT_VERSION]
                )


def _property_names(groups: Sequence[Curves | Lines]) -> tuple[str, ...]:
    """Instantaneous structures have no σ, so a file that holds any also gives rates."""
    has_rates = any(isinstance(group, InstantCurves) for group in groups)
    return (*EXPORT_PROPERTIES, "rate") if has_rates else EXPORT_PROPERTIES


def _records(groups: Sequence[Curves | Lines]) -> Iterator[_Record]:
    names = _property_names(groups)
    for group in groups:
        time = group.time
        if isinstance(time, np.datetime64):
            time = time.astype("M8[us]").item()
        time = time.isoformat() if hasattr(time, "isoformat") else float(time)
        if isinstance(group, Lines):
            families = {group.family: group.lines}
        else:
            families = {name: getattr(group, name) for name in FAMILIES}
        for family, lines in families.items():
            for rank, line in enumerate(lines):
                properties: dict[str, Any] = dict.fromkeys(names)
                properties.update(time=time, family=family, rank=rank)
                properties.update(trimmed=bool(line.trimmed), left_domain=bool(line.left_domain))
                repulsion = None
                if isinstance(line, Curve):
                    properties.update(
                        sigma=finite_or_none(line.sigma), error=finite_or_none(line.error)
                    )
                    properties.update(on_wall=bool(line.on_wall))
                    if "rate" in names:
                        properties.update(rate=finite_or_none(line.rate))
                    repulsion = line.repulsion
                yield _Record(line.points, repulsion, properties)
