"""Joins the files into one series of snapshots on one grid, and makes a flow of it."""

import dataclasses
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hyperlcs.errors import HyperlcsWarning, InputError
from hyperlcs.flows.geometry import Geometry, Plane, Projected, Sphere
from hyperlcs.flows.gridded import GriddedFlow, _period
from hyperlcs.io.velocity import axes, land
from hyperlcs.io.velocity.axes import Axis
from hyperlcs.io.velocity.layout import Layout, find_layout
from hyperlcs.io.velocity.names import velocity_pair
from hyperlcs.io.velocity.options import Options
from hyperlcs.io.velocity.projection import are_east_and_north, find_geometry
from hyperlcs.io.velocity.rates import find_scaling, find_speed
from hyperlcs.io.velocity.source import Source, listing
from hyperlcs.io.velocity.times import Timeline, find_timeline
from hyperlcs.memory import check_memory

Region = tuple[tuple[float, float], tuple[float, float]]

FEWEST_NODES = 4
_FLOW_BYTES_PER_NODE = 800  # spline patches of the ten or so snapshots that a flow holds
_POLAR_ROWS = 10  # over which a spline follows 1/cos(latitude) poorly
_WIDEST_POLAR_CAP = 30  # degrees; further out, a coarse grid is no worse than elsewhere
_LARGEST_SAMPLE = 1500  # nodes along an axis that are read to judge a file


@dataclass(frozen=True)
class _Component:
    layouts: list[Layout]
    timeline: Timeline

    def read(self, k: int, x: Axis, y: Axis) -> np.ndarray:
        layout = self.layouts[self.timeline.files[k]]
        frame = int(self.timeline.frames[k])
        (columns, x_order), (rows, y_order) = x.blocks(), y.blocks()
        block = np.block([[layout.read(frame, r, c) for c in columns] for r in rows])
        return block[np.ix_(y_order, x_order)]


