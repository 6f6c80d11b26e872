"""Order tracers along a Hilbert curve, so that each block reads one small patch of the data."""

import functools
import math
from typing import NamedTuple

import numpy as np

from hyperlcs.kernels.jit import entry_point
from hyperlcs.kernels.state import MOVING
from hyperlcs.runtime.threads import run_each, thread_count

BINS = 128
_SMALLEST_SHARE = 2**15


@functools.cache
def hilbert_ranks() -> np.ndarray:
    """(BINS, BINS): the place of each bin along the curve."""
    ranks = np.zeros((1, 1), np.uint16)
    while len(ranks) < BINS:
        n = ranks.size
        ranks = np.block([[ranks.T, ranks[::-1, ::-1].T + 3 * n], [ranks + n, ranks + 2 * n]])
    return np.ascontiguousarray(ranks)


class Share(NamedTuple):
    """One thread's part of a counting sort."""

    first: int
    """The index of its first cluster."""
    keys: np.ndarray
    counts: np.ndarray
    """The number of its moving clusters in each bin; later, the place for the next of them."""


@entry_point
def rank_tracers(
    values: np.ndarray,
    cluster: int,
    fates: np.ndarray,
    tiling: np.ndarray,
    ranks: np.ndarray,
    share: Share,
) -> None:
    """Fill the share's keys and counts; `tiling` holds a corner and the bins per unit."""
    for i in range(len(share.keys)):
        c = share.first + i
        column = (values[c * cluster, 0] - tiling[0]) * tiling[2]
        row = (values[c * cluster, 1] - tiling[1]) * tiling[3]
        key = ranks[0, 0]
        if abs(column) + abs(row) < 1e15:
            key = ranks[math.floor(row) & (BINS - 1), math.floor(column) & (BINS - 1)]
        share.keys[i] = key
        share.counts[key] += fates[c] == MOVING


@entry_point
def counts_to_places(counts: np.ndarray) -> int:
    """Replace the counts (share, bin) by their running sum, bin by bin, and return the total."""
    total = 0
    for key in range(BINS * BINS):
        for share in range(len(counts)):
            counts[share, key], total = total, total + counts[share, key]
    return total


@entry_point
def place_living(fates: np.ndarray, order: np.ndarray, share: Share) -> None:
    for i in range(len(share.keys)):
        if fates[share.first + i] == MOVING:
            order[share.counts[share.keys[i]]] = share.first + i
            share.counts[share.keys[i]] += 1


def living_by_place(
    values: np.ndarray, cluster: int, fates: np.ndarray, tiling: np.ndarray
) -> np.ndarray:
    """The indices of the clusters that still move, in the order of the Hilbert curve."""
    size = max(-(-len(fates) // thread_count()), _SMALLEST_SHARE)
    firsts, keys = range(0, len(fates), size), np.empty(len(fates), np.uint16)
    counts = np.zeros((len(firsts), BINS * BINS), np.uint32)
    shares = [Share(at, keys[at : at + size], own) for at, own in zip(firsts, counts, strict=True)]
    run_each(
        functools.partial(rank_tracers, values, cluster, fates, tiling, hilbert_ranks()), shares
    )
    order = np.empty(counts_to_places(counts), np.int64)
    run_each(functools.partial(place_living, fates, order), shares)
    return order
