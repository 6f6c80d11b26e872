"""Which of a map's seeds get a curve, and how far each curve stays hyperbolic.

An attracting curve is laid at t1, and a repelling one at t2, from where it attracts in backward
time. A point of either is hyperbolic if normal distances have shrunk by a given factor on the way
to the map's date, and have shrunk too by the end of the interval. On each side of its seed a curve
ends before the first point that is not, or that does not reach the date within the data.
Shear narrows normal distances too, so a tail that winds into a vortex is cut off separately.
Stubs and duplicates of stronger curves add nothing to a map, and are dropped.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from hyperlcs.flows.base import Flow
from hyperlcs.lcs.extrema import Seeds
from hyperlcs.lcs.map_seeds import Candidates, NodeTrajectories
from hyperlcs.lcs.method import Family, extremum_of
from hyperlcs.lcs.refinement import Landscape, Selection, fit
from hyperlcs.lcs.shear import at_middle_time, is_shear
from hyperlcs.lcs.uncertainty import laid_points, normal_growth
from hyperlcs.options import MIN_SIGMA
from hyperlcs.space.matrices import apply, inverse, product
from hyperlcs.space.polylines import neighbour_tree
from hyperlcs.tracers.curves import Resolution, checked_resolution
from hyperlcs.tracers.gradients import variational
from hyperlcs.tracers.run import Run, draft_tolerance
from hyperlcs.tracers.sweep import Sweep

_PROBES = 32  # on each side of a seed
_NEAREST_PROBE = 1e-4  # of the farthest
_ASIDE, _FAR_FROM_CREST = 1e-3, 2  # in widths: the step of differences across a curve, and a limit
_LEVEL = 0.01  # a smaller rise of log σ over that limit is none
_STRIDE = 2  # points of a curve, between those at which its attraction is measured
_DRAFT_ANGLE = 0.6  # radians; a smaller one would insert points for the noise of a draft's steps


class Grown(NamedTuple):
    """A curve on the map's date."""

    points: np.ndarray
    attraction: np.ndarray
    """At each point, the factor by which normal distances have shrunk since the curve was laid."""
    labels: np.ndarray
    is_inland: np.ndarray

    def part(self, first: int, last: int) -> "Grown":
        return Grown(*(values[first : last + 1] for values in self))

    @property
    def seed(self) -> int:
        return int(np.searchsorted(self.labels, 0))


def grown(family: Family, date: float, factor: float, longest: float) -> list[Grown]:
    """Of each curve, the part that attracts by `factor`. No reach exceeds `longest`."""
    if not len(family.seeds):
        return []
    # A few probes bound the reach, which spares following the folds of a far longer curve.
    side = longest * np.geomspace(_NEAREST_PROBE, 1, _PROBES)
    probes = np.concatenate([-side[::-1], [0.0], side])
    bounds = []
    for attraction in _attraction(family, date, [probes] * len(family.seeds)):
        first, last = _span(attraction >= factor, _PROBES)
        bounds.append(np.abs(probes.take([first - 1, last + 1], mode="clip")))

    (lines,) = replace(family, length=np.array(bounds)).at([date])
    samples = [_sample(line.labels) for line in lines]
    sampled = _attraction(
        family, date, [c.labels[rows] for c, rows in zip(lines, samples, strict=True)]
    )
    attractions = [
        np.interp(np.arange(len(line)), rows, values) if len(line) else values
        for line, rows, values in zip(lines, samples, sampled, strict=True)
    ]
    whole = [
        Grown(c.points, a, c.labels, np.isnan(c.afloat[:, 0]))
        for c, a in zip(lines, attractions, strict=True)
    ]
    return [line.part(*_span(line.attraction >= factor, line.seed)) for line in whole]


def without_shear_tails(
    family: Family, date: float, lines: list[Grown], marked: float
) -> list[Grown]:
    """End each curve where it winds into shear, beyond its last point that attracts by `marked`."""
    if not lines:
        return []
    tails = []
    for line in lines:
        strong = np.append(np.flatnonzero(line.attraction >= marked), line.seed)
        tails.append(
            (line.labels < line.labels[strong.min()]) | (line.labels > line.labels[strong.max()])
        )
    ends = np.concatenate(tails)
    points = np.concatenate([line.points for line in lines])
    middle = at_middle_time(family.flow, family.run, points[ends], date)
    ends[ends.copy()] = is_shear(family.flow, family.run, middle)
    parts = np.split(ends, np.cumsum(list(map(len, tails)))[:-1])
    return [line.part(*_span(~end, line.seed)) for line, end in zip(lines, parts, strict=True)]


def _sample(labels: np.ndarray) -> np.ndarray:
    """The indices of a curve's seed, of its ends, and of every few points between them."""
    rows = np.arange(len(labels))
    is_due = (rows - np.searchsorted(labels, 0)) % _STRIDE == 0
    return rows[is_due | (rows == 0) | (rows == len(labels) - 1)]


