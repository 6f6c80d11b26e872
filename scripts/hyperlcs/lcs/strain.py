"""The rate-of-strain tensor S of one instant, in true lengths. Its eigenvalues are s₁ ≤ s₂.

A *core* is an isolated maximum of the rate of attraction or repulsion, refined off the grid.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hyperlcs.flows.base import Flow
from hyperlcs.space.grid import Box, TracerGrid, mesh
from hyperlcs.space.matrices import apply, inverse, product

_FRAME_STEP = 0.5  # km; the differences of the frame then err by about 1e-9 of it
_BAND_POINTS = 2**16
_NOISE_POINTS = 2000
# The strain that errors alone can give, as shares of the velocity gradient. Splines through data
# err far more than differences of a formula do.
_NOISE_OF_DATA, _NOISE_OF_A_FORMULA = 1e-3, 1e-7
_ROUNDING_SHARE = 0.01  # of that noise, for a gradient that is only the rounding of the velocity


class Strain(NamedTuple):
    """What S means for one family, at some points. It is NaN where there is no velocity."""

    rate: np.ndarray
    """Of attraction, -s₁, or of repulsion, s₂."""
    tangent: np.ndarray
    """The other eigenvector, e₂ or e₁: a unit vector of either sign in the geometry's frame."""


class StrainField:
    """S of a flow at the reading `t` of its clock."""

    def __init__(self, flow: Flow, t: float) -> None:
        self.geometry, self._t, self._sampler = flow.geometry, t, flow.sampler(t, t)
        self._noise = _NOISE_OF_DATA if flow.typical_cell else _NOISE_OF_A_FORMULA
        self._flow, self.data_cell = flow, flow.typical_cell

    def at(self, points: np.ndarray, family: str) -> Strain:
        """The strain at `points` (..., 2)."""
        flat = points.reshape(-1, 2)
        gradient = np.full((len(flat), 2, 2), np.nan)
        known = np.flatnonzero(np.isfinite(flat).all(axis=1) & ~self._flow.is_inland(self._t, flat))
        for start in range(0, len(known), _BAND_POINTS):
            band = known[start : start + _BAND_POINTS]
            gradient[band] = self._true_gradient(flat[band])
        (a, b), (c, d) = np.moveaxis(gradient.reshape(*points.shape, 2), (-2, -1), (0, 1))
        mean, normal, shear = (a + d) / 2, (a - d) / 2, (b + c) / 2
        spread, angle = np.hypot(normal, shear), np.arctan2(shear, normal) / 2
        cos, sin = np.cos(angle), np.sin(angle)
        if family == "attracting":
            return Strain(spread - mean, np.stack([cos, sin], axis=-1))
        return Strain(spread + mean, np.stack([-sin, cos], axis=-1))

    def noise(self, nodes: np.ndarray) -> float:
        """The rate below which strain among these `nodes` cannot be told from a rigid motion."""
        flat = nodes.reshape(-1, 2)
        picks = np.random.default_rng(0).permutation(len(flat))[:_NOISE_POINTS]
        samples = self._sampler.sample(self._t, flat[picks])
        speeds = np.abs(samples[:, :2]).max(axis=1) / self._sampler.length_scale
        sizes = np.abs(samples[:, 2:]).max(axis=1) + _ROUNDING_SHARE * speeds
        sizes = sizes[np.isfinite(sizes)]
        return self._noise * float(np.quantile(sizes, 0.9)) if sizes.size else 0.0

    def _true_gradient(self, points: np.ndarray) -> np.ndarray:
        """(E ∇v + dE/dt) E⁻¹, the rate of change of a true displacement, for the frame E.

        dE/dt is taken along the trajectory, and holds the metric's terms. The frame also turns
        along it, which adds nothing to the symmetric part.
        """
        samples = self._sampler.sample(self._t, points)
        velocity, gradient = samples[:, :2], samples[:, 2:].reshape(-1, 2, 2)
        if not self.geometry.is_on_earth:
            return gradient
        frame = self.geometry.frame(points)
        speed = np.linalg.norm(apply(frame, velocity), axis=1, keepdims=True)
        step = _FRAME_STEP * velocity / np.where(speed > 0, speed, np.inf)
        change = self.geometry.frame(points + step) - self.geometry.frame(points - step)
        change *= speed[..., None] / (2 * _FRAME_STEP)
        return product(product(frame, gradient) + change, inverse(frame))


_STENCIL = mesh(np.arange(-1.0, 2.0), np.arange(-1.0, 2.0)).reshape(9, 2)
_CENTRE = 4
# These are in cells of the grid.
_FIRST_STEP, _LAST_STEP, _CURVATURE_STEP, _ON_EDGE = 0.5, 1e-3, 0.05, 1e-3
_MOST_STEPS = 80
_LONGEST_MOVE = 2.0  # in steps
# A summit curves down every way: by this share of its rate over a cell, and of its sharpest
# curvature. Anything flatter is a plateau or a level ridge, such as the flank of a jet.
_FLATTEST, _MOST_ELONGATED = 1e-7, 1e-3

_Rates = Callable[[np.ndarray], np.ndarray]


