"""How far each curve stays hyperbolic.

An attracting curve is laid at t1, and a repelling one at t2, from where it attracts in backward
time. A point of either is hyperbolic if normal distances have shrunk by a given factor on the way
to the map's date, and have shrunk too by the end of the interval. On each side of its seed a curve
ends before the first point that is not, or that does not reach the date within the data.
Shear narrows normal distances too, so a tail that winds into a vortex is cut off separately.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hyperlcs.advection import Sweep
from hyperlcs.deformation.gradients import variational
from hyperlcs.deformation.svd import product
from hyperlcs.mapping.shear import is_shear
from hyperlcs.method import Family
from hyperlcs.uncertainty import laid_points, normal_growth

_PROBES = 32  # on each side of a seed
_NEAREST_PROBE = 1e-4  # of the farthest
_STRIDE = 4  # points of a curve; measuring the attraction at each would take most of a map's time


class Grown(NamedTuple):
    """A curve on the map's date."""

    points: np.ndarray
    attraction: np.ndarray
    """At each point, the factor by which normal distances have shrunk since the curve was laid."""
    labels: np.ndarray

    def part(self, first: int, last: int) -> "Grown":
        return Grown(*(values[first : last + 1] for values in self))

    @property
    def seed(self) -> int:
        return int(np.searchsorted(self.labels, 0))


def grown(family: Family, factor: float, longest: float) -> list[Grown]:
    """Of each curve, the part that attracts by `factor`. No reach exceeds `longest`."""
    if not len(family.seeds):
        return []
    # A few probes bound the reach, which spares following the folds of a far longer curve.
    side = longest * np.geomspace(_NEAREST_PROBE, 1, _PROBES)
    probes = np.concatenate([-side[::-1], [0.0], side])
    bounds = []
    for attraction in _attraction(family, [probes] * len(family.seeds)):
        first, last = _span(attraction >= factor, _PROBES)
        bounds.append(np.abs(probes.take([first - 1, last + 1], mode="clip")))

    (lines,) = replace(family, length=np.array(bounds)).at([family.run.middle_time])
    samples = [_sample(line.labels) for line in lines]
    sampled = _attraction(family, [c.labels[rows] for c, rows in zip(lines, samples, strict=True)])
    attractions = [
        np.interp(np.arange(len(line)), rows, values) if len(line) else values
        for line, rows, values in zip(lines, samples, sampled, strict=True)
    ]
    whole = [Grown(c.points, a, c.labels) for c, a in zip(lines, attractions, strict=True)]
    return [line.part(*_span(line.attraction >= factor, line.seed)) for line in whole]


def without_shear_tails(family: Family, lines: list[Grown], marked: float) -> list[Grown]:
    """End each curve where it winds into shear, beyond its last point that attracts by `marked`."""
    if not lines:
        return []
    tails = []
    for line in lines:
        strong = np.append(np.flatnonzero(line.attraction >= marked), line.seed)
        tails.append(
            (line.labels < line.labels[strong.min()]) | (line.labels > line.labels[strong.max()])
        )
    ends = np.concatenate(tails)
    points = np.concatenate([line.points for line in lines])
    ends[ends.copy()] = is_shear(family.flow, family.run, points[ends])
    parts = np.split(ends, np.cumsum(list(map(len, tails)))[:-1])
    return [line.part(*_span(~end, line.seed)) for line, end in zip(lines, parts, strict=True)]


def _sample(labels: np.ndarray) -> np.ndarray:
    """The indices of a curve's seed, of its ends, and of every few points between them."""
    rows = np.arange(len(labels))
    is_due = (rows - np.searchsorted(labels, 0)) % _STRIDE == 0
    return rows[is_due | (rows == 0) | (rows == len(labels) - 1)]


def _attraction(family: Family, labels: list[np.ndarray]) -> list[np.ndarray]:
    """By the map's date. It is 0 for a point that the rest of the interval leaves no attraction."""
    flow, run, (placed, other_end) = family.flow, family.run, family.interval
    start, tangents = laid_points(family, labels)
    to_date, onward = (
        Sweep(flow, *half, run.tolerance, fewest_steps=8).run
        for half in ((placed, run.middle_time), (run.middle_time, other_end))
    )
    first = variational(flow, start, to_date)
    second = variational(flow, np.clip(first.position, *run.walls.T), onward)
    whole = second._replace(
        gradient=product(second.gradient, first.gradient), log_area=first.log_area + second.log_area
    )
    attraction = 1 / normal_growth(flow, start, tangents, first)
    # A point that is lost after the date has NaN here, and is judged by the first half alone.
    attraction[normal_growth(flow, start, tangents, whole) >= 1] = 0
    return np.split(attraction, np.cumsum(list(map(len, labels)))[:-1])


def _span(passes: np.ndarray, seed: int) -> tuple[int, int]:
    """The first and the last index of the unbroken run round `seed`; or `seed` alone."""
    failures = np.flatnonzero(~passes)
    first = failures[failures <= seed].max(initial=-1) + 1
    last = failures[failures >= seed].min(initial=len(passes)) - 1
    return min(first, seed), max(last, seed)
