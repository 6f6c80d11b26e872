"""Brings staggered components to common nodes, and applies the model's land masks."""

from dataclasses import dataclass, replace

import numpy as np

from hyperlcs.read import land
from hyperlcs.read.native.stencils import REACH, extrapolated, midpoints
from hyperlcs.read.native.topology import Shift, Topology
from hyperlcs.read.series import Component, Series

_SHORTEST_WALL = 4  # nodes


@dataclass(frozen=True, eq=False)
class Stored:
    """An array's points: their number along j and i, their shift, and which of them are land."""

    shape: tuple[int, ...]
    shift: Shift
    is_land: np.ndarray | None = None


@dataclass(frozen=True, eq=False)
class Lattice:
    """The grid's indices, without its positions. Node (j, i) lies at `shift` from centre (j, i)."""

    topology: Topology
    shift: Shift
    u: Stored
    v: Stored
    masks: tuple[Stored, ...]  # of points other than u's and v's; land there is land at a node
    along_grid: bool
    rim: tuple[tuple[int, ...], tuple[int, ...]] = ((), ())  # the rows and columns of `with_rim`
    dams: bool = True  # whether the cells on both sides of a closed face are land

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

    def velocity(self, series: Series, k: int, rows: range, columns: range) -> np.ndarray:
        """Snapshot `k` at these nodes, as (2, nj, ni), in the stored directions and unit."""
        u, v, is_land = self._stored(series, k, rows, columns)
        if self.is_staggered:
            velocity = self._centred(u, v, _dry(u, v, is_land, series), rows, columns)
            # Interpolation would smear an undeclared fill value beyond recognition.
            nj, ni = is_land.shape
            stored = np.array([u[:nj, :ni], v[:nj, :ni]])
            np.copyto(stored, np.nan, where=is_land)
        else:
            stored = velocity = np.where(is_land, np.nan, [u, v])
            land.blank(velocity, series.markers)
        if not series.all_is_real:
            land.refuse_fill_values(stored, series.v.label(k))
        return land.blank(velocity, ())

    def with_rim(
        self, series: Series, rows: range, columns: range
    ) -> tuple["Lattice", range, range]:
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
            is_dry = _dry(*self._stored(series, 0, *strip), series)[REACH:-REACH, REACH:-REACH]
            is_wet = ~is_dry.take(1 - side, axis)
            if _is_wall(is_wet & is_dry.take(side, axis), is_wet):
                rim[axis].append(first + side)
                nodes[axis] = range(nodes[axis].start - (not side), nodes[axis].stop + side)
        return replace(self, rim=(tuple(rim[0]), tuple(rim[1]))), nodes[0], nodes[1]

    def _stored(
        self, series: Series, k: int, rows: range, columns: range
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """u, v and the masks' land, on a C-grid with a margin of `REACH` nodes."""
        rows, columns = self._padded(rows, columns)
        u = self._read(series, series.u, self.u, k, rows, columns)
        v = self._read(series, series.v, self.v, k, rows, columns)
        is_land = np.zeros((len(rows), len(columns)), bool)
        for mask in self.masks:
            is_land |= _touches(self._land(mask, rows, columns), is_land.shape)
        return u, v, is_land

    def _padded(self, *nodes: range) -> list[range]:
        pad = REACH if self.is_staggered else 0
        return [range(r.start - pad, r.stop + pad) for r in nodes]

    def _around(self, shift: Shift, rows: range, columns: range) -> tuple[range, range]:
        """The points that lie on these nodes, or on both sides of them."""
        (j, nj), (i, ni) = self.neighbours(shift, 0), self.neighbours(shift, 1)
        return (
            range(rows.start + j, rows.stop + j + nj - 1),
            range(columns.start + i, columns.stop + i + ni - 1),
        )

    def _read(
        self,
        series: Series,
        component: Component,
        points: Stored,
        k: int,
        rows: range,
        columns: range,
    ) -> np.ndarray:
        layout = component.layouts[component.timeline.files[k]]

        def read(j: slice, i: slice) -> np.ndarray:
            block = layout.read(int(component.timeline.frames[k]), j, i)
            for marker in filter(None, series.markers):
                block = np.where(np.isclose(block, marker, rtol=1e-6, atol=0), np.nan, block)
            return block

        around = self._around(points.shift, rows, columns)
        sign = -1 if self.along_grid else 1
        values = self.topology.gather(read, points.shape, points.shift, *around, sign)
        gone = ~(np.abs(values) < land.HUGE) | self._land(points, rows, columns)
        values[gone] = np.nan
        return values

    def _land(self, points: Stored, rows: range, columns: range) -> np.ndarray:
        around = self._around(points.shift, rows, columns)
        if points.is_land is None:
            return np.zeros([len(indices) for indices in around], bool)
        return self.topology.gather_from(points.is_land, points.shift, *around) == 1

    def _centred(
        self, u: np.ndarray, v: np.ndarray, is_land: np.ndarray, rows: range, columns: range
    ) -> np.ndarray:
        """The components of a C-grid at the centres, without the margin of `REACH` nodes."""
        parts = []
        for faces, points in ((u, self.u), (v, self.v)):
            is_wall = self._land(points, *self._padded(rows, columns)) & (not self.dams)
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
    nj, ni = shape
    return marked[:nj, :ni] | marked[-nj:, :ni] | marked[:nj, -ni:] | marked[-nj:, -ni:]


def _is_wall(is_closed: np.ndarray, is_wet: np.ndarray) -> bool:
    """A coast that merely crosses an open edge closes a node or two, and is not worth a rim."""
    in_a_row = np.convolve(is_closed, np.ones(_SHORTEST_WALL))
    return bool(in_a_row.max() == _SHORTEST_WALL or is_closed.sum() == is_wet.sum() > 0)


def _dry(u: np.ndarray, v: np.ndarray, is_land: np.ndarray, series: Series) -> np.ndarray:
    """A C-grid's cell is water if any of its faces is open, so a channel one cell wide is kept."""
    u_open, v_open = (np.abs(f) > 0 if 0 in series.markers else ~np.isnan(f) for f in (u, v))
    return is_land | ~(_touches(u_open, is_land.shape) | _touches(v_open, is_land.shape))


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
