"""A flow given by u and v on a bent, logically rectangular grid, such as an ocean model's."""

import math
from collections.abc import Callable

import numpy as np

from hyperlcs.errors import InputError, Option
from hyperlcs.flows.base import NO_DATA, Flow
from hyperlcs.flows.bicubic import BicubicSplines
from hyperlcs.flows.curvilinear_map import (
    Chart,
    corners_of,
    index_tables,
    open_cells,
    sound_cells,
    with_inverse_map,
)
from hyperlcs.flows.curvilinear_rounding import without_rounding
from hyperlcs.flows.extension import ExtendedSnapshots
from hyperlcs.flows.smoothing import smoothed
from hyperlcs.flows.snapshots import Origin, SnapshotFlow
from hyperlcs.kernels import curvilinear, equations
from hyperlcs.kernels.indices import POLE
from hyperlcs.kernels.ordering import BINS
from hyperlcs.options import EXTEND, STOP
from hyperlcs.space.clock import Clock
from hyperlcs.space.geometry import KM_PER_DEGREE, Geometry
from hyperlcs.space.grid import Box

Snapshot = tuple[np.ndarray, ...]

_POLAR_LATITUDE = 60  # a grid that reaches beyond it is charted round the pole
_CELLS_TO_FAR_POLE = 1.5
_SAMPLES = 48  # along each axis, for the typical size of a cell


class CurvilinearFlow(SnapshotFlow):
    """Bicubic splines in the grid's indices. Tracers stay in longitude and latitude, or x and y.

    Parameters
    ----------
    times : ndarray
        Of the snapshots, ascending.
    x, y : ndarray, shape (nj, ni)
        The nodes: degrees of longitude, on any branch, and latitude, or positions on a plane.
        Cells that are degenerate, or whose corners are made up, count as land.
    read : callable
        `read(k)` gives snapshot k's true eastward and northward (or x and y) speeds at the nodes,
        in the geometry's unit of length per unit of the clock. NaN is land.
    geometry : Sphere or Plane
        Its x is periodic if the grid goes round the Earth or holds a pole.
    wraps : bool
        Whether column ni would be column 0 again.
    overlap_rows : int
        How many of the last rows are copies of other nodes, from beyond a tripolar fold.
    west : float, optional
        The flow's longitudes start at or above it. By default they follow those given.
    coast, dams, smooth
        As for `GriddedFlow`.
    precision : float
        The step to which the positions were rounded, in the geometry's unit of length. No node is
        taken to be more exact than that.

    Raises
    ------
    InputError
        If the positions form no grid, or the geometry or a snapshot does not suit them.
    """

    def __init__(
        self,
        times: np.ndarray,
        x: np.ndarray,
        y: np.ndarray,
        read: Callable[[int], Snapshot],
        *,
        geometry: Geometry,
        clock: Clock = Flow.clock,
        incompressible: bool = False,
        wraps: bool = False,
        overlap_rows: int = 0,
        west: float | None = None,
        coast: str = STOP,
        dams: np.ndarray | bool = False,
        smooth: float | str | None = None,
        precision: float = 0.0,
        origin: Origin | None = None,
    ) -> None:
        x, y = np.array(x, float), np.array(y, float)
        _check_grid(x, y, geometry, overlap_rows)
        u, v = _checked_snapshot(read(0), x.shape)
        x = without_rounding(x, 360.0 if geometry.is_geographic else None)
        y = without_rounding(y, None)
        splines = CurvilinearSplines(
            x, y, np.isfinite(u + v), geometry, wraps, overlap_rows, west, coast, precision
        )
        read = smoothed(read, len(times), (x, y), geometry, splines.is_periodic, smooth)
        if coast == EXTEND:
            read = ExtendedSnapshots(read, splines.is_periodic, splines.is_unsound | dams)
        super().__init__(
            times,
            read,
            splines,
            geometry=geometry,
            clock=clock,
            incompressible=incompressible,
            origin=origin,
        )

    def covers(self, points: np.ndarray) -> np.ndarray:
        return super().covers(points) & np.isfinite(self._splines.indices(points)[..., 0])

    def node_indices(self, points: np.ndarray) -> np.ndarray:
        return self._splines.indices(points)[..., :2]

    def cells_in(self, box: Box) -> float:
        """How many of the grid's cells in `box` would fill it, or 0 if it holds next to none."""
        fractions = (np.arange(_SAMPLES) + 0.5) / _SAMPLES
        axes = (low + fractions * (high - low) for low, high in box)
        found = self._splines.indices(np.stack(np.meshgrid(*axes), axis=-1))
        gradients = found[np.isfinite(found[..., 0]), 2:].reshape(-1, 2, 2)
        density = np.abs(np.linalg.det(gradients)).mean() if len(gradients) else 0.0
        return float(density * np.ptp(box, axis=1).prod())

    @property
    def _splines(self) -> "CurvilinearSplines":
        assert isinstance(self.cache.splines, CurvilinearSplines)
        return self.cache.splines


