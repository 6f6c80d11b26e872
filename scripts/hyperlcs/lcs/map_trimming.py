"""What a map's picture leaves out of its curves. The stored ones stay whole.

Several curves are drawn to one front, and run side by side along it, closer than the data resolve.
"""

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
_FOLD, _SHORTEST = 2, 4  # times that distance: along a curve before it meets itself; and of a piece


def trimmed(curves: Curves, flow: Flow, vortices: Sequence[np.ndarray]) -> Curves:
    """`curves`, with NaN for the points that a stronger line or one of these loops stands for."""
    region, geometry = curves.run.region, curves.geometry
    cell = flow.typical_cell * math.sqrt(geometry.scales(region.centre).prod())
    cell = max(cell, _SMOOTHED_CELL * min(part.recipe.get("smooth", 0) for _, part in flow.parts))
    side = math.sqrt(region.true_sides(geometry).prod())
    distance = float(np.clip(_IN_CELLS * cell, *np.multiply(side, _OF_REGION)))
    view = region.with_margin(_SHORTEST * distance, geometry)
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
    for loop in vortices:
        x, y = wrap_points(points, loop.min(axis=0), geometry.periods).T
        is_shown &= ~shapely.contains_xy(shapely.Polygon(loop), x, y)
    places = geometry.embed(np.concatenate([curve.points for curve in curves]))
    arcs = np.cumsum(np.linalg.norm(np.diff(places, axis=0, prepend=places[:1]), axis=1))
    tree, reach = neighbour_tree(places, geometry.embedded_periods), geometry.chord(distance)
    ends = np.cumsum([0, *map(len, curves)])
    for curve, first, last in zip(curves, ends, ends[1:], strict=False):
        for i in first + np.argsort(np.abs(curve.labels)):  # outward from the seed
            if is_shown[i]:
                near = np.array(tree.query_ball_point(places[i], reach), int)
                is_own = (near >= first) & (near < last)
                is_shown[near[is_own & (np.abs(arcs[near] - arcs[i]) > _FOLD * distance)]] = False
        own = _without_short_runs(is_shown[first:last], arcs[first:last], _SHORTEST * distance)
        for near in tree.query_ball_point(places[first:last][own], reach):
            is_shown[near] = False
        if own.any():
            yield replace(curve, points=np.where(own[:, None], curve.points, np.nan))


def _without_short_runs(is_shown: np.ndarray, arcs: np.ndarray, shortest: float) -> np.ndarray:
    is_kept = is_shown.copy()
    for start, stop in np.flatnonzero(np.diff(is_shown, prepend=False, append=False)).reshape(
        -1, 2
    ):
        is_kept[start:stop] = arcs[stop - 1] - arcs[start] >= shortest
    return is_kept
