"""Arc length along material lines in the plane, and samples of them."""

from collections.abc import Sequence

import numpy as np
from scipy.interpolate import CubicSpline

from hyperlcs.tracers.curves import MaterialLine


def arc_lengths(line: MaterialLine) -> np.ndarray:
    """Of each point from the seed, with sign, as the line is now."""
    arcs = np.cumsum(np.linalg.norm(np.diff(line.points, axis=0, prepend=line.points[:1]), axis=1))
    return arcs - arcs[np.abs(line.labels).argmin()]


def length(line: MaterialLine) -> float:
    return float(np.ptp(arc_lengths(line))) if len(line) else 0.0


def seed_of(line: MaterialLine) -> np.ndarray:
    return line.points[np.abs(line.labels).argmin()]


def at_arc_lengths(line: MaterialLine, wanted: np.ndarray) -> np.ndarray:
    """Points on the spline through the line; NaN beyond its ends."""
    return at_labels(MaterialLine(line.points, arc_lengths(line)), wanted)


def at_labels(line: MaterialLine, labels: np.ndarray, derivative: int = 0) -> np.ndarray:
    """Material points, or tangents. The spline in the labels stays smooth through tight folds."""
    known, distinct = np.unique(line.labels, return_index=True)
    if len(known) < 2:
        return np.full((len(labels), 2), np.nan)
    return CubicSpline(known, line.points[distinct], extrapolate=False)(labels, derivative)


def points_and_tangents(
    lines: Sequence[MaterialLine], labels: Sequence[np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """At each line's own labels, end to end."""
    pairs = list(zip(lines, labels, strict=True))
    points = np.concatenate([at_labels(line, own) for line, own in pairs])
    return points, np.concatenate([at_labels(line, own, 1) for line, own in pairs])


def labels_by_length(lines: Sequence[MaterialLine], count: int) -> list[np.ndarray]:
    """For each line, its share of `count` labels that lie evenly along all the lines together."""
    ends = np.cumsum([0, *map(length, lines)])
    places = (np.arange(count) + 0.5) * ends[-1] / count
    return [
        np.interp(own - start + arcs[0], arcs, line.labels)
        for line, arcs, start, own in zip(
            lines,
            map(arc_lengths, lines),
            ends[:-1],
            np.split(places, places.searchsorted(ends[1:-1])),
            strict=True,
        )
    ]


def points_by_length(lines: Sequence[MaterialLine], count: int) -> list[np.ndarray]:
    return list(map(at_labels, lines, labels_by_length(lines, count)))


def degrees_between(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The angle between lines, which have no sign."""
    cross = a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]
    return np.degrees(np.arctan2(np.abs(cross), np.abs((a * b).sum(axis=-1))))


def rotated(vectors: np.ndarray, degrees: float) -> np.ndarray:
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return vectors @ np.array([[cos, sin], [-sin, cos]])