class CurvilinearSplines(BicubicSplines):
    """Splines on the axes i and j, with the map from the flow's coordinates to those."""

    def __init__(
        self,
        x: np.ndarray,
        y: np.ndarray,
        is_wet: np.ndarray,
        geometry: Geometry,
        wraps: bool,
        overlap_rows: int,
        west: float | None,
        coast: str,
        precision: float,
    ) -> None:
        rows, columns = self._grid_shape = x.shape
        periods = (float(columns) if wraps else None, None)
        super().__init__(np.arange(float(columns)), np.arange(float(rows)), periods, coast=coast)
        self._overlap_rows = overlap_rows
        self._east_degree: np.ndarray | None = None
        if wraps:
            x, y, is_wet = _with_seam(x, y, is_wet, geometry)
        period = geometry.periods[0]
        chart, nodes = Chart(0.0, 0.0, period or 0.0), x + 1j * y
        if geometry.is_geographic:
            pole = 1.0 if overlap_rows or y.max() >= -y.min() else -1.0
            _check_one_pole(pole * y, is_wet)
            chart = Chart(pole, KM_PER_DEGREE, 0.0)
            nodes = (90 - pole * y) * np.exp(1j * np.radians(x))
        is_sound = sound_cells(nodes, is_wet)
        is_real = corners_of(is_sound)
        self.is_unsound = corners_of(~is_sound)[:, :columns]
        """The nodes of the cells that have no proper place, and so must stay land."""
        y_range = (float(y[is_real].min()), float(y[is_real].max()))
        if geometry.is_geographic:
            x, x_range = _one_branch(x, is_real, bool(period), west)
            if not (period or wraps) and max(map(abs, y_range)) < _POLAR_LATITUDE:
                chart, nodes = Chart(0.0, 0.0, 0.0), x + 1j * y
                # A latitude that was made up must not give a rate that rings through the spline.
                self._east_degree = KM_PER_DEGREE * np.cos(np.radians(np.clip(y, *y_range)))
        else:
            low, high = float(x[is_real].min()), float(x[is_real].max())
            x_range = (low, low + period if period else high)
        self._pole = chart.pole
        self._east = 1j * np.exp(1j * np.radians(x[:, :columns])) if chart.pole else None
        self.constants = index_tables(
            self.constants, chart, nodes, is_sound, is_wet, wraps=wraps, overlap_rows=overlap_rows
        )
        rounding = precision / (KM_PER_DEGREE if geometry.is_geographic else 1)
        self._add_inverse_map(nodes, open_cells(is_sound, is_wet, overlap_rows), rounding)
        self._describe_region(Box([x_range, y_range]), np.column_stack([x[is_real], y[is_real]]))

    def _add_inverse_map(self, nodes: np.ndarray, is_open: np.ndarray, rounding: float) -> None:
        def find(constants: np.ndarray, points: np.ndarray) -> np.ndarray:
            return self._indices(constants, points[..., None].view(float))

        self.constants[POLE] = 0  # so that the kernel takes points of the chart as they are
        self.constants = with_inverse_map(self.constants, nodes, is_open, rounding, find)
        self.constants[POLE] = self._pole

    def _describe_region(self, extent: Box, nodes: np.ndarray) -> None:
        x_range, (south, north) = extent
        found = self.indices(nodes[:: len(nodes) // _SAMPLES**2 + 1])
        self.typical_cell = 1 / float(np.nanmedian(np.abs(found[:, 2:]).max(axis=1)))
        self.y_bounds = (south, north)
        if self._pole:
            # The grid may hold the pole, but a grid of tracers stops short of it.
            beside_pole = np.array([x_range[0], self._pole * (90 - 1e-9)])
            if np.isfinite(self.indices(beside_pole)[0]):
                self.y_bounds = (south, 90.0) if self._pole > 0 else (-90.0, north)
            highest = 90 - self.typical_cell / 2
            south, north = max(south, -highest), min(north, highest)
        self.extent = Box([x_range, (south, north)])
        spans = self.extent.sides
        self.tiling = np.array([x_range[0], south, *(BINS[2] / spans)])

    def cell_at(self, points: np.ndarray) -> np.ndarray:
        return 1 / np.linalg.norm(self.indices(points)[:, 2:].reshape(-1, 2, 2), axis=1)

    def indices(self, points: np.ndarray) -> np.ndarray:
        """i, j, ∂i/∂x, ∂i/∂y, ∂j/∂x and ∂j/∂y, as (..., 6); NaN outside the grid."""
        return self._indices(self.constants, points)

    def _indices(self, constants: np.ndarray, points: np.ndarray) -> np.ndarray:
        kernel = equations.Velocity(self.indices_address(), constants, NO_DATA, NO_DATA)
        found = equations.sample(kernel, 0.0, np.array(points, float, order="C").reshape(-1, 2))
        return found.reshape(*points.shape[:-1], 6)

    def kernel_address(self) -> int:
        return curvilinear.curvilinear_velocity().address

    def indices_address(self) -> int:
        return curvilinear.grid_indices().address

    def fit(self, snapshot: Snapshot, coefficients: np.ndarray, limits: np.ndarray) -> bool:
        u, v = _checked_snapshot(snapshot, self._grid_shape)
        if self._east is not None:
            on_chart = (u + 1j * self._pole * v) * self._east
            u, v = on_chart.real, on_chart.imag
        elif self._east_degree is not None:
            u, v = u / self._east_degree, v / KM_PER_DEGREE
        has_gaps = super().fit((u, v), coefficients, limits)
        if self._overlap_rows:  # features beyond the copied rows are unseen, so no move passes them
            copied = max(self._overlap_rows - 1, 1) * self.tiles_per_unit.min()
            to_last_tile = np.arange(len(limits))[::-1, None] - 1 - copied
            np.minimum(limits, np.maximum(to_last_tile, copied), out=limits)
        return has_gaps


def _check_grid(x: np.ndarray, y: np.ndarray, geometry: Geometry, overlap_rows: int) -> None:
    if x.ndim != 2 or x.shape != y.shape or min(x.shape) < 2:
        raise InputError(
            f"x and y must share one shape (nj, ni) of at least 2 x 2, not {x.shape} and {y.shape}."
        )
    if not np.isfinite(x + y).all():
        raise InputError("The position of every node must be finite, on land too.")
    if geometry.is_projected or geometry.periods[1]:
        raise InputError("A curvilinear grid lies on the sphere, or on a plane not periodic in y.")
    if not 0 <= overlap_rows < len(x) - 1:
        raise InputError(f"A grid of {len(x)} rows cannot have {overlap_rows} that overlap.")


def _check_one_pole(latitudes: np.ndarray, is_wet: np.ndarray) -> None:
    """The chart is centred where `latitudes` are 90, and tears the cells round the other pole."""
    rise = np.hypot(*np.gradient(latitudes))
    if (
        is_wet & (latitudes + 90 < _CELLS_TO_FAR_POLE * rise) & (latitudes < -_POLAR_LATITUDE)
    ).any():
        raise InputError(
            "This curvilinear grid holds both poles, and can be used round only one at a time. "
            "Choose a ",
            Option("region"),
            " that leaves out the other, or interpolate the data to longitudes and latitudes.",
        )


def _checked_snapshot(snapshot: Snapshot, shape: tuple[int, ...]) -> Snapshot:
    if any(np.shape(part) != shape for part in snapshot):
        raise InputError(f"A snapshot is not on the flow's grid of {shape} nodes.")
    return snapshot


def _with_seam(
    x: np.ndarray, y: np.ndarray, is_wet: np.ndarray, geometry: Geometry
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Repeat the first column after the last; in a periodic channel it lies one period on."""
    x, y, is_wet = (np.column_stack([part, part[:, 0]]) for part in (x, y, is_wet))
    if (period := geometry.periods[0]) and not geometry.is_geographic:
        x[:, -1] += math.copysign(period, np.median(np.diff(x[:, :-1])))
    return x, y, is_wet


def _one_branch(
    x: np.ndarray, is_real: np.ndarray, is_global: bool, west: float | None
) -> tuple[np.ndarray, tuple[float, float]]:
    """The longitudes without jumps of 360°, and their range."""
    given = x[is_real]
    if is_global:
        if west is None:
            usual = (
                low for low in (-180.0, 0.0) if low - 1 <= given.min() < given.max() <= low + 361
            )
            west = next(usual, float(given.min()))
        return x, (float(west), west + 360.0)
    # The grid starts where the widest gap between its longitudes ends.
    given = given[np.argsort(given % 360)]
    gaps = np.diff(given % 360, prepend=given[-1] % 360 - 360)
    start, gap = given[gaps.argmax()], gaps.max()
    if west is not None:
        start += 360 * math.ceil((west - start) / 360 - 1e-12)
    elif start > 180 and start - gap > 0 and given.max() <= 360:  # it crosses Greenwich
        start -= 360
    x = x - 360 * np.floor((x - start + gap / 2) / 360)
    return x, (float(x[is_real].min()), float(x[is_real].max()))
