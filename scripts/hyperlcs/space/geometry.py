"""Where a flow lives: how its coordinates relate to true lengths and angles."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hyperlcs import units
from hyperlcs.errors import InputError, Option, StoredFileError
from hyperlcs.space import projections

Array = NDArray[np.float64]
Periods = tuple[float | None, ...]
"""One for each axis, x first."""

EARTH_RADIUS_KM = 6371.0
KM_PER_DEGREE = EARTH_RADIUS_KM * math.pi / 180

_HIGHEST_LATITUDE = 80  # nearer a pole, a map in true proportions would be a sliver
_PERIODS = ("x_period", "y_period", "z_period")


class Geometry(ABC):
    """A metric on the coordinates, and their periods."""

    periods: Periods
    length_unit: str | None

    is_on_earth: ClassVar[bool] = False
    """Whether points have a longitude and a latitude."""
    is_geographic: ClassVar[bool] = False
    """Whether x and y are themselves longitude and latitude."""
    is_projected: ClassVar[bool] = False
    """Whether x and y are the coordinates of a map projection."""

    @property
    def dimensions(self) -> int:
        return len(self.periods)

    @property
    def axes(self) -> str:
        """Their names, a letter for each."""
        return "xyz"[: self.dimensions]

    @abstractmethod
    def frame(self, points: ArrayLike) -> Array:
        """The matrices (..., 2, 2) that turn a small change of coordinates into a displacement.

        The displacement is in `length_unit`, in a local orthonormal frame whose first vector points
        along x. The metric tensor is frameᵀ frame.
        """

    def scales(self, points: ArrayLike) -> Array:
        """The true length (..., 2) of a unit of each coordinate."""
        return np.linalg.norm(self.frame(points), axis=-2)

    def compass_frame(self, points: ArrayLike) -> Array:
        """Like `frame`, but on the Earth the displacement's components are east and north."""
        return self.frame(points)

    @abstractmethod
    def embed(self, points: ArrayLike) -> Array:
        """Points (n, 2) as positions (n, 2 or 3) in a Euclidean space, for finding neighbours."""

    @property
    @abstractmethod
    def embedded_periods(self) -> tuple[float | None, ...]:
        """The period of each coordinate that `embed` returns, or None."""

    @abstractmethod
    def lonlat(self, points: ArrayLike) -> Array:
        """The WGS 84 longitudes and latitudes of points (..., 2), in degrees; NaN off the map."""

    @abstractmethod
    def with_periods(self, periods: Periods) -> "Geometry":
        """The same metric on a domain with these periods."""

    def agrees_with(self, other: "Geometry", points: Array) -> bool:
        """Whether both measure lengths alike at `points`, however each spells its projection."""
        if type(self) is not type(other):
            return False
        if (self.periods, self.length_unit) != (other.periods, other.length_unit):
            return False
        return np.allclose(self.embed(points), other.embed(points), 0, 1e-3, equal_nan=True)

    def aspect(self, y: float) -> float:
        """The ratio of the scales of y and x that gives a map centred on `y` true proportions."""
        return 1.0

    @abstractmethod
    def describe(self) -> str:
        """The kind of geometry and its units, in a few words."""

    @abstractmethod
    def chord(self, length: float) -> float:
        """The distance, after `embed`, of two points that lie `length` apart."""

    @abstractmethod
    def axis_attrs(self) -> tuple[dict[str, Any], ...]:
        """CF attributes of each axis."""

    def point_attrs(self) -> list[dict[str, Any]]:
        """Those of the x and y of scattered points, which are no axes."""
        return [{k: v for k, v in attrs.items() if k != "axis"} for attrs in self.axis_attrs()]

    def grid_mapping(self) -> dict[str, Any] | None:
        """The attributes of a CF grid mapping variable, or None if the axes need none."""
        return None

    @abstractmethod
    def to_attrs(self) -> dict[str, Any]:
        """NetCDF attributes from which `geometry_from_attrs` makes this geometry again."""

    def length(self, value: float | str) -> float:
        """A length such as `"50km"` in `length_unit`. A bare number is in that unit already."""
        number, word = units.split_quantity(value, "length", "50km")
        if not word:
            return number
        if self.length_unit is None:
            raise InputError(f"This flow has no unit of length: give {value!r} as a bare number.")
        return self.convert(number, word)

    def convert(self, number: float, unit: str) -> float:
        """`number` times `unit`, which may be scaled as "100 km" is, in `length_unit`."""
        given, own = units.length_unit(unit), units.length_unit(self.length_unit or "")
        if unit == self.length_unit or (given is not None and given == own):
            return number
        given_size, own_size = given and units.metres(given), own and units.metres(own)
        if not given_size or not own_size:
            raise InputError(
                f"Cannot convert '{number:g} {unit}': give the length in {self.length_unit}."
            )
        return number * given_size / own_size