def _attraction(family: Family, date: float, labels: list[np.ndarray]) -> list[np.ndarray]:
    """By the map's date. It is 0 for a point that the rest of the interval leaves no attraction."""
    flow, run, (placed, other_end) = family.flow, family.run, family.interval
    start, tangents = laid_points(family, labels)
    to_date, onward = (
        Sweep(flow, *half, run.tolerance, fewest_steps=8).run
        for half in ((placed, date), (date, other_end))
    )
    first = variational(flow, start, to_date)
    second = variational(flow, run.walls.clip(first.position), onward)
    whole = second._replace(
        gradient=product(second.gradient, first.gradient), log_area=first.log_area + second.log_area
    )
    attraction = 1 / normal_growth(flow, start, tangents, first)
    # A point that is lost after the date has NaN here, and is judged by the first half alone.
    attraction[normal_growth(flow, start, tangents, whole) >= 1] = 0
    return np.split(attraction, np.cumsum(list(map(len, labels)))[:-1])


def _span(passes: np.ndarray, seed: int) -> tuple[int, int]:
    """The first and the last index of the unbroken run round `seed`; or `seed` alone."""
    failures = np.flatnonzero(~passes)
    first = failures[failures <= seed].max(initial=-1) + 1
    last = failures[failures >= seed].min(initial=len(passes)) - 1
    return min(first, seed), max(last, seed)


# Two curves count as one within this share of the region's mean side, or so many cells if less.
_WIDTH_OF_REGION, _WIDTH_IN_CELLS = 1 / 100, 1 / 3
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
        per_unit = run.geometry.scales(run.region.centre)
        sides = run.region.true_sides(run.geometry)
        width, diagonal = _WIDTH_OF_REGION * math.sqrt(sides.prod()), math.hypot(*sides)
        if flow.typical_cell:
            width = min(width, _WIDTH_IN_CELLS * flow.typical_cell * per_unit.max())
        resolution = checked_resolution(run.geometry, diagonal, min(diagonal / 500, width), None)
        return cls(width, diagonal, resolution)


class Thresholds(NamedTuple):
    """Factors of attraction, or of repulsion for the repelling family."""

    seed: float
    """Over the whole interval."""
    ends: float
    marked: float
    """This and `ends` are over the part of the interval between a curve's laying and the date."""

    @classmethod
    def of(
        cls, through: NodeTrajectories, family: str, min_sigma: float, usual_sigma: float
    ) -> Self:
        """A `min_sigma` below the usual one lowers all the rates in proportion."""
        rate = math.log(max(np.nanquantile(through.attraction[family], _WEAKER_THAN_A_RIDGE), 1))
        if min_sigma < usual_sigma:
            rate *= math.log(min_sigma) / math.log(usual_sigma) if min_sigma > 1 else 0
        return cls(min_sigma, math.exp(_RATE_AT_ENDS * rate), math.exp(_RATE_THAT_COUNTS * rate))


class Choice(NamedTuple):
    selection: Selection
    reaches: np.ndarray
    """(n, 2): how far each segment reaches behind and ahead of its seed."""
    dropped: dict[str, int]
    """The count of seeds for each of `REASONS`."""


def choose(
    flow: Flow,
    run: Run,
    date: float,
    family: str,
    found: Candidates,
    scales: Scales,
    thresholds: Thresholds,
    max_seeds: int | None,
) -> Choice:
    """Judge the seeds that were `found`, which come strongest first."""
    seeds, extremum = found.selection.seeds, extremum_of(family, run)
    verdicts = np.full(len(seeds), "", object)
    verdicts[is_shear(flow, run, seeds.middle)] = "shear"
    noise = 100 * run.tolerance
    verdicts[seeds.strength(extremum) < max(thresholds.seed * (1 - noise), 1 + noise)] = "weak"
    # A spline's last cell magnifies noise two or three times, and climbs are drawn to that.
    is_faint = seeds.strength(extremum) < min(thresholds.seed, MIN_SIGMA) ** 2
    verdicts[is_faint & _meets_an_edge(flow, seeds)] = "weak"

    tried = np.flatnonzero(verdicts == "")
    # Most candidates are dropped, so they are only drafted. The map computes the rest anew.
    draft = replace(run, tolerance=draft_tolerance(flow, run))
    coarse = replace(scales.resolution, spacing=scales.width, max_angle=_DRAFT_ANGLE)
    candidates = Family(flow, draft, extremum, seeds[tried], 0.0, coarse)
    lines = grown(candidates, date, thresholds.ends, scales.diagonal)
    is_flank = _are_on_flanks(candidates, lines, date, scales.width)
    verdicts[tried[is_flank]], tried = "weak", tried[~is_flank]
    lines = list(itertools.compress(lines, ~is_flank))
    # Finding the tails costs much, so it waits until the duplicates that do not depend on them go.
    verdicts[tried] = _pruned(lines, run, thresholds.marked, scales.width, wholly=False)
    left = np.flatnonzero(verdicts == "")
    lines = [lines[i] for i in np.searchsorted(tried, left)]
    lines = without_shear_tails(candidates, date, lines, thresholds.marked)
    verdicts[left] = _pruned(lines, run, thresholds.marked, scales.width, wholly=True)

    kept = np.flatnonzero(verdicts == "")[:max_seeds]
    ends = [lines[i].labels[[0, -1]] for i in np.searchsorted(left, kept)]
    settled = None if found.is_settled is None else int(np.cumprod(found.is_settled[kept]).sum())
    dropped = {reason: int((verdicts == reason).sum()) for reason in REASONS}
    selection = found.selection._replace(seeds=seeds[kept], settled=settled)
    return Choice(selection, np.abs(ends).reshape(-1, 2), dropped)


