"""How much of the data a run needs: its region, and as far round it as tracers can get."""

import numpy as np

from hyperlcs.io.velocity.data import VelocityData
from hyperlcs.io.velocity.grid import Region

_SNAPSHOTS_SAMPLED = 12
_SAFETY = 1.25  # for snapshots that were not sampled, and speeds between the nodes
_MOST_ROUNDS = 4


def within_reach(data: VelocityData, region: Region, t1: float, t2: float) -> Region:
    """`region`, widened by the distance that the fastest current covers from `t1` to `t2`.

    The wider region may hold faster currents, so the widening is repeated a few times.
    """
    last = len(data.times) - 1
    start, stop = np.searchsorted(data.times, sorted([t1, t2])) + np.array([-1, 0])
    snapshots = np.unique(np.linspace(max(start, 0), min(stop, last), _SNAPSHOTS_SAMPLED).round())
    box, last_shape = region, None
    for _ in range(_MOST_ROUNDS):
        grid = data.grid.crop(box)
        if grid.shape == last_shape:
            break
        last_shape, read = grid.shape, data.reader(grid).rates
        rates = [[np.nanmax(np.abs(part), initial=0) for part in read(int(k))] for k in snapshots]
        box = _widened(region, _SAFETY * abs(t2 - t1) * np.max(rates, axis=0))
    return box


def with_margin(data: VelocityData, region: Region, margin: float) -> Region:
    """`region`, widened by at least the true length `margin`."""
    corners = np.stack(np.meshgrid(*region), axis=-1).reshape(-1, 2)
    scales = np.linalg.norm(data.geometry.frame(corners), axis=1).min(axis=0)
    return _widened(region, margin / scales)


def _widened(region: Region, by: np.ndarray) -> Region:
    (x0, x1), (y0, y1) = region
    return (x0 - by[0], x1 + by[0]), (y0 - by[1], y1 + by[1])
