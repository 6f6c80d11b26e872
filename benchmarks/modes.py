"""Random flows in the box [0, π]², as sums of Fourier modes, and their exact flow maps."""

from typing import Any

import numpy as np
from scipy.integrate import simpson, solve_ivp

_TOLERANCE = 1e-11
_QUADRATURE_NODES = 801


class Modes:
    """ψ = Σ a cos(ωt + φ) sin kx sin ly, with u = −ψ_y and v = ψ_x. No tracer crosses the walls.

    The wavenumbers reach `largest`, the amplitudes fall as their power `slope`, and the vorticity
    has a root mean square of 1.
    """

    def __init__(self, largest: int, slope: float, seed: int) -> None:
        self.k = np.arange(1.0, largest + 1)
        size = np.hypot(self.k, self.k[:, None])
        amplitudes = np.where(size <= largest, size**-slope, 0)
        self.amplitudes = amplitudes / np.sqrt(np.sum((amplitudes * size**2) ** 2) / 8)
        random = np.random.default_rng(seed)
        self.frequencies = random.uniform(0.2, 1, size.shape)
        self.phases = random.uniform(0, 2 * np.pi, size.shape)

    def _weights(self, t: float) -> np.ndarray:
        """On (l, k)."""
        return self.amplitudes * np.cos(self.frequencies * t + self.phases)

    def _waves(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """sin kx and its derivative, on (point, k)."""
        powers = np.cumprod(np.broadcast_to(np.exp(1j * x)[:, None], (len(x), len(self.k))), axis=1)
        return powers.imag.copy(), self.k * powers.real

    def samples(self, nodes: int, count: int, duration: float) -> tuple[np.ndarray, ...]:
        """t, x, y, and u and v on (t, y, x)."""
        times, x = np.linspace(0, duration, count), np.linspace(0, np.pi, nodes)
        sines, slopes = self._waves(x)
        sines[-1] = 0  # so that rounding does not open the far walls
        weights = np.array([self._weights(t) for t in times])
        return times, x, x, -slopes @ weights @ sines.T, sines @ weights @ slopes.T

    def _slope(self, t: float, state: np.ndarray) -> np.ndarray:
        x, y, xx, xy, yx, yy = state.reshape(6, -1)
        (f, df), (g, dg), weights = self._waves(x), self._waves(y), self._weights(t)
        rows, d_rows, dd_rows = g @ weights, dg @ weights, -(g * self.k**2) @ weights

        def dot(first: np.ndarray, second: np.ndarray) -> Any:
            return np.einsum("nk,nk->n", first, second)

        u_x, u_y, v_x = -dot(d_rows, df), -dot(dd_rows, f), -dot(rows, f * self.k**2)
        gradient = [u_x * xx + u_y * yx, u_x * xy + u_y * yy]
        gradient += [v_x * xx - u_x * yx, v_x * xy - u_x * yy]
        return np.concatenate([-dot(d_rows, f), dot(rows, df), *gradient])

    def linearised(self, points: np.ndarray, duration: float) -> tuple[np.ndarray, np.ndarray]:
        """The images (n, 2) and DF (n, 2, 2), by SciPy."""
        start = np.concatenate([points.T.ravel(), np.repeat([1.0, 0, 0, 1], len(points))])
        how = {"method": "DOP853", "t_eval": [duration], "rtol": _TOLERANCE, "atol": _TOLERANCE}
        end = solve_ivp(self._slope, (0, duration), start, **how).y.reshape(6, -1).T
        return end[:, :2], end[:, 2:].reshape(-1, 2, 2)

    def lavd(
        self, points: np.ndarray, duration: float, nodes: np.ndarray | None = None
    ) -> np.ndarray:
        """∫ |ω − ω̄| dt along each trajectory, where ω̄ is the mean over the box.

        With `nodes`, it is the plain mean over the fixed grid that has them along both axes.
        """
        times = np.linspace(0, duration, _QUADRATURE_NODES)
        start = np.concatenate([points.T.ravel(), np.repeat([1.0, 0, 0, 1], len(points))])
        how = {"method": "DOP853", "t_eval": times, "rtol": _TOLERANCE, "atol": _TOLERANCE}
        states = solve_ivp(self._slope, (0, duration), start, **how).y.T
        mean_sines = (1 - np.cos(np.pi * self.k)) / (np.pi * self.k)
        if nodes is not None:
            mean_sines = self._waves(nodes)[0].mean(axis=0)
        deviations = []
        for t, state in zip(times, states, strict=True):
            f, g = (self._waves(part)[0] for part in state.reshape(6, -1)[:2])
            weights = -self._weights(t) * (self.k**2 + self.k[:, None] ** 2)
            deviations.append(np.sum(g @ weights * f, axis=1) - mean_sines @ weights @ mean_sines)
        return simpson(np.abs(deviations), x=times, axis=0)
