"""What pyproj knows of a coordinate reference system (CRS), in degrees and metres.

pyproj itself answers in the units of the CRS, which may be grads from Paris, or feet.
"""

import functools
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from hyperlcs.errors import InputError


@dataclass(frozen=True)
class Projection:
    """A map projection on its own datum."""

    inverse: Any
    unit_metres: float
    unit_degrees: float
    major_km: float
    minor_km: float

    def geodetic(self, metres: np.ndarray) -> np.ndarray:
        """Longitude and latitude on the map's datum, in degrees from its prime meridian."""
        return _transformed(self.inverse, metres / self.unit_metres) * self.unit_degrees


@functools.lru_cache(maxsize=16)
def read_crs(text: str) -> Any:
    """The `pyproj.CRS` of a WKT, PROJ or EPSG text, without any vertical part."""
    import pyproj

    try:
        crs = pyproj.CRS.from_user_input(text)
    except pyproj.exceptions.CRSError as error:
        raise InputError(f"pyproj cannot read the map projection {text[:80]!r}.") from error
    return crs.sub_crs_list[0] if crs.is_compound else crs


@functools.lru_cache(maxsize=16)
def projection(text: str) -> Projection:
    import pyproj

    crs = read_crs(text)
    if not crs.is_projected or crs.ellipsoid is None:
        raise InputError(f"{text[:80]!r} is not a map projection.")
    try:
        inverse = pyproj.Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise InputError(f"pyproj cannot invert the map projection {text[:80]!r}.") from error
    return Projection(
        inverse,
        crs.axis_info[0].unit_conversion_factor,
        unit_degrees(text),
        crs.ellipsoid.semi_major_metre / 1000,
        crs.ellipsoid.semi_minor_metre / 1000,
    )


def unit_degrees(text: str) -> float:
    """The size of the unit in which this CRS counts longitude and latitude."""
    radians = read_crs(text).geodetic_crs.axis_info[0].unit_conversion_factor
    return round(math.degrees(radians), 12)


def to_wgs84(text: str, lonlat: np.ndarray) -> np.ndarray:
    """Degrees on the datum of the CRS `text`, as degrees on WGS 84, from Greenwich."""
    shift = _datum_shift(text)
    return lonlat if shift is None else _transformed(shift, lonlat / unit_degrees(text))


@contextmanager
def _without_pyproj_warnings() -> Iterator[None]:
    """Threads share the filters, so one that ignored every warning could hide another thread's."""
    with warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", category=UserWarning, module=r"pyproj|hyperlcs\.space\.projections"
        )
        yield


def proj_parameters(crs: Any) -> dict[str, Any]:
    """The PROJ form of a CRS. It has no names, and is always in degrees and metres."""
    with _without_pyproj_warnings():  # about those names
        return dict(crs.to_dict())


def cf_attributes(text: str, axis_metres: float = 1.0) -> dict[str, Any]:
    """The CF grid mapping of a CRS. One for which CF has no name gets only `crs_wkt`."""
    import pyproj

    crs = read_crs(text)
    if crs.is_bound and not crs.coordinate_operation.towgs84:  # CF has no shift by a grid
        return cf_attributes(crs.source_crs.to_wkt(), axis_metres) | {"crs_wkt": crs.to_wkt()}
    with _without_pyproj_warnings():
        attrs = dict(crs.to_cf())
        if "grid_mapping_name" not in attrs:
            return attrs
        parameters = proj_parameters(crs) | {"units": "m"}
        parameters.pop("to_meter", None)
        plain = pyproj.CRS(parameters).to_cf()
    if plain.get("grid_mapping_name") == attrs["grid_mapping_name"]:
        attrs |= {key: value for key, value in plain.items() if not isinstance(value, str)}
    meridian = crs.prime_meridian
    radians = meridian.longitude * meridian.unit_conversion_factor
    attrs["longitude_of_prime_meridian"] = math.degrees(radians)
    for key in {"false_easting", "false_northing"} & set(attrs):
        attrs[key] /= axis_metres

    # pyproj leaves these out.
    if attrs["grid_mapping_name"] in ("polar_stereographic", "lambert_conformal_conic"):
        attrs["latitude_of_projection_origin"] = float(parameters["lat_0"])
    if parameters["proj"] == "lcc" and parameters.get("k_0", 1) != 1:
        attrs["scale_factor_at_projection_origin"] = float(parameters["k_0"])
    if attrs["grid_mapping_name"] == "oblique_mercator":
        azimuth = attrs.get("azimuth_of_central_line", 0.0)
        attrs["rectified_grid_angle"] = float(parameters.get("gamma", azimuth))
    return attrs


@functools.lru_cache(maxsize=16)
def _datum_shift(text: str) -> Any:
    """The transformer from the longitudes and latitudes of a CRS to WGS 84, if there is one."""
    import pyproj

    crs = read_crs(text)
    own = crs.geodetic_crs
    if crs.is_bound:  # the CRS states its own shift, as `towgs84`
        own = pyproj.crs.BoundCRS(own, crs.target_crs, crs.coordinate_operation)
    return _transformer_to_wgs84(own.to_wkt())


@functools.lru_cache(maxsize=16)
def _transformer_to_wgs84(own: str) -> Any:
    """Cached by datum, since the search of PROJ's database is slow."""
    import pyproj

    try:
        return pyproj.Transformer.from_crs(own, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:  # another planet
        return None


def _transformed(transformer: Any, points: np.ndarray) -> np.ndarray:
    x, y = points.reshape(-1, 2).T
    # pyproj treats an array of one point as a scalar, which NumPy deprecates; a list is safe.
    pair = (x, y) if x.size > 1 else (x.tolist(), y.tolist())
    result = np.stack(transformer.transform(*pair), axis=-1).reshape(points.shape)
    return np.where(np.isfinite(result).all(axis=-1, keepdims=True), result, np.nan)