class VelocityData:
    """What was understood of a set of files. `notes` are things that the user should know."""

    def __init__(self, sources: Sequence[Source], options: Options) -> None:
        self.sources, self.options = sources, options
        self.notes = list(dict.fromkeys(note for source in sources for note in source.notes))
        self.names = velocity_pair(sources, options)
        u, v = (_layouts(sources, name, self.names, options) for name in self.names)
        self.layout = u[0]
        _check_selection(u + v, options)

        geometry = find_geometry(self.layout, options)
        self.x, self.y = _grid(self.layout, geometry)
        self._own_grids = _other_grids(u + v, geometry, self.x, self.y, options)
        self.speed = find_speed(u + v, options)
        per_frame = self.speed is not None and self.speed[1] == "frame"
        self._components = [_Component(c, find_timeline(c, options, per_frame)) for c in (u, v)]
        _check_same_times(self.names, *(component.timeline for component in self._components))
        timeline = self._components[0].timeline
        self.times = timeline.times
        self.time_range = (float(self.times[0]), float(self.times[-1]))
        if len(self.times) == 1:
            self.time_range = (-np.inf, np.inf)

        self._scaling = find_scaling(self.speed, geometry, timeline, options, self.notes)
        self.clock = self._scaling.clock
        self.east_north = isinstance(geometry, Projected) and are_east_and_north(
            self.layout.variable, options
        )
        self.geometry = self._scaling.geometry
        self._missing = options.missing
        self._judge_values()
        self._close_periodic_axes()
        self._note_gaps()

    def stored(self, k: int, x: Axis, y: Axis) -> np.ndarray:
        """Snapshot `k` on these nodes, as (2, ny, nx), in the file's units; NaN where missing."""
        velocity = np.empty((2, len(y.values), len(x.values)))
        for target, component in zip(velocity, self._components, strict=True):
            layout = component.layouts[component.timeline.files[k]]
            own_x, own_y = self._own_grids.get(id(layout), (None, None))
            target[:] = component.read(k, _restored(x, own_x), _restored(y, own_y))
        land.blank(velocity, self._missing)
        if not self.options.all_is_real:
            land.refuse_fill_values(velocity, layout.source.label)
        return velocity

    def sample(self, k: int) -> np.ndarray:
        """Snapshot `k` or, on a very large grid, the middle of it."""
        return self.stored(k, _middle(self.x), _middle(self.y))

    def reader(self, x: Axis, y: Axis) -> Callable[[int], tuple[np.ndarray, np.ndarray]]:
        """k -> the rates of change of the coordinates on these nodes."""
        check_memory(
            len(x.values) * len(y.values) * _FLOW_BYTES_PER_NODE,
            f"A velocity grid of {len(x.values)} x {len(y.values)} nodes",
            "Choose a part of it with --region.",
        )
        (a, b), (c, d) = self._scaling.matrices(x.values, y.values, self.east_north)

        def read(k: int) -> tuple[np.ndarray, np.ndarray]:
            u, v = self.stored(k, x, y)
            if np.isnan(u).all():
                message = f"The snapshot at {self.clock.text(self.times[k])} has no velocity here."
                warnings.warn(f"{message} No tracer can pass it.", HyperlcsWarning, stacklevel=2)
            return a * u + b * v, c * u + d * v

        return read

    def crop(self, region: Any) -> tuple[Axis, Axis]:
        """The nodes that are needed to know the flow in `region` (None: everywhere)."""
        if region is None:
            return self.x, self.y
        (x0, x1), (y0, y1) = checked_region(region, self.geometry)
        x = self.x.covering(x0, x1, 360.0 if isinstance(self.geometry, Sphere) else None)
        y = self.y.covering(y0, y1, None)
        if x is None or y is None:
            raise InputError(
                f"The region is outside the data, which spans x = {self.x.values[0]:g} to "
                f"{self.x.values[-1]:g}, y = {self.y.values[0]:g} to {self.y.values[-1]:g}."
            )
        return x, y

    def flow(self, region: Any = None) -> GriddedFlow:
        x, y = self.crop(region)
        geometry = self.geometry
        polar = min(_POLAR_ROWS * y.step, _WIDEST_POLAR_CAP)
        if isinstance(geometry, Sphere) and np.abs(y.values).max() > 90 - polar:
            self.notes.append(
                f"Results are inaccurate within {polar:.3g} degrees of a pole. "
                "There, use data on a polar map."
            )
        if isinstance(geometry, Plane | Sphere):
            geometry = dataclasses.replace(geometry, periods=(x.period, y.period))
        read, columns, rows = self.reader(x, y), x.holes, y.holes

        def with_holes(k: int) -> Any:
            """A missing node in the middle of a hole makes land of all of it."""
            return [np.insert(np.insert(c, rows, np.nan, 0), columns, np.nan, 1) for c in read(k)]

        return GriddedFlow(
            self.times,
            x.with_nodes_in_holes,
            y.with_nodes_in_holes,
            with_holes if len(columns) or len(rows) else read,
            geometry=geometry,
            clock=self.clock,
            incompressible=self.options.incompressible,
        )

    def _spread_snapshots(self) -> Iterator[np.ndarray]:
        last = len(self.times) - 1
        return (self.sample(k) for k in dict.fromkeys((0, last, last // 2)))

    def _judge_values(self) -> None:
        first = next((s for s in self._spread_snapshots() if not np.isnan(s).all()), None)
        whole = max(len(self.x.values), len(self.y.values)) <= _LARGEST_SAMPLE
        if first is None and whole:
            at = listing(f"{dim} = {text}" for dim, text in self.layout.chosen.items())
            raise InputError(
                f"All of {' and '.join(self.names)} is missing (NaN, fill values or rejected)"
                + (f" at {at}. Try another level." if self.layout.chosen else ".")
                + "".join(f" {note}" for note in self.notes if "count as missing" in note)
            )
        if first is None or self._missing:
            return
        if not all(map(land.has_still_patches, self._spread_snapshots())):
            return
        if isinstance(self.geometry, Plane) or np.isnan(first).any():
            self.notes.append("Some cells have zero velocity. If they are masked: --missing 0.")
        else:
            self._missing = (0.0,)
            self.notes.append(
                "Patches of exactly zero velocity are taken as land. If they are still water: "
                "--missing nan."
            )

    def _close_periodic_axes(self) -> None:
        if not any(self.options.periodic):
            return
        if not isinstance(self.geometry, Plane):
            raise InputError("--periodic is for planes. A global grid is recognised by itself.")
        fields, grid = list(self.stored(0, self.x, self.y)), {"y": self.y, "x": self.x}
        for dim, (name, wish) in enumerate(zip("yx", self.options.periodic[::-1], strict=True)):
            axis = grid[name]
            period, count = _period(wish, name, axis.values, fields, dim)
            grid[name] = Axis(axis.values[:count], axis.indices[:count], period)
            if period:
                self.notes.append(f"The period in {name} is taken as {period:g}.")
        self.x, self.y = grid["x"], grid["y"]

    def _note_gaps(self) -> None:
        for name, axis in (("x", self.x), ("y", self.y)):
            for hole in axis.holes[:1]:
                self.notes.append(
                    f"There are no nodes from {name} = {axis.values[hole - 1]:g} to "
                    f"{axis.values[hole]:g}. Such gaps count as land."
                )
        steps = np.diff(self.times)
        if not steps.size:
            self.notes.append("There is a single snapshot: the flow is taken as steady.")
        elif steps.max() > 1.9 * np.median(steps):
            before, after = (self.clock.text(t) for t in self.times[np.argmax(steps) :][:2])
            self.notes.append(f"The gap between the snapshots {before} and {after} is bridged.")


def checked_region(region: Any, geometry: Geometry) -> Region:
    """`region` as numbers. On the sphere, 170 to -170 means 170 to 190."""
    try:
        x0, x1, y0, y1 = np.asarray(region, dtype=float).reshape(4).tolist()
    except (TypeError, ValueError) as error:
        raise InputError(f"A region is ((x0, x1), (y0, y1)), not {region!r}.") from error
    if x1 < x0 and isinstance(geometry, Sphere):
        x1 += 360
    if not (x0 < x1 and y0 < y1 and np.isfinite([x0, x1, y0, y1]).all()):
        raise InputError("A region is x0 x1 y0 y1, with x0 below x1 and y0 below y1.")
    return (x0, x1), (y0, y1)


def _layouts(
    sources: Sequence[Source], name: str, pair: tuple[str, str], options: Options
) -> list[Layout]:
    for source in sources:
        if not any(component in source.variables for component in pair):
            raise InputError(f"{source.label} has neither {pair[0]} nor {pair[1]}: leave it out.")
    return [find_layout(source, name, options) for source in sources if name in source.variables]


def _check_selection(layouts: list[Layout], options: Options) -> None:
    levels = {dim for layout in layouts for dim in layout.chosen}
    if unknown := set(options.select) - levels:
        raise InputError(
            f"There is no {listing(sorted(unknown))} to select from. Besides x, y and time, the "
            f"velocity has these dimensions: {listing(sorted(levels))}."
        )
    # The dimension's name may differ between u and v, as depthu and depthv do.
    firsts: dict[str, Layout] = {}
    pairs = [(firsts.setdefault(layout.variable.name, layout), layout) for layout in layouts]
    if all(first.chosen for first in firsts.values()):
        pairs += [(layouts[0], first) for first in firsts.values()]
    for first, other in pairs:
        if sorted(other.chosen.values()) != sorted(first.chosen.values()):
            raise InputError(
                f"{first.source.label} and {other.source.label} are on different levels: "
                f"{first.chosen} and {other.chosen}."
            )


def _grid(layout: Layout, geometry: Geometry) -> tuple[Axis, Axis]:
    on_sphere = isinstance(geometry, Sphere)
    makers = (axes.longitude_axis, axes.latitude_axis) if on_sphere else (axes.plain_axis,) * 2
    grid = []
    for make, coordinate in zip(makers, (layout.x, layout.y), strict=True):
        label = f"{layout.source.label}: {coordinate.variable.name}"
        grid.append(make(coordinate.values, label))
        if len(grid[-1].values) < FEWEST_NODES:
            raise InputError(f"{label} has too few nodes: a spline needs {FEWEST_NODES}.")
    return grid[0], grid[1]


def _other_grids(
    layouts: list[Layout], geometry: Geometry, x: Axis, y: Axis, options: Options
) -> dict[int, tuple[np.ndarray, np.ndarray]]:
    """For files that hold the same nodes in another order: first file's index -> own index."""
    first, found = layouts[0], {}
    for layout in layouts[1:]:
        pairs = ((layout.x, first.x), (layout.y, first.y))
        if all(
            np.array_equal(a.values, b.values) and a.variable.units == b.variable.units
            for a, b in pairs
        ):
            continue
        own = _grid(layout, geometry)
        if find_geometry(layout, options) == geometry and x.matches(own[0]) and y.matches(own[1]):
            maps = [np.zeros(len(c.values), dtype=int) for c in (first.x, first.y)]
            maps[0][x.indices], maps[1][y.indices] = own[0].indices, own[1].indices
            found[id(layout)] = maps[0], maps[1]
        elif layout.variable.name != first.variable.name:
            raise InputError(
                f"{first.variable.name} and {layout.variable.name} are on different (staggered?) "
                "grids. Interpolate both to the cells' centres first, for example with xgcm."
            )
        else:
            raise InputError(
                f"{layout.source.label} is on another grid than {first.source.label}. "
                "All snapshots must share one."
            )
    return found


def _restored(axis: Axis, own: np.ndarray | None) -> Axis:
    return axis if own is None else dataclasses.replace(axis, indices=own[axis.indices])


def _middle(axis: Axis) -> Axis:
    start = max(len(axis.values) - _LARGEST_SAMPLE, 0) // 2
    part = slice(start, start + _LARGEST_SAMPLE)
    return Axis(axis.values[part], axis.indices[part])


def _check_same_times(names: tuple[str, str], u: Timeline, v: Timeline) -> None:
    if u.clock != v.clock or not np.array_equal(u.times, v.times):
        lonely = np.setxor1d(u.times, v.times)
        example = f", such as {u.clock.text(lonely[0])}" if lonely.size else ""
        raise InputError(
            f"Some times{example} have only one of {names[0]} and {names[1]}. Is a file missing?"
        )
