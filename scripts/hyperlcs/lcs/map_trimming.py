"""What a map's picture leaves out of its curves. The stored ones stay whole.

Several curves are drawn to one front, and run side by side along it, closer than the data resolve.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import shapely

from hyperlcs.flows.base import Flow
from hyperlcs.lcs.families import FAMILIES, Curve, Curves
from hyperlcs.space.geometry import Geometry
from hyperlcs.space.grid import Box
from hyperlcs.space.polylines import neighbour_tree, wrap_points

# Lines are one front within so many cells of the data; half a cell would uncover ridges. That
# distance is kept between these shares of the region's mean side, for the eye.
_IN_CELLS, _OF_REGION = 0.4, (1 / 80, 1 / 50)
_SMOOTHED_CELL = 2  # standard deviations: a filter leaves little that needs a finer grid
# In multiples of that distance: how far along itself a curve must run to count as another line; and
# the shortest piece that is drawn, which is longer if it never gets so far apart from the others.
_FOLD, _SHORTEST, _SHORTEST_BESIDE, _APART = 2, 4, 12, 1.5


def trimmed(curves: Curves, flow: Flow, vortices: Sequence[np.ndarray]) -> Curves:
    """`curves`, with NaN for the points that a stronger line or one of these loops stands for."""
    region, geometry = curves.run.region, curves.geometry
    cell = flow.typical_cell * math.sqrt(geometry.scales(region.centre).prod())
    cell = max(cell, _SMOOTHED_CELL * min(part.recipe.get("smooth", 0) for _, part in flow.parts))
    side = math.sqrt(region.true_sides(geometry).prod())
    distance = float(np.clip(_IN_CELLS * cell, *np.multiply(side, _OF_REGION)))
    view = region.with_margin(_SHORTEST_BESIDE * distance, geometry)
    attracting, repelling = (
        tuple(_one_line_a_front(getattr(curves, family), geometry, view, distance, vortices))
        for family in FAMILIES
    )
    return replace(curves, attracting=attracting, repelling=repelling)


def _one_line_a_front(
    curves: Sequence[Curve],
    geometry: Geometry,
    view: Box,
    distance: float,
    vortices: Sequence[np.ndarray],
) -> Iterator[Curve]:
    """They come strongest first. Those of which nothing is left are passed over."""
    if not curves:
        return
    points = np.concatenate([curve.afloat for curve in curves])
    is_shown = view.contains(points, geometry.periods)
    is_in_view = is_shown.copy()
    for loop in vortices:
        x, y = wrap_points(points, loop.min(axis=0), geometry.periods).T
        is_shown &= ~shapely.contains_xy(shapely.Polygon(loop), x, y)
    places = geometry.embed(np.concatenate([curve.points for curve in curves]))
    arcs = np.cumsum(np.linalg.norm(np.diff(places, axis=0, prepend=places[:1]), axis=1))
    periods, reach = geometry.embedded_periods, geometry.chord(distance)
    ends, is_apart = np.cumsum([0, *map(len, curves)]), np.ones(len(points), bool)
    for curve, first, last in zip(curves, ends, ends[1:], strict=False):
        mine = slice(first, last)
        pairs = neighbour_tree(places[mine], periods).query_pairs(reach, output_type="ndarray")
        folds = pairs[np.ptp(arcs[mine][pairs], axis=1) > _FOLD * distance]
        _hide_folds(is_shown[mine], folds, np.abs(curve.labels))
        own = is_in_view[mine]
        stands_alone = (is_shown[mine] & is_apart[mine])[own].all()  # then it may be short
        if not stands_alone:
            own = _telling_pieces(is_shown[mine], is_apart[mine], arcs[mine] / distance)
        later = last + np.flatnonzero(is_shown[last:])
        tree = neighbour_tree(places[mine][own], periods)
        gaps, _ = tree.query(places[later], distance_upper_bound=_APART * reach)
        is_shown[later[gaps <= reach]], is_apart[later[np.isfinite(gaps)]] = False, False
        if own.any():
            yield replace(curve, points=np.where(own[:, None], curve.points, np.nan))


def _hide_folds(is_shown: np.ndarray, pairs: np.ndarray, from_seed: np.ndarray) -> None:
    """Outward from the seed, each point that is shown hides those that are paired with it."""
    points, others = np.vstack([pairs, pairs[:, ::-1]]).T
    order = np.lexsort((points, from_seed[points]))
    points, others = points[order], others[order]
    for start, stop in itertools.pairwise(np.flatnonzero(np.diff(points, prepend=-1, append=-1))):
        if is_shown[points[start]]:
            is_shown[others[start:stop]] = False


def _telling_pieces(is_shown: np.ndarray, is_apart: np.ndarray, arcs: np.ndarray) -> np.ndarray:
    """Without the dashes that are left of a line which wavers round the limit."""
    is_kept, edges = is_shown.copy(), np.flatnonzero(np.diff(is_shown, prepend=False, append=False))
    for start, stop in edges.reshape(-1, 2):
        shortest = _SHORTEST if is_apart[start:stop].any() else _SHORTEST_BESIDE
        is_kept[start:stop] = arcs[stop - 1] - arcs[start] >= shortest
    return is_kept
