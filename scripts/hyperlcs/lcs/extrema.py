"""Local extrema of the singular values on the tracer grid, and the two filters of step 3."""

import itertools
from dataclasses import dataclass, fields
from typing import Any, Literal, Self

import numpy as np
import xarray as xr

from hyperlcs.fields.deformation import without_stopped
from hyperlcs.fields.quantity import grid_of
from hyperlcs.options import NEIGHBOURS_REACH
from hyperlcs.space.geometry import Geometry, Plane
from hyperlcs.space.grid import Axis, TracerGrid, mesh
from hyperlcs.tracers.run import Run

Extremum = Literal["sigma1", "sigma2"]
"""Minima of σ₁, or maxima of σ₂."""

_ROUNDING = 1e-9  # in log σ
_BAND_TRACERS = 2**19


@dataclass(frozen=True)
class Seeds:
    """Trajectories on which σ₁ or σ₂ has a local extremum. Each array has a row for each."""

    start: np.ndarray
    """Position at t1."""
    end: np.ndarray
    """Position at t2."""
    xi2: np.ndarray
    theta1: np.ndarray
    sigma1: np.ndarray
    sigma2: np.ndarray
    on_wall: np.ndarray
    node: np.ndarray
    """The grid node at which it was found; NaN if the search found it."""
    middle: np.ndarray
    """Position at the middle time, if refined; otherwise NaN."""

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, rows: Any) -> Self:
        return type(self)(*(getattr(self, part.name)[rows] for part in fields(self)))

    def strength(self, extremum: Extremum) -> np.ndarray:
        return self.sigma2 if extremum == "sigma2" else 1 / self.sigma1


