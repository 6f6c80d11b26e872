"""When an arm of a triplet first reaches length 1, from samples of its shape in a base step.

The base step is cut into equal *panels*, each sampled at Chebyshev points. The polynomial through
a panel's samples gives the shape between them, and its last Chebyshev coefficients say how far it
can be trusted. The points are uneven, so a periodic motion cannot hide between them.
"""

import math

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from hyperlcs.runtime.caching import cached_njit

DEGREE = 8
NO_CROSSING, CROSSING, UNDECIDED = 0, 1, 2

_NODES = chebyshev.chebpts2(DEGREE + 1)
_TO_POWERS = np.linalg.inv(polynomial.polyvander(_NODES, DEGREE))
_TO_LAST_TWO = np.linalg.inv(chebyshev.chebvander(_NODES, DEGREE))[-2:].copy()

_ROUGHEST = 0.01  # error over size, beyond which samples say nothing of what lies between them
_SAFETY = 8.0  # how many times its estimated error a length must stay short of 1
_ROUNDING = 64 * np.finfo(float).eps
_ROOT_GAP = 1e-14
_MOST_ITERATIONS = 10_000

_compiled = cached_njit(nogil=True, error_model="numpy")


def sample_fractions(panels: int) -> np.ndarray:
    """Where to sample a base step, from 0 to 1. Neighbouring panels share a sample."""
    inner = (np.arange(panels)[:, None] + (_NODES[:-1] + 1) / 2) / panels
    return np.append(inner, 1.0)


@_compiled
def _value_and_slope(powers: np.ndarray, s: float) -> tuple[float, float]:
    value = slope = 0.0
    for k in range(DEGREE, -1, -1):
        value, slope = value * s + powers[k], slope * s + value
    return value, slope


@_compiled
def _first_reach(powers: np.ndarray, level: float) -> float:
    """The first s in [-1, 1] at which a polynomial reaches `level`, or infinity.

    Each step goes to the root of a parabola that lies above the polynomial. So it passes over no
    root, however briefly the level is exceeded, and it converges like Newton's method.
    """
    bend = 0.0
    for k in range(2, DEGREE + 1):
        bend += k * (k - 1) * abs(powers[k])
    s = -1.0
    for _ in range(_MOST_ITERATIONS):
        value, slope = _value_and_slope(powers, s)
        gap = level - value
        if gap <= _ROOT_GAP:
            break
        s += 2 * gap / (slope + math.sqrt(slope * slope + 2 * bend * gap))
        if not s <= 1:
            return math.inf
    return s


@_compiled
def _fit(samples: np.ndarray, first: int, triplet: int, powers: np.ndarray) -> float:
    """Fill `powers` (3, DEGREE + 1) for the panel from the sample `first`; return their error."""
    error = 0.0
    for entry in range(3):
        # Taking out the first sample keeps the rounding errors as small as the changes.
        base, last, last_but_one = samples[first, triplet, entry], 0.0, 0.0
        for k in range(DEGREE + 1):
            powers[entry, k] = base if k == 0 else 0.0
        for node in range(1, DEGREE + 1):
            change = samples[first + node, triplet, entry] - base
            last_but_one += _TO_LAST_TWO[0, node] * change
            last += _TO_LAST_TWO[1, node] * change
            for k in range(DEGREE + 1):
                powers[entry, k] += _TO_POWERS[k, node] * change
        error += abs(last) + abs(last_but_one)
    return error


@_compiled
def find_crossings(
    samples: np.ndarray, accuracy: np.ndarray, verdicts: np.ndarray, found: np.ndarray
) -> None:
    """Judge each triplet by its shapes `samples` (sample, triplet, 3), at `sample_fractions`.

    A triplet is `UNDECIDED` if it may cross in a panel whose error exceeds its `accuracy`. For one
    that crosses, `found` (triplet, 4) gets the fraction of the base step, and the shape then.
    """
    panels = len(samples) // DEGREE
    powers = np.empty((3, DEGREE + 1))
    a, b = powers[0], powers[1]
    for triplet in range(samples.shape[1]):
        verdicts[triplet] = NO_CROSSING
        for panel in range(panels):
            error = _fit(samples, panel * DEGREE, triplet, powers)
            if error <= accuracy[triplet]:
                s = min(_first_reach(a, 1.0), _first_reach(b, 1.0))
                if s <= 1:
                    verdicts[triplet], found[triplet, 0] = CROSSING, (panel + (s + 1) / 2) / panels
                    for entry in range(3):
                        found[triplet, 1 + entry] = _value_and_slope(powers[entry], s)[0]
                    break
            else:
                is_smooth = error <= _ROUGHEST * (a[0] + b[0])
                level = 1 - _SAFETY * error
                if not is_smooth or min(_first_reach(a, level), _first_reach(b, level)) <= 1:
                    verdicts[triplet] = UNDECIDED
                    break


@_compiled
def find_rough_panels(paths: np.ndarray, allowed: float, first_rough: np.ndarray) -> None:
    """Where the first rough panel of each of `paths` (sample, tracer, 2) starts, or infinity.

    A narrow feature may stretch an arm and shrink it again between two samples. The shape then
    keeps no trace of it, but the path does. A panel is rough if its error is more than the share
    `allowed` of the whole path. One with a NaN, in which the tracer was lost, is not judged.
    """
    panels = len(paths) // DEGREE
    for tracer in range(paths.shape[1]):
        length = 0.0
        for k in range(1, len(paths)):
            move = abs(paths[k, tracer, 0] - paths[k - 1, tracer, 0])
            move += abs(paths[k, tracer, 1] - paths[k - 1, tracer, 1])
            length += move if math.isfinite(move) else 0.0
        first_rough[tracer] = math.inf
        for panel in range(panels):
            excess = -allowed * length
            for axis in range(2):
                base, last, last_but_one = paths[panel * DEGREE, tracer, axis], 0.0, 0.0
                for node in range(1, DEGREE + 1):
                    change = paths[panel * DEGREE + node, tracer, axis] - base
                    last_but_one += _TO_LAST_TWO[0, node] * change
                    last += _TO_LAST_TWO[1, node] * change
                excess += abs(last) + abs(last_but_one) - _ROUNDING * abs(base)
            if excess > 0:
                first_rough[tracer] = panel / panels
                break
