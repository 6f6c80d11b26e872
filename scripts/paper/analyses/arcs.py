"""Arc length along a material line in the plane."""

import numpy as np

from hyperlcs.tracers.curves import MaterialLine


def arc_lengths(line: MaterialLine) -> np.ndarray:
    """Of each point from the seed, with sign, as the line is now."""
    arcs = np.cumsum(np.linalg.norm(np.diff(line.points, axis=0, prepend=line.points[:1]), axis=1))
    return arcs - arcs[np.abs(line.labels).argmin()]


def length(line: MaterialLine) -> float:
    return float(np.ptp(arc_lengths(line))) if len(line) else 0.0


def at_arc_lengths(line: MaterialLine, wanted: np.ndarray) -> np.ndarray:
    """Points on the spline through the line; NaN beyond its ends."""
    from scipy.interpolate import CubicSpline

    if len(line) < 2:
        return np.full((len(wanted), 2), np.nan)
    return CubicSpline(arc_lengths(line), line.points, extrapolate=False)(wanted)


def evenly_spaced(line: MaterialLine, gap: float) -> np.ndarray:
    """Points `gap` apart, so that a share of the points is a share of the length."""
    if len(line) < 2:
        return np.zeros((0, 2))
    arcs = arc_lengths(line)
    return at_arc_lengths(line, np.arange(arcs[0] + gap / 2, arcs[-1], gap))


def points_and_tangents(line: MaterialLine, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """At these arc lengths, on the spline in the labels, which stays smooth through tight folds."""
    from scipy.interpolate import CubicSpline

    labels = np.interp(wanted, arc_lengths(line), line.labels)
    known, distinct = np.unique(line.labels, return_index=True)
    spline = CubicSpline(known, line.points[distinct])
    return spline(labels), spline(labels, 1)
