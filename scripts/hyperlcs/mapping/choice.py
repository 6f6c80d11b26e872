"""Which of a family's seeds get a curve on the map, and how long."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from hyperlcs.curves import Resolution, checked_resolution
from hyperlcs.deformation.run import Run
from hyperlcs.flows.base import Flow
from hyperlcs.flows.snapshots import SnapshotFlow
from hyperlcs.mapping import pruning
from hyperlcs.mapping.growth import grown
from hyperlcs.mapping.shear import is_shear
from hyperlcs.method import Family, extremum_of
from hyperlcs.seeds.selection import Selection

# Two curves count as one within this share of the region's mean side, or of the size of the data's
# features if that is less. Features span eight cells, so the second is a third of a cell.
_WIDTH_OF_REGION, _WIDTH_OF_FEATURE = 1 / 100, 1 / 24
_SHORTEST = 6  # widths
# At the ends of a curve, the rate of attraction has fallen to this share of the weakest seed's.
_RATE_AT_ENDS = 0.5


@dataclass(frozen=True)
class Scales:
    """The measures by which curves are judged. All come from the flow and the region."""

    width: float
    """The true distance within which two curves count as one."""
    diagonal: float
    resolution: Resolution
    attraction: float
    """The least factor by which a hyperbolic point attracts over half of the interval."""

    @classmethod
    def of(cls, flow: Flow, run: Run, weakest_sigma: float) -> Self:
        per_unit = np.linalg.norm(run.geometry.frame(run.region.mean(axis=1)), axis=0)
        sides = per_unit * np.ptp(run.region, axis=1)
        width, diagonal = _WIDTH_OF_REGION * math.sqrt(sides.prod()), math.hypot(*sides)
        if isinstance(flow, SnapshotFlow):
            width = min(width, _WIDTH_OF_FEATURE * flow.length_scale * per_unit.max())
        resolution = checked_resolution(run.geometry, diagonal, min(diagonal / 500, width), None)
        return cls(width, diagonal, resolution, max(weakest_sigma, 1) ** (_RATE_AT_ENDS / 2))


class Choice(NamedTuple):
    selection: Selection
    reaches: np.ndarray
    """(n, 2): how far each segment reaches behind and ahead of its seed."""
    dropped: dict[str, int]
    """The count of seeds for each of `pruning.REASONS`."""


def choose(
    flow: Flow,
    run: Run,
    family: str,
    offered: Selection,
    scales: Scales,
    min_sigma: float,
    max_seeds: int | None,
) -> Choice:
    """Judge the `offered` seeds, which come strongest first."""
    seeds, extremum = offered.seeds, extremum_of(family, run)
    verdicts = np.full(len(seeds), "", object)
    verdicts[is_shear(flow, run, seeds)] = "shear"
    noise = 100 * run.tolerance
    verdicts[seeds.strength(extremum) < max(min_sigma * (1 - noise), 1 + noise)] = "weak"

    tried = np.flatnonzero(verdicts == "")
    reaches = np.zeros((len(seeds), 2))
    candidates = Family(flow, run, extremum, seeds[tried], 0.0, scales.resolution)
    reaches[tried], lines = grown(candidates, scales.attraction, scales.diagonal)
    verdicts[tried] = pruning.verdicts(lines, run, scales.width, _SHORTEST * scales.width)

    kept = np.flatnonzero(verdicts == "")[:max_seeds]
    settled = None if offered.settled is None else int((kept < offered.settled).sum())
    dropped = {reason: int((verdicts == reason).sum()) for reason in pruning.REASONS}
    return Choice(offered._replace(seeds=seeds[kept], settled=settled), reaches[kept], dropped)
