"""Drops the curves that add nothing to a map: stubs, and duplicates of stronger curves."""

from collections.abc import Sequence

import numpy as np

from hyperlcs.deformation.run import Run
from hyperlcs.flows.geometry import Geometry
from hyperlcs.mapping.growth import Grown
from hyperlcs.mapping.window import is_in_region

REASONS = ("weak", "shear", "stub", "duplicate")
"""Why a seed has no curve on the map, in the order in which they are tried."""

_SHORTEST = 4  # widths


def verdicts(
    lines: Sequence[Grown], run: Run, marked: float, width: float, *, wholly: bool
) -> np.ndarray:
    """For each line, strongest first: "stub", "duplicate", or "" if it is kept.

    What counts of a line is the part in the region that attracts by the factor `marked`. Of a stub,
    that is shorter than a few times `width`. Of a duplicate, as little is farther than `width` from
    the stronger lines that are kept: from all of them if `wholly`, or else from what counts.
    """
    from scipy.spatial import KDTree

    geometry, found, shortest = run.geometry, np.full(len(lines), "", object), _SHORTEST * width
    shown = [_chords_in_region(line, run, marked) for line in lines]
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
            continue
        covering = places[own] if wholly else places[own][lengths[own] > 0]
        for near in tree.query_ball_point(covering, geometry.chord(width)):
            is_new[near] = False
    return found


def _chords_in_region(line: Grown, run: Run, marked: float) -> tuple[np.ndarray, np.ndarray]:
    """The embedded starts of the line's chords in the region, and the true lengths that count."""
    embedded, is_inside = run.geometry.embed(line.points), is_in_region(line.points[:-1], run)
    lengths = np.linalg.norm(np.diff(embedded, axis=0), axis=1) * (line.attraction[:-1] >= marked)
    places = embedded[:-1][is_inside]
    for axis, period in enumerate(run.geometry.embedded_periods):
        if period:  # twice, since the remainder of a tiny negative number rounds to the period
            places[:, axis] = places[:, axis] % period % period
    return places, lengths[is_inside]


def _box_size(geometry: Geometry) -> list[float] | None:
    periods = geometry.embedded_periods
    return [period or 0.0 for period in periods] if any(periods) else None
