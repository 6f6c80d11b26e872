"""Which trajectories are alike, and how sets of them are joined. For `search`."""

from collections.abc import Sequence
from dataclasses import fields
from typing import Any, TypeVar

import numpy as np

from hyperlcs.seeds.extrema import Seeds
from hyperlcs.seeds.jumps import Trials
from hyperlcs.seeds.refinement import Landscape

Rows = TypeVar("Rows")

THROUGHOUT = ("start", "middle", "end")


def are_close(
    landscape: Landscape,
    these: Seeds | Trials,
    those: Seeds | Trials,
    reach: float,
    positions: Sequence[str] = THROUGHOUT,
) -> np.ndarray:
    """For each pair of trajectories, whether all their `positions` are within `reach`.

    `reach` is in length scales of the flow, along each axis.
    """
    ours, theirs = (
        np.hstack([getattr(trajectories, name) for name in positions])
        for trajectories in (these, those)
    )
    periods = landscape.run.geometry.periods * len(positions)
    return _are_within(ours, theirs, reach * landscape.length_scale, periods, norm=np.inf)


def distinct(
    landscape: Landscape,
    trajectories: Seeds | Trials,
    reach: float,
    positions: Sequence[str] = THROUGHOUT,
) -> np.ndarray:
    """The indices of the trajectories that are not close to an earlier one that is kept."""
    is_close = are_close(landscape, trajectories, trajectories, reach, positions)
    is_kept = np.ones(len(trajectories), bool)
    for row in range(len(trajectories)):
        if is_kept[row]:
            is_kept[row + 1 :] &= ~is_close[row, row + 1 :]
    return np.flatnonzero(is_kept)


def are_rivals(
    landscape: Landscape, these: Seeds | Trials, those: Seeds, radius: float
) -> np.ndarray:
    """For each pair of seeds, whether the radius filter lets only one of them stay."""
    geometry = landscape.run.geometry
    ours, theirs = geometry.embed(these.start), geometry.embed(those.start)
    return _are_within(ours, theirs, geometry.chord(radius), geometry.embedded_periods)


def _are_within(
    ours: np.ndarray, theirs: np.ndarray, reach: float, periods: Sequence[Any], norm: float = 2
) -> np.ndarray:
    from scipy.spatial import KDTree

    box = np.array([period or 0.0 for period in periods])  # to SciPy, 0 means no period

    def tree(points: np.ndarray) -> KDTree:
        points, wraps = points.copy(), box > 0
        # A tiny negative number wraps to the period itself, which the second remainder removes.
        points[:, wraps] = points[:, wraps] % box[wraps] % box[wraps]
        return KDTree(points, boxsize=box if wraps.any() else None)

    is_within = np.zeros((len(ours), len(theirs)), bool)
    if is_within.size:
        pairs = tree(ours).sparse_distance_matrix(tree(theirs), reach, norm, output_type="ndarray")
        is_within[pairs["i"], pairs["j"]] = True
    return is_within


def joined(parts: Sequence[Rows]) -> Rows:
    """Concatenate dataclasses whose arrays have a row for each trajectory."""
    kind: Any = type(parts[0])
    return kind(*(np.concatenate([getattr(p, part.name) for p in parts]) for part in fields(kind)))


def shares(parts: Sequence[Any]) -> list[slice]:
    """The rows that each part takes once they are joined."""
    ends = np.cumsum([len(part) for part in parts])
    return [slice(end - len(part), end) for part, end in zip(parts, ends, strict=True)]
