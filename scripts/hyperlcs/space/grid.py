"""The tracer grid, and the neighbours of its nodes across periodic boundaries."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Axis:
    """One axis of the tracer grid. It is *closed* if it goes once round a periodic domain."""

    nodes: np.ndarray
    period: float | None

    @property
    def spacing(self) -> float:
        """The mean distance between nodes; 0 for a single one."""
        return float(np.ptp(self.nodes)) / max(len(self.nodes) - 1, 1)

    @property
    def distinct(self) -> int | None:
        """The number of nodes in one period, if closed; a last node may repeat the first."""
        if self.period is None or len(self.nodes) < 3:
            return None
        gap = (self.period - np.ptp(self.nodes)) / np.abs(np.diff(self.nodes)).max()
        if abs(gap) < 1e-3:
            return len(self.nodes) - 1
        return len(self.nodes) if 0 < gap < 1.5 else None

    @property
    def span(self) -> float:
        return self.period if self.period and self.distinct else float(np.ptp(self.nodes))

    def padded(self, margin: int, part: slice = slice(None)) -> tuple[np.ndarray, np.ndarray]:
        """Indices and coordinates of `part` with `margin` more nodes on each side.

        A closed axis continues periodically. Past the end of an open one the coordinate is NaN.
        """
        start, stop, _ = part.indices(len(self.nodes))
        wanted = np.arange(start - margin, stop + margin)
        inside = (wanted >= 0) & (wanted < len(self.nodes))
        if self.distinct is None:
            indices = np.clip(wanted, 0, len(self.nodes) - 1)
            return indices, np.where(inside, self.nodes[indices], np.nan)
        turns, indices = np.divmod(wanted, self.distinct)
        turns, indices = np.where(inside, 0, turns), np.where(inside, wanted, indices)
        return indices, self.nodes[indices] + turns * np.copysign(
            self.span, self.nodes[1] - self.nodes[0]
        )


def mesh(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """(y, x, 2): the grid's points."""
    return np.stack(np.meshgrid(x, y), axis=-1)
