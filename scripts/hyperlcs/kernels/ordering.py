"""Order tracers along a Hilbert curve, so that each block reads one small patch of the data."""

import functools
import math

import numpy as np

from hyperlcs.kernels.jit import entry_point

BINS = 128


@functools.cache
def hilbert_ranks() -> np.ndarray:
    """(BINS, BINS): the place of each bin along the curve."""
    ranks = np.zeros((1, 1), np.uint16)
    while len(ranks) < BINS:
        n = ranks.size
        ranks = np.block([[ranks.T, ranks[::-1, ::-1].T + 3 * n], [ranks + n, ranks + 2 * n]])
    return np.ascontiguousarray(ranks)


@entry_point
def rank_tracers(
    values: np.ndarray, cluster: int, tiling: np.ndarray, ranks: np.ndarray, keys: np.ndarray
) -> None:
    """Fill `keys` with each cluster's rank; `tiling` holds a corner and the bins per unit."""
    for c in range(len(keys)):
        column = (values[c * cluster, 0] - tiling[0]) * tiling[2]
        row = (values[c * cluster, 1] - tiling[1]) * tiling[3]
        if abs(column) + abs(row) < 1e15:
            keys[c] = ranks[math.floor(row) & (BINS - 1), math.floor(column) & (BINS - 1)]
        else:
            keys[c] = 0


@entry_point
def sort_living(keys: np.ndarray, fates: np.ndarray) -> np.ndarray:
    """The indices of the clusters that still move, by key (a counting sort)."""
    starts = np.zeros(BINS * BINS + 1, np.uint32)
    for c in range(len(keys)):
        starts[keys[c] + 1] += fates[c] == 0
    for key in range(BINS * BINS):
        starts[key + 1] += starts[key]
    order = np.empty(starts[-1], np.int64)
    for c in range(len(keys)):
        if fates[c] == 0:
            order[starts[keys[c]]] = c
            starts[keys[c]] += 1
    return order
