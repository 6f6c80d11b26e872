"""∫ |ω - ω̄| dt along trajectories, by adaptive Gauss-Legendre quadrature.

A *panel* is a base step of the sweep, or a part of one. On it, the vorticity along a trajectory is
a series of Legendre polynomials, whose last terms tell whether it is resolved. A tracer for which
they are too large crosses the panel again in two halves. All do if the mean ω̄ is not resolved.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Legendre, legendre

from hyperlcs.fields.vorticity import Vorticity
from hyperlcs.flows.base import count_evaluations
from hyperlcs.kernels import equations, ordering
from hyperlcs.runtime.caching import cached_njit
from hyperlcs.runtime.threads import run_each
from hyperlcs.tracers.sweep import Status, Sweep, Tracers

_MOST_HALVINGS = 12
_TRACERS_A_JOB = 8192  # their samples stay in the cache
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
        t1, t2 = sweep.t1, sweep.t2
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
        times = start + (end - start) * (NODES + 1) / 2
        may_halve, duration = halvings < _MOST_HALVINGS, abs(end - start)
        arrived, vorticity = self._follow(points, start, end, times)
        if background is None:
            background = self._background(vorticity, start, end)
            tail_of_mean = np.abs(background.mean.coef[-2:]).sum()
            if may_halve and tail_of_mean > self._allowed(0.0, background):
                del arrived, vorticity
                return self._in_halves(points, start, end, halvings, None)

        average, tail = _deviations(vorticity, background.mean(times))
        del vorticity  # so that the halves do not add to the memory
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
        moving = self._by_place(points)
        tracers = Tracers.at(points.take(moving, axis=0))
        paths = self._sweep.cross(start, end, tracers, times)
        ends = tracers.values
        if not (has_arrived := tracers.status == Status.OK).all():
            moving, ends = moving[has_arrived], ends[has_arrived]
            paths = paths.compress(has_arrived, axis=1)
        # The column after the last stands for every lost tracer.
        columns = np.full(len(points), len(moving))
        columns[moving] = np.arange(len(moving))
        vorticity = self._vorticity_along(paths, times, start, end)
        del paths
        count_evaluations(self._sweep.flow, len(times) * len(moving))
        arrived = np.vstack([ends, [np.nan, np.nan]]).take(columns, axis=0)
        return arrived, vorticity.take(columns, axis=1)

    def _by_place(self, points: np.ndarray) -> np.ndarray:
        """The tracers that are not lost. Gridded data are read fastest for neighbours in a row."""
        is_lost = np.isnan(points[:, 0])
        if self._sampler.tiling is None or is_lost.all():
            return np.flatnonzero(~is_lost)
        return ordering.living_by_place(points, 1, is_lost.astype(np.uint8), self._sampler.tiling)

    def _vorticity_along(
        self, paths: np.ndarray, times: np.ndarray, start: float, end: float
    ) -> np.ndarray:
        """ω (time, tracer) on `paths` (time, tracer, 2), and a last column of NaN."""
        vorticity = np.empty((len(times), paths.shape[1] + 1))
        vorticity[:, -1] = np.nan

        def fill(part: slice) -> bool:
            lacks_velocity = False
            for row, t, places in zip(vorticity, times.tolist(), paths[:, part], strict=True):
                samples = equations.sample(data.velocity, t, places)
                row[part] = self._vorticity(places, samples)
                lacks_velocity |= self._sampler.has_failed and bool(np.isnan(samples[:, :2]).any())
            return lacks_velocity

        with self._sampler.during(start, end) as data:
            has_failed = any(run_each(fill, _parts(paths.shape[1])))
        if has_failed:
            self._sampler.raise_failure()
        return vorticity

    def _background(self, vorticity: np.ndarray, start: float, end: float) -> _Background:
        weights = self._weights
        if not (is_known := np.isfinite(vorticity).all(axis=0)).all():
            vorticity, weights = vorticity[:, is_known], weights[is_known]
        weights = weights / weights.sum()
        mean = np.einsum("tn,n->t", vorticity, weights)
        rows = zip(vorticity, mean, strict=True)
        spread = np.mean([np.einsum("n,n", np.abs(row - own), weights) for row, own in rows])
        return _Background(Legendre(TO_SERIES @ mean, domain=[start, end]), float(spread))

    def _allowed(self, average: np.ndarray | float, background: _Background) -> np.ndarray | float:
        """The largest tail of a resolved series whose magnitude has this `average`."""
        scale = average + background.spread + _SHARE_OF_MEAN * abs(background.mean.coef[0])
        return self.resolution * scale + self._negligible


def _deviations(vorticity: np.ndarray, mean: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each tracer, the average of |ω - ω̄| over a panel and the tail of its series."""
    average, tail = np.empty((2, vorticity.shape[1]))
    run_each(
        lambda part: measure_deviations(vorticity, mean, part.start, average[part], tail[part]),
        _parts(len(average)),
    )
    return average, tail


