"""Results for other programs, as GeoJSON, CSV or VTU. Each carries the version of its layout.

Every result but surfaces first becomes a `Table` of features, which GeoJSON and CSV can write.
"""

import csv
import itertools
import json
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple, TextIO

import numpy as np
import shapely
import xarray as xr

from hyperlcs.errors import InputError
from hyperlcs.files.atomic import PathLike, atomic_path
from hyperlcs.lcs.families import Curves
from hyperlcs.lcs.instant import InstantCurves
from hyperlcs.lcs.surfaces import Surfaces
from hyperlcs.lcs.tensorlines import Lines
from hyperlcs.space.clock import plain_time
from hyperlcs.space.geometry import Geometry
from hyperlcs.space.polylines import wrap_curve
from hyperlcs.store.replacing import check_replaceable
from hyperlcs.store.surfaces import write_vtu
from hyperlcs.tracers.kinds import setting_of
from hyperlcs.tracers.moving import Frame, MovingCurves
from hyperlcs.tracers.sweep import Status
from hyperlcs.tracers.trajectories import (
    are_trajectories,
    checked_trajectories,
    ends_of,
    positions_of,
)
from hyperlcs.vortices.result import VortexBoundaries

GEOJSON = (".geojson", ".json")
SUFFIXES, VTU = (*GEOJSON, ".csv"), ".vtu"
_OF_A_CURVE = ("sigma", "error", "trimmed", "left_domain", "on_wall")
_OF_A_VORTEX = ("area", "perimeter", "stretch", "sense", "level", "area_error")
DECIMALS = 7  # of a degree: a centimetre
# A spreadsheet that expects another separator ignores the quotes, and starts a cell there.
_BEFORE_A_FORMULA = re.compile(r"^(?=[\t\r])|(?:^|(?<=[;|\t\r\n]))(?=[\s\"]*[=+\-@])")


class Feature(NamedTuple):
    points: np.ndarray
    """Those that are NaN are left out, and part a line."""
    properties: dict[str, Any]
    """A property that is an array is a place. It is written as one for each coordinate."""
    per_point: Mapping[str, Sequence[Any]] = MappingProxyType({})
    """Columns that only CSV can hold. They may leave out the last points."""


class Table(NamedTuple):
    geometry: Geometry
    version: int
    features: Iterable[Feature]
    shape: Callable[[np.ndarray, Mapping[str, Any]], dict[str, Any] | None]
    """The GeoJSON geometry of a feature, from its longitudes and latitudes and its properties."""
    columns: tuple[Sequence[str], Sequence[str]]
    """Of CSV, before and after the coordinates."""
    rounds_places: bool = False
    """Whether GeoJSON gives a property that is a place only the digits of the points."""


def export(result: xr.Dataset | MovingCurves | Frame | Sequence[Frame], path: PathLike) -> None:
    """Write curves, vortices or trajectories as GeoJSON or CSV, or surfaces as VTU for ParaView.

    `load` cannot read them back.

    Parameters
    ----------
    result : LCS, Curves, Surfaces, Lines, a list of those, or what `trajectories` returns
        An LCS gives its curves at every time asked for so far. So do `Vortices`; what their `at`
        returns may be given too.
    path : str or path
        Ends in .geojson or .json for one feature per curve and time, in degrees of longitude and
        latitude; or in .csv for one row per point, in the flow's coordinates; or, for
        surfaces, in .vtu.

    Raises
    ------
    InputError
        If `result` holds no time or mixes geometries, the suffix is another, `path` cannot be
        written or could hold velocity data, or GeoJSON is asked of a flow on a plane.
    """
    frames = [] if are_trajectories(result) else _frames(result)
    if frames and all(isinstance(frame, Surfaces) for frame in frames):
        check_export(_geometry_of(frames), path, are_surfaces=True)
        check_replaceable(path)
        with atomic_path(path) as temporary:
            write_vtu(frames, temporary)
        return
    table = _curves(frames) if frames else _tracks(result)
    check_export(table.geometry, path)
    check_replaceable(path)
    write = _write_geojson if Path(path).suffix.lower() in GEOJSON else _write_csv
    with atomic_path(path) as temporary, temporary.open("w", newline="", encoding="utf-8") as file:
        write(table, file)


