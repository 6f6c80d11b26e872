"""Nodes on straight lines, in ascending order, and the part of them that a region needs."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from hyperlcs.errors import InputError, Option
from hyperlcs.flows.gridded import find_period
from hyperlcs.flows.polar import is_near_a_pole
from hyperlcs.options import GRID
from hyperlcs.read.coordinates import POLE_LATITUDE
from hyperlcs.read.families.cells import middle
from hyperlcs.read.families.nominal import Band
from hyperlcs.read.land import LARGEST_SAMPLE
from hyperlcs.read.log import Log
from hyperlcs.read.nodes.axis import FEWEST_NODES, Axis, latitude_axis, longitude_axis, plain_axis
from hyperlcs.read.nodes.lattice import Lattice
from hyperlcs.read.nodes.positions import Places
from hyperlcs.read.nodes.stencils import REACH, midpoints
from hyperlcs.read.variables import as_written
from hyperlcs.space.geometry import Geometry
from hyperlcs.space.grid import Box, checked_region

_POLAR_LATITUDE = 60


@dataclass(frozen=True, eq=False)
class Axes:
    """The axes' indices are those of the lattice's nodes."""

    lattice: Lattice
    geometry: Geometry
    x: Axis
    y: Axis
    names: tuple[str, ...]  # of the variables from which the axes were read
    signs: tuple[int, ...]  # -1 where a component points against its coordinate
    band: Band | None  # set if the file has further rows, in which its axes are only nominal

    largest_sample: ClassVar[int] = LARGEST_SAMPLE

    @property
    def axes(self) -> dict[str, Axis]:
        return {"x": self.x, "y": self.y}

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(axis.values) for axis in reversed(self.axes.values()))

    def _on(self, axes: Iterable[Axis]) -> "Axes":
        named: dict[str, Any] = dict(zip(self.axes, axes, strict=True))
        return replace(self, **named)

    @property
    def periodic_geometry(self) -> Geometry:
        """The geometry with the periods of these nodes. A cropped axis has none."""
        return self.geometry.with_periods(tuple(axis.period for axis in self.axes.values()))

    @property
    def is_polar(self) -> bool:
        is_near = self.geometry.is_geographic and is_near_a_pole(self.y.values)
        return is_near and not self.lattice.is_former

    def velocity(self, k: int) -> np.ndarray:
        """Snapshot `k` along x and y, as (2, ny, nx) in the stored unit."""
        j, i = self.y.indices, self.x.indices
        if self.lattice.is_pointwise:
            velocity = self.lattice.velocity(k, j, i)
        else:
            if period := self.lattice.topology.period:
                i = np.unwrap(i, period=period).astype(int)
            rows, columns = range(j.min(), j.max() + 1), range(i.min(), i.max() + 1)
            velocity = self.lattice.velocity(k, rows, columns)[:, j[:, None] - j.min(), i - i.min()]
        return np.reshape(self.signs, (2, 1, 1)) * velocity if -1 in self.signs else velocity

    def crop(self, region: Any) -> "Axes":
        """The nodes that are needed to know the flow in `region`; all of them if it is None."""
        if region is None and self.band:
            raise self.band.refusal()
        if region is None:
            return self
        (x0, x1), (y0, y1), *heights = checked_region(region, self.geometry)
        x = self.x.covering(x0, x1, 360.0 if self.geometry.is_geographic else None)
        y = self.y.covering(y0, y1, None)
        if self.is_polar and self.x.period:
            south, north = self.y.values[[0, -1]]
            if y0 < south < -_POLAR_LATITUDE or y1 > north > _POLAR_LATITUDE:
                # The way across a pole leads to any longitude.
                x, y = self.x, self.y.covering(min(y0, north - 1), max(y1, south + 1), None)
        if y is None and self.band:
            raise self.band.refusal()
        found = [x, y, *(self.axes["z"].covering(*ends, None) for ends in heights)]
        if None in found:
            spans = Box([axis.values[[0, -1]] for axis in self.axes.values()])
            raise InputError(f"The region is outside the data, which spans {spans}.")
        return self._on(filter(None, found))

    def sample(self) -> "Axes":
        """The nodes at which values are checked: all of them, or the middle of a huge grid."""
        parts = middle(self.shape, self.largest_sample)[::-1]
        return self._on(map(Axis.part, self.axes.values(), parts))

    def with_rim(self) -> "Axes":
        """See `Lattice.with_rim`."""
        if not self.lattice.is_staggered:
            return self
        nodes = (range(axis.indices.min(), axis.indices.max() + 1) for axis in (self.y, self.x))
        lattice = self.lattice.with_rim(*nodes)[0]
        highest = POLE_LATITUDE if self.geometry.is_geographic else np.inf
        y, x = _extended(self.y, lattice.rim[0], highest), _extended(self.x, lattice.rim[1], np.inf)
        rows, columns = (
            tuple(index for index in rim if index in axis.indices)
            for rim, axis in zip(lattice.rim, (y, x), strict=True)
        )
        return replace(self, x=x, y=y, lattice=replace(lattice, rim=(rows, columns)))

    def closed(self, periodic: tuple[bool, ...], log: Log) -> "Axes":
        """With periods. The first snapshot shows whether a last node repeats the first."""
        if self.geometry.is_on_earth:
            remedy = " is for planes. A global grid is recognised without it."
            raise InputError("The option ", Option("periodic"), remedy)
        sampled, found = self.sample(), []
        dims = reversed(range(len(self.axes)))
        for dim, (name, axis), is_periodic in zip(dims, self.axes.items(), periodic, strict=False):
            along = sampled._on((sampled.axes | {name: axis}).values())  # a volume may be huge
            velocity = list(along.velocity(0)) if is_periodic else []
            period, count = find_period(is_periodic, name, axis.values, velocity, dim)
            if period:
                log.note(f"The period in {name} is taken as {period:g}.")
            found.append(replace(axis.part(np.s_[:count]), period=period))
        return self._on(found)


def make_axes(
    places: Places, lines: tuple, lattice: Lattice, rows: range, columns: range, band: Band | None
) -> Axes:
    """`lines` are the x and y of `places`, which may lie between the nodes."""
    on_sphere, found, signs = places.geometry.is_geographic, [], []
    makers = (longitude_axis, latitude_axis) if on_sphere else (plain_axis, plain_axis)
    for axis, make, line, nodes, name in zip(
        (1, 0), makers, lines, (columns, rows), places.names, strict=True
    ):
        unbroken = np.unwrap(as_written(line), period=360) if make is longitude_axis else line
        first, count = lattice.neighbours(places.shift, axis)
        if count == 2:
            # Straight continuation gives a periodic axis its first or last node.
            padded = np.pad(unbroken.astype(float), REACH, "reflect", reflect_type="odd")
            line, first = midpoints(padded, 0).astype(np.result_type(line, np.float32)), first + 1
        made = make(line[nodes.start + first : nodes.stop + first], name)
        if band and name == places.names[1]:
            made = made.part(
                np.abs(made.values - np.clip(made.values, *band[:2])) < 0.1 * made.step
            )
        if len(made.values) < FEWEST_NODES:
            raise InputError(f"{name} has too few nodes: a spline needs {FEWEST_NODES}.")
        found.append(replace(made, indices=made.indices + nodes.start))
        # Axes of their own are the coordinates along which the components point.
        is_reversed = lattice.direction == GRID and places.x.ndim > 1 and unbroken[1] < unbroken[0]
        signs.append(-1 if is_reversed else 1)
    return Axes(lattice, places.geometry, found[0], found[1], places.names, tuple(signs), band)


def _extended(axis: Axis, rim: tuple[int, ...], limit: float) -> Axis:
    """The axis with those of the nodes `rim` whose magnitude stays below `limit`."""
    values, indices = (
        np.pad(a, 1, "reflect", reflect_type="odd") for a in (axis.values, axis.indices)
    )
    is_kept = np.ones(len(values), bool)
    is_kept[[0, -1]] = np.isin(indices[[0, -1]], rim) & (np.abs(values[[0, -1]]) < limit)
    return axis if axis.period else Axis(values[is_kept], indices[is_kept])
