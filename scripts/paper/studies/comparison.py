"""How far the LCS of two runs lie apart, at the middle time.

End points are no measure: an error at the middle time has grown by about √σ₂ at either end.
"""

from typing import Any

import numpy as np

from hyperlcs.lcs.families import FAMILIES, Curve
from hyperlcs.lcs.find import LCS
from hyperlcs.space.geometry import Geometry
from hyperlcs.space.polylines import nearest_on_curve

SAME_CURVE = 1e-3
"""Two runs have a curve in common if its median distance is less than this in both families."""


def whole_periods(offsets: np.ndarray, geometry: Geometry) -> np.ndarray:
    """The part of `offsets` (..., 2) that only leads to another image of the same place."""
    periods = np.array([period or 0.0 for period in geometry.periods])
    return periods * np.round(offsets / np.where(periods > 0, periods, np.inf))


def separations(points: np.ndarray, others: np.ndarray, geometry: Geometry) -> np.ndarray:
    """The distance from each of `points` to each of `others`, across periodic boundaries too."""
    offsets = points[:, None] - others
    return np.linalg.norm(offsets - whole_periods(offsets, geometry), axis=-1)


def partners(lcs: LCS, reference: LCS, family: str, count: int) -> np.ndarray:
    """For each of the `count` strongest seeds, the reference's seed that starts nearest.

    Every seed gets one, however far, so that those which disagree stay in the statistics.
    """
    starts = lcs.seeds[family].start[:count]
    return separations(starts, reference.seeds[family].start, lcs.geometry).argmin(axis=1)


def aligned(reference: Curve, curve: Curve, geometry: Geometry) -> np.ndarray:
    """The points of `reference`, in the periodic image whose seed is nearest to that of `curve`."""
    return reference.points + whole_periods(curve.seed - reference.seed, geometry)


def distances(points: np.ndarray, curve: np.ndarray, labels: np.ndarray) -> tuple[float, float]:
    """The median and the largest distance of `points` from `curve`.

    The largest leaves out an end that merely overshoots, as `Curve.error` does.
    """
    apart, at_end = nearest_on_curve(points, curve, labels)
    return float(np.median(apart)), float(apart.max() if at_end.all() else apart[~at_end].max())


def curve_distances(
    lcs: LCS, reference: LCS, family: str, rows: np.ndarray, their_rows: np.ndarray
) -> np.ndarray:
    """(n, 2): the `distances` of the curves `rows` from the reference's curves `their_rows`."""
    ours, theirs = (getattr(run.at(run.run.middle_time), family) for run in (lcs, reference))
    found = [
        distances(ours[i].points, aligned(theirs[j], ours[i], lcs.geometry), theirs[j].labels)
        for i, j in zip(rows, their_rows, strict=True)
    ]
    return np.reshape(found, (-1, 2))


def compare(lcs: LCS, reference: LCS, count: int) -> dict[str, Any]:
    """The `count` strongest curves of each family against their partners in `reference`."""
    count = min(count, *(len(lcs.seeds[family]) for family in FAMILIES))
    result: dict[str, Any] = {"curves": count}
    is_common = np.ones(count, bool)
    for family in FAMILIES:
        paired = partners(lcs, reference, family, count)
        median, _ = curve_distances(lcs, reference, family, np.arange(count), paired).T
        is_common &= (median < SAME_CURVE) & (paired < count)
        result[family] = {
            "median": np.median(median),
            "quartiles": np.quantile(median, [0.25, 0.75]),
        }
    return result | {"common_share": is_common.mean()}
