"""Which of a family's seeds get a curve on the map, and how long."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from hyperlcs.curves import Resolution, checked_resolution
from hyperlcs.deformation.run import Run
from hyperlcs.flows.base import Flow
from hyperlcs.flows.snapshots import SnapshotFlow
from hyperlcs.lcs import MIN_SIGMA
from hyperlcs.mapping import pruning
from hyperlcs.mapping.growth import grown, without_shear_tails
from hyperlcs.mapping.seeding import Offer
from hyperlcs.mapping.shear import is_shear
from hyperlcs.mapping.water import Water
from hyperlcs.method import Family, extremum_of
from hyperlcs.seeds.extrema import Seeds
from hyperlcs.seeds.selection import Selection

# Two curves count as one within this share of the region's mean side, or of the size of the data's
# features if that is less. Features span eight cells, so the second is a third of a cell.
_WIDTH_OF_REGION, _WIDTH_OF_FEATURE = 1 / 100, 1 / 24
# Rates of attraction are judged against the one that this share of the water does not reach.
_WEAKER_THAN_A_RIDGE = 0.95
# As shares of that rate: where a curve ends, and what it must keep up over its shortest length.
_RATE_AT_ENDS, _RATE_THAT_COUNTS = 0.5, 0.8


@dataclass(frozen=True)
class Scales:
    """The measures by which curves are judged. All come from the flow and the region."""

    width: float
    """The true distance within which two curves count as one."""
    diagonal: float
    resolution: Resolution

    @classmethod
    def of(cls, flow: Flow, run: Run) -> Self:
        per_unit = np.linalg.norm(run.geometry.frame(run.region.mean(axis=1)), axis=0)
        sides = per_unit * np.ptp(run.region, axis=1)
        width, diagonal = _WIDTH_OF_REGION * math.sqrt(sides.prod()), math.hypot(*sides)
        if isinstance(flow, SnapshotFlow):
            width = min(width, _WIDTH_OF_FEATURE * flow.length_scale * per_unit.max())
        resolution = checked_resolution(run.geometry, diagonal, min(diagonal / 500, width), None)
        return cls(width, diagonal, resolution)


class Thresholds(NamedTuple):
    """Factors of attraction, or of repulsion for the repelling family."""

    seed: float
    """Over the whole interval."""
    ends: float
    marked: float
    """This and `ends` are over the half of the interval between a curve's laying and the date."""

    @classmethod
    def of(cls, water: Water, family: str, min_sigma: float, usual_sigma: float) -> Self:
        """A `min_sigma` below the usual one lowers all the rates in proportion."""
        rate = math.log(max(np.nanquantile(water.attraction[family], _WEAKER_THAN_A_RIDGE), 1))
        if min_sigma < usual_sigma:
            rate *= math.log(min_sigma) / math.log(usual_sigma) if min_sigma > 1 else 0
        return cls(min_sigma, math.exp(_RATE_AT_ENDS * rate), math.exp(_RATE_THAT_COUNTS * rate))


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
    offer: Offer,
    scales: Scales,
    thresholds: Thresholds,
    max_seeds: int | None,
) -> Choice:
    """Judge the seeds on `offer`, which come strongest first."""
    seeds, extremum = offer.selection.seeds, extremum_of(family, run)
    verdicts = np.full(len(seeds), "", object)
    verdicts[is_shear(flow, run, seeds.middle)] = "shear"
    noise = 100 * run.tolerance
    verdicts[seeds.strength(extremum) < max(thresholds.seed * (1 - noise), 1 + noise)] = "weak"
    # A spline's last cell magnifies noise two or three times, and climbs are drawn to that.
    is_faint = seeds.strength(extremum) < min(thresholds.seed, MIN_SIGMA) ** 2
    verdicts[is_faint & _meets_an_edge(flow, seeds)] = "weak"

    tried = np.flatnonzero(verdicts == "")
    candidates = Family(flow, run, extremum, seeds[tried], 0.0, scales.resolution)
    lines = grown(candidates, thresholds.ends, scales.diagonal)
    # Finding the tails costs much, so it waits until the duplicates that do not depend on them go.
    verdicts[tried] = pruning.verdicts(lines, run, thresholds.marked, scales.width, wholly=False)
    left = np.flatnonzero(verdicts == "")
    lines = [lines[i] for i in np.searchsorted(tried, left)]
    lines = without_shear_tails(candidates, lines, thresholds.marked)
    verdicts[left] = pruning.verdicts(lines, run, thresholds.marked, scales.width, wholly=True)

    kept = np.flatnonzero(verdicts == "")[:max_seeds]
    ends = [lines[i].labels[[0, -1]] for i in np.searchsorted(left, kept)]
    settled = None if offer.is_settled is None else int(np.cumprod(offer.is_settled[kept]).sum())
    dropped = {reason: int((verdicts == reason).sum()) for reason in pruning.REASONS}
    selection = offer.selection._replace(seeds=seeds[kept], settled=settled)
    return Choice(selection, np.abs(ends).reshape(-1, 2), dropped)


def _meets_an_edge(flow: Flow, seeds: Seeds) -> np.ndarray:
    """Which trajectories start or end within a cell of the edge of gridded data."""
    is_near = np.zeros(len(seeds), bool)
    if isinstance(flow, SnapshotFlow):
        for places in (seeds.start, seeds.end):
            steps = flow.cache.splines.cell_at(places)[:, None] * [[1, 0], [-1, 0], [0, 1], [0, -1]]
            is_near |= ~np.all(flow.covers(places[:, None] + steps), axis=1)
    return is_near
