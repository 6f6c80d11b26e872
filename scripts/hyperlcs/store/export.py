"""Results for other programs, as GeoJSON or CSV."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import xarray as xr

from hyperlcs.errors import InputError
from hyperlcs.files.atomic import PathLike
from hyperlcs.lcs.families import Curves
from hyperlcs.lcs.find import LCS
from hyperlcs.lcs.tensorlines import Lines
from hyperlcs.space.geometry import Geometry
from hyperlcs.store import exported_curves, exported_vortices, trajectories
from hyperlcs.store.replacing import check_replaceable
from hyperlcs.tracers.trajectories import are_trajectories
from hyperlcs.vortices.result import VortexBoundaries, Vortices

GEOJSON = (".geojson", ".json")
SUFFIXES = (*GEOJSON, ".csv")


class Exporter(NamedTuple):
    """How one kind of result is exported."""

    holds: Callable[[Any], bool]
    geometry_of: Callable[[Any], Geometry]
    """Refuses a result that cannot be exported."""
    write_geojson: Callable[[Any, PathLike], None]
    write_csv: Callable[[Any, PathLike], None]


# The first row that holds a result exports it. The curves come last, and refuse anything else.
EXPORTERS = (
    Exporter(
        are_trajectories,
        trajectories.geometry_of,
        trajectories.write_geojson,
        trajectories.write_csv,
    ),
    Exporter(
        exported_vortices.holds,
        exported_vortices.geometry_of,
        exported_vortices.write_geojson,
        exported_vortices.write_csv,
    ),
    Exporter(
        lambda _: True,
        exported_curves.geometry_of,
        exported_curves.write_geojson,
        exported_curves.write_csv,
    ),
)


def export(
    result: xr.Dataset
    | LCS
    | Curves
    | Lines
    | Vortices
    | VortexBoundaries
    | Sequence[Curves | Lines | VortexBoundaries],
    path: PathLike,
) -> None:
    """Write curves, vortices or trajectories as GeoJSON or CSV. `load` cannot read them back.

    Parameters
    ----------
    result : LCS, Curves, Lines, a list of Curves and Lines, or what `trajectories` returns
        An LCS gives its curves at every time asked for so far. So do `Vortices`; what their `at`
        returns may be given too.
    path : str or path
        Ends in .geojson or .json for one feature per curve and time, in degrees of longitude and
        latitude; or in .csv for one row per point, in the flow's coordinates.

    Raises
    ------
    InputError
        If `result` holds no time or mixes geometries, the suffix is another, `path` cannot be
        written or could hold velocity data, or GeoJSON is asked of a flow on a plane.
    """
    row = next(row for row in EXPORTERS if row.holds(result))
    check_export(row.geometry_of(result), path)
    check_replaceable(path)
    write = row.write_geojson if Path(path).suffix.lower() in GEOJSON else row.write_csv
    write(result, path)


def check_export(geometry: Geometry, path: PathLike) -> None:
    """Refuse a file name whose format cannot hold curves of this geometry."""
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(
            f"Cannot export to {path}: end its name in .geojson or .csv. hl.save writes NetCDF."
        )
    if suffix in GEOJSON and not geometry.is_on_earth:
        raise InputError("GeoJSON needs longitudes and latitudes, and this flow has none: use CSV.")