@dataclass(frozen=True)
class Plane(Geometry):
    """Cartesian coordinates, all in `length_unit`. With three periods it is a volume."""

    periods: Periods = (None, None)
    length_unit: str | None = None

    def frame(self, points: ArrayLike) -> Array:
        return np.eye(self.dimensions) + _nan_where_unknown(points)[..., None, None]

    def embed(self, points: ArrayLike) -> Array:
        return np.asarray(points, dtype=float)

    @property
    def embedded_periods(self) -> tuple[float | None, ...]:
        return self.periods

    def lonlat(self, points: ArrayLike) -> Array:
        raise InputError("This flow lies on a plane, so its points have no longitude or latitude.")

    def with_periods(self, periods: Periods) -> "Plane":
        return replace(self, periods=periods)

    def describe(self) -> str:
        return f"{self._name}, " + (
            f"in {self.length_unit}" if self.length_unit else "without units"
        )

    def chord(self, length: float) -> float:
        return length

    def axis_attrs(self) -> tuple[dict[str, Any], ...]:
        unit = {"units": self.length_unit} if self.length_unit else {}
        return tuple({"long_name": name, "axis": name.upper(), **unit} for name in self.axes)

    def to_attrs(self) -> dict[str, Any]:
        unit = {"length_unit": self.length_unit} if self.length_unit else {}
        return {"geometry": self._name, **_period_attrs(self.periods), **unit}

    @property
    def _name(self) -> str:
        return "plane" if self.dimensions == 2 else "volume"


class _Earth(Geometry):
    is_on_earth = True

    @property
    def embedded_periods(self) -> tuple[float | None, ...]:
        return (None, None, None)

    def chord(self, length: float) -> float:
        return 2 * EARTH_RADIUS_KM * math.sin(min(length / (2 * EARTH_RADIUS_KM), math.pi / 2))


