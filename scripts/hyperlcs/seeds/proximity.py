"""Which trajectories are alike, and how sets of them are joined. For `search`."""

from collections.abc import Sequence
from dataclasses import fields
from typing import Any, TypeVar

import numpy as np

from hyperlcs.kernels.pairs import mark_close_pairs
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
    return _are_within(ours, theirs, reach * landscape.length_scale, periods, is_round=False)


def distinct(
    landscape: Landscape,
    trajectories: Seeds | Trials,
    reach: float,
    positions: Sequence[str] = THROUGHOUT,
) -> np.ndarray:
    """The indices of the trajectories that are not close to an earlier one that is kept."""
    is_close = are_close(landscape, trajectories, trajectories, reach, positions)
    is_kept = np.ones(len(trajectories), bool)
    for row in np.flatnonzero(np.count_nonzero(is_close, axis=1) > 1).tolist():
        if is_kept[row]:
            is_kept[row + 1 :] &= ~is_close[row, row + 1 :]
    return np.flatnonzero(is_kept)


def are_rivals(
    landscape: Landscape, these: Seeds | Trials, those: Seeds, radius: float
) -> np.ndarray:
    """For each pair of seeds, whether the radius filter lets only one of them stay."""
    geometry = landscape.run.geometry
    ours, theirs = geometry.embed(these.start), geometry.embed(those.start)
    return _are_within(
        ours, theirs, geometry.chord(radius), geometry.embedded_periods, is_round=True
    )


def _are_within(
    ours: np.ndarray, theirs: np.ndarray, reach: float, periods: Sequence[Any], is_round: bool
) -> np.ndarray:
    box = np.array([period or 0.0 for period in periods])
    ours, theirs = (np.array(points, float, order="C") for points in (ours, theirs))
    is_within = np.empty((len(ours), len(theirs)), bool)
    mark_close_pairs(ours, theirs, box, float(reach), is_round, is_within)
    return is_within


def joined(parts: Sequence[Rows]) -> Rows:
    """Concatenate dataclasses whose arrays have a row for each trajectory."""
    kind: Any = type(parts[0])
    return kind(*(np.concatenate([getattr(p, part.name) for p in parts]) for part in fields(kind)))


def shares(parts: Sequence[Any]) -> list[slice]:
    """The rows that each part takes once they are joined."""
    ends = np.cumsum([len(part) for part in parts])
    return [slice(end - len(part), end) for part, end in zip(parts, ends, strict=True)]
