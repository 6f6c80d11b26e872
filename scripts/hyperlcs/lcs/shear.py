"""Tells a saddle from mere shear, in any frame of reference.

Let s be the square root of σ₂/σ₁. Under shear, as between the rings of a vortex, s - 1/s grows in
proportion to time, so its value over an interval is the sum of its values over the parts. At a
saddle it is s that multiplies, so the whole exceeds that sum.
"""

import itertools

import numpy as np

from hyperlcs.flows.base import Flow
from hyperlcs.lcs.refinement import Landscape
from hyperlcs.tracers.gradients import variational
from hyperlcs.tracers.run import Run
from hyperlcs.tracers.svd import stretching
from hyperlcs.tracers.sweep import Sweep, Tracers

_PARTS = 4
# Shear lies between these shares of the excess that a steady saddle of the same strength has.
_SHEAR_FROM, _SHEAR_TO = -0.5, 0.1
_TELLING_STRAIN = 2.0  # the sum of (s - 1/s) / 2 over the parts


def at_middle_time(flow: Flow, run: Run, points: np.ndarray, t: float) -> np.ndarray:
    """Where the water that is at `points` (n, 2) at the reading `t` is halfway through the run."""
    if t == run.middle_time:
        return points
    sweep = Sweep(flow, t, run.middle_time, run.tolerance, fewest_steps=8)
    return run.walls.clip(sweep.run(Tracers.at(points)).positions)


def is_shear(flow: Flow, run: Run, middle: np.ndarray) -> np.ndarray:
    """Whether the stretching of the water at `middle` adds up over time instead of multiplying.

    `middle` holds positions (n, 2) at the middle time. Water that is lost counts as no shear.
    """
    if not len(middle):
        return np.zeros(0, bool)
    landscape = Landscape(flow, run, "sigma2", run.region)
    whole = landscape.deformation(middle, *landscape.trace(middle))
    total = np.zeros(len(middle))
    for end in (run.t1, run.t2):
        points = middle
        for t, later in itertools.pairwise(np.linspace(run.middle_time, end, _PARTS // 2 + 1)):
            flow_map = variational(flow, points, Sweep(flow, t, later, run.tolerance, 4).run)
            svd = stretching(flow, points, flow_map)
            total += np.sinh(np.log(svd.sigma2 / svd.sigma1) / 2)
            points = run.walls.clip(flow_map.position)
    exponent = (np.log(whole.sigma2) - np.log(whole.sigma1)) / 2
    exponent = np.maximum(exponent, run.tolerance)
    at_saddle = np.log(np.sinh(exponent) / (_PARTS * np.sinh(exponent / _PARTS)))
    excess, noise = np.log(np.sinh(exponent) / np.maximum(total, run.tolerance)), 10 * run.tolerance
    # A whole far below the sum shows axes of strain that turn. Much strain that comes to so little
    # marks a vortex, but over a short time the axes of any unsteady saddle turn as much.
    is_too_early = (excess < _SHEAR_FROM * at_saddle - noise) & (total < _TELLING_STRAIN)
    return (excess < _SHEAR_TO * at_saddle + noise) & ~is_too_early
