"""Regions, and the tracer grid that is laid over one. Both have any number of axes, x first."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from hyperlcs.errors import InputError
from hyperlcs.space.geometry import Geometry
from hyperlcs.space.polylines import wrap_points

UNBOUNDED = (-math.inf, math.inf)


class Box(tuple[tuple[float, float], ...]):
    """The limits ((x0, x1), (y0, y1)) of a region. They may be infinite."""

    def __new__(cls, limits: ArrayLike) -> Self:
        pairs = np.asarray(limits, float).reshape(-1, 2).tolist()
        return super().__new__(cls, ((low, high) for low, high in pairs))

    @classmethod
    def between(cls, low: ArrayLike, high: ArrayLike) -> Self:
        return cls(np.column_stack([low, high]))

    @classmethod
    def everywhere(cls, dimensions: int) -> Self:
        return cls([UNBOUNDED] * dimensions)

    @classmethod
    def around(cls, points: np.ndarray) -> Self:
        """The least box that holds `points` (n, axis)."""
        return cls.between(points.min(axis=0), points.max(axis=0))

    def __str__(self) -> str:
        named = zip("xyz", self, strict=False)
        return ", ".join(f"{name} = {low:g} to {high:g}" for name, (low, high) in named)

    @property
    def low(self) -> np.ndarray:
        return np.array([low for low, _ in self])

    @property
    def high(self) -> np.ndarray:
        return np.array([high for _, high in self])

    @property
    def centre(self) -> np.ndarray:
        return (self.low + self.high) / 2

    @property
    def sides(self) -> np.ndarray:
        return self.high - self.low

    def true_sides(self, geometry: Geometry) -> np.ndarray:
        """The sides as true lengths, through the centre."""
        return self.sides * geometry.scales(self.centre)

    def contains(self, points: np.ndarray, periods: Sequence[float | None] = ()) -> np.ndarray:
        """Which of `points` (..., axis) lie in the box or, given `periods`, have an image in it."""
        if any(periods):
            points = wrap_points(points, np.nan_to_num(self.low, neginf=0), periods)
        return np.asarray(((points >= self.low) & (points <= self.high)).all(axis=-1))

    def clip(self, points: np.ndarray) -> np.ndarray:
        """The nearest places in the box."""
        return np.clip(points, self.low, self.high)

    def within(self, other: "Box") -> Self:
        return self.between(other.clip(self.low), other.clip(self.high))

    def widened(self, by: np.ndarray | float) -> Self:
        return self.between(self.low - by, self.high + by)

    def with_margin(self, margin: float, geometry: Geometry) -> Self:
        """The box, widened by at least this true length."""
        corners = mesh(*np.array(self)).reshape(-1, len(self))
        return self.widened(margin / geometry.scales(corners).min(axis=0))

    def up_to_a_period(self, periods: Sequence[float | None], low: np.ndarray) -> Self:
        """Along an axis on which the box spans a period or more, just the one from `low`."""
        spans = np.array([period or math.inf for period in periods])
        is_whole = np.isfinite(spans) & (self.sides >= spans)
        return self.replaced(is_whole, self.between(low, low + spans))

    def replaced(self, axes: ArrayLike, other: "Box") -> Self:
        """The box with the limits of `other` along the axes that this mask picks."""
        return type(self)(np.where(np.asarray(axes)[:, None], other, self))

    def unbounded_along(self, axes: ArrayLike) -> Self:
        return self.replaced(axes, self.everywhere(len(self)))


EVERYWHERE = Box.everywhere(2)


def checked_region(region: Any, geometry: Geometry) -> Box:
    """A user's region, as numbers or as text. On the sphere, 170 to -170 means 170 to 190."""
    limits = region.replace(",", " ").split() if isinstance(region, str) else region
    axes = geometry.axes
    try:
        pairs = np.array(limits, dtype=float).reshape(len(axes), 2)
    except (TypeError, ValueError) as error:
        form = ", ".join(f"({name}0, {name}1)" for name in axes)
        raise InputError(f"A region is ({form}) in this flow, not {region!r}.") from error
    if pairs[0, 1] < pairs[0, 0] and geometry.is_geographic:
        pairs[0, 1] += 360
    if not ((pairs[:, 0] < pairs[:, 1]).all() and np.isfinite(pairs).all()):
        form = " ".join(f"{name}0 {name}1" for name in axes)
        order = " and ".join(f"{name}0 below {name}1" for name in axes)
        raise InputError(f"A region is {form}, with {order}.")
    return Box(pairs)