def _parts(count: int) -> list[slice]:
    firsts = range(0, count, _TRACERS_A_JOB)
    return [slice(first, min(first + _TRACERS_A_JOB, count)) for first in firsts]


# The mean magnitude of a function on (-1, 1), from its values at Gauss's nodes

_ORDER = 6
NODES, _ = legendre.leggauss(_ORDER)
TO_SERIES = np.linalg.inv(legendre.legvander(NODES, _ORDER - 1))
"""Turns the values at the nodes into the terms of a Legendre series."""

_PIECES = 16  # in each of which a change of sign is sought
_EDGES = np.linspace(-1, 1, _PIECES + 1)
_AT_EDGES = np.ascontiguousarray(legendre.legvander(_EDGES, _ORDER - 1))
_PRIMITIVES = legendre.legvander(_EDGES, _ORDER) @ legendre.legint(np.eye(_ORDER))
_OVER_PIECES = np.diff(_PRIMITIVES, axis=0)

_inner = cached_njit(error_model="numpy", forceinline=True, _nrt=False)


@_inner
def _row_times(matrix: np.ndarray, row: int, vector: np.ndarray) -> float:
    total = 0.0
    for k in range(_ORDER):
        total += matrix[row, k] * vector[k]
    return total


@_inner
def _mean_across_zeros(series: np.ndarray) -> float:
    """|p| has a kink wherever p changes sign, which would spoil Gauss's rule."""
    total, left = 0.0, _row_times(_AT_EDGES, 0, series)
    for piece in range(_PIECES):
        right = _row_times(_AT_EDGES, piece + 1, series)
        total += abs(_row_times(_OVER_PIECES, piece, series))
        # The smaller of the two triangles beside a zero was subtracted, and must be added.
        if left * right < 0:
            total += 2 / _PIECES * min(abs(left), abs(right)) ** 2 / abs(left - right)
        left = right
    return total / 2


@cached_njit(nogil=True, error_model="numpy")
def measure_deviations(
    values: np.ndarray, mean: np.ndarray, first: int, averages: np.ndarray, tails: np.ndarray
) -> None:
    """For the columns of `values` from `first` on, fill in the mean of |value - mean|.

    A *tail* is the size of the series' last two terms. Two, since every other one vanishes for a
    function that is even or odd.
    """
    deviation, series = np.empty(_ORDER), np.empty(_ORDER)
    for i in range(len(averages)):
        for k in range(_ORDER):
            deviation[k] = values[k, first + i] - mean[k]
        swing = 0.0
        for k in range(_ORDER):
            series[k] = _row_times(TO_SERIES, k, deviation)
            swing += abs(series[k]) if k else 0.0
        averages[i] = _mean_across_zeros(series) if abs(series[0]) < swing else abs(series[0])
        tails[i] = abs(series[_ORDER - 2]) + abs(series[_ORDER - 1])
