"""Brings staggered components to common nodes, and applies the model's land masks."""

import functools
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from hyperlcs.options import GRID
from hyperlcs.read import land
from hyperlcs.read.families.form import Shift
from hyperlcs.read.lazy import block
from hyperlcs.read.nodes.stencils import REACH, extrapolated, midpoints
from hyperlcs.read.nodes.topology import Indices, Topology

_SHORTEST_WALL = 4  # nodes


@dataclass(frozen=True, eq=False)
class Stored:
    """An array's points: their number along j and i, their shift, and which of them are land."""

    shape: tuple[int, ...]
    shift: Shift
    is_land: np.ndarray | None = None
    values: xr.Variable | None = None  # of a component, on "time" and `dims`
    dims: tuple[str, ...] = ()

    def read(self, k: int, rows: slice, columns: slice) -> np.ndarray:
        assert self.values is not None
        return block(self.values, {"time": k, self.dims[0]: rows, self.dims[1]: columns})


@dataclass(frozen=True, eq=False)
class Lattice:
    """The grid's indices, without its positions. Node (j, i) lies at `shift` from centre (j, i)."""

    topology: Topology
    shift: Shift
    direction: str  # of u, as the option `components` says it
    u: Stored
    v: Stored
    masks: tuple[Stored, ...]  # of points other than u's and v's; land there is land at a node
    files: np.ndarray  # the name of each snapshot's
    markers: tuple[float, ...]  # values that stand for land or a missing vector
    all_is_real: bool  # whether to accept even values that look like such markers
    u_axis: int = 1  # along the grid, u follows i (1) or j (0)
    zero_is_land: bool = False  # in patches
    rim: tuple[tuple[int, ...], tuple[int, ...]] = ((), ())  # the rows and columns of `with_rim`
    is_former: bool = False  # whether to read as 0.2 did: no poles, no dams, and any zero as land
    is_blank: bool = False  # whether to read only the land, with zeros in the water and at dams

    @property
    def has_masks(self) -> bool:
        return any(points.is_land is not None for points in (self.u, self.v, *self.masks))

    @property
    def is_pointwise(self) -> bool:
        """Whether a node's velocity needs no neighbours, so that any may be read in any order."""
        return not self.is_staggered and all(mask.shift == self.shift for mask in self.masks)

    @property
    def is_staggered(self) -> bool:
        return self.u.shift != self.v.shift

    def span(self, points: Stored, axis: int) -> range:
        """The nodes along j (`axis` 0) or i (1) that lie on or between `points`."""
        first, count = self.neighbours(points.shift, axis)
        return range(-first, points.shape[axis] - first - count + 1)

    def neighbours(self, shift: Shift, axis: int) -> tuple[int, int]:
        """The index of the first point next to node 0, and whether there is one such or two."""
        offset = self.shift[1 - axis] - shift[1 - axis]
        return int(np.floor(offset)), 2 if offset % 1 else 1

    def velocity(self, k: int, rows: Indices, columns: Indices) -> np.ndarray:
        """Snapshot `k` at these nodes, as (2, nj, ni), in the stored directions and unit."""
        u, v, is_land = self._stored(k, rows, columns)
        # Interpolation would smear an undeclared fill value beyond recognition.
        nj, ni = is_land.shape
        velocity = np.array([u[:nj, :ni], v[:nj, :ni]])
        is_dry = self._dry(u, v, is_land)
        np.copyto(velocity, np.nan, where=is_land if self.is_staggered else is_dry)
        if not self.all_is_real:
            land.refuse_fill_values(velocity, self.files[k])
        if self.is_blank:
            u, v = np.zeros_like(u), np.zeros_like(v)
        if self.is_staggered:
            velocity = self._centred(u, v, is_dry, rows, columns)
            np.copyto(velocity, np.nan, where=np.isnan(velocity).any(axis=0))
        return velocity

    def with_rim(self, rows: range, columns: range) -> tuple["Lattice", range, range]:
        """These nodes, and one more line on each side where a C-grid's water ends at a wall.

        The land behind that wall lacks a face, or is not stored at all.
        """
        nodes, topology = [rows, columns], self.topology
        rim: tuple[list[int], list[int]] = [], []
        is_joined = (
            (topology.row_period, topology.row_period or topology.fold),
            [topology.period] * 2,
        )
        for axis, side in np.ndindex(2, 2):
            if is_joined[axis][side] or not self.is_staggered:
                continue
            strip = [rows, columns]
            first = strip[axis].stop - 1 if side else strip[axis].start - 1
            strip[axis] = range(first, first + 2)
            is_dry = self._dry(*self._stored(0, *strip))[REACH:-REACH, REACH:-REACH]
            is_wet = ~is_dry.take(1 - side, axis)
            if _is_wall(is_wet & is_dry.take(side, axis), is_wet):
                rim[axis].append(first + side)
                nodes[axis] = range(nodes[axis].start - (not side), nodes[axis].stop + side)
        return replace(self, rim=(tuple(rim[0]), tuple(rim[1]))), nodes[0], nodes[1]

    def _stored(self, k: int, rows: Indices, columns: Indices) -> tuple[np.ndarray, ...]:
        """u, v and the masks' land, on a C-grid with a margin of `REACH` nodes."""
        rows, columns = self._padded(rows, columns)
        u, v = (self._read(points, k, rows, columns) for points in (self.u, self.v))
        is_land = np.zeros((len(rows), len(columns)), bool)
        for mask in self.masks:
            is_land |= _touches(self._land(mask, rows, columns), is_land.shape)
        return u, v, is_land

    def _dry(self, u: np.ndarray, v: np.ndarray, is_land: np.ndarray) -> np.ndarray:
        """A C-grid's cell is water if any of its faces is open, so a narrow channel is kept."""

        def on_all_sides(closed_u: np.ndarray, closed_v: np.ndarray) -> np.ndarray:
            return ~(_touches(~closed_u, is_land.shape) | _touches(~closed_v, is_land.shape))

        no_u, no_v = np.isnan(u), np.isnan(v)
        is_dry = is_land | (on_all_sides(no_u, no_v) if self.is_staggered else no_u | no_v)
        if not (self.zero_is_land or 0 in self.markers):
            return is_dry
        is_still = on_all_sides(no_u | (u == 0), no_v | (v == 0))
        if self.zero_is_land and not self.is_former:  # an eddy's centre may lie on a node
            is_still &= ~land.is_alone(is_still & ~is_dry, is_dry)
        return is_dry | is_still

    def _padded(self, *nodes: Indices) -> list[Indices]:
        if not self.is_staggered:
            return list(nodes)
        return [range(each[0] - REACH, each[-1] + 1 + REACH) for each in nodes]

    def _around(self, shift: Shift, *nodes: Indices) -> list[np.ndarray]:
        """The rows and columns of the points that lie on these nodes, or on both sides of them."""
        found = []
        for axis, indices in enumerate(nodes):
            first, count = self.neighbours(shift, axis)
            found.append(first + np.append(indices, np.arange(1, count) + indices[-1]))
        return found

    def _read(self, points: Stored, k: int, rows: Indices, columns: Indices) -> np.ndarray:
        read, (j, i) = functools.partial(points.read, k), self._around(points.shift, rows, columns)
        sign = -1 if self.direction == GRID else 1
        values = self.topology.gather(read, points.shape, points.shift, j, i, sign)
        if points.is_land is not None:
            values[self._land(points, rows, columns)] = np.nan
        return land.without_markers(values, self.markers)

    def _land(self, points: Stored, rows: Indices, columns: Indices) -> np.ndarray:
        j, i = self._around(points.shift, rows, columns)
        if points.is_land is None:
            return np.zeros((len(j), len(i)), bool)
        return self.topology.gather_from(points.is_land, points.shift, j, i) == 1

    def _centred(
        self, u: np.ndarray, v: np.ndarray, is_land: np.ndarray, rows: Indices, columns: Indices
    ) -> np.ndarray:
        """The components of a C-grid at the centres, without the margin of `REACH` nodes."""
        parts = []
        for faces, points in ((u, self.u), (v, self.v)):
            is_wall = np.zeros(faces.shape, bool)
            if self.is_former:
                is_wall = self._land(points, *self._padded(rows, columns))
            if faces.shape[1] > is_land.shape[1]:
                parts.append(_between_faces(faces, is_wall, is_land))
            else:
                parts.append(_between_faces(faces.T, is_wall.T, is_land.T).T)
        velocity, is_land = np.array(parts), is_land[REACH:-REACH, REACH:-REACH]
        # Where the rim has an opening, its water lacks a face, and continues that within.
        for axis, nodes in enumerate((rows, columns)):
            for end, inward in ((0, 1), (-1, -1)):
                if nodes[end] in self.rim[axis]:
                    lines = np.moveaxis(velocity, 1 + axis, 0)[::inward]
                    lines[0] = np.where(is_land.take(end, axis), np.nan, extrapolated(lines[1:]))
        return velocity


