"""How far each curve stays hyperbolic.

An attracting curve is laid at t1, and a repelling one at t2, from where it attracts in backward
time. A point of either is hyperbolic if normal distances have shrunk by a given factor on the way
to the map's date, and have shrunk too by the end of the interval. On each side of its seed a curve
ends before the first point that is not, or that does not reach the date within the data.
"""

from dataclasses import replace

import numpy as np

from hyperlcs.curves import MaterialLine
from hyperlcs.method import Family
from hyperlcs.uncertainty import normal_growth

_PROBES = 40  # on each side of a seed
_NEAREST_PROBE = 1e-4  # of the farthest


def grown(family: Family, factor: float, longest: float) -> tuple[np.ndarray, list[MaterialLine]]:
    """Each segment's reach (n, 2) behind and ahead of its seed, and its image on the map's date.

    No reach exceeds `longest`. A seed that is not itself hyperbolic has a reach of zero.
    """
    if not len(family.seeds):
        return np.zeros((0, 2)), []
    # A few probes bound the reach, which spares following the folds of a far longer curve.
    side = longest * np.geomspace(_NEAREST_PROBE, 1, _PROBES)
    probes = np.concatenate([-side[::-1], [0.0], side])
    bounds = []
    for passes in _is_hyperbolic(family, [probes] * len(family.seeds), factor):
        first, last = _span(passes, _PROBES)
        bounds.append(np.abs(probes.take([first - 1, last + 1], mode="clip")))

    (lines,) = replace(family, length=np.array(bounds)).at([family.run.middle_time])
    verdicts = _is_hyperbolic(family, [line.labels for line in lines], factor)
    lines = [_cut(line, passes) for line, passes in zip(lines, verdicts, strict=True)]
    reaches = [np.abs(line.labels[[0, -1]]) if len(line) else [0.0, 0.0] for line in lines]
    return np.array(reaches), lines


def _is_hyperbolic(family: Family, labels: list[np.ndarray], factor: float) -> list[np.ndarray]:
    by_date = normal_growth(family, labels, family.run.middle_time)
    by_end = normal_growth(family, labels, family.interval[1])
    # A point that is lost after the date is judged by what is known of it.
    return [
        (half <= 1 / factor) & ~(whole >= 1) for half, whole in zip(by_date, by_end, strict=True)
    ]


def _span(passes: np.ndarray, seed: int) -> tuple[int, int]:
    """The first and the last index of the unbroken run round `seed`; or `seed` alone."""
    failures = np.flatnonzero(~passes)
    first = failures[failures <= seed].max(initial=-1) + 1
    last = failures[failures >= seed].min(initial=len(passes)) - 1
    return min(first, seed), max(last, seed)


def _cut(line: MaterialLine, passes: np.ndarray) -> MaterialLine:
    if not len(line):
        return line
    first, last = _span(passes, int(np.searchsorted(line.labels, 0)))
    return replace(line, points=line.points[first : last + 1], labels=line.labels[first : last + 1])
