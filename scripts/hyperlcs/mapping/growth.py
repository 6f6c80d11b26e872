"""How far each curve stays hyperbolic.

An attracting curve is laid at t1, and a repelling one at t2, from where it attracts in backward
time. A point of either is hyperbolic if normal distances have shrunk by a given factor on the way
to the map's date, and have shrunk too by the end of the interval. On each side of its seed a curve
ends before the first point that is not, or that does not reach the date within the data.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hyperlcs.advection import Sweep
from hyperlcs.curves import MaterialLine
from hyperlcs.deformation.gradients import variational
from hyperlcs.deformation.svd import product
from hyperlcs.method import Family
from hyperlcs.uncertainty import laid_points, normal_growth

_PROBES = 32  # on each side of a seed
_NEAREST_PROBE = 1e-4  # of the farthest


class Grown(NamedTuple):
    """A curve on the map's date."""

    points: np.ndarray
    attraction: np.ndarray
    """At each point, the factor by which normal distances have shrunk since the curve was laid."""
    reach: np.ndarray
    """How far its segment reaches behind the seed and ahead of it."""


def grown(family: Family, factor: float, longest: float) -> list[Grown]:
    """For each seed, the part of its curve that attracts by `factor`. No reach exceeds `longest`."""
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
    attractions = _attraction(family, [line.labels for line in lines])
    return [_cut(*pair, factor) for pair in zip(lines, attractions, strict=True)]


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


def _cut(line: MaterialLine, attraction: np.ndarray, factor: float) -> Grown:
    if not len(line):
        return Grown(line.points, attraction, np.zeros(2))
    first, last = _span(attraction >= factor, int(np.searchsorted(line.labels, 0)))
    kept = slice(first, last + 1)
    return Grown(line.points[kept], attraction[kept], np.abs(line.labels[[first, last]]))
