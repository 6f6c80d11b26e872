"""DF = Θ Σ Ξᵀ (equation 2.2), in the flow's own metric."""

from typing import NamedTuple

import numpy as np

from hyperlcs.flows.base import Flow
from hyperlcs.kernels.singular import largest_singular
from hyperlcs.runtime.threads import run_each
from hyperlcs.space.matrices import determinant, inverse, product
from hyperlcs.tracers.gradients import FlowMap

_BAND_TRACERS = 2**13
_TIED = 10  # σ₂ of a volume has the errors of both the others


class Stretching(NamedTuple):
    """Vectors are in the local orthonormal frame: ξ at the start and θ at the end."""

    sigma1: np.ndarray
    sigma2: np.ndarray
    xi1: np.ndarray
    xi2: np.ndarray
    theta1: np.ndarray
    theta2: np.ndarray
    determinant: np.ndarray  # of DF as computed, even if the flow is declared incompressible
    sigma3: np.ndarray | None = None  # these three only in a volume
    xi3: np.ndarray | None = None
    theta3: np.ndarray | None = None

    @property
    def values(self) -> dict[str, np.ndarray]:
        return {name: part for name, part in self._asdict().items() if part is not None}


def stretching(flow: Flow, start: np.ndarray, flow_map: FlowMap, noise: float = 0.0) -> Stretching:
    """Singular values and vectors of DF in true lengths, for the tracers that began at `start`."""
    gradient, area = flow_map.gradient, np.exp(flow_map.log_area)
    if flow_map.inverse is not None:
        return _decompose_with_inverse(gradient, flow_map.inverse, area, noise)
    if flow.geometry.is_on_earth:
        before, after = flow.geometry.frame(start), flow.geometry.frame(flow_map.position)
        gradient = product(product(after, gradient), inverse(before))
        if not flow.incompressible:
            area = area * determinant(after) / determinant(before)
    return decompose(gradient, area, noise)


def stretching_by_bands(
    flow: Flow, start: np.ndarray, flow_map: FlowMap, noise: float
) -> Stretching:
    """`stretching` on a grid, in bands of rows that fit the cache and run in parallel."""
    height = -(-_BAND_TRACERS // start[0, ..., 0].size)

    def band(first: int) -> Stretching:
        rows = slice(first, first + height)
        return stretching(flow, start[rows], flow_map.rows(rows), noise)

    bands = run_each(band, range(0, len(start), height))
    return Stretching(
        *map(np.concatenate, zip(*(own.values.values() for own in bands), strict=True))
    )


def decompose(gradient: np.ndarray, area: np.ndarray, noise: float = 0.0) -> Stretching:
    """The SVD of (..., 2, 2) matrices whose true determinant is `area`.

    Cancellation loses σ₁ once σ₂ passes 1e8, and under finite differences far sooner, so it is
    taken as area / σ₂. Where σ₁ = σ₂ to within `noise`, the vectors are NaN.
    """
    a, b, c, d = (gradient[..., row, column] for row in (0, 1) for column in (0, 1))
    # As a map of the complex plane the matrix is z -> p z + q conj(z), and σ₂ = |p| + |q|.
    size_p, size_q = np.hypot(a + d, c - b) / 2, np.hypot(a - d, c + b) / 2
    angle_p = np.arctan2(c - b, a + d)
    angle_q = np.where(size_q > noise * size_p, np.arctan2(c + b, a - d), np.nan)
    sigma2 = np.maximum(size_p + size_q, np.sqrt(area))  # a coarse difference may break σ₂ ≥ σ₁
    xi1, xi2 = _frame((angle_q - angle_p) / 2)
    theta1, theta2 = _frame((angle_q + angle_p) / 2)
    sigma1 = np.minimum(area / sigma2, sigma2)
    return Stretching(sigma1, sigma2, xi1, xi2, theta1, theta2, determinant(gradient))


def _decompose_with_inverse(
    gradient: np.ndarray, inverse: np.ndarray, volume: np.ndarray, noise: float
) -> Stretching:
    """The SVD of (..., 3, 3) matrices whose true determinant is `volume`.

    Only the largest singular value of a matrix survives its rounding. So σ₃ comes from DF, σ₁ from
    DF⁻¹, and σ₂ from the volume. A vector is NaN where its value equals another to within `noise`.
    """
    sigma3, xi3, theta3 = largest_singular(gradient)
    shrinking, theta1, xi1 = largest_singular(inverse)
    sigma1 = np.minimum(1 / shrinking, sigma3)
    sigma2 = np.clip(volume * (shrinking / sigma3), sigma1, sigma3)
    xi1[~(sigma1 < (1 - _TIED * noise) * sigma2)] = np.nan
    xi3[~(sigma2 < (1 - _TIED * noise) * sigma3)] = np.nan
    theta1, theta3 = theta1 + 0 * xi1, theta3 + 0 * xi3
    xi2, theta2 = np.cross(xi3, xi1), np.cross(theta3, theta1)
    # That of the entries would cancel to nothing, long before the singular values fail.
    volume = volume + 0 * sigma3
    return Stretching(sigma1, sigma2, xi1, xi2, theta1, theta2, volume, sigma3, xi3, theta3)


def _frame(angle: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    cos, sin = np.cos(angle), np.sin(angle)
    return np.stack([-sin, cos], axis=-1), np.stack([cos, sin], axis=-1)
