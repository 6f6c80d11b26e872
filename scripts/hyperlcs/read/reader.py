"""What a flow calls for its snapshots. It holds no open file, so it can be pickled."""

import functools
import math
import warnings
from dataclasses import dataclass

import numpy as np

from hyperlcs.errors import HyperlcsWarning, Option
from hyperlcs.options import EAST_NORTH
from hyperlcs.read.nodes.axes import Axes
from hyperlcs.read.nodes.curvilinear import Curvilinear, Window
from hyperlcs.read.rates import Scaling
from hyperlcs.runtime.memory import check_memory
from hyperlcs.space.geometry import Geometry

_FLOW_BYTES_PER_NODE = {2: 800, 3: 500}  # the splines of the ten or so snapshots that a flow holds


@dataclass(frozen=True, eq=False)
class Reader:
    """`reader(k)` is snapshot k at the nodes' `places`, in the form that their flow takes.

    On axes that is (dx/dt, dy/dt). On a curvilinear grid it is the true speeds east and north.
    """

    nodes: Axes | Window
    places: tuple[np.ndarray, ...]  # x, y and any z
    matrices: np.ndarray  # (axis, axis, ny or 1, nx or 1), which take the stored components there
    scaling: Scaling
    times: np.ndarray
    warns_if_empty: bool = True

    def __call__(self, k: int) -> tuple[np.ndarray, ...]:
        stored = self.nodes.velocity(k)
        if self.warns_if_empty and np.isnan(stored[0]).all():
            time = self.scaling.clock.text(self.times[k])
            message = f"The snapshot at {time} has no velocity here. No tracer can pass it."
            warnings.warn(message, HyperlcsWarning, stacklevel=2)
        terms = (map(np.multiply, row, stored) for row in self.matrices)
        return tuple(self._with_holes(functools.reduce(np.add, own)) for own in terms)

    def rates(self, k: int) -> tuple[np.ndarray, ...]:
        """(dx/dt, dy/dt) of snapshot `k`."""
        if isinstance(self.nodes, Axes):
            return self(k)
        (east, north), scales = self(k), _scales(self.places, self.scaling.geometry)
        return east / scales[0], north / scales[1]

    def _with_holes(self, rate: np.ndarray) -> np.ndarray:
        """Put a missing node in the middle of each gap in an axis, which makes the gap land."""
        axes = reversed(self.nodes.axes.values()) if isinstance(self.nodes, Axes) else ()
        for dim, axis in enumerate(axes):
            rate = np.insert(rate, axis.holes, np.nan, dim) if axis.holes.size else rate
        return rate


def make_reader(
    grid: Axes | Curvilinear, nodes: Axes | Window, scaling: Scaling, times: np.ndarray
) -> Reader:
    """The reader for `nodes`, which are a part of `grid`, if a flow on them fits in memory."""
    d, size = len(nodes.shape), " x ".join(map(str, nodes.shape[::-1]))
    remedy = "Choose a part of it with the option ", Option("region"), "."
    check_memory(
        math.prod(nodes.shape) * _FLOW_BYTES_PER_NODE[d],
        f"A velocity grid of {size} nodes",
        *remedy,
    )
    if isinstance(nodes, Axes):
        places = tuple(axis.with_nodes_in_holes for axis in nodes.axes.values())
        matrices = _to_rates(nodes, scaling)
    else:
        assert isinstance(grid, Curvilinear)
        in_space = grid.places(nodes.rows, nodes.columns)
        places, matrices = tuple(grid.coordinates(in_space)), grid.directions(in_space)
        if not scaling.true_lengths:
            matrices = _scales(places, grid.geometry)[:, None] * matrices
        matrices = scaling.factor * matrices
    signs = np.reshape((1, scaling.v_sign, 1)[:d], (d, 1, 1))
    return Reader(nodes, places, matrices * signs, scaling, times)


def _to_rates(nodes: Axes, scaling: Scaling) -> np.ndarray:
    if not scaling.true_lengths:
        return (scaling.factor * np.eye(len(nodes.axes)))[:, :, None, None]
    geometry, x, y = scaling.geometry, nodes.x.values, nodes.y.values
    points = np.stack(np.meshgrid(x[:1] if geometry.is_geographic else x, y), -1)
    is_east = geometry.is_projected and nodes.lattice.direction == EAST_NORTH
    frame = geometry.compass_frame(points) if is_east else geometry.frame(points)
    (a, b), (c, d) = np.moveaxis(frame, (-2, -1), (0, 1))
    return scaling.factor * np.array([[d, -b], [-c, a]]) / (a * d - b * c)


def _scales(places: tuple[np.ndarray, ...], geometry: Geometry) -> np.ndarray:
    """The true lengths of a unit of x and of y, as (2, nj, ni)."""
    frame = geometry.frame(np.stack(places, axis=-1))
    return np.array([frame[..., 0, 0], frame[..., 1, 1]])
