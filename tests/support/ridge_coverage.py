"""How much of the strongest FTLE ridges the curves of a map cover."""

import numpy as np
from scipy.spatial import KDTree

import hyperlcs as hl
from hyperlcs.lcs.map_fields import unsearched
from hyperlcs.space.grid import mesh

TOP_SHARE = 0.03


def strongest_ridges(flow, region, time, duration, family, count=200):
    """The axes of a grid at the map's date, and which nodes hold the top 3% of the known FTLE.

    FTLE is taken over half of the duration: backward for attracting curves, forward for repelling.
    """
    (x0, x1), (y0, y1) = np.reshape(region, (2, 2))
    x, y = np.linspace(x0, x1, count), np.linspace(y0, y1, round(count * (y1 - y0) / (x1 - x0)))
    half = flow.clock.duration(duration) / (-2 if family == "attracting" else 2)
    ftle = hl.deformation_field(flow, x, y, time, flow.clock.label(flow.time(time) + half)).ftle
    return x, y, ftle.values >= np.nanquantile(ftle, 1 - TOP_SHARE)


def share_near(geometry, points, curves, distance):
    """The share of `points` within the true `distance` of a vertex of one of the `curves`."""
    if not len(curves):
        return 0.0
    vertices = geometry.embed(np.concatenate([curve.points for curve in curves]))
    return float((KDTree(vertices).query(geometry.embed(points))[0] <= distance).mean())


def coverage(lcs, region, time, duration, family, distance, count=200):
    """The covered share of all the strongest ridges, and of those in water that was searched."""
    x, y, is_ridge = strongest_ridges(lcs.flow, region, time, duration, family, count)
    is_searched = ~unsearched(lcs.flow, lcs, mesh(x, y), lcs.run.middle_time)
    curves = getattr(lcs.at(time), family)
    return tuple(
        share_near(lcs.geometry, mesh(x, y)[chosen], curves, distance)
        for chosen in (is_ridge, is_ridge & is_searched)
    )