@dataclass(frozen=True)
class Axis:
    """One axis of the tracer grid. It is *closed* if it goes once round a periodic domain."""

    nodes: np.ndarray
    period: float | None

    @property
    def spacing(self) -> float:
        """The mean distance between nodes; 0 for a single one."""
        return float(np.ptp(self.nodes)) / max(len(self.nodes) - 1, 1)

    @property
    def distinct(self) -> int | None:
        """The number of nodes in one period, if closed; a last node may repeat the first."""
        if self.period is None or len(self.nodes) < 3:
            return None
        gap = (self.period - np.ptp(self.nodes)) / np.abs(np.diff(self.nodes)).max()
        if abs(gap) < 1e-3:
            return len(self.nodes) - 1
        return len(self.nodes) if 0 < gap < 1.5 else None

    @property
    def span(self) -> float:
        return self.period if self.period and self.distinct else float(np.ptp(self.nodes))

    @property
    def widths(self) -> np.ndarray:
        """The length of axis that each node stands for: up to halfway to its neighbours."""
        if len(self.nodes) == 1:
            return np.ones(1)
        gaps = np.abs(np.diff(self.nodes))
        seam = max(self.span - gaps.sum(), 0.0) if self.distinct else 0.0
        gaps = np.concatenate([[seam], gaps, [seam]])
        return (gaps[:-1] + gaps[1:]) / 2

    def padded(self, margin: int, part: slice = slice(None)) -> tuple[np.ndarray, np.ndarray]:
        """Indices and coordinates of `part` with `margin` more nodes on each side.

        A closed axis continues periodically. Past the end of an open one the coordinate is NaN.
        """
        start, stop, _ = part.indices(len(self.nodes))
        wanted = np.arange(start - margin, stop + margin)
        inside = (wanted >= 0) & (wanted < len(self.nodes))
        if self.distinct is None:
            indices = np.clip(wanted, 0, len(self.nodes) - 1)
            return indices, np.where(inside, self.nodes[indices], np.nan)
        turns, indices = np.divmod(wanted, self.distinct)
        turns, indices = np.where(inside, 0, turns), np.where(inside, wanted, indices)
        return indices, self.nodes[indices] + turns * np.copysign(
            self.span, self.nodes[1] - self.nodes[0]
        )


@dataclass(frozen=True, eq=False)
class TracerGrid:
    """Tracers at the nodes of rectilinear axes. Arrays on it are on (y, x), or on (z, y, x).

    A *row* is one index of their first dimension: a line along x, or in a volume a whole level.
    """

    geometry: Geometry
    axes: tuple[Axis, ...]

    @classmethod
    def of(cls, geometry: Geometry, *nodes: np.ndarray) -> Self:
        return cls(geometry, tuple(map(Axis, nodes, geometry.periods)))

    def __str__(self) -> str:
        return " x ".join(str(len(axis.nodes)) for axis in self.axes) + " tracers"

    @property
    def x(self) -> np.ndarray:
        return self.axes[0].nodes

    @property
    def y(self) -> np.ndarray:
        return self.axes[1].nodes

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(axis.nodes) for axis in reversed(self.axes))

    @property
    def dims(self) -> tuple[str, ...]:
        """The names that go with `shape`."""
        return tuple(self.geometry.axes[::-1])

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def spacing(self) -> np.ndarray:
        return np.array([axis.spacing for axis in self.axes])

    @property
    def is_closed(self) -> np.ndarray:
        return np.array([axis.distinct is not None for axis in self.axes])

    @property
    def box(self) -> Box:
        return Box([(axis.nodes.min(), axis.nodes.max()) for axis in self.axes])

    @property
    def search_region(self) -> Box:
        """Where a seed may lie: on the grid or within a cell of it, or anywhere if it is closed."""
        return self.box.widened(np.where(self.is_closed, np.inf, self.spacing))

    def nodes(self, rows: slice = slice(None)) -> list[np.ndarray]:
        """Along each axis, those of these rows."""
        *others, last = (axis.nodes for axis in self.axes)
        return [*others, last[rows]]

    def points(self, rows: slice = slice(None)) -> np.ndarray:
        """(y, x, axis): the nodes of these rows."""
        return mesh(*self.nodes(rows))

    def true_size(self, at: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
        """The sides of the grid and of a cell, as true lengths at a place or at the mean node."""
        place = [axis.nodes.mean() for axis in self.axes] if at is None else at
        scales = self.geometry.scales(place)
        return scales * [axis.span for axis in self.axes], scales * self.spacing

    def cell_areas(self) -> np.ndarray:
        """The true area (y, x) that each tracer stands for."""
        in_coordinates = mesh(*(axis.widths for axis in self.axes)).prod(axis=-1)
        return in_coordinates * np.abs(np.linalg.det(self.geometry.frame(self.points())))

    def peaks(self, heights: np.ndarray) -> np.ndarray:
        """Which nodes have a height that no neighbour exceeds. NaN is lower than any."""
        highest = np.where(np.isnan(heights), -np.inf, heights)
        for dim, is_closed in enumerate(self.is_closed[::-1]):
            neighbours = np.arange(heights.shape[dim]) + np.array([[-1], [0], [1]])
            highest = highest.take(neighbours, dim, mode="wrap" if is_closed else "clip").max(dim)
        return heights == highest


def mesh(*axes: np.ndarray) -> np.ndarray:
    """(y, x, 2): the points of the grid with the axes x and y."""
    return np.stack(np.meshgrid(*axes[::-1], indexing="ij")[::-1], axis=-1)