def check_export(geometry: Geometry, path: PathLike, are_surfaces: bool = False) -> None:
    """Refuse a file name whose format cannot hold curves of this geometry, or surfaces."""
    suffix = Path(path).suffix.lower()
    if suffix not in ([VTU] if are_surfaces else SUFFIXES):
        endings = f"{VTU}, as surfaces need" if are_surfaces else ".geojson or .csv"
        raise InputError(
            f"Cannot export to {path}: end its name in {endings}. hl.save writes NetCDF."
        )
    if suffix in GEOJSON and not geometry.is_on_earth:
        raise InputError("GeoJSON needs longitudes and latitudes, and this flow has none: use CSV.")


# The results as tables


def _frames(result: Any) -> list[Any]:
    if isinstance(result, MovingCurves) and not isinstance(result, Frame):
        result = list(result.stored.values())
    frames = list(result) if isinstance(result, list | tuple) else [result]
    if not frames:
        raise InputError("There are no curves to export yet. Export lcs.at(time).")
    return frames


def _geometry_of(frames: Sequence[Frame]) -> Geometry:
    if any(frame.geometry != frames[0].geometry for frame in frames):
        raise InputError("These curves differ in geometry or units. Export them to separate files.")
    return frames[0].geometry


def _curves(frames: list[Any]) -> Table:
    are_vortices = all(isinstance(frame, VortexBoundaries) for frame in frames)
    for frame in frames:
        if not are_vortices and not isinstance(frame, Curves | Lines):
            raise InputError(
                f"Cannot export a {type(frame).__name__}. Give an LCS, or the whole of what "
                "trajectories, lcs.at, vortices.at, instantaneous_lcs, shrink_lines or "
                "stretch_lines returned. A field needs hl.save."
            )
    geometry = _geometry_of(frames)

    def features(names: Sequence[str]) -> Iterator[Feature]:
        for frame in frames:
            for keys, curve in frame.rows():
                properties = {"time": _time(frame.time), **keys}
                properties |= {name: _plain(getattr(curve, name, None)) for name in names}
                factors = getattr(curve, "repulsion", None)
                along = {} if factors is None else {"repulsion": list(map(_plain, factors))}
                if getattr(curve, "inland", None) is None:
                    yield Feature(curve.points, properties, along)
                else:
                    yield Feature(
                        curve.afloat, properties, along | {"piece": _pieces(curve.inland)}
                    )

    if are_vortices:
        after = [*(f"centre_{axis}" for axis in _axes(geometry)), *_OF_A_VORTEX]
        listed = features(["centre", *_OF_A_VORTEX])
        return Table(geometry, 2, listed, _polygons, (["time", "vortex"], after))
    # Instantaneous structures have no σ, so a file that holds any also gives rates.
    has_rates = any(isinstance(frame, InstantCurves) for frame in frames)
    names = [*_OF_A_CURVE, "rate"] if has_rates else _OF_A_CURVE
    curves = (curve for frame in frames for _, curve in frame.rows())
    version, added = (2, ["piece"]) if any(c.inland is not None for c in curves) else (1, [])
    columns = ["time", "family", "rank"], ["repulsion", *names, *added]
    return Table(geometry, version, features(names), _lines, columns)


def _pieces(is_inland: np.ndarray) -> list[int]:
    """For each point, the number of its stretch between two parts that the coast hides, from 0."""
    return (np.cumsum(np.diff(is_inland, prepend=True) & ~is_inland) - 1).tolist()


def _tracks(result: Any) -> Table:
    """A tracer's points run from its release to its end."""
    paths = checked_trajectories(result)
    data = {name: variable.values for name, variable in paths.variables.items()}
    times, ends = list(map(_time, data["time"])), ends_of(paths)

    def features() -> Iterator[Feature]:
        for row, line in enumerate(positions_of(paths)):
            start, end = _time(data["start_time"][row]), _time(data["end_time"][row])
            slots, is_tracked = np.flatnonzero(np.isfinite(line[:, 0])), np.isfinite(data["x"][row])
            when = [times[slot] if is_tracked[slot] else end for slot in slots]
            if len(slots) and not is_tracked[slots[0]]:
                when[0] = start
            if len(when) > 1 and when[-1] == when[-2]:
                when.pop()
            properties = {
                "trajectory": data["trajectory"][row].item(),
                "name": str(data["name"][row]) if "name" in data else None,
                "status": Status(data["status"][row]).name.lower(),
                "start_time": start,
                "end_time": end,
                "end": ends[row],
            }
            yield Feature(line[slots], properties, {"time": when})

    columns = ["trajectory", "name", "time"], ["status"]
    return Table(setting_of(paths)[0], 1, features(), _line_or_point, columns, rounds_places=True)


