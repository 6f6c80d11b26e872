"""Fills rejected vectors and short outages, as the snapshots are read.

A filled value rests on the measured vectors within a few nodes and snapshots of it. So it does not
depend on the order of reading, and only those few snapshots are held in memory.
"""

import functools
import numbers
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from hyperlcs.errors import InputError, Message, Option
from hyperlcs.flows import gap_masks
from hyperlcs.flows.gap_values import MOST_NODES, Estimate, along_lines, combined
from hyperlcs.flows.geometry import Periods

DEFAULT_LIMIT = 4
"""The widest gap that `fill_gaps=True` fills, in nodes or snapshots."""

_GAPS_AT_ONCE = 2**14

Read = Callable[[int], tuple[np.ndarray, np.ndarray]]
_Nodes = tuple[np.ndarray, ...]  # rows and columns


def checked_limit(fill_gaps: Any) -> int:
    """The widest gap that this value of the option allows; 0 if it is False."""
    if isinstance(fill_gaps, bool | np.bool_):
        return DEFAULT_LIMIT if fill_gaps else 0
    if not isinstance(fill_gaps, numbers.Integral) or int(fill_gaps) < 1:
        raise InputError(
            Option("fill_gaps"),
            " takes the widest gap to fill, as a whole number of nodes or snapshots from 1 up, "
            f"not {fill_gaps!r}. ",
            Option("fill_gaps", True),
            f" means {DEFAULT_LIMIT}.",
        )
    return int(fill_gaps)


@dataclass(frozen=True, kw_only=True)
class GapReport:
    """Counts of vectors, summed over the snapshots that a flow has used so far."""

    snapshots: int
    measured: int
    filled: int
    left: int
    """Still missing: in a gap that is too wide, or under a mask that moves."""
    land: int
    """Missing throughout the series, or nearly, and so taken for land or a fixed mask."""
    limit: int
    may_lack_islands: bool
    """Whether there were too few snapshots to tell a small island from rejected vectors."""

    def note(self, where: str = "") -> Message:
        """The counts in words. `where` names the snapshots."""
        if not self.snapshots:
            return Message("No snapshot has been used yet, so nothing has been filled.")
        where = where or f"the {self.snapshots} snapshot{'s' * (self.snapshots > 1)} used"
        share = 100 * self.filled / max(self.measured + self.filled + self.left, 1)
        text = (
            f"Filled {self.filled:,} vectors ({share:.3g}%) in {where}, in gaps of up to "
            f"{self.limit} nodes or snapshots. Left {self.left:,} in wider gaps or moving masks, "
            f"and {self.land:,} that are missing throughout, as land or a mask."
        )
        return Message(text, f" {ISLANDS_NOTE}" if self.may_lack_islands else "")

    def __str__(self) -> str:
        return str(self.note())


ISLANDS_NOTE = "With so few snapshots, a small island looks like rejected vectors and is filled."


