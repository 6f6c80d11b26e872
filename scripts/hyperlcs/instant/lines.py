"""The tensor line through each core, as far as its rate stays strong.

A side ends where the rate has fallen to half of the core's, or where it starts to rise again
towards another core. It also ends at a point where S is isotropic, at land, at a wall and at the
edge of the data.
"""

import math

import numpy as np

from hyperlcs.curves import MaterialLine, Resolution
from hyperlcs.deformation.svd import apply, inverse
from hyperlcs.instant.strain import Strain, StrainField

_RATE_AT_ENDS = 0.5  # of the core's
_RISE = 1e-6  # of the core's rate; less is rounding, or the error of the core's position
_SHARPEST_TURN = math.cos(math.pi / 4)  # within one step; more means a singularity
_WALL_SLACK = 0.01  # of a step, by which a line that runs along a wall may stray beyond it


def lines_through(
    strain: StrainField, family: str, cores: np.ndarray, resolution: Resolution, walls: np.ndarray
) -> list[MaterialLine]:
    """Both sides of all lines are followed together, by RK4 in true arc length."""
    half = resolution.max_length / 2
    step = half / math.ceil(half / resolution.spacing)
    count = min(round(half / step), resolution.max_points // 2)
    sides = np.arange(2 * len(cores))
    here = np.concatenate([cores, cores])
    rate, heading = strain.at(here, family)
    heading[: len(cores)] *= -1
    strongest, left_domain = rate.copy(), np.zeros(len(sides), bool)
    paths = [[(*point, 0.0)] for point in here]

    for done in range(count):
        if not sides.size:
            break
        free = _advanced(strain, family, here, heading, step, walls)
        ahead = np.clip(free, *walls.T)
        new_rate, new_heading = _oriented(strain.at(ahead, family), heading)
        left_domain[sides] = np.isnan(new_rate)
        beyond = np.linalg.norm(free - ahead, axis=1)
        is_sound = beyond <= _WALL_SLACK * np.linalg.norm(free - here, axis=1)
        is_sound &= (heading * new_heading).sum(axis=1) > _SHARPEST_TURN
        is_sound &= new_rate <= rate + _RISE * strongest[sides]

        weakest = _RATE_AT_ENDS * strongest[sides]
        is_weak = new_rate <= weakest
        share = np.divide(rate - weakest, rate - new_rate, out=np.ones(len(sides)), where=is_weak)
        reached = np.column_stack([here + share[:, None] * (ahead - here), (done + share) * step])
        for side, row in zip(sides[is_sound], reached[is_sound].tolist(), strict=True):
            paths[side].append(row)
        goes_on = is_sound & ~is_weak
        sides, here = sides[goes_on], ahead[goes_on]
        rate, heading = new_rate[goes_on], new_heading[goes_on]

    trimmed = np.isin(np.arange(len(paths)), sides)
    lines = []
    for i in range(len(cores)):
        behind = np.array(paths[i])[:0:-1] * [1, 1, -1]
        rows = np.concatenate([behind, paths[len(cores) + i]])
        flags = (bool(flag[[i, len(cores) + i]].any()) for flag in (trimmed, left_domain))
        lines.append(MaterialLine(rows[:, :2], rows[:, 2], *flags))
    return lines


def _advanced(
    strain: StrainField,
    family: str,
    points: np.ndarray,
    heading: np.ndarray,
    step: float,
    walls: np.ndarray,
) -> np.ndarray:
    """One step from `points`, where the tangent is `heading`."""
    slopes = [apply(inverse(strain.geometry.frame(points)), heading)]
    for share in (0.5, 0.5, 1.0):
        stage = np.clip(points + share * step * slopes[-1], *walls.T)
        tangent = _oriented(strain.at(stage, family), heading).tangent
        slopes.append(apply(inverse(strain.geometry.frame(stage)), tangent))
    return points + step / 6 * (slopes[0] + 2 * slopes[1] + 2 * slopes[2] + slopes[3])


def _oriented(strain: Strain, heading: np.ndarray) -> Strain:
    is_reversed = (strain.tangent * heading).sum(axis=1, keepdims=True) < 0
    return strain._replace(tangent=np.where(is_reversed, -strain.tangent, strain.tangent))
