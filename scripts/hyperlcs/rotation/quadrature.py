"""∫ |ω - ω̄| dt along trajectories, by adaptive Gauss-Legendre quadrature.

A *panel* is a base step of the sweep, or a part of one. On it, the vorticity along a trajectory is
a series of Legendre polynomials, whose last terms tell whether it is resolved. A tracer for which
they are too large crosses the panel again in two halves. All do if the mean ω̄ is not resolved.
"""

import copy
import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Legendre, legendre

from hyperlcs.advection import Sweep, Tracers
from hyperlcs.flows.base import count_evaluations
from hyperlcs.rotation.vorticity import Vorticity

_ORDER = 8
_NODES, _ = legendre.leggauss(_ORDER)
_TO_SERIES = np.linalg.inv(legendre.legvander(_NODES, _ORDER - 1))
_MOST_HALVINGS = 12
_PIECES = 16  # of a panel, in each of which a change of sign is sought
# A deviation below this share of the mean, or one that adds up to this angle, is rounding.
_SHARE_OF_MEAN, _NEGLIGIBLE_ANGLE = 1e-3, 1e-6


class Crossing(NamedTuple):
    """What each tracer gathered on a panel. NaN marks one that was lost."""

    end: np.ndarray
    integral: np.ndarray
    doubt: np.ndarray
    """The part of the integral that the shortest panels did not resolve."""


class _Background(NamedTuple):
    """What all tracers together say of a panel."""

    mean: Legendre
    spread: float
    """The usual size of |ω - ω̄|."""


class Quadrature:
    """Integrates the deviation from the mean vorticity of tracers that have these `weights`."""

    def __init__(self, sweep: Sweep, vorticity: Vorticity, weights: np.ndarray) -> None:
        self._sweep, self._vorticity, self._weights = sweep, vorticity, weights
        t1, t2 = sweep.times[[0, -1]].tolist()
        self._sampler = sweep.flow.sampler(t1, t2)
        self._negligible = _NEGLIGIBLE_ANGLE / abs(t2 - t1)
        # Gauss's rule is exact to twice the series' degree, so its error is far below this.
        self.resolution = min(10 * math.sqrt(sweep.tolerance), 0.1)

    def cross(
        self,
        points: np.ndarray,
        start: float,
        end: float,
        halvings: int = 0,
        background: _Background | None = None,
    ) -> Crossing:
        """Take `points` across a panel. Without a `background` they must be all the tracers."""
        times = start + (end - start) * (_NODES + 1) / 2
        may_halve, duration = halvings < _MOST_HALVINGS, abs(end - start)
        arrived, vorticity = self._follow(points, start, end, times)
        if background is None:
            background = self._background(vorticity, start, end)
            if may_halve and _tail(background.mean.coef) > self._allowed(0.0, background):
                del arrived, vorticity
                return self._in_halves(points, start, end, halvings, None)

        series = _TO_SERIES @ (vorticity - background.mean(times)[:, None])
        average, tail = _average_magnitude(series), _tail(series)
        del vorticity, series  # so that the halves do not add to the memory
        is_rough = tail > self._allowed(average, background)
        crossing = Crossing(arrived, duration * average, np.where(is_rough, duration * tail, 0.0))
        if may_halve and is_rough.any():
            finer = self._in_halves(points[is_rough], start, end, halvings, background)
            for whole, part in zip(crossing, finer, strict=True):
                whole[is_rough] = part
        return crossing

    def _in_halves(
        self,
        points: np.ndarray,
        start: float,
        end: float,
        halvings: int,
        background: _Background | None,
    ) -> Crossing:
        middle = (start + end) / 2
        first = self.cross(points, start, middle, halvings + 1, background)
        second = self.cross(first.end, middle, end, halvings + 1, background)
        return Crossing(second.end, first.integral + second.integral, first.doubt + second.doubt)

    def _follow(
        self, points: np.ndarray, start: float, end: float, times: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The positions at `end`, and the vorticity (time, tracer) on the way."""
        panel = copy.copy(self._sweep)
        panel.times = np.array([start, end])
        moving = np.flatnonzero(np.isfinite(points[:, 0]))
        tracers = Tracers.at(points[moving])
        paths = panel.advance(0, tracers, times)
        arrived = np.full(points.shape, np.nan)
        arrived[moving] = tracers.positions
        has_arrived = np.isfinite(arrived[moving, 0])
        moving = moving[has_arrived]

        vorticity = np.full((len(times), len(points)), np.nan)
        for row, t, path in zip(vorticity, times, paths, strict=True):
            places = path[has_arrived]
            row[moving] = self._vorticity(places, self._sampler.sample(t, places))
        count_evaluations(panel.flow, len(times) * len(moving))
        return arrived, vorticity

    def _background(self, vorticity: np.ndarray, start: float, end: float) -> _Background:
        is_known = np.isfinite(vorticity).all(axis=0)
        known, weights = vorticity[:, is_known], self._weights[is_known]
        weights = weights / weights.sum()
        mean = np.einsum("tn,n->t", known, weights)
        spread = np.einsum("tn,n->t", np.abs(known - mean[:, None]), weights).mean()
        return _Background(Legendre(_TO_SERIES @ mean, domain=[start, end]), float(spread))

    def _allowed(self, average: np.ndarray | float, background: _Background) -> np.ndarray | float:
        """The largest tail of a resolved series whose magnitude has this `average`."""
        scale = average + background.spread + _SHARE_OF_MEAN * abs(background.mean.coef[0])
        return self.resolution * scale + self._negligible


def _tail(series: np.ndarray) -> np.ndarray:
    """Two terms, since every other one vanishes for a function that is even or odd."""
    return np.abs(series[-2:]).sum(axis=0)


def _average_magnitude(series: np.ndarray) -> np.ndarray:
    """The mean of |p| over (-1, 1), for each Legendre series p in the columns of `series`.

    |p| has a kink wherever p changes sign, which would spoil Gauss's rule.
    """
    average = np.abs(series[0])
    may_change_sign = average < np.abs(series[1:]).sum(axis=0)
    series = series[:, may_change_sign]
    edges = np.linspace(-1, 1, _PIECES + 1)
    values = legendre.legvander(edges, _ORDER - 1)
    primitives = legendre.legvander(edges, _ORDER) @ legendre.legint(np.eye(_ORDER))
    total, left = np.zeros(series.shape[1]), values[0] @ series
    for at_right, over_piece in zip(values[1:], np.diff(primitives, axis=0), strict=True):
        right = at_right @ series
        total += np.abs(over_piece @ series)
        # The smaller of the two triangles beside a zero was subtracted, and must be added.
        has_zero = left * right < 0
        before, after = np.abs(left[has_zero]), np.abs(right[has_zero])
        total[has_zero] += 2 / _PIECES * np.minimum(before, after) ** 2 / (before + after)
        left = right
    average[may_change_sign] = total / 2
    return average
