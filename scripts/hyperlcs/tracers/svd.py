"""DF = Θ Σ Ξᵀ (equation 2.2), in the flow's own metric."""

from typing import NamedTuple

import numpy as np

from hyperlcs.flows.base import Flow
from hyperlcs.runtime.threads import run_each
from hyperlcs.space.matrices import determinant, inverse, product
from hyperlcs.tracers.gradients import FlowMap

_BAND_TRACERS = 2**13


class Stretching(NamedTuple):
    """Vectors are in the local orthonormal frame: ξ at the start and θ at the end."""

    sigma1: np.ndarray
    sigma2: np.ndarray
    xi1: np.ndarray
    xi2: np.ndarray
    theta1: np.ndarray
    theta2: np.ndarray
    determinant: np.ndarray  # of DF as computed, even if the flow is declared incompressible


def stretching(flow: Flow, start: np.ndarray, flow_map: FlowMap, noise: float = 0.0) -> Stretching:
    """Singular values and vectors of DF in true lengths, for the tracers that began at `start`."""
    gradient, area = flow_map.gradient, np.exp(flow_map.log_area)
    if flow.geometry.is_on_earth:
        before, after = flow.geometry.frame(start), flow.geometry.frame(flow_map.position)
        gradient = product(product(after, gradient), inverse(before))
        if not flow.incompressible:
            area = area * determinant(after) / determinant(before)
    return decompose(gradient, area, noise)


def stretching_by_bands(
    flow: Flow, start: np.ndarray, flow_map: FlowMap, noise: float
) -> Stretching:
    """`stretching` on a grid (y, x), in bands of rows that fit the cache and run in parallel."""
    height = -(-_BAND_TRACERS // start.shape[1])

    def band(first: int) -> Stretching:
        rows = slice(first, first + height)
        return stretching(flow, start[rows], FlowMap._make(part[rows] for part in flow_map), noise)

    bands = run_each(band, range(0, len(start), height))
    return Stretching._make(np.concatenate(parts) for parts in zip(*bands, strict=True))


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


def _frame(angle: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    cos, sin = np.cos(angle), np.sin(angle)
    return np.stack([-sin, cos], axis=-1), np.stack([cos, sin], axis=-1)
