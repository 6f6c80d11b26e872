"""What a flow calls for its snapshots. It holds no open file, so it can be pickled."""

import warnings
from dataclasses import dataclass

import numpy as np

from hyperlcs.errors import HyperlcsWarning, Option
from hyperlcs.read.grid import Grid
from hyperlcs.read.rates import Scaling
from hyperlcs.read.series import Series
from hyperlcs.runtime.memory import check_memory
from hyperlcs.space.clock import Clock

_FLOW_BYTES_PER_NODE = 800  # spline coefficients of the ten or so snapshots that a flow holds


@dataclass(frozen=True, eq=False)
class Reader:
    """`reader(k)` is (dx/dt, dy/dt) of snapshot k, each indexed by the nodes `y` and `x`."""

    series: Series
    grid: Grid
    clock: Clock
    to_rates: np.ndarray  # see `Scaling.matrices`
    warns_if_empty: bool = True

    @property
    def x(self) -> np.ndarray:
        return self.grid.x.with_nodes_in_holes

    @property
    def y(self) -> np.ndarray:
        return self.grid.y.with_nodes_in_holes

    def __call__(self, k: int) -> tuple[np.ndarray, np.ndarray]:
        u, v = self.series.read(k, self.grid)
        if self.warns_if_empty:
            warn_if_empty(u, self.clock, self.series.times[k])
        (a, b), (c, d) = self.to_rates
        return self._with_holes(a * u + b * v), self._with_holes(c * u + d * v)

    def rates(self, k: int) -> tuple[np.ndarray, np.ndarray]:
        return self(k)

    def _with_holes(self, rate: np.ndarray) -> np.ndarray:
        """Put a missing node in the middle of each gap in an axis, which makes the gap land."""
        for dim, holes in enumerate((self.grid.y.holes, self.grid.x.holes)):
            if holes.size:
                rate = np.insert(rate, holes, np.nan, dim)
        return rate


def make_reader(series: Series, grid: Grid, scaling: Scaling, east_north: bool) -> Reader:
    """The reader for these nodes, if a flow on them fits in memory."""
    check_fits(grid.shape)
    to_rates = scaling.matrices(grid.x.values, grid.y.values, east_north)
    return Reader(series, grid, scaling.clock, to_rates)


def check_fits(shape: tuple[int, int]) -> None:
    """Refuse a grid whose flow would not fit in memory."""
    ny, nx = shape
    check_memory(
        nx * ny * _FLOW_BYTES_PER_NODE,
        f"A velocity grid of {nx} x {ny} nodes",
        "Choose a part of it with the option ",
        Option("region"),
        ".",
    )


def warn_if_empty(u: np.ndarray, clock: Clock, time: float) -> None:
    if np.isnan(u).all():
        message = f"The snapshot at {clock.text(time)} has no velocity here. No tracer can pass it."
        warnings.warn(message, HyperlcsWarning, stacklevel=3)
