"""How much of the data a run needs: its region, and as far round it as tracers can get."""

from collections.abc import Sequence

import numpy as np

from hyperlcs.io.velocity.data import VelocityData
from hyperlcs.io.velocity.grid import Region

_SNAPSHOTS_SAMPLED = 12
_SAFETY = 1.25  # for snapshots that were not sampled, and speeds between the nodes
_MOST_ROUNDS = 4
_HEADROOM = 1.1  # over the fastest current so far, so that a series' region is seldom widened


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


def within_reach_of_all(
    data: VelocityData, region: Region, intervals: Sequence[tuple[float, float]]
) -> Region:
    """`region`, widened by as far as tracers can get in any one of `intervals`.

    Every snapshot is examined, since a storm may come in any window. When the region grows, the
    present interval's snapshots are examined again, in the wider one.
    """
    box, fastest = region, np.zeros(2)
    examined: set[int] = set()
    grid = data.grid.crop(box)
    read = data.reader(grid).rates
    duration = max(abs(t2 - t1) for t1, t2 in intervals)
    for interval in intervals:
        start = max(int(data.times.searchsorted(min(interval), "right")) - 1, 0)
        stop = min(int(data.times.searchsorted(max(interval))), len(data.times) - 1)
        snapshots = set(range(min(start, stop), stop + 1))
        while waiting := sorted(snapshots - examined):
            if grid.shape == data.grid.shape:
                return box
            rates = [[np.nanmax(np.abs(part), initial=0) for part in read(k)] for k in waiting]
            examined.update(waiting)
            found = np.max(rates, axis=0)
            fastest = np.where(found > fastest, _HEADROOM * found, fastest)
            box = _widened(region, _SAFETY * duration * fastest)
            if (wider := data.grid.crop(box)).shape != grid.shape:
                grid, read, examined = wider, data.reader(wider).rates, set()
    return box


def with_margin(data: VelocityData, region: Region, margin: float) -> Region:
    """`region`, widened by at least the true length `margin`."""
    corners = np.stack(np.meshgrid(*region), axis=-1).reshape(-1, 2)
    scales = np.linalg.norm(data.geometry.frame(corners), axis=1).min(axis=0)
    return _widened(region, margin / scales)


def _widened(region: Region, by: np.ndarray) -> Region:
    (x0, x1), (y0, y1) = region
    return (x0 - by[0], x1 + by[0]), (y0 - by[1], y1 + by[1])
