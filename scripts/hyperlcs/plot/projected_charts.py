"""Charts on cartopy's axes.

Points are projected here and drawn in the coordinates of the axes. So cells, lines, land and
hatching all meet a seam or a horizon in the same way, whatever the projection.
"""

import math
import sys
from typing import Any

import numpy as np

from hyperlcs import units
from hyperlcs.errors import InputError, Option
from hyperlcs.plot.charts import Cells, Chart, cell_edges
from hyperlcs.space import projections
from hyperlcs.space.geometry import Geometry, Projected, Sphere
from hyperlcs.space.grid import Box
from hyperlcs.space.polylines import wrap_curve

_PARTS = 128  # along a side of a grid or a line, at least, so that they bend with the map
_PARTS_AT_SEAM = 720  # likewise, if some are torn: the gap that they leave is about a pixel
_TORN = 0.25  # of a chord's length: its middle lies half of it off if a seam cuts it


def is_cartopy(ax: Any) -> bool:
    """Whoever has made such axes has imported cartopy, so it need not be imported to ask."""
    module = sys.modules.get("cartopy.mpl.geoaxes")
    return module is not None and isinstance(ax, module.GeoAxes)


class ProjectedChart(Chart):
    """Points of `geometry`; without one, of the cartopy CRS `crs`, or longitudes and latitudes."""

    def __init__(self, ax: Any, geometry: Geometry | None, crs: Any = None) -> None:
        from cartopy.crs import CRS, PlateCarree

        if geometry is not None and not geometry.is_on_earth:
            raise InputError(
                "This lies on a plane, with no longitude or latitude, so it has no place on "
                "cartopy's axes. Use ordinary axes; or, if x and y are those of a map, name its "
                "projection with ",
                Option("crs"),
                " when you open the flow.",
            )
        if crs is not None and not isinstance(crs, CRS):
            raise InputError("On cartopy's axes, transform must be a cartopy CRS, or be left out.")
        super().__init__(ax)
        self.geometry, self.projection = geometry, ax.projection
        self.is_guessed = geometry is None and crs is None
        self.source = PlateCarree() if geometry is not None or crs is None else crs
        self.limits = np.array([self.projection.x_limits, self.projection.y_limits])

    @property
    def is_blank(self) -> bool:
        # Coastlines and grid lines count as data, but choose no view.
        return self.ax.get_autoscale_on() and self.ax.ignore_existing_data_limits

    def show(self, box: Box) -> None:
        axes = (np.linspace(low, high, _PARTS) for low, high in box)
        points = self.to_axes(np.stack(np.meshgrid(*axes), axis=-1)).reshape(-1, 2)
        if np.isfinite(points).any():
            ends = np.column_stack([np.nanmin(points, axis=0), np.nanmax(points, axis=0)])
            ends = ends.clip(self.limits[:, :1], self.limits[:, 1:])
            if np.ptp(ends, axis=1).all():
                super().show(Box(ends))

    def to_axes(self, points: np.ndarray) -> np.ndarray:
        points = np.asarray(points, dtype=float)
        if self.geometry is not None:
            longitude, latitude = np.moveaxis(self.geometry.lonlat(points), -1, 0)
            points = np.stack([(longitude + 180) % 360 - 180, latitude.clip(-90, 90)], axis=-1)
        elif self.is_guessed and (np.abs(points) > [720, 90]).any():
            raise InputError(
                "These are not longitudes and latitudes: give flow= or transform= to place them."
            )
        placed = _transformed(points, self.source, self.projection)
        # Some projections send the far side of the Earth towards infinity.
        is_near = np.abs(placed - self.limits.mean(axis=1)) <= 2 * np.ptp(self.limits, axis=1)
        return np.where(is_near.all(axis=-1, keepdims=True), placed, np.nan)

    def to_flow(self, points: np.ndarray, west: float) -> np.ndarray:
        lonlat = _transformed(points, self.projection, self.source)
        if isinstance(self.geometry, Sphere | Projected) and self.geometry.crs:
            # A change of datum varies so slowly that subtracting it undoes it.
            lonlat = 2 * lonlat - projections.to_wgs84(self.geometry.crs, lonlat)
        if isinstance(self.geometry, Projected):
            return _on_map(lonlat, self.geometry)
        lonlat[..., 0] = west + (lonlat[..., 0] - west) % 360
        return lonlat

    def cells(self, x: np.ndarray, y: np.ndarray) -> Cells:
        from scipy.ndimage import distance_transform_edt

        for parts in (_PARTS, _PARTS_AT_SEAM):
            (x_edges, columns), (y_edges, rows) = _divided(x, parts), _divided(y, parts)
            points = np.stack(np.meshgrid(x_edges, y_edges), axis=-1)
            corners = self.to_axes(points)
            middles = self.to_axes((points[:-1, :-1] + points[1:, 1:]) / 2)
            hidden = _is_broken(corners[:-1, :-1], middles, corners[1:, 1:])
            hidden |= _is_broken(corners[1:, :-1], middles, corners[:-1, 1:])
            if not hidden.any():
                break
        if hidden.all():
            raise InputError(
                f"None of this field is on the axes' {type(self.projection).__name__} map. "
                "Centre the projection on the field."
            )
        # Matplotlib wants every corner finite, even those of hidden cells.
        is_unplaced = np.isnan(corners[..., 0])
        nearest = distance_transform_edt(is_unplaced, return_distances=False, return_indices=True)
        straight = max(len(columns) // (2 * _PARTS), 1)
        return Cells(self.ax, corners[tuple(nearest)], np.ix_(rows, columns), hidden, straight)

    def _pieces(self, lines: list[np.ndarray]) -> list[list[np.ndarray]]:
        if not lines:
            return []
        # All lines are projected at once, as a chain with a NaN after each.
        gap = np.full((1, 2), np.nan)
        chain = np.concatenate([part for line in lines for part in (line, gap)])
        ends = np.cumsum([len(line) + 1 for line in lines]) - 1
        steps = np.nan_to_num(np.hypot(*np.diff(chain, axis=0).T))
        if not steps.any():
            return [[] for _ in lines]
        size = np.hypot(*(np.nanmax(chain, axis=0) - np.nanmin(chain, axis=0)))
        chain, ends = _refined(chain, ends, np.ceil(_PARTS * steps / size))
        chain, ends = _refined(chain, ends, np.where(self._placed(chain)[1], 16, 1))
        placed, is_broken = self._placed(chain)
        breaks = np.flatnonzero(is_broken) + 1
        placed = np.insert(placed, breaks, np.nan, axis=0)
        ends += np.searchsorted(breaks, ends, side="right")
        return [wrap_curve(part, gap[0], (None, None)) for part in np.split(placed, ends)[:-1]]

    def _placed(self, chain: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The points on the axes, and which of the chords between known points cannot be drawn."""
        placed, middles = self.to_axes(chain), (chain[:-1] + chain[1:]) / 2
        is_broken = _is_broken(placed[:-1], self.to_axes(middles), placed[1:])
        return placed, is_broken & np.isfinite(middles).all(axis=1)


def _is_broken(first: np.ndarray, middle: np.ndarray, last: np.ndarray) -> np.ndarray:
    """Which chords leave the map or jump across it, given the true places of their middles."""
    miss = np.linalg.norm((first + last) / 2 - middle, axis=-1)
    return ~(miss <= _TORN * np.linalg.norm(last - first, axis=-1))


def _divided(nodes: np.ndarray, parts: int) -> tuple[np.ndarray, np.ndarray]:
    """The edges of at least `parts` parts of the cells round `nodes`, and the node of each part."""
    each = math.ceil(parts / len(nodes))
    steps = np.arange(len(nodes) * each + 1)
    return np.interp(steps / each, np.arange(len(nodes) + 1), cell_edges(nodes)), steps[:-1] // each


def _refined(
    chain: np.ndarray, marked: np.ndarray, parts: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """`chain` with each chord cut into its number of `parts`, and the new indices of `marked`."""
    counts = np.append(np.maximum(parts, 1), 1).astype(int)
    starts = np.cumsum(counts) - counts
    chord = np.repeat(np.arange(len(chain)), counts)
    share = (np.arange(len(chord)) - starts[chord]) / counts[chord]
    steps = np.nan_to_num(np.diff(chain, axis=0, append=chain[-1:]))
    return chain[chord] + share[:, None] * steps[chord], starts[marked]


def _transformed(points: np.ndarray, source: Any, target: Any) -> np.ndarray:
    result = np.full(points.shape, np.nan)
    known = np.isfinite(points).all(axis=-1)
    if known.any():
        result[known] = target.transform_points(source, *points[known].T)[:, :2]
    return np.where(np.isfinite(result), result, np.nan)


def _on_map(lonlat: np.ndarray, geometry: Projected) -> np.ndarray:
    """The inverse of `geometry.geodetic`."""
    projection = projections.projection(geometry.crs)
    angles = np.moveaxis(lonlat / projection.unit_degrees, -1, 0)
    points = np.stack(projection.inverse.transform(*angles, direction="INVERSE"), axis=-1)
    axis_metres = units.metres(units.length_unit(geometry.axis_unit) or "")
    return np.where(np.isfinite(points), points * projection.unit_metres / axis_metres, np.nan)
