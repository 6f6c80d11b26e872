"""The vorticity in true lengths, from the velocity of the coordinates and its gradient."""

import math

import numpy as np
import scipy  # its parts load on first use, so that a command starts sooner

from hyperlcs.space.geometry import Geometry
from hyperlcs.space.grid import Box, mesh

_TABLE_NODES = 129
_DIFFERENCE_KM = 5.0  # short beside the Earth's radius, and long beside a projection's rounding


class Vorticity:
    """ω = (∂ₓ(g₂ⱼvʲ) - ∂ᵧ(g₁ⱼvʲ)) / √det g, for the metric g of a geometry.

    A map's metric is smooth and costly, so its terms are tabulated in `box`.
    """

    def __init__(self, geometry: Geometry, box: Box) -> None:
        self._geometry, self._table = geometry, None
        if geometry.is_projected and box.sides.all():
            x, y = (np.linspace(low, high, _TABLE_NODES) for low, high in box)
            factors = _factors(geometry, mesh(x, y))
            self._table = scipy.interpolate.RegularGridInterpolator(
                (y, x), factors, bounds_error=False
            )

    def __call__(self, points: np.ndarray, samples: np.ndarray) -> np.ndarray:
        """ω (n,) at `points` (n, 2), where `Flow.sample` gave `samples` (n, 6)."""
        u, _, _, u_y, v_x, _ = samples.T
        if not self._geometry.is_on_earth:
            return v_x - u_y
        if self._geometry.is_geographic:
            latitude = np.radians(points[:, 1])
            cos = np.cos(latitude)
            return v_x / cos - u_y * cos + 2 * np.sin(latitude) * u * (math.pi / 180)
        factors = self._table(points[:, ::-1]) if self._table else np.full(samples.shape, np.nan)
        if (is_untabulated := np.isnan(factors[:, 0])).any():
            factors[is_untabulated] = _factors(self._geometry, points[is_untabulated])
        return np.einsum("nk,nk->n", factors, samples)


def _factors(geometry: Geometry, points: np.ndarray) -> np.ndarray:
    """What multiplies each of u, v, ∂u/∂x, ∂u/∂y, ∂v/∂x and ∂v/∂y in ω, as (..., 6)."""

    def metric(at: np.ndarray) -> np.ndarray:
        frame = geometry.frame(at)
        return np.swapaxes(frame, -1, -2) @ frame

    g = metric(points)
    g_xx, g_xy, g_yy = g[..., 0, 0], g[..., 0, 1], g[..., 1, 1]
    step = _DIFFERENCE_KM / np.sqrt(g_xx)[..., None]
    along_x, along_y = (
        (metric(points + step * axis) - metric(points - step * axis)) / (2 * step[..., None])
        for axis in np.eye(2)
    )
    of_velocity = along_x[..., 1, :] - along_y[..., 0, :]
    of_gradient = np.stack([g_xy, -g_xx, g_yy, -g_xy], axis=-1)
    area = np.sqrt(g_xx * g_yy - g_xy**2)
    return np.concatenate([of_velocity, of_gradient], axis=-1) / area[..., None]
