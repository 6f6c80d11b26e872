"""The mean magnitude of a function on (-1, 1), from its values at Gauss's nodes; compiled."""

import numpy as np
from numpy.polynomial import legendre

from hyperlcs.caching import cached_njit

_ORDER = 8
NODES, _ = legendre.leggauss(_ORDER)
TO_SERIES = np.linalg.inv(legendre.legvander(NODES, _ORDER - 1))
"""Turns the values at the nodes into the terms of a Legendre series."""

_PIECES = 16  # in each of which a change of sign is sought
_EDGES = np.linspace(-1, 1, _PIECES + 1)
_AT_EDGES = np.ascontiguousarray(legendre.legvander(_EDGES, _ORDER - 1))
_PRIMITIVES = legendre.legvander(_EDGES, _ORDER) @ legendre.legint(np.eye(_ORDER))
_OVER_PIECES = np.diff(_PRIMITIVES, axis=0)

_inner = cached_njit(error_model="numpy", forceinline=True, _nrt=False)


@_inner
def _row_times(matrix: np.ndarray, row: int, vector: np.ndarray) -> float:
    total = 0.0
    for k in range(_ORDER):
        total += matrix[row, k] * vector[k]
    return total


@_inner
def _mean_across_zeros(series: np.ndarray) -> float:
    """|p| has a kink wherever p changes sign, which would spoil Gauss's rule."""
    total, left = 0.0, _row_times(_AT_EDGES, 0, series)
    for piece in range(_PIECES):
        right = _row_times(_AT_EDGES, piece + 1, series)
        total += abs(_row_times(_OVER_PIECES, piece, series))
        # The smaller of the two triangles beside a zero was subtracted, and must be added.
        if left * right < 0:
            total += 2 / _PIECES * min(abs(left), abs(right)) ** 2 / abs(left - right)
        left = right
    return total / 2


@cached_njit(nogil=True, error_model="numpy")
def measure_deviations(
    values: np.ndarray, mean: np.ndarray, first: int, averages: np.ndarray, tails: np.ndarray
) -> None:
    """For the columns of `values` from `first` on, fill in the mean of |value - mean|.

    A *tail* is the size of the series' last two terms. Two, since every other one vanishes for a
    function that is even or odd.
    """
    deviation, series = np.empty(_ORDER), np.empty(_ORDER)
    for i in range(len(averages)):
        for k in range(_ORDER):
            deviation[k] = values[k, first + i] - mean[k]
        swing = 0.0
        for k in range(_ORDER):
            series[k] = _row_times(TO_SERIES, k, deviation)
            swing += abs(series[k]) if k else 0.0
        averages[i] = _mean_across_zeros(series) if abs(series[0]) < swing else abs(series[0])
        tails[i] = abs(series[_ORDER - 2]) + abs(series[_ORDER - 1])