def _touches(marked: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """The nodes that have a marked point on or next to them."""
    if marked.shape == shape:
        return marked
    nj, ni = shape
    return marked[:nj, :ni] | marked[-nj:, :ni] | marked[:nj, -ni:] | marked[-nj:, -ni:]


def _is_wall(is_closed: np.ndarray, is_wet: np.ndarray) -> bool:
    """A coast that merely crosses an open edge closes a node or two, and is not worth a rim."""
    in_a_row = np.convolve(is_closed, np.ones(_SHORTEST_WALL))
    return bool(in_a_row.max() == _SHORTEST_WALL or is_closed.sum() == is_wet.sum() > 0)


def _between_faces(faces: np.ndarray, is_wall: np.ndarray, is_land: np.ndarray) -> np.ndarray:
    """Values at the centres, from those on the faces between them along the last axis.

    Nothing flows through a wall, so a cell beside one takes the mean of zero and its other face.
    No other stencil includes a wall: the jump there would ring through the water beyond.
    A dam, which is a closed face between two wet cells, stays NaN and so makes both of them land.
    """
    inner = slice(REACH, -REACH)
    is_wall = (is_wall[:, 1:-1] | is_land[:, :-1] | is_land[:, 1:])[inner]
    faces = faces[inner, 1:-1]
    centres = midpoints(np.where(is_wall, np.nan, faces), axis=1)
    own = slice(REACH - 1, 1 - REACH)
    flow, is_wall = np.where(is_wall, 0, faces)[:, own], is_wall[:, own]
    is_still = (flow[:, :-1] == 0) & (flow[:, 1:] == 0)
    takes_mean = is_wall[:, :-1] | is_wall[:, 1:] | is_still
    np.add(flow[:, :-1], flow[:, 1:], out=centres, where=takes_mean)
    np.divide(centres, 2, out=centres, where=takes_mean)
    np.copyto(centres, np.nan, where=is_land[inner, inner])
    return centres
