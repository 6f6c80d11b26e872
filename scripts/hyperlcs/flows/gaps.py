"""Fills rejected vectors and short outages as the snapshots are read, and leaves land and masks.

A filled value comes from the valid vectors on a line through the gap, along an axis or time, within
a few nodes and snapshots of it. So it does not depend on the order of reading, and only those few
snapshots are held in memory. Arrays are (y, x), with z before those in a volume.
"""

import functools
import hashlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
import scipy  # its parts load on first use, so that a command starts sooner

from hyperlcs.errors import Message
from hyperlcs.options import checked_limit
from hyperlcs.space.geometry import Periods

# What may be filled

SAMPLED_SNAPSHOTS = 12
_NEARLY_ALWAYS = 0.9  # of the snapshots; a mask may let a stray vector through
_NEGLIGIBLE_CHANCE = 1e-6  # that a node is rejected in every snapshot
_FEW_SNAPSHOTS, _LINGERING_CHANCE = 6, 1e-4  # the same, judged by how rejections persist
_LONGEST_CLUSTER = 8  # nodes; vectors that are rejected at random seldom form a longer chain
_GOLDEN_RATIO = (5**0.5 - 1) / 2


Mask = Literal["fixed", "moving"] | None


class Land(NamedTuple):
    nodes: np.ndarray
    may_lack_islands: bool
    """Whether small holes were missing throughout, in too few snapshots to be taken for land."""


def sampled_snapshots(count: int) -> list[int]:
    """Spread over the series, and unevenly, so that they keep step with no tide or wing beat."""
    if count <= SAMPLED_SNAPSHOTS:
        return list(range(count))
    parts = np.array_split(np.arange(count), SAMPLED_SNAPSHOTS)
    return [int(part[int(k * _GOLDEN_RATIO % 1 * len(part))]) for k, part in enumerate(parts)]


def find_land(snapshots: Iterable[np.ndarray], limit: int, is_masked: bool) -> Land:
    """The nodes that are missing in nearly all of these snapshots, each (y, x, 2).

    If a model's mask has been applied, even a small hole in a few snapshots is known to be land.
    """
    # A repeated snapshot is no further evidence, and an empty one is none at all.
    missing = {hashlib.sha256(s.tobytes()).digest(): np.isnan(s[..., 0]) for s in snapshots}
    evidence = [gone for gone in missing.values() if not gone.all()]
    if not evidence:
        return Land(np.zeros_like(next(iter(missing.values()))), False)
    share = np.mean(evidence, axis=0)
    land = share >= _NEARLY_ALWAYS
    if is_masked:
        return Land(land, False)
    rejected = 1.0 if land.all() or len(evidence) == 1 else share[~land].mean()
    is_chance = rejected ** len(evidence) >= _NEGLIGIBLE_CHANCE
    if not (is_chance or _rejections_linger([gone & ~land for gone in evidence], limit)):
        return Land(land, False)
    large = large_holes(land, limit, with_diagonals=True)
    return Land(large, bool((land & ~large).any()))


def _rejections_linger(missing: list[np.ndarray], limit: int) -> bool:
    """Whether small holes outlast a snapshot so often that some would outlast a short series.

    In PIV a patch without particles is rejected in several frames in a row.
    """
    if len(missing) > _FEW_SNAPSHOTS:
        return False
    small = np.array([gone & ~large_holes(gone, limit) for gone in missing])
    stays = (small[1:] & small[:-1]).sum() / max(small[:-1].sum(), 1)
    return bool(small.mean() * stays ** (len(small) - 1) > _LINGERING_CHANCE)


