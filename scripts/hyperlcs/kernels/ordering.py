"""Order tracers along a Hilbert curve, so that each block reads one small patch of the data."""

import functools
import math
from typing import NamedTuple

import numpy as np

from hyperlcs.kernels.jit import entry_point
from hyperlcs.kernels.state import MOVING
from hyperlcs.runtime.threads import run_each, thread_count

BINS = {2: 128, 3: 32}
"""Along each axis, by the dimension."""
_SMALLEST_SHARE = 2**15


@functools.cache
def hilbert_ranks(dimensions: int) -> np.ndarray:
    """The place of each bin along the curve, as (y, x) or (z, y, x).

    The algorithm is that of J. Skilling, AIP Conf. Proc. 707, 381 (2004).
    """
    shape = (BINS[dimensions],) * dimensions
    places, bits = np.indices(shape).reshape(dimensions, -1), range(shape[0].bit_length() - 1)
    for bit in reversed(bits):  # each bit mirrors or exchanges the lower ones
        for axis in places:
            is_set, lower = axis >> bit & 1, (1 << bit) - 1
            exchanged = (places[0] ^ axis) & lower * (1 - is_set)
            places[0] ^= lower * is_set | exchanged
            axis ^= exchanged
    digits = np.bitwise_xor.accumulate([axis >> bit & 1 for bit in bits[::-1] for axis in places])
    return (2 ** np.arange(len(digits))[::-1] @ digits).astype(np.uint16).reshape(shape)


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
    d, bins = ranks.ndim, len(ranks)
    for i in range(len(share.keys)):
        c, index = share.first + i, 0
        for axis in range(d - 1, -1, -1):
            place = (values[c * cluster, axis] - tiling[axis]) * tiling[d + axis]
            index = index * bins + (math.floor(place) & (bins - 1) if abs(place) < 1e15 else 0)
        key = share.keys[i] = ranks.flat[np.uint64(index)]
        share.counts[key] += fates[c] == MOVING


@entry_point
def counts_to_places(counts: np.ndarray) -> int:
    """Replace the counts (share, bin) by their running sum, bin by bin, and return the total."""
    total = 0
    for key in range(counts.shape[1]):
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
    ranks = hilbert_ranks(len(tiling) // 2)
    counts = np.zeros((len(firsts), ranks.size), np.uint32)
    shares = [Share(at, keys[at : at + size], own) for at, own in zip(firsts, counts, strict=True)]
    run_each(functools.partial(rank_tracers, values, cluster, fates, tiling, ranks), shares)
    order = np.empty(counts_to_places(counts), np.int64)
    run_each(functools.partial(place_living, fates, order), shares)
    return order
