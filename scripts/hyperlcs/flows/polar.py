"""Splines on longitudes and latitudes that come near a pole, or go on across it."""

import numpy as np

from hyperlcs.flows.bicubic import BicubicSplines
from hyperlcs.kernels import polar
from hyperlcs.space.geometry import Periods
from hyperlcs.space.grid import Box

_WIDEST_CAP = 1.6  # in rows; a grid that goes round the Earth and ends this near holds the pole
_MIRRORED_ROWS = 16  # the effect of a spline's end decays by 0.268 a node
_POLAR_ROWS, _POLAR_DEGREES = 10, 30  # further out, a spline follows 1/cos(latitude) well


def is_near_a_pole(latitudes: np.ndarray) -> bool:
    reach = min(_POLAR_ROWS * np.median(np.diff(latitudes)), _POLAR_DEGREES)
    return bool(np.abs(latitudes).max() > 90 - reach)


class PolarSplines(BicubicSplines):
    """They hold true speeds. Beyond a pole lies the opposite meridian, where both are reversed."""

    def __init__(self, x: np.ndarray, y: np.ndarray, periods: Periods, coast: str) -> None:
        is_held = 90 - np.array([-y[0], y[-1]]) <= _WIDEST_CAP * np.diff(y)[[0, -1]]
        south, north = is_held * bool(periods[0]) * min(_MIRRORED_ROWS, len(y))
        self._beyond = np.arange(south)[::-1], len(y) - 1 - np.arange(north)
        rows = np.concatenate([-180 - y[self._beyond[0]], y, 180 - y[self._beyond[1]]])
        super().__init__(x, rows, periods, coast)
        self.extent = Box([self.extent[0], (y[0], y[-1])])
        self.y_bounds = (-90.0 if south else float(y[0]), 90.0 if north else float(y[-1]))
        self._cosine = np.cos(np.radians(y))[:, None]
        self._columns, self._weights = _opposite_meridians(x)

    def kernel_address(self) -> int:
        return polar.velocity_from_speeds().address

    def fit(
        self, snapshot: tuple[np.ndarray, np.ndarray], coefficients: np.ndarray, limits: np.ndarray
    ) -> bool:
        u, v = map(self._continued, (snapshot[0] * self._cosine, snapshot[1]))
        return super().fit((u, v), coefficients, limits)

    def _continued(self, speed: np.ndarray) -> np.ndarray:
        south, north = (
            -(speed[rows][:, self._columns] * self._weights).sum(axis=-1, where=self._weights != 0)
            for rows in self._beyond
        )
        return np.concatenate([south, speed, north])


def _opposite_meridians(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each longitude, four columns round the opposite one, and Lagrange's weights."""
    opposite = x[0] + (x + 180 - x[0]) % 360
    turns, columns = np.divmod(np.searchsorted(x, opposite)[:, None] + np.arange(-2, 2), len(x))
    offsets = np.round(x[columns] + 360 * turns - opposite[:, None], 9)
    others = np.array([np.delete(offsets, k, axis=1) for k in range(4)]).swapaxes(0, 1)
    return columns, (others / (others - offsets[..., None])).prod(axis=-1)
