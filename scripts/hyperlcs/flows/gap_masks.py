"""Tells land and masks from the missing vectors that may be filled. All arrays are (y, x)."""

import hashlib
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
import scipy  # its parts load on first use, so that a command starts sooner

SAMPLED_SNAPSHOTS = 12
_NEARLY_ALWAYS = 0.9  # of the snapshots; a mask may let a stray vector through
_NEGLIGIBLE_CHANCE = 1e-6  # that a node is rejected in every snapshot
_FEW_SNAPSHOTS, _LINGERING_CHANCE = 6, 1e-4  # the same, judged by how rejections persist
_LONGEST_CLUSTER = 8  # nodes; vectors that are rejected at random seldom form a longer chain
_WITH_DIAGONALS = np.ones((3, 3), bool)
_GOLDEN_RATIO = (5**0.5 - 1) / 2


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
    rejected = 1.0 if land.all() or len(evidence) == 1 else share[~land].mean()
    is_chance = rejected ** len(evidence) >= _NEGLIGIBLE_CHANCE
    if is_masked or not (
        is_chance or _rejections_linger([gone & ~land for gone in evidence], limit)
    ):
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
    """The holes that are somewhere wider than `limit` both ways, or are as long as a wall."""
    labels, count = scipy.ndimage.label(missing, _WITH_DIAGONALS if with_diagonals else None)
    is_large = np.zeros(count + 1, bool)
    is_large[labels[_in_long_run(missing, limit) & _in_long_run(missing.T, limit).T]] = True
    for places in np.nonzero(missing):
        low, high = np.full(count + 1, max(missing.shape)), np.zeros(count + 1, int)
        np.minimum.at(low, labels[missing], places)
        np.maximum.at(high, labels[missing], places)
        is_large |= high - low >= max(2 * limit, _LONGEST_CLUSTER)
    return is_large[labels]


def _in_long_run(missing: np.ndarray, limit: int) -> np.ndarray:
    runs, _ = scipy.ndimage.label(missing, [[0, 0, 0], [1, 1, 1], [0, 0, 0]])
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
