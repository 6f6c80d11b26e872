"""A triplet is a tracer and two neighbours. Its *arms* lead from the tracer to each of them.

A triplet's *shape* is the Gram matrix of its arms a and b, as (a·a, b·b, a·b). The arms are chords
in the space of `Geometry.embed`, so a shape needs no frame, and is regular at a pole.
"""

import numpy as np

from hyperlcs.deformation.svd import inverse
from hyperlcs.flows.base import Flow
from hyperlcs.flows.geometry import EARTH_RADIUS_KM, Geometry

_RESCALINGS = 4
_LENGTH_ERROR = 0.01  # of an arm; more is left only where a parallel is too short to hold it


def place(
    flow: Flow, t: float, centres: np.ndarray, separation: float, walls: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The triplets (n, 3, 2) at `centres` (n, 2), and which are afloat but lack a neighbour.

    Neighbours lie towards greater x and y. One that would be on land, beyond the data or behind a
    wall goes to the opposite side.
    """
    triplets = np.repeat(centres[:, None], 3, axis=1)
    afloat = np.flatnonzero(np.isfinite(flow.sample(t, centres)[:, 0]))
    is_alone = np.zeros(len(centres), bool)
    with np.errstate(divide="ignore", invalid="ignore"):
        offsets = separation * inverse(flow.geometry.frame(centres))
    for arm in range(2):
        lacking = afloat
        for side in (1, -1):
            offset = side * offsets[lacking, :, arm]
            points = _at_distance(flow.geometry, centres[lacking], offset, separation)
            fits = np.asarray(((points >= walls[:, 0]) & (points <= walls[:, 1])).all(axis=1))
            fits[fits] = np.isfinite(flow.sample(t, points[fits])[:, 0])
            triplets[lacking[fits], 1 + arm] = points[fits]
            lacking = lacking[~fits]
        is_alone[lacking] = True
    return triplets, is_alone


def _at_distance(
    geometry: Geometry, centres: np.ndarray, offsets: np.ndarray, distance: float
) -> np.ndarray:
    """The points at a true `distance` along `offsets`, or NaN where there is none."""
    if not geometry.is_on_earth:
        return centres + offsets
    origins, chord = geometry.embed(centres), geometry.chord(distance)

    def excess(offsets: np.ndarray) -> np.ndarray:
        arms = geometry.embed(centres + offsets) - origins
        return np.linalg.norm(arms, axis=1, keepdims=True) / chord

    with np.errstate(divide="ignore", invalid="ignore"):
        for _ in range(_RESCALINGS):
            offsets = offsets / excess(offsets)
        points = np.where(np.abs(excess(offsets) - 1) < _LENGTH_ERROR, centres + offsets, np.nan)
    if geometry.is_geographic:
        points[(np.abs(points[:, 1]) > 90) | (np.abs(offsets[:, 0]) > 90)] = np.nan
    return points


def shapes(geometry: Geometry, triplets: np.ndarray) -> np.ndarray:
    """The shapes (..., 3) of `triplets` (..., 3, 2)."""
    points = geometry.embed(triplets)
    result = np.zeros((*triplets.shape[:-2], 3))
    with np.errstate(over="ignore", invalid="ignore"):  # long after a triplet has separated
        for axis in range(points.shape[-1]):
            a, b = (points[..., member, axis] - points[..., 0, axis] for member in (1, 2))
            result[..., 0] += a * a
            result[..., 1] += b * b
            result[..., 2] += a * b
    return result


def largest_stretching(geometry: Geometry, before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """σ₂ of the linear map that takes triplets from the shapes `before` (n, 3) to `after`."""
    if geometry.is_on_earth:
        before, after = _along_the_surface(before), _along_the_surface(after)
    (aa0, bb0, ab0), (aa, bb, ab) = before.T, after.T
    # Gram-Schmidt on the first arms gives the Cauchy-Green tensor in an orthonormal frame.
    slant = ab0 / aa0
    height_squared = bb0 - slant * ab0
    c11 = aa / aa0
    c12 = (ab - slant * aa) / np.sqrt(aa0 * height_squared)
    c22 = (bb - 2 * slant * ab + slant**2 * aa) / height_squared
    return np.sqrt((c11 + c22) / 2 + np.hypot((c11 - c22) / 2, c12))


def _along_the_surface(chords: np.ndarray) -> np.ndarray:
    """The shapes of arms that leave the tracer level, and are as long as the great circles."""
    aa, bb, ab = chords.T
    diameter = 2 * EARTH_RADIUS_KM
    half_a, half_b = np.arcsin(np.sqrt(aa) / diameter), np.arcsin(np.sqrt(bb) / diameter)
    # A chord of length c dips by c² / diameter. Its level part is R sin θ, and its arc R θ.
    level = ab - aa * bb / diameter**2
    product = level / (np.sinc(2 * half_a / np.pi) * np.sinc(2 * half_b / np.pi))
    return np.stack([(diameter * half_a) ** 2, (diameter * half_b) ** 2, product], axis=-1)
