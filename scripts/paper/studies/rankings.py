"""The ranking that several runs give together, and how far each run's own agrees with it."""

from collections.abc import Sequence

import numpy as np

TIE = 1e-3
"""In log σ. Symmetric flows have seeds of equal strength, which may come in either order."""

SAME = 0.1
"""In filter radii. Trajectories as close as this at t1, midway and at t2 are one seed."""


class Pool:
    """The seeds of one family from all runs. The library's own filter is not used to judge it.

    `strengths` (n,) are log σ, and `paths` (n, 3, 2) the positions at t1, midway and at t2.
    `period` is that of both axes, or 0.
    """

    def __init__(
        self, strengths: np.ndarray, paths: np.ndarray, radius: float, period: float = 0
    ) -> None:
        self.strengths, self.paths = strengths, paths
        self.identity = np.full(len(strengths), -1)
        """For each row, the strongest row that is the same seed."""
        self.ranking: list[int] = []
        """The rows that the radius filter keeps, strongest first."""
        for row in np.argsort(-strengths, kind="stable"):
            if self.identity[row] >= 0:
                continue
            offsets = paths - paths[row]
            if period:
                offsets -= period * np.round(offsets / period)
            distances = np.linalg.norm(offsets, axis=-1)
            self.identity[(distances.max(axis=1) <= SAME * radius) & (self.identity < 0)] = row
            if (distances[self.ranking, 0] > radius).all():
                self.ranking.append(int(row))

    def right_ranks(self, rows: Sequence[int] | np.ndarray) -> int:
        """How many of a run's first seeds are the pool's at their rank, or tie with those."""
        count = min(len(rows), len(self.ranking))
        ours, pooled = self.identity[rows[:count]], self.ranking[:count]
        is_right = np.abs(self.strengths[ours] - self.strengths[pooled]) <= TIE
        return int(np.cumprod(is_right).sum())