@dataclass(frozen=True)
class Sphere(_Earth):
    """Longitude and latitude in degrees, on a sphere of 6371 km. The frame is (east, north).

    `crs` names their datum and prime meridian, if those are not WGS 84's.
    """

    periods: Periods = (None, None)
    crs: str | None = None
    length_unit = "km"
    is_geographic = True

    def lonlat(self, points: ArrayLike) -> Array:
        points = np.asarray(points, dtype=float)
        return projections.to_wgs84(self.crs, points) if self.crs else points

    def grid_mapping(self) -> dict[str, Any] | None:
        return projections.cf_attributes(self.crs) if self.crs else None

    def with_periods(self, periods: Periods) -> "Sphere":
        return replace(self, periods=periods)

    def aspect(self, y: float) -> float:
        return 1 / math.cos(math.radians(min(abs(y), _HIGHEST_LATITUDE)))

    def describe(self) -> str:
        reach = "global" if self.periods[0] else "regional"
        datum = (
            f" on the datum {projections.read_crs(self.crs).geodetic_crs.name}" if self.crs else ""
        )
        return f"sphere, {reach}; axes in degrees{datum}, lengths in km"

    def frame(self, points: ArrayLike) -> Array:
        points = np.asarray(points, dtype=float)
        frame = np.zeros((*points.shape, 2))
        frame[..., 0, 0] = KM_PER_DEGREE * np.cos(np.radians(points[..., 1]))
        frame[..., 1, 1] = KM_PER_DEGREE
        return frame + _nan_where_unknown(points)[..., None, None]

    def embed(self, points: ArrayLike) -> Array:
        return _on_ellipsoid(np.asarray(points, dtype=float), EARTH_RADIUS_KM, EARTH_RADIUS_KM)

    def axis_attrs(self) -> tuple[dict[str, Any], dict[str, Any]]:
        return (
            {"standard_name": "longitude", "long_name": "longitude"}
            | {"units": "degrees_east", "axis": "X"},
            {"standard_name": "latitude", "long_name": "latitude"}
            | {"units": "degrees_north", "axis": "Y"},
        )

    def to_attrs(self) -> dict[str, Any]:
        datum = {"crs": self.crs} if self.crs else {}
        return {"geometry": "sphere", **_period_attrs(self.periods), **datum}


@dataclass(frozen=True)
class Projected(_Earth):
    """Map coordinates in `axis_unit`. `crs` is any text that pyproj reads (WKT, PROJ, EPSG)."""

    crs: str
    axis_unit: str = "m"
    periods = (None, None)
    length_unit = "km"
    is_projected = True

    def with_periods(self, periods: Periods) -> "Projected":
        if any(periods):
            raise InputError("The axes of a map projection cannot be periodic.")
        return self

    def is_like(self, other: "Projected") -> bool:
        """Whether both are the same map, however they spell it, and in whatever unit of length."""
        points = np.array([[0.0, 0.0], [5e5, 1e6], [-1e6, 4e6]])  # in metres
        ours, theirs = (own.embed(points / own._axis_metres) for own in (self, other))
        return bool(np.isfinite(ours).any()) and np.allclose(ours, theirs, 0, 1e-3, equal_nan=True)

    def describe(self) -> str:
        crs = self.crs if len(self.crs) < 100 else self.crs[:97] + "..."
        return f"map {crs}; axes in {self.axis_unit}, lengths in true km"

    def lonlat(self, points: ArrayLike) -> Array:
        return projections.to_wgs84(self.crs, self.geodetic(points))

    def geodetic(self, points: ArrayLike) -> Array:
        """Like `lonlat`, but on the map's own datum, and from its own prime meridian."""
        metres = np.asarray(points, dtype=float) * self._axis_metres
        return projections.projection(self.crs).geodetic(metres)

    def embed(self, points: ArrayLike) -> Array:
        projection = projections.projection(self.crs)
        return _on_ellipsoid(self.geodetic(points), projection.major_km, projection.minor_km)

    def frame(self, points: ArrayLike) -> Array:
        along_x, along_y = self._tangents(points)
        x_scale = np.sqrt(_dot(along_x, along_x))
        skew = _dot(along_x, along_y) / x_scale
        y_scale = np.sqrt(_dot(along_y, along_y) - skew**2)
        return _matrix(x_scale, skew, 0 * x_scale, y_scale)

    def compass_frame(self, points: ArrayLike) -> Array:
        east, north = np.moveaxis(east_and_north(self.geodetic(points)), -2, 0)
        tangents = self._tangents(points)
        return _matrix(*(_dot(unit, tangent) for unit in (east, north) for tangent in tangents))

    def axis_attrs(self) -> tuple[dict[str, Any], dict[str, Any]]:
        x, y = (
            {"standard_name": f"projection_{name}_coordinate", "long_name": name}
            | {"units": self.axis_unit, "axis": name.upper()}
            for name in "xy"
        )
        return x, y

    def grid_mapping(self) -> dict[str, Any]:
        return projections.cf_attributes(self.crs, self._axis_metres)

    def to_attrs(self) -> dict[str, Any]:
        return {"geometry": "projected", "crs": self.crs, "axis_unit": self.axis_unit}

    @property
    def _axis_metres(self) -> float:
        size = units.metres(units.length_unit(self.axis_unit) or units.PIXEL)
        if size is None:
            raise InputError(f"A map's axes must be lengths, such as m, not {self.axis_unit!r}.")
        return size

    def _tangents(self, points: ArrayLike) -> tuple[Array, Array]:
        """The derivatives of the position in space along x and along y."""
        # Differences in three dimensions stay regular at a pole, where longitude does not.
        # With a step of 2 km their relative truncation error is 2e-8, and rounding about 1e-12.
        step = 2000.0 / self._axis_metres
        offsets = step * np.array([[1.0, 0.0], [-1.0, 0.0], [0.0, 1.0], [0.0, -1.0]])
        around = self.embed(np.asarray(points, dtype=float)[..., None, :] + offsets)
        differences = (around[..., ::2, :] - around[..., 1::2, :]) / (2 * step)
        return differences[..., 0, :], differences[..., 1, :]


