"""The rate-of-strain tensor S of one instant, in true lengths. Its eigenvalues are s₁ ≤ s₂."""

from typing import NamedTuple

import numpy as np

from hyperlcs.flows.base import Flow
from hyperlcs.flows.snapshots import SnapshotFlow
from hyperlcs.space.matrices import apply, inverse, product

_FRAME_STEP = 0.5  # km; the differences of the frame then err by about 1e-9 of it
_CELL_OF_A_FEATURE = 1 / 8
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
        is_data = isinstance(flow, SnapshotFlow)
        self._noise = _NOISE_OF_DATA if is_data else _NOISE_OF_A_FORMULA
        self.data_cell = _CELL_OF_A_FEATURE * flow.length_scale if is_data else 0.0
        """The typical cell of the data, in coordinates; 0 for a formula."""

    def at(self, points: np.ndarray, family: str) -> Strain:
        """The strain at `points` (..., 2)."""
        flat = points.reshape(-1, 2)
        gradient = np.full((len(flat), 2, 2), np.nan)
        known = np.flatnonzero(np.isfinite(flat).all(axis=1))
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