class Cores(NamedTuple):
    """Strongest first. Two climbs that reach one summit give it twice."""

    points: np.ndarray
    rates: np.ndarray
    on_wall: np.ndarray


def find_cores(
    strain: StrainField, family: str, grid: TracerGrid, walls: Box, noise: float
) -> Cores:
    """Climb from each peak of the grid that exceeds `noise`, and keep the summits on the grid."""
    cell = grid.spacing

    def rates(points: np.ndarray) -> np.ndarray:
        # Mirrored in the walls, a rate that rises towards one has an ordinary summit on it.
        return strain.at(_mirrored(points, walls), family).rate

    points = _climb(rates, _peaks(rates, grid, noise), cell)
    points = _mirrored(points, walls)
    is_on = np.abs(points[..., None] - np.array(walls)) < _ON_EDGE * cell[:, None]
    for side, limits in enumerate([walls.low, walls.high]):
        points = np.where(is_on[..., side], limits, points)
    on_wall = is_on.any(axis=(1, 2))

    around = rates(points[:, None] + _CURVATURE_STEP * cell * _STENCIL)
    heights, is_kept = around[:, _CENTRE], np.isfinite(around).all(axis=1)
    _, hessian = _derivatives(np.nan_to_num(around))
    sharpest, flattest = -np.linalg.eigvalsh(hessian).T / _CURVATURE_STEP**2
    is_kept &= flattest > _FLATTEST * heights
    is_kept &= on_wall | (flattest > _MOST_ELONGATED * sharpest)  # a mirror makes a sharp crease
    # Beside land or the data's edge, the gradient rests on velocities that were never measured.
    is_kept &= np.isfinite(rates(points[:, None] + strain.data_cell * _STENCIL)).all(axis=1)
    for axis, along in zip(grid.axes, points.T, strict=True):
        low, slack = axis.nodes.min(), _ON_EDGE * axis.spacing
        if axis.distinct:
            along[:] = low - slack + (along - low + slack) % axis.span
        else:
            is_kept &= (along >= low - slack) & (along <= axis.nodes.max() + slack)
    kept = np.flatnonzero(is_kept)
    kept = kept[np.argsort(-heights[kept], kind="stable")]
    return Cores(points[kept], heights[kept], on_wall[kept])


def _mirrored(points: np.ndarray, walls: Box) -> np.ndarray:
    return 2 * walls.clip(points) - points


def _peaks(rates: _Rates, grid: TracerGrid, noise: float) -> np.ndarray:
    """The nodes that no known neighbour exceeds. A rate that is uniform to `noise` has none."""
    x, y = grid.axes
    nodes = grid.points()[: y.distinct, : x.distinct]
    heights = rates(nodes)
    is_known = np.isfinite(heights)
    if not is_known.any() or np.ptp(heights[is_known]) <= noise:
        return np.zeros((0, 2))
    return nodes[(heights > noise) & grid.peaks(heights)]


def _climb(rates: _Rates, starts: np.ndarray, cell: np.ndarray) -> np.ndarray:
    """The summits that are reached. A climb that meets land or the data's edge reaches none.

    Each move goes to the highest of a 3 × 3 stencil and its Newton point. The stencil shrinks once
    that lies well within it.
    """
    points, steps = starts.copy(), np.full(len(starts), _FIRST_STEP)
    for _ in range(_MOST_STEPS):
        if not (active := np.flatnonzero(steps > _LAST_STEP)).size:
            break
        here, size = points[active], steps[active, None] * cell
        around = rates(here[:, None] + size[:, None] * _STENCIL)
        is_lost = np.isnan(around).any(axis=1)
        around[is_lost] = 0
        newton = _newton_move(around)
        is_higher = rates(here + size * newton) >= around.max(axis=1)
        is_top = around[:, _CENTRE] == around.max(axis=1)
        best = np.where(is_top, _CENTRE, around.argmax(axis=1))
        move = np.where(is_higher[:, None], newton, _STENCIL[best])
        points[active] += size * move
        is_near = np.abs(move).max(axis=1) < 0.5
        steps[active] = np.minimum(steps[active] * np.where(is_near, 0.25, 1.5), _FIRST_STEP)
        steps[active[is_lost]] = np.nan
    return points[steps <= _LAST_STEP]


def _newton_move(around: np.ndarray) -> np.ndarray:
    """In steps. It goes uphill also along a direction in which the rate curves upwards."""
    gradient, hessian = _derivatives(around)
    curvatures, directions = np.linalg.eigh(hessian)
    slopes = np.einsum("nij,ni->nj", directions, gradient)
    scales = np.maximum(np.abs(curvatures), np.abs(slopes) / _LONGEST_MOVE)
    return np.einsum("nij,nj->ni", directions, slopes / np.where(scales > 0, scales, 1))


def _derivatives(around: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The gradient and the Hessian, per step, from the values (n, 9) on the stencil."""
    south_west, south, south_east, west, centre, east, north_west, north, north_east = around.T
    mixed = (north_east + south_west - north_west - south_east) / 4
    hessian = [east + west - 2 * centre, mixed, mixed, north + south - 2 * centre]
    gradient = np.column_stack([east - west, north - south]) / 2
    return gradient, np.column_stack(hessian).reshape(-1, 2, 2)