class FilledSnapshots:
    """A reader of snapshots, round one whose snapshots have gaps. See `fill_gaps`."""

    def __init__(
        self,
        read: Read,
        times: np.ndarray,
        x: np.ndarray,
        y: np.ndarray,
        periods: Periods,
        limit: int,
        is_masked: bool = False,
    ) -> None:
        self._arguments, self._is_masked = (read, times, x, y, periods, limit, is_masked), is_masked
        self._read, self._times, self.limit = read, np.asarray(times, float), limit
        self._reach = min(limit, max(len(times), len(x), len(y))) + MOST_NODES // 2
        # A periodic axis is continued past its ends, so that a gap on the seam is like any other.
        self._indices, self._axes, self._inside = zip(
            *map(self._continued, (y, x), periods[::-1]), strict=True
        )
        held = functools.lru_cache(maxsize=2 * self._reach + 2)
        self._measured, self._large = held(self._read_measured), held(self._find_large)
        self._counts = np.full((len(times), 4), -1)

    def __reduce__(self) -> tuple:
        return type(self), self._arguments

    def __call__(self, k: int) -> tuple[np.ndarray, np.ndarray]:
        velocity = self._measured(k).copy()
        missing = np.isnan(velocity[..., 0])
        land = missing & self.land.nodes
        if (missing & ~land).any():
            self._fill(k, velocity, self._masks(k, missing & ~land) | land)
        velocity, missing, land = (a[self._inside] for a in (velocity, missing, land))
        left = np.isnan(velocity[..., 0])
        self._counts[k] = [part.sum() for part in (~missing, missing & ~left, left & ~land, land)]
        return velocity[..., 0], velocity[..., 1]

    @functools.cached_property
    def land(self) -> gap_masks.Land:
        sample = gap_masks.sampled_snapshots(len(self._times))
        return gap_masks.find_land(map(self._measured, sample), self.limit, self._is_masked)

    def report(self) -> GapReport:
        """How much was filled and left, in the snapshots asked for so far."""
        counts = self._counts[self._counts[:, 0] >= 0]
        measured, filled, left, land = counts.sum(axis=0).tolist()
        return GapReport(
            snapshots=len(counts),
            measured=measured,
            filled=filled,
            left=left,
            land=land,
            limit=self.limit,
            may_lack_islands=bool(len(counts)) and self.land.may_lack_islands,
        )

    def opening_note(self) -> Message:
        """The report on all of a short series, or on the first snapshot of a long one."""
        trial, count = FilledSnapshots(*self._arguments), len(self._times)
        trial.land = self.land
        is_short = count <= gap_masks.SAMPLED_SNAPSHOTS
        for k in range(count if is_short else 1):
            trial(k)
        if is_short:
            return trial.report().note("the data")
        later = " After a run, flow.gaps has the counts for all the snapshots that it used."
        return Message(trial.report().note(f"the first of {count} snapshots"), later)

    def _continued(self, axis: np.ndarray, period: float | None) -> tuple:
        """Indices into `axis`, their coordinates, and the slice of them that is `axis` itself."""
        margin = 0 if period is None else min(3 * self._reach, len(axis))
        turns, indices = np.divmod(np.arange(-margin, len(axis) + margin), len(axis))
        return indices, axis[indices] + turns * (period or 0.0), slice(margin, margin + len(axis))

    def _read_measured(self, k: int) -> np.ndarray:
        velocity = np.stack(self._read(k), axis=-1, dtype=float)[np.ix_(*self._indices)]
        velocity[~np.isfinite(velocity).all(axis=-1)] = np.nan
        return velocity

    def _missing(self, k: int) -> np.ndarray:
        return np.isnan(self._measured(k)[..., 0])

    def _find_large(self, k: int) -> np.ndarray:
        return gap_masks.large_holes(self._missing(k) & ~self.land.nodes, self.limit)

    def _masks(self, k: int, holes: np.ndarray) -> np.ndarray:
        """Those of snapshot `k`'s holes that are a moving body, or a shore that has fallen dry."""
        if self._missing(k).all():
            return np.zeros_like(holes)
        masks = gap_masks.moving_masks(self._large, k, len(self._times), self.limit)
        if not self.land.nodes.any():
            return masks
        duration = holes.astype(int)
        for others in (range(k - 1, -1, -1), range(k + 1, len(self._times))):
            still = holes
            for missing in map(self._missing, others[: self.limit]):
                still = still & missing
                if not missing.all():  # an outage says nothing of the shore
                    duration += still
        return masks | gap_masks.touching(duration > self.limit, self.land.nodes)

    def _fill(self, k: int, velocity: np.ndarray, masks: np.ndarray) -> None:
        measured = self._measured(k)
        bridged = measured.copy()
        for nodes in _in_parts(np.isnan(measured[..., 0]) & ~masks):
            in_time = self._in_time(k, nodes)
            bridged[nodes] = in_time.velocity
            velocity[nodes] = combined(in_time, *self._in_space(measured, masks, nodes))
        # A vector that was rejected just before or after an outage leaves a small hole in it.
        for nodes in _in_parts(np.isnan(velocity[..., 0]) & ~masks):
            velocity[nodes] = combined(*self._in_space(bridged, masks, nodes))

    def _line(self, middle: Any, count: int) -> tuple[np.ndarray, np.ndarray]:
        """The indices within reach of `middle` on an axis, and which lie beyond its ends."""
        reach = min(self._reach, count)
        line = np.add.outer(middle, np.arange(-reach, reach + 1))
        return line.clip(0, count - 1), (line < 0) | (line >= count)

    def _in_time(self, k: int, nodes: _Nodes) -> Estimate:
        line, is_beyond = self._line(k, len(self._times))
        values = np.stack([self._measured(other)[nodes] for other in line.tolist()], axis=1)
        offsets = np.broadcast_to(self._times[line] - self._times[k], values.shape[:2])
        is_closed = np.broadcast_to(is_beyond, offsets.shape)
        return along_lines(offsets, values, is_closed, self.limit, deepest=0)

    def _in_space(self, velocity: np.ndarray, masks: np.ndarray, nodes: _Nodes) -> list[Estimate]:
        # Beside an edge, a value lies no further from the data than the middle of the widest gap.
        deepest, estimates = (self.limit + 1) // 2, []
        for dimension, axis in enumerate(self._axes):
            line, is_beyond = self._line(nodes[dimension], len(axis))
            at = (nodes[0][:, None], line) if dimension else (line, nodes[1][:, None])
            offsets, is_closed = axis[line] - axis[nodes[dimension], None], is_beyond | masks[at]
            estimates.append(along_lines(offsets, velocity[at], is_closed, self.limit, deepest))
        return estimates


def _in_parts(chosen: np.ndarray) -> list[_Nodes]:
    rows, columns = np.nonzero(chosen)
    parts = (slice(start, start + _GAPS_AT_ONCE) for start in range(0, len(rows), _GAPS_AT_ONCE))
    return [(rows[part], columns[part]) for part in parts]


def fill_gaps(
    read: Read,
    times: np.ndarray,
    x: np.ndarray,
    y: np.ndarray,
    periods: Periods,
    limit: bool | int,
    is_masked: bool = False,
) -> Read:
    """`read`, with its gaps filled. Nothing is read until a snapshot is asked for.

    A missing vector is filled if its gap is at most `limit` wide along x, y or time. Land, which is
    missing in nearly all of twelve snapshots, is left, and so is a larger hole that lasts longer.

    Parameters
    ----------
    read : callable
        `read(k)` gives (u, v) of snapshot k, each (y, x), with NaN where they are missing.
    times, x, y : ndarray
        The ascending axes. Those of a curvilinear grid are its indices.
    periods : pair of float or None
        Of x and y.
    limit : bool or int
        In nodes or snapshots. True means `DEFAULT_LIMIT`.
    is_masked : bool
        Whether a model's mask has marked the land.

    Returns
    -------
    FilledSnapshots
        Or `read` itself, if `limit` is False.

    Raises
    ------
    InputError
        If `limit` is neither a bool nor a positive whole number.
    """
    widest = checked_limit(limit)
    return FilledSnapshots(read, times, x, y, periods, widest, is_masked) if widest else read
