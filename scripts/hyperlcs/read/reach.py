"""How much of the data a run needs: its region, and as far round it as tracers can get."""

from collections.abc import Sequence

import numpy as np

from hyperlcs.flows.stencils import stencil
from hyperlcs.read.data import VelocityData
from hyperlcs.space.grid import Box, mesh

_SAFETY = 1.25  # for speeds between the nodes and between the snapshots
_HEADROOM = 1.1  # over the fastest current so far, so that the region is seldom widened


def within_reach(data: VelocityData, region: Box, intervals: Sequence[tuple[float, float]]) -> Box:
    """`region`, widened by as far as tracers can get in any one of `intervals`.

    Every snapshot that enters the interpolation is examined, since a storm may come in any. When
    the region grows, the present interval's snapshots are examined again, in the wider one.
    """
    box, fastest = region, np.zeros(2)
    examined: set[int] = set()
    grid = data.grid.crop(box)
    read = data.reader(grid).rates
    duration = max(abs(t2 - t1) for t1, t2 in intervals)
    for interval in intervals:
        snapshots = _snapshots_in(data.times, min(interval), max(interval))
        while waiting := sorted(snapshots - examined):
            if grid.shape == data.grid.shape:
                return box
            rates = [[np.nanmax(np.abs(part), initial=0) for part in read(k)] for k in waiting]
            examined.update(waiting)
            found = np.max(rates, axis=0)
            fastest = np.where(found > fastest, _HEADROOM * found, fastest)
            box = region.widened(_SAFETY * duration * fastest)
            if (wider := data.grid.crop(box)).shape != grid.shape:
                grid, read, examined = wider, data.reader(wider).rates, set()
    return box


def _snapshots_in(times: np.ndarray, earlier: float, later: float) -> set[int]:
    ends = times.searchsorted(earlier, "right") - 1, times.searchsorted(later) - 1
    used = [k for end in np.clip(ends, 0, max(len(times) - 2, 0)) for k in stencil(times, end)[0]]
    return set(range(min(used), max(used) + 1))


def with_margin(data: VelocityData, region: Box, margin: float) -> Box:
    """`region`, widened by at least the true length `margin`."""
    scales = data.geometry.scales(mesh(*np.array(region))).min(axis=(0, 1))
    return region.widened(margin / scales)