def large_holes(missing: np.ndarray, limit: int, with_diagonals: bool = False) -> np.ndarray:
    """The holes that are somewhere wider than `limit` every way, or are as long as a wall."""
    all_around = np.ones((3,) * missing.ndim, bool)
    labels, count = scipy.ndimage.label(missing, all_around if with_diagonals else None)
    is_large = np.zeros(count + 1, bool)
    is_wide = np.all([_in_long_run(missing, dim, limit) for dim in range(missing.ndim)], axis=0)
    is_large[labels[is_wide]] = True
    for places in np.nonzero(missing):
        low, high = np.full(count + 1, max(missing.shape)), np.zeros(count + 1, int)
        np.minimum.at(low, labels[missing], places)
        np.maximum.at(high, labels[missing], places)
        is_large |= high - low >= max(2 * limit, _LONGEST_CLUSTER)
    return is_large[labels]


def _in_long_run(missing: np.ndarray, dim: int, limit: int) -> np.ndarray:
    in_line = np.zeros((3,) * missing.ndim, bool)
    in_line[tuple(slice(None) if other == dim else 1 for other in range(missing.ndim))] = True
    runs, _ = scipy.ndimage.label(missing, in_line)
    return missing & (np.bincount(runs.ravel()) > limit)[runs]


def touching(holes: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Those of `holes` that overlap or adjoin `others`, each as a whole."""
    labels, _ = scipy.ndimage.label(holes)
    return holes & np.isin(labels, labels[scipy.ndimage.binary_dilation(others) & holes])


def moving_masks(large: Callable[[int], np.ndarray], k: int, count: int, limit: int) -> np.ndarray:
    """The large holes of snapshot `k` that can be followed for more than `limit` snapshots.

    An outage ends, but a body's mask only moves on. `large(k)` gives any of the `count` snapshots'
    large holes. One that is there throughout a short series is a mask too.
    """
    if not large(k).any():
        return large(k)
    lifetime = np.ones(large(k).shape, int)
    for direction in (-1, 1):
        for steps in range(1, limit + 1):
            far = k + direction * steps
            if not 0 <= far < count:
                break
            followed = large(far)
            for nearer in range(far - direction, k - direction, -direction):
                followed = touching(large(nearer), followed)
            if not followed.any():
                break
            lifetime += followed
    return large(k) & (lifetime >= min(limit + 1, count))


# The velocity in a gap

MOST_NODES = 6
"""Of one polynomial: a quintic through three nodes on each side, as between snapshots."""

_CONVERGENCE = 0.5  # terms that shrink by less may well do so by chance


class Estimate(NamedTuple):
    velocity: np.ndarray
    """(gap, 2); NaN where the line gives none."""
    error: np.ndarray
    """(gap,): the size of the polynomial's last terms."""


def along_lines(
    offsets: np.ndarray, values: np.ndarray, is_closed: np.ndarray, widest: int, deepest: int
) -> Estimate:
    """Estimate the middle node of each line.

    `offsets` (gap, node) are distances from that node, and `values` (gap, node, 2) are NaN where
    missing. No line passes a node that `is_closed`: land, a mask, or the end of the data. A gap may
    be `widest` nodes wide between valid ones, or `deepest` between a valid node and a closed one.
    """
    middle = offsets.shape[1] // 2
    is_valid = ~np.isnan(values[..., 0])
    rank = np.full(offsets.shape, np.inf)  # the order of use: nearest first, from alternate sides
    width, sides = np.ones(len(offsets), int), np.zeros(len(offsets), int)
    for turn, side in enumerate((np.s_[:, middle - 1 :: -1], np.s_[:, middle + 1 :])):
        is_open = ~np.logical_or.accumulate(is_closed[side], axis=1)
        is_usable = is_valid[side] & is_open
        seen = is_usable.cumsum(axis=1)
        rank[side] = np.where(is_usable, 2 * seen + turn, np.inf)
        width += (is_open & (seen == 0)).sum(axis=1)
        sides += is_usable.any(axis=1)
    is_narrow = width <= np.choose(sides, [0, deepest, widest])

    lines = np.flatnonzero(is_narrow)[:, None]
    nodes = np.argsort(rank[is_narrow], axis=1, kind="stable")[:, :MOST_NODES]
    places = np.where(np.isfinite(rank[lines, nodes]), offsets[lines, nodes], np.nan)
    estimate = Estimate(np.full(values[:, 0].shape, np.nan), np.full(len(offsets), np.inf))
    terms = _newton_terms(places, values[lines, nodes])
    estimate.velocity[is_narrow], estimate.error[is_narrow] = _summed(terms, sides[is_narrow])
    return estimate


def combined(*estimates: Estimate) -> np.ndarray:
    """The mean (gap, 2), in which the direction that the data resolve best counts most."""
    velocities = np.array([estimate.velocity for estimate in estimates])
    limits = np.finfo(float)
    errors = np.clip([estimate.error for estimate in estimates], limits.tiny, limits.max)
    weights = np.where(np.isnan(velocities[..., 0]), 0, (errors.min(axis=0) / errors) ** 2)
    with np.errstate(invalid="ignore"):  # a gap without any estimate stays NaN
        weights = weights / weights.sum(axis=0)
    return (weights[..., None] * np.nan_to_num(velocities)).sum(axis=0)


def _newton_terms(places: np.ndarray, values: np.ndarray) -> np.ndarray:
    """What each further node adds to the polynomial at 0, as (gap, node, 2); NaN past the last."""
    terms, factor = [values[:, 0]], np.ones((len(places), 1))
    for order in range(1, places.shape[1]):
        values = np.diff(values, axis=1) / (places[:, order:] - places[:, :-order])[..., None]
        factor = -factor * places[:, order - 1, None]
        terms.append(factor * values[:, 0])
    return np.stack(terms, axis=1)


def _summed(terms: np.ndarray, sides: np.ndarray) -> Estimate:
    """Sum the terms as far as the smallest two in a row. Those beyond would magnify noise.

    If the terms hardly shrink, the sum is the straight line between the gap's two sides, or
    the value on its only side.
    """
    sizes, lines = np.linalg.norm(terms, axis=2), np.arange(len(terms))
    pairs = sizes[:, :-1] + sizes[:, 1:]
    pairs[np.isnan(pairs) | (np.arange(pairs.shape[1]) < sides[:, None])] = np.inf
    best = pairs.argmin(axis=1)
    first = np.minimum(sides, pairs.shape[1] - 1)
    converges = pairs[lines, best] < _CONVERGENCE * pairs[lines, first]
    best = np.where(converges, best, np.minimum(best, first))
    last = np.where(best > sides, best + 1, sides - 1)
    # A line too short for such a pair is judged by the change between its first two nodes.
    error = np.where(best > 0, pairs[lines, best], np.nan_to_num(sizes[:, 1], nan=np.inf))
    return Estimate(terms.cumsum(axis=1)[lines, last], error)


# Snapshots that are filled as they are read


_GAPS_AT_ONCE = 2**14

Read = Callable[[int], tuple[np.ndarray, ...]]
_Nodes = tuple[np.ndarray, ...]  # rows and columns


def as_vectors(snapshot: tuple[np.ndarray, ...]) -> np.ndarray:
    """A new array (y, x, component), in which all components are NaN where any is missing."""
    velocity = np.stack(snapshot, axis=-1, dtype=float)
    velocity[~np.isfinite(velocity).all(axis=-1)] = np.nan
    return velocity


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
        axes: Sequence[np.ndarray],
        periods: Periods,
        limit: int,
        mask: Mask = None,
    ) -> None:
        self._arguments, self._mask = (read, times, axes, periods, limit), mask
        self._read, self._times, self.limit = read, np.asarray(times, float), limit
        self._reach = min(limit, max(len(times), *map(len, axes))) + MOST_NODES // 2
        # A periodic axis is continued past its ends, so that a gap on the seam is like any other.
        self._indices, self._axes, self._inside = zip(
            *map(self._continued, axes[::-1], periods[::-1]), strict=True
        )
        held = functools.lru_cache(maxsize=2 * self._reach + 2)
        self._measured, self._large = held(self._read_measured), held(self._find_large)
        self._counts = np.full((len(times), 4), -1)

    def __reduce__(self) -> tuple:
        return type(self), (*self._arguments, self._mask)

    def __call__(self, k: int) -> tuple[np.ndarray, ...]:
        velocity = self._measured(k).copy()
        missing = np.isnan(velocity[..., 0])
        is_dry = self._mask == "moving" and not missing.all()
        land = missing if is_dry else missing & self.land.nodes
        if (missing & ~land).any():
            self._fill(k, velocity, self._masks(k, missing & ~land) | land)
        velocity, missing, land = (a[self._inside] for a in (velocity, missing, land))
        left = np.isnan(velocity[..., 0])
        self._counts[k] = [part.sum() for part in (~missing, missing & ~left, left & ~land, land)]
        return tuple(np.moveaxis(velocity, -1, 0))

    @functools.cached_property
    def land(self) -> Land:
        sample = sampled_snapshots(len(self._times))
        return find_land(map(self._measured, sample), self.limit, self._mask is not None)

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
        trial, count = FilledSnapshots(*self._arguments, self._mask), len(self._times)
        trial.land = self.land
        is_short = count <= SAMPLED_SNAPSHOTS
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
        return as_vectors(self._read(k))[np.ix_(*self._indices)]

    def _missing(self, k: int) -> np.ndarray:
        return np.isnan(self._measured(k)[..., 0])

    def _find_large(self, k: int) -> np.ndarray:
        return large_holes(self._missing(k) & ~self.land.nodes, self.limit)

    def _masks(self, k: int, holes: np.ndarray) -> np.ndarray:
        """Those of snapshot `k`'s holes that are a moving body, or a shore that has fallen dry."""
        if self._missing(k).all():
            return np.zeros_like(holes)
        masks = moving_masks(self._large, k, len(self._times), self.limit)
        if not self.land.nodes.any():
            return masks
        duration = holes.astype(int)
        for others in (range(k - 1, -1, -1), range(k + 1, len(self._times))):
            still = holes
            for missing in map(self._missing, others[: self.limit]):
                still = still & missing
                if not missing.all():  # an outage says nothing of the shore
                    duration += still
        return masks | touching(duration > self.limit, self.land.nodes)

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
            at = tuple(line if dim == dimension else own[:, None] for dim, own in enumerate(nodes))
            offsets, is_closed = axis[line] - axis[nodes[dimension], None], is_beyond | masks[at]
            estimates.append(along_lines(offsets, velocity[at], is_closed, self.limit, deepest))
        return estimates