def geometry_from_attrs(attrs: Mapping[str, Any]) -> Geometry:
    """The inverse of `Geometry.to_attrs`."""
    periods = tuple(float(attrs[k]) if k in attrs else None for k in _PERIODS)
    match attrs.get("geometry"):
        case "plane":
            return Plane(periods[:2], attrs.get("length_unit"))
        case "volume":
            return Plane(periods, attrs.get("length_unit"))
        case "sphere":
            return Sphere(periods[:2], attrs.get("crs"))
        case "projected":
            return Projected(attrs["crs"], attrs["axis_unit"])
        case other:
            raise StoredFileError(f"Unknown geometry {other!r}: a newer hyperlcs may read it.")


def check_planar(geometry: Geometry, what: str) -> None:
    """Refuse a volume, for something that is defined only in two dimensions."""
    if geometry.dimensions > 2:
        raise InputError(
            f"{what} is defined only in the plane, and this flow has three dimensions: open one "
            "level of its files with ",
            Option("select"),
            ".",
        )


def east_and_north(lonlat: Array) -> Array:
    """The unit vectors in space (..., 2, 3) at these longitudes and latitudes."""
    lon, lat = np.moveaxis(np.radians(lonlat), -1, 0)
    east = np.stack([-np.sin(lon), np.cos(lon), 0 * lon], axis=-1)
    north = np.stack([-np.sin(lat) * np.cos(lon), -np.sin(lat) * np.sin(lon), np.cos(lat)], -1)
    return np.stack([east, north], axis=-2)


def _on_ellipsoid(lonlat: Array, major: float, minor: float) -> Array:
    lon, lat = np.radians(lonlat[..., 0]), np.radians(lonlat[..., 1])
    cos, sin = np.cos(lat), np.sin(lat)
    scale = 1 / np.sqrt((major * cos) ** 2 + (minor * sin) ** 2)
    ring = major**2 * scale * cos
    return np.stack([ring * np.cos(lon), ring * np.sin(lon), minor**2 * scale * sin], axis=-1)


def _dot(a: Array, b: Array) -> Array:
    return a[..., 0] * b[..., 0] + a[..., 1] * b[..., 1] + a[..., 2] * b[..., 2]


def _matrix(*entries: Array) -> Array:
    return np.stack(entries, axis=-1).reshape(*np.shape(entries[0]), 2, 2)


def _nan_where_unknown(points: ArrayLike) -> Array:
    points = np.asarray(points, dtype=float)
    return np.where(np.isfinite(points[..., 0] + points[..., 1]), 0.0, np.nan)


def _period_attrs(periods: Periods) -> dict[str, float]:
    named = zip(_PERIODS, periods, strict=False)
    return {name: float(period) for name, period in named if period is not None}