def _are_on_flanks(family: Family, lines: list[Grown], date: float, width: float) -> np.ndarray:
    """Which seeds lie beside a ridge, as where lost water stops a climb short of its crest."""
    flow, run, is_flank = family.flow, family.run, np.zeros(len(lines), bool)
    rows = [i for i, line in enumerate(lines) if len(line.points) > 1]
    if not rows:
        return is_flank
    seeds = np.array([lines[i].points[lines[i].seed] for i in rows])
    tangents = np.array([np.gradient(lines[i].points, axis=0)[lines[i].seed] for i in rows])
    frame = run.geometry.frame(seeds)
    normals = apply(frame, tangents)[:, ::-1] * [-1, 1]
    steps = apply(inverse(frame), normals / np.linalg.norm(normals, axis=1, keepdims=True))
    around = seeds[:, None] + _ASIDE * width * steps[:, None] * [[0], [1], [-1]]
    landscape, points = Landscape(flow, run, family.extremum, run.region), around.reshape(-1, 2)
    heights = landscape.height(landscape.deformation(points, *landscape.trace(points, 3, date)))
    model = fit(heights.reshape(-1, 3), 1, _ASIDE / _FAR_FROM_CREST)
    rise, bend = np.abs(model.gradient[:, 0]), np.abs(model.hessian[:, 0, 0])
    # A steep rise belongs to a narrow ridge, whose crest is near even where it does not yet bend.
    is_flank[rows] = (rise > bend) & (rise > _LEVEL) & (rise < 1)
    is_flank[rows] &= run.walls.contains(around).all(axis=1)
    return is_flank


def _meets_an_edge(flow: Flow, seeds: Seeds) -> np.ndarray:
    """Which trajectories start or end within a cell of the edge of gridded data."""
    is_near = np.zeros(len(seeds), bool)
    if flow.typical_cell:
        for places in (seeds.start, seeds.end):
            steps = flow.cell_at(places)[:, None] * [[1, 0], [-1, 0], [0, 1], [0, -1]]
            is_near |= ~np.all(flow.covers(places[:, None] + steps), axis=1)
    return is_near


REASONS = ("weak", "shear", "stub", "duplicate")
"""Why a seed has no curve on the map, in the order in which they are tried."""

_SHORTEST = 4  # widths


def _pruned(
    lines: Sequence[Grown], run: Run, marked: float, width: float, *, wholly: bool
) -> np.ndarray:
    """For each line, strongest first: "stub", "duplicate", or "" if it is kept.

    What counts of a line is the part in the region that attracts by the factor `marked`. Of a stub,
    that is shorter than a few times `width`. Of a duplicate, as little is farther than `width` from
    the stronger lines that are kept: from all of them if `wholly`, or else from what counts.
    """
    geometry, found, shortest = run.geometry, np.full(len(lines), "", object), _SHORTEST * width
    shown = [_chords_in_region(line, run, marked) for line in lines]
    found[[lengths.sum() < shortest for _, lengths in shown]] = "stub"
    if not (found == "").any():
        return found
    places, lengths = map(np.concatenate, zip(*shown, strict=True))
    ends = np.cumsum([0, *(len(part) for _, part in shown)])
    tree = neighbour_tree(places, geometry.embedded_periods)
    is_new = np.ones(len(places), bool)
    for i in np.flatnonzero(found == ""):
        own = slice(ends[i], ends[i + 1])
        if lengths[own][is_new[own]].sum() < shortest:
            found[i] = "duplicate"
            continue
        covering = places[own] if wholly else places[own][lengths[own] > 0]
        for near in tree.query_ball_point(covering, geometry.chord(width)):
            is_new[near] = False
    return found


def _chords_in_region(line: Grown, run: Run, marked: float) -> tuple[np.ndarray, np.ndarray]:
    """The embedded starts of the line's chords in the region's water; the lengths that count."""
    embedded, is_inside = (
        run.geometry.embed(line.points),
        run.region.contains(line.points[:-1], run.geometry.periods),
    )
    is_inside &= ~line.is_inland[:-1]
    lengths = np.linalg.norm(np.diff(embedded, axis=0), axis=1) * (line.attraction[:-1] >= marked)
    return embedded[:-1][is_inside], lengths[is_inside]