def grid_extrema(field: xr.Dataset, extremum: Extremum = "sigma2") -> Seeds:
    """The local maxima of σ₂ or minima of σ₁ among the grid's nodes, strongest first.

    All eight neighbours must be known, so no seed lies beside a lost tracer or on an open edge of
    the grid. A node on a wall is compared with the neighbours that it has. A field that is
    constant to within the integration error has no extrema.
    """
    rows, columns = field["sigma2"].shape
    step = -(-_BAND_TRACERS // columns)
    bands = [_band_extrema(field, extremum, slice(at, at + step)) for at in range(0, rows, step)]
    found, heights, limits = zip(*bands, strict=True)
    seeds = Seeds(*(np.concatenate([getattr(s, p.name) for s in found]) for p in fields(Seeds)))
    if np.max(limits, axis=0).sum() < integration_noise(field):
        return seeds[:0]
    return seeds[np.argsort(-np.concatenate(heights), kind="stable")]


def _band_extrema(
    field: xr.Dataset, extremum: Extremum, band: slice
) -> tuple[Seeds, np.ndarray, list[float]]:
    """Return the extrema in these rows, their heights, and the rows' largest ±height.

    The height is log σ₂ or -log σ₁. Of a lazily opened field, only these rows and their two
    neighbours are read.
    """
    (x, y), (x_walls, y_walls) = grid_of(field).axes, np.array(Run.of(field).walls)
    (columns, x_rim), (rows, y_rim) = _rim(x, x_walls, slice(None)), _rim(y, y_walls, band)
    needed, rows = np.unique(rows, return_inverse=True)
    sigma = without_stopped(field.isel(y=needed))[extremum].values[np.ix_(rows, columns)]
    padded = np.log(sigma) * (1 if extremum == "sigma2" else -1) + x_rim + y_rim[:, None]
    height, field = padded[1:-1, 1:-1], without_stopped(field.isel(y=band))

    is_peak, lowest = np.isfinite(field["xi2"].values[..., 0]), height
    for j, i in itertools.product(range(3), repeat=2):
        other = padded[j : j + height.shape[0], i : i + height.shape[1]]
        is_peak &= height > other if (j, i) < (1, 1) else height >= other  # a tie has one winner
        lowest = np.minimum(lowest, np.where(np.isinf(other), np.inf, other))
    is_peak &= height - lowest > _ROUNDING
    is_peak[(y.distinct or len(y.nodes)) - band.start :] = False
    is_peak[:, x.distinct or len(x.nodes) :] = False

    row, column = np.nonzero(is_peak)
    start = np.column_stack([x.nodes[column], y.nodes[band][row]])
    names = ("position", "xi2", "theta1", "sigma1", "sigma2")
    end, xi2, theta1, sigma1, sigma2 = (field[name].values[row, column] for name in names)
    on_wall = np.isinf(x_rim[column] + x_rim[column + 2] + y_rim[row] + y_rim[row + 2])
    seeds = Seeds(start, end, xi2, theta1, sigma1, sigma2, on_wall, start, start * np.nan)
    known = height[np.isfinite(height)]
    return seeds, height[row, column], [(sign * known).max(initial=-np.inf) for sign in (1, -1)]


def _rim(axis: Axis, walls: np.ndarray, part: slice) -> tuple[np.ndarray, np.ndarray]:
    """Indices with one more node at each end, and an offset for the heights there.

    The offset is NaN beyond an open edge, which forbids an extremum, and -inf beyond a wall.
    """
    indices, nodes = axis.padded(1, part)
    rim, own = np.where(np.isnan(nodes), np.nan, 0.0), range(len(axis.nodes))[part]
    for end in (0, -1):
        is_at_end = own[end] == end % len(axis.nodes)
        if is_at_end and np.abs(walls - axis.nodes[end]).min() < 0.75 * axis.spacing:
            rim[end] = -np.inf
    return indices, rim


def integration_noise(field: xr.Dataset) -> float:
    """What integration errors may add to log σ. Differences along the grid magnify them."""
    run = Run.of(field)
    uses_neighbours = run.method in NEIGHBOURS_REACH
    return 10 * run.tolerance * (max(field["sigma2"].shape) if uses_neighbours else 10)


def radius_filter(points: np.ndarray, radius: float, geometry: Geometry) -> np.ndarray:
    """Keep the first point, discard all within `radius` of it, and repeat with the rest.

    `points` (n, 2) come strongest first. Returns the indices of those that are kept.
    """
    embedded, reach = geometry.embed(points), geometry.chord(radius)
    periods = geometry.embedded_periods
    # Sorted along the first axis, a point's neighbours are one slice, or two across a period.
    keys = embedded[:, 0] % periods[0] if periods[0] else embedded[:, 0]
    order = np.argsort(keys, kind="stable")
    sorted_keys = keys[order]
    if periods[0]:
        sorted_keys = np.concatenate([sorted_keys + turn * periods[0] for turn in (-1, 0, 1)])
        order = np.tile(order, 3)
    is_free, kept = np.ones(len(points), bool), []
    for i in range(len(points)):
        if not is_free[i]:
            continue
        kept.append(i)
        near = order[slice(*np.searchsorted(sorted_keys, [keys[i] - reach, keys[i] + reach]))]
        offsets = embedded[near] - embedded[i]
        for axis, period in enumerate(periods):
            if period:
                offsets[:, axis] -= period * np.round(offsets[:, axis] / period)
        is_free[near[np.linalg.norm(offsets, axis=1) < reach]] = False
    return np.array(kept, int)


def in_whole_cells(radius: float, field: xr.Dataset) -> float:
    """LCS Tool rounds the radius to whole cells, and its discs include their rim."""
    cell = grid_of(field).true_size()[1].max()
    return round(radius / cell) * cell * (1 + 1e-9)


def dominant_nodes(field: xr.Dataset, extremum: Extremum, radius: float) -> Seeds:
    """The nodes with no stronger node within `radius` or next to them, strongest first.

    This is the rule of LCS Tool, the code of Onu, Huhn and Haller that step 3 of the paper cites.
    In the paper's description only a seed discards its neighbours. In that code every node does, so
    far fewer seeds remain.

    As in LCS Tool, a disc stops at the grid's edge even on a periodic plane, so a node on the
    edge can be a seed. Lost tracers are ignored. Of equal nodes within `radius`, one is kept.
    """
    run, (x_axis, y_axis) = Run.of(field), grid_of(field).axes
    geometry = run.geometry if run.geometry.is_on_earth else run.geometry.with_periods((None, None))
    field = field.isel(x=slice(x_axis.distinct), y=slice(y_axis.distinct))
    x, y = field["x"].values, field["y"].values
    height = np.log(field[extremum].values) * (1 if extremum == "sigma2" else -1)
    is_known = np.isfinite(height)
    if not is_known.any() or np.ptp(height[is_known]) < integration_noise(field):
        is_known[:] = False
    height[~is_known] = -np.inf

    rows, columns = np.nonzero(is_known & TracerGrid.of(Plane(), x, y).peaks(height))
    order = np.argsort(-height[rows, columns], kind="stable")
    # The paper's filter is quick, and discards only nodes that this rule discards too.
    order = order[radius_filter(np.column_stack([x[columns], y[rows]])[order], radius, geometry)]
    kept = [i for i in order if _dominates(height, x, y, rows[i], columns[i], radius, geometry)]
    return _seeds_at(field, rows[kept], columns[kept])


def _dominates(
    height: np.ndarray,
    x: np.ndarray,
    y: np.ndarray,
    row: int,
    column: int,
    radius: float,
    geometry: Geometry,
) -> bool:
    centre, reach = geometry.embed([[x[column], y[row]]]), geometry.chord(radius)

    def distances(xs: np.ndarray, ys: np.ndarray) -> np.ndarray:
        return np.linalg.norm(geometry.embed(mesh(xs, ys).reshape(-1, 2)) - centre, axis=1)

    # Twice the reach, because meridians converge: the disc is widest off the node's own row.
    columns = np.flatnonzero(distances(x, y[[row]]) <= 2 * reach)
    rows = np.flatnonzero(distances(x[[column]], y) <= 2 * reach)
    is_stronger = height[np.ix_(rows, columns)].ravel() > height[row, column]
    return not (is_stronger & (distances(x[columns], y[rows]) <= reach)).any()


def _seeds_at(field: xr.Dataset, rows: np.ndarray, columns: np.ndarray) -> Seeds:
    start = np.column_stack([field["x"].values[columns], field["y"].values[rows]])
    names = ("position", "xi2", "theta1", "sigma1", "sigma2")
    end, xi2, theta1, sigma1, sigma2 = (field[name].values[rows, columns] for name in names)
    cells, walls = grid_of(field).spacing[:, None], np.array(Run.of(field).walls)
    on_wall = (np.abs(start[:, :, None] - walls) < 0.75 * cells).any(axis=(1, 2))
    seeds = Seeds(start, end, xi2, theta1, sigma1, sigma2, on_wall, start, start * np.nan)
    return seeds[np.isfinite(xi2[:, 0])]