def _in_parts(chosen: np.ndarray) -> list[_Nodes]:
    nodes = np.nonzero(chosen)
    starts = range(0, len(nodes[0]), _GAPS_AT_ONCE)
    return [tuple(own[start : start + _GAPS_AT_ONCE] for own in nodes) for start in starts]


def fill_gaps(
    read: Read,
    times: np.ndarray,
    axes: Sequence[np.ndarray],
    periods: Periods,
    limit: bool | int,
    mask: Mask = None,
) -> Read:
    """`read`, with its gaps filled. Nothing is read until a snapshot is asked for.

    A missing vector is filled if its gap is at most `limit` wide along an axis or time. Land,
    missing in nearly all of twelve snapshots, is left, and so is a larger hole that lasts longer.

    Parameters
    ----------
    read : callable
        `read(k)` gives (u, v) of snapshot k, each (y, x), with NaN where they are missing.
    times, axes : ndarray, and one for each axis
        They ascend, and x comes first. The axes of a curvilinear grid are its indices.
    periods : tuple of float or None
        Of those axes.
    limit : bool or int
        In nodes or snapshots. True means `DEFAULT_LIMIT`.
    mask : {"fixed", "moving"}, optional
        Whether a model's mask has marked the land. If it moves, only empty snapshots are gaps.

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
    return FilledSnapshots(read, times, axes, periods, widest, mask) if widest else read
