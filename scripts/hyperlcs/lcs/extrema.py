"""Local extrema of the singular values on the tracer grid, and the two filters of step 3."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, Literal, Self, TypeVar

import numpy as np
import xarray as xr

from hyperlcs.fields.deformation import without_stopped
from hyperlcs.fields.quantity import grid_of
from hyperlcs.options import NEIGHBOURS_REACH
from hyperlcs.space.geometry import Geometry, Plane
from hyperlcs.space.grid import Axis, TracerGrid, mesh
from hyperlcs.tracers.run import Run

Extremum = Literal["sigma1", "sigma2", "sigma3"]
"""Minima of σ₁, or maxima of the largest singular value: σ₂ in the plane, and σ₃ in a volume."""

_ROUNDING = 1e-9  # in log σ
_LEVEL = 1e-3  # in log σ; along a ridge of a volume, nodes that differ by less are tied
_FILAMENT = 0.75  # of the rate at which a disc gets thinner; see `DiscSeeds.are_filaments`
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

    @staticmethod
    def of(values: Mapping[Any, np.ndarray]) -> "Seeds":
        """Those of a plane or of a volume, from `values` that may hold further arrays."""
        kind = Seeds.kind_in(values["start"].shape[1])
        return kind(**{part.name: values[part.name] for part in fields(kind)})

    @staticmethod
    def kind_in(dimensions: int) -> "type[Seeds]":
        return Seeds if dimensions == 2 else DiscSeeds

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, rows: Any) -> Self:
        return type(self)(*(getattr(self, part.name)[rows] for part in fields(self)))

    def strength(self, extremum: Extremum) -> np.ndarray:
        return 1 / self.sigma1 if extremum == "sigma1" else getattr(self, extremum)

    def are_filaments(self, extremum: Extremum) -> np.ndarray:
        """In the plane there are none."""
        return np.zeros(len(self), bool)


@dataclass(frozen=True)
class DiscSeeds(Seeds):
    """Those of a volume, with the normals of their discs."""

    xi1: np.ndarray
    theta3: np.ndarray
    sigma3: np.ndarray

    def are_filaments(self, extremum: Extremum) -> np.ndarray:
        """Whose disc gets narrower nearly as fast as it gets thinner, and so marks no surface."""
        normal, across = (
            height_of(getattr(self, extremum), extremum),
            height_of(self.sigma2, extremum),
        )
        return across > normal - (1 - _FILAMENT) * np.abs(normal) - _ROUNDING


def height_of(sigma: np.ndarray, extremum: Extremum) -> np.ndarray:
    """±log σ, such that this kind of extremum is a maximum."""
    return -np.log(sigma) if extremum == "sigma1" else np.log(sigma)


def grid_extrema(field: xr.Dataset, extremum: Extremum = "sigma2", at_edges: bool = False) -> Seeds:
    """The local maxima of σ₂ or σ₃, or minima of σ₁, among the grid's nodes, strongest first.

    All neighbours must be known, so no seed lies beside a lost tracer or on an open edge of the
    grid. With `at_edges` those come too, after all others. A node on a wall is compared with the
    neighbours that it has. A field that is constant to within the integration error has no extrema.
    """
    rows, *others = field["sigma2"].shape
    step = -(-_BAND_TRACERS // math.prod(others))
    bands = [_band_extrema(field, extremum, slice(at, at + step)) for at in range(0, rows, step)]
    found, are_inside, limits = zip(*bands, strict=True)
    seeds, is_inside = joined(found), np.concatenate(are_inside)
    if np.max(limits, axis=0).sum() < integration_noise(field):
        return seeds[:0]
    order = np.lexsort([-height_of(getattr(seeds, extremum), extremum), ~is_inside])
    return seeds[order if at_edges else order[: is_inside.sum()]]


def _band_extrema(
    field: xr.Dataset, extremum: Extremum, band: slice
) -> tuple[Seeds, np.ndarray, list[float]]:
    """Return the extrema in these rows, which of them have all neighbours, and the largest ±height.

    Of a lazily opened field, only these rows and their two neighbours are read.
    """
    grid = grid_of(field)
    d, axes, walls = len(grid.axes), grid.axes[::-1], np.array(Run.of(field).walls)[::-1]
    parts = [band, *[slice(None)] * (d - 1)]
    (rows, *others), rims = zip(*map(_rim, axes, walls, parts), strict=True)
    needed, rows = np.unique(rows, return_inverse=True)
    sigma = without_stopped(field.isel({grid.dims[0]: needed}))[extremum].values
    padded = height_of(sigma[np.ix_(rows, *others)], extremum) + sum(np.ix_(*rims))
    height, field = padded[(slice(1, -1),) * d], without_stopped(field.isel({grid.dims[0]: band}))

    # A volume's ridge may be level, and then its ties are all kept. In the plane one of them wins.
    level = _LEVEL if d == 3 else 0.0
    is_peak, is_inside, lowest = np.isfinite(height), np.ones(height.shape, bool), height
    for shift in itertools.product(range(3), repeat=d):
        other = padded[tuple(map(slice, shift, np.add(shift, height.shape)))]
        is_peak &= ~(height <= other - level if shift < (1,) * d else height < other - level)
        is_inside &= ~np.isnan(other)
        lowest = np.fmin(lowest, np.where(np.isinf(other), np.inf, other))
    is_peak &= height - lowest > _ROUNDING + level
    for dim, (axis, part) in enumerate(zip(axes, parts, strict=True)):
        np.moveaxis(is_peak, dim, 0)[(axis.distinct or len(axis.nodes)) - (part.start or 0) :] = (
            False
        )
    if d == 2:  # a segment needs its direction
        is_peak &= np.isfinite(field["xi2"].values[..., 0])

    nodes = np.nonzero(is_peak)
    is_at_wall = [
        np.isinf(rim[at]) | np.isinf(rim[at + 2]) for rim, at in zip(rims, nodes, strict=True)
    ]
    known = height[np.isfinite(height)]
    limits = [(sign * known).max(initial=-np.inf) for sign in (1, -1)]
    return _seeds_at(field, nodes, np.any(is_at_wall, axis=0)), is_inside[nodes], limits


def _seeds_at(field: xr.Dataset, nodes: tuple[np.ndarray, ...], on_wall: np.ndarray) -> Seeds:
    start = np.column_stack(
        [own[at] for own, at in zip(grid_of(field).nodes(), nodes[::-1], strict=True)]
    )
    names = {part.name for part in fields(Seeds.kind_in(len(nodes)))} & set(field.data_vars)
    values = {name: field[name].values[nodes] for name in (*names, "position")}
    places = {"start": start, "end": values["position"], "node": start, "middle": start * np.nan}
    return Seeds.of(values | places | {"on_wall": on_wall})


Rows = TypeVar("Rows")


def joined(parts: Sequence[Rows]) -> Rows:
    """Concatenate dataclasses whose arrays have a row for each trajectory."""
    kind: Any = type(parts[0])
    return kind(*(np.concatenate([getattr(p, part.name) for p in parts]) for part in fields(kind)))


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
    height = height_of(field[extremum].values, extremum)
    is_known = np.isfinite(height)
    if not is_known.any() or np.ptp(height[is_known]) < integration_noise(field):
        is_known[:] = False
    height[~is_known] = -np.inf

    rows, columns = np.nonzero(is_known & TracerGrid.of(Plane(), x, y).peaks(height))
    order = np.argsort(-height[rows, columns], kind="stable")
    # The paper's filter is quick, and discards only nodes that this rule discards too.
    order = order[radius_filter(np.column_stack([x[columns], y[rows]])[order], radius, geometry)]
    kept = [i for i in order if _dominates(height, x, y, rows[i], columns[i], radius, geometry)]
    start = np.column_stack([x[columns[kept]], y[rows[kept]]])
    cells, walls = grid_of(field).spacing[:, None], np.array(run.walls)
    on_wall = (np.abs(start[:, :, None] - walls) < 0.75 * cells).any(axis=(1, 2))
    seeds = _seeds_at(field, (rows[kept], columns[kept]), on_wall)
    return seeds[np.isfinite(seeds.xi2[:, 0])]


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