def _time(label: Any) -> str | float:
    time = plain_time(label)
    return time if isinstance(time, float) else time.isoformat()


def _plain(value: Any) -> Any:
    """Neither format has NaN."""
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


# CSV


def _write_csv(table: Table, file: TextIO) -> None:
    """One row for each point, in order along its feature. Longitudes run on past ±180°."""
    geometry, (before, after) = table.geometry, table.columns
    axes = [*_axes(geometry), "lon", "lat"] if geometry.is_projected else _axes(geometry)
    names, writer = [*before, *axes, *after, "format_version"], csv.writer(file)
    writer.writerow(names)
    for points, properties, per_point in table.features:
        cells: dict[str, Any] = {"format_version": table.version}
        for name, value in properties.items():
            if isinstance(value, np.ndarray):
                cells |= zip((f"{name}_{axis}" for axis in axes), value.tolist(), strict=False)
            elif name == "name":
                cells[name] = as_text_cell(value or "")
            else:
                cells[name] = int(value) if isinstance(value, bool) else value
        places = np.hstack([points, geometry.lonlat(points)]) if geometry.is_projected else points
        along = {**per_point, **dict(zip(axes, places.T.tolist(), strict=True))}
        columns = [along.get(name, itertools.repeat(cells.get(name))) for name in names]
        writer.writerows(itertools.compress(zip(*columns, strict=False), ~np.isnan(points[:, 0])))


def _axes(geometry: Geometry) -> list[str]:
    return ["lon", "lat"] if geometry.is_geographic else list(geometry.axes)


def as_text_cell(text: str) -> str:
    """A user's text, with an apostrophe wherever a spreadsheet could start to run a formula."""
    return _BEFORE_A_FORMULA.sub("'", text)


# GeoJSON


def _write_geojson(table: Table, file: TextIO) -> None:
    """Features are split at ±180°, as RFC 7946 asks, and are written one at a time."""
    head = {"type": "FeatureCollection", "hyperlcs_format_version": table.version}
    file.write(json.dumps(head)[:-1] + ', "features": [\n')
    for row, feature in enumerate(table.features):
        properties: dict[str, Any] = {}
        for name, value in feature.properties.items():
            if isinstance(value, np.ndarray):
                lon, lat = table.geometry.lonlat(value)
                place = np.array([(lon + 180) % 360 - 180, lat])
                place = place.round(DECIMALS) if table.rounds_places else place
                properties |= {f"{name}_lon": place[0], f"{name}_lat": place[1]}
            else:
                properties[name] = value
        shape = table.shape(table.geometry.lonlat(feature.points), properties)
        entry = {"type": "Feature", "properties": properties, "geometry": shape}
        file.write((",\n" if row else "") + json.dumps(entry, allow_nan=False))
    file.write("\n]}\n")


def _lines(lonlat: np.ndarray, _: Mapping[str, Any]) -> dict[str, Any] | None:
    """Pieces with longitudes in [-180, 180], each ending on the meridian that it crosses."""
    unbroken, is_known = lonlat.copy(), ~np.isnan(lonlat[:, 0])
    unbroken[is_known, 0] = np.unwrap(lonlat[is_known, 0], period=360)
    pieces = wrap_curve(unbroken, np.array([-180.0, -90.0]), (360.0, None))
    parts = [piece.round(DECIMALS).tolist() for piece in pieces if np.ptp(piece, axis=0).any()]
    return {"type": "MultiLineString", "coordinates": parts} if parts else None


def _line_or_point(lonlat: np.ndarray, properties: Mapping[str, Any]) -> dict[str, Any]:
    """A tracer that never moved is a point."""
    end = [properties["end_lon"], properties["end_lat"]]
    return _lines(lonlat, properties) or {"type": "Point", "coordinates": end}


def _polygons(lonlat: np.ndarray, _: Mapping[str, Any]) -> dict[str, Any]:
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
    polygons = shapely.MultiPolygon(list(map(shapely.geometry.polygon.orient, parts)))
    return dict(shapely.geometry.mapping(polygons))
