"""The velocity in a gap, from the valid vectors on a line through it: along x, y or time."""

from typing import NamedTuple

import numpy as np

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
    estimate = Estimate(np.full((len(offsets), 2), np.nan), np.full(len(offsets), np.inf))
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
