"""Drops the curves that add nothing to a map: stubs, and duplicates of stronger curves."""

from collections.abc import Sequence

import numpy as np

from hyperlcs.curves import MaterialLine
from hyperlcs.deformation.run import Run
from hyperlcs.flows.geometry import Geometry
from hyperlcs.wrapping import wrap_points

REASONS = ("weak", "shear", "stub", "duplicate")
"""Why a seed has no curve on the map, in the order in which they are tried."""


def verdicts(lines: Sequence[MaterialLine], run: Run, width: float, shortest: float) -> np.ndarray:
    """For each line, strongest first: "stub", "duplicate", or "" if it is kept.

    A stub has less than the length `shortest` in the region. A duplicate has less than that which
    is farther than `width` from every stronger line that is kept.
    """
    from scipy.spatial import KDTree

    geometry, found = run.geometry, np.full(len(lines), "", object)
    shown = [_chords_in_region(line, run) for line in lines]
    found[[lengths.sum() < shortest for _, lengths in shown]] = "stub"
    if not (found == "").any():
        return found
    places, lengths = map(np.concatenate, zip(*shown, strict=True))
    ends = np.cumsum([0, *(len(part) for _, part in shown)])
    tree = KDTree(places, boxsize=_box_size(geometry))
    is_new = np.ones(len(places), bool)
    for i in np.flatnonzero(found == ""):
        own = slice(ends[i], ends[i + 1])
        if lengths[own][is_new[own]].sum() < shortest:
            found[i] = "duplicate"
        else:
            for near in tree.query_ball_point(places[own], geometry.chord(width)):
                is_new[near] = False
    return found


def _chords_in_region(line: MaterialLine, run: Run) -> tuple[np.ndarray, np.ndarray]:
    """The embedded starts and the true lengths of the line's chords that begin in the region."""
    geometry, (low, high) = run.geometry, run.region.T
    embedded = geometry.embed(line.points)
    lengths = np.linalg.norm(np.diff(embedded, axis=0), axis=1)
    wrapped = wrap_points(line.points[:-1], low, geometry.periods)
    is_inside = ((wrapped >= low) & (wrapped <= high)).all(axis=1)
    places = embedded[:-1][is_inside]
    for axis, period in enumerate(geometry.embedded_periods):
        if period:  # twice, since the remainder of a tiny negative number rounds to the period
            places[:, axis] = places[:, axis] % period % period
    return places, lengths[is_inside]


def _box_size(geometry: Geometry) -> list[float] | None:
    periods = geometry.embedded_periods
    return [period or 0.0 for period in periods] if any(periods) else None
