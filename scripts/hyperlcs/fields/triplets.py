"""The triplets of the FSLE, and when they first reach their separation.

A triplet is a tracer and two neighbours. Its *arms* lead from the tracer to each of them.
A triplet's *shape* is the Gram matrix of its arms a and b, as (a·a, b·b, a·b). The arms are chords
in the space of `Geometry.embed`, so a shape needs no frame, and is regular at a pole.

A base step is taken from a copy of the state, and the stepper's dense output is sampled. Where the
samples leave doubt, the step is taken again with more of them. Asking for output changes no step,
so each attempt samples the same trajectory.

The base step is cut into equal *panels*, each sampled at Chebyshev points. The polynomial through
a panel's samples gives the shape between them, and its last Chebyshev coefficients say how far it
can be trusted. The points are uneven, so a periodic motion cannot hide between them.
"""

import math

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from hyperlcs.flows.base import Flow
from hyperlcs.runtime.caching import cached_njit
from hyperlcs.space.geometry import EARTH_RADIUS_KM, Geometry
from hyperlcs.space.grid import Box
from hyperlcs.space.matrices import inverse
from hyperlcs.tracers.sweep import Status, Sweep, Tracers

DEGREE = 8
NO_CROSSING, CROSSING, UNDECIDED = 0, 1, 2

_NODES = chebyshev.chebpts2(DEGREE + 1)
_TO_POWERS = np.linalg.inv(polynomial.polyvander(_NODES, DEGREE))
_TO_LAST_TWO = np.linalg.inv(chebyshev.chebvander(_NODES, DEGREE))[-2:].copy()

_ROUGHEST = 0.01  # error over size, beyond which samples say nothing of what lies between them
_SAFETY = 8.0  # how many times its estimated error a length must stay short of 1
_COEFFICIENT_ROUNDING = 64 * np.finfo(float).eps
_ROOT_GAP = 1e-14
_MOST_ITERATIONS = 10_000

_compiled = cached_njit(nogil=True, error_model="numpy")


def sample_fractions(panels: int) -> np.ndarray:
    """Where to sample a base step, from 0 to 1. Neighbouring panels share a sample."""
    inner = (np.arange(panels)[:, None] + (_NODES[:-1] + 1) / 2) / panels
    return np.append(inner, 1.0)


@_compiled
def _value_and_slope(powers: np.ndarray, s: float) -> tuple[float, float]:
    value = slope = 0.0
    for k in range(DEGREE, -1, -1):
        value, slope = value * s + powers[k], slope * s + value
    return value, slope


@_compiled
def _first_reach(powers: np.ndarray, level: float) -> float:
    """The first s in [-1, 1] at which a polynomial reaches `level`, or infinity.

    Each step goes to the root of a parabola that lies above the polynomial. So it passes over no
    root, however briefly the level is exceeded, and it converges like Newton's method.
    """
    bend = 0.0
    for k in range(2, DEGREE + 1):
        bend += k * (k - 1) * abs(powers[k])
    s = -1.0
    for _ in range(_MOST_ITERATIONS):
        value, slope = _value_and_slope(powers, s)
        gap = level - value
        if gap <= _ROOT_GAP:
            break
        s += 2 * gap / (slope + math.sqrt(slope * slope + 2 * bend * gap))
        if not s <= 1:
            return math.inf
    return s


@_compiled
def _fit(samples: np.ndarray, first: int, triplet: int, powers: np.ndarray) -> float:
    """Fill `powers` (3, DEGREE + 1) for the panel from the sample `first`; return their error."""
    error = 0.0
    for entry in range(3):
        # Taking out the first sample keeps the rounding errors as small as the changes.
        base, last, last_but_one = samples[first, triplet, entry], 0.0, 0.0
        for k in range(DEGREE + 1):
            powers[entry, k] = base if k == 0 else 0.0
        for node in range(1, DEGREE + 1):
            change = samples[first + node, triplet, entry] - base
            last_but_one += _TO_LAST_TWO[0, node] * change
            last += _TO_LAST_TWO[1, node] * change
            for k in range(DEGREE + 1):
                powers[entry, k] += _TO_POWERS[k, node] * change
        error += abs(last) + abs(last_but_one)
    return error


@_compiled
def find_crossings(
    samples: np.ndarray, accuracy: np.ndarray, verdicts: np.ndarray, found: np.ndarray
) -> None:
    """Judge each triplet by its shapes `samples` (sample, triplet, 3), at `sample_fractions`.

    A triplet is `UNDECIDED` if it may cross in a panel whose error exceeds its `accuracy`. For one
    that crosses, `found` (triplet, 4) gets the fraction of the base step, and the shape then.
    """
    panels = len(samples) // DEGREE
    powers = np.empty((3, DEGREE + 1))
    a, b = powers[0], powers[1]
    for triplet in range(samples.shape[1]):
        verdicts[triplet] = NO_CROSSING
        for panel in range(panels):
            error = _fit(samples, panel * DEGREE, triplet, powers)
            if error <= accuracy[triplet]:
                s = min(_first_reach(a, 1.0), _first_reach(b, 1.0))
                if s <= 1:
                    verdicts[triplet], found[triplet, 0] = CROSSING, (panel + (s + 1) / 2) / panels
                    for entry in range(3):
                        found[triplet, 1 + entry] = _value_and_slope(powers[entry], s)[0]
                    break
            else:
                is_smooth = error <= _ROUGHEST * (a[0] + b[0])
                level = 1 - _SAFETY * error
                if not is_smooth or min(_first_reach(a, level), _first_reach(b, level)) <= 1:
                    verdicts[triplet] = UNDECIDED
                    break


@_compiled
def find_rough_panels(paths: np.ndarray, allowed: float, first_rough: np.ndarray) -> None:
    """Where the first rough panel of each of `paths` (sample, tracer, 2) starts, or infinity.

    A narrow feature may stretch an arm and shrink it again between two samples. The shape then
    keeps no trace of it, but the path does. A panel is rough if its error is more than the share
    `allowed` of the whole path. One with a NaN, in which the tracer was lost, is not judged.
    """
    panels = len(paths) // DEGREE
    for tracer in range(paths.shape[1]):
        length = 0.0
        for k in range(1, len(paths)):
            move = abs(paths[k, tracer, 0] - paths[k - 1, tracer, 0])
            move += abs(paths[k, tracer, 1] - paths[k - 1, tracer, 1])
            length += move if math.isfinite(move) else 0.0
        first_rough[tracer] = math.inf
        for panel in range(panels):
            excess = -allowed * length
            for axis in range(2):
                base, last, last_but_one = paths[panel * DEGREE, tracer, axis], 0.0, 0.0
                for node in range(1, DEGREE + 1):
                    change = paths[panel * DEGREE + node, tracer, axis] - base
                    last_but_one += _TO_LAST_TWO[0, node] * change
                    last += _TO_LAST_TWO[1, node] * change
                excess += abs(last) + abs(last_but_one) - _COEFFICIENT_ROUNDING * abs(base)
            if excess > 0:
                first_rough[tracer] = panel / panels
                break


_RESCALINGS = 4
_LENGTH_ERROR = 0.01  # of an arm; more is left only where a parallel is too short to hold it


def place(
    flow: Flow, t: float, centres: np.ndarray, separation: float, walls: Box
) -> tuple[np.ndarray, np.ndarray]:
    """The triplets (n, 3, 2) at `centres` (n, 2), and which are afloat but lack a neighbour.

    Neighbours lie towards greater x and y. One that would be on land, beyond the data or behind a
    wall goes to the opposite side.
    """
    triplets = np.repeat(centres[:, None], 3, axis=1)
    afloat = np.flatnonzero(flow.has_velocity(t, centres))
    is_alone = np.zeros(len(centres), bool)
    with np.errstate(divide="ignore", invalid="ignore"):
        offsets = separation * inverse(flow.geometry.frame(centres))
    for arm in range(2):
        lacking = afloat
        for side in (1, -1):
            offset = side * offsets[lacking, :, arm]
            points = _at_distance(flow.geometry, centres[lacking], offset, separation)
            fits = walls.contains(points)
            fits[fits] = flow.has_velocity(t, points[fits])
            triplets[lacking[fits], 1 + arm] = points[fits]
            lacking = lacking[~fits]
        is_alone[lacking] = True
    return triplets, is_alone


def _at_distance(
    geometry: Geometry, centres: np.ndarray, offsets: np.ndarray, distance: float
) -> np.ndarray:
    """The points at a true `distance` along `offsets`, or NaN where there is none."""
    if not geometry.is_on_earth:
        return centres + offsets
    origins, chord = geometry.embed(centres), geometry.chord(distance)

    def excess(offsets: np.ndarray) -> np.ndarray:
        arms = geometry.embed(centres + offsets) - origins
        return np.linalg.norm(arms, axis=1, keepdims=True) / chord

    with np.errstate(divide="ignore", invalid="ignore"):
        for _ in range(_RESCALINGS):
            offsets = offsets / excess(offsets)
        points = np.where(np.abs(excess(offsets) - 1) < _LENGTH_ERROR, centres + offsets, np.nan)
    if geometry.is_geographic:
        points[(np.abs(points[:, 1]) > 90) | (np.abs(offsets[:, 0]) > 90)] = np.nan
    return points


def shapes(geometry: Geometry, triplets: np.ndarray) -> np.ndarray:
    """The shapes (..., 3) of `triplets` (..., 3, 2)."""
    points = geometry.embed(triplets)
    result = np.zeros((*triplets.shape[:-2], 3))
    with np.errstate(over="ignore", invalid="ignore"):  # long after a triplet has separated
        for axis in range(points.shape[-1]):
            a, b = (points[..., member, axis] - points[..., 0, axis] for member in (1, 2))
            result[..., 0] += a * a
            result[..., 1] += b * b
            result[..., 2] += a * b
    return result


def largest_stretching(geometry: Geometry, before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """σ₂ of the linear map that takes triplets from the shapes `before` (n, 3) to `after`."""
    if geometry.is_on_earth:
        before, after = _along_the_surface(before), _along_the_surface(after)
    (aa0, bb0, ab0), (aa, bb, ab) = before.T, after.T
    # Gram-Schmidt on the first arms gives the Cauchy-Green tensor in an orthonormal frame.
    slant = ab0 / aa0
    height_squared = bb0 - slant * ab0
    c11 = aa / aa0
    c12 = (ab - slant * aa) / np.sqrt(aa0 * height_squared)
    c22 = (bb - 2 * slant * ab + slant**2 * aa) / height_squared
    return np.sqrt((c11 + c22) / 2 + np.hypot((c11 - c22) / 2, c12))


def _along_the_surface(chords: np.ndarray) -> np.ndarray:
    """The shapes of arms that leave the tracer level, and are as long as the great circles."""
    aa, bb, ab = chords.T
    diameter = 2 * EARTH_RADIUS_KM
    half_a, half_b = np.arcsin(np.sqrt(aa) / diameter), np.arcsin(np.sqrt(bb) / diameter)
    # A chord of length c dips by c² / diameter. Its level part is R sin θ, and its arc R θ.
    level = ab - aa * bb / diameter**2
    product = level / (np.sinc(2 * half_a / np.pi) * np.sinc(2 * half_b / np.pi))
    return np.stack([(diameter * half_a) ** 2, (diameter * half_b) ** 2, product], axis=-1)


_SAMPLES_A_BATCH = 2**16  # bounds the memory, and suits the processor's cache
_MOST_PANELS = 2**12
_PANELS_IF_LOST = 16
_ROUGHEST_PATH = 1e-5  # of the path in a base step; a rougher path is sampled more finely
_FINER = 4  # the factor on the panels of a triplet that is still undecided
_STEPS_A_PANEL_LOG2 = 3  # a panel has as many samples as the stepper takes steps in it
_DEEPEST_FOLLOWED = 11  # deeper levels mark a jump in the velocity, and last for a few steps only
_LAST_ACCURACY = 1e-3  # asked of the most panels; a triplet that misses it is unresolved
_ROUNDING = 32 * np.finfo(float).eps


class Search:
    """The triplets (n, 3, 2) of one run, and what has become of each."""

    def __init__(self, sweep: Sweep, triplets: np.ndarray, final_separation: float) -> None:
        self._sweep, self._geometry = sweep, sweep.flow.geometry
        self._chord = self._geometry.chord(final_separation)
        self.triplets = triplets.copy()
        """Where they are, or were lost. One that separates stays where that base step began."""
        self._levels = np.zeros(len(triplets), np.uint8)
        self.status = np.full(len(triplets), Status.NEVER_SEPARATED, np.int8)
        """`Status.OK` once a triplet has separated. Only those `NEVER_SEPARATED` are advected."""
        self.durations = np.full(len(triplets), np.nan)
        """The time until a triplet separated or was lost, positive in a backward run too."""
        self.shapes = np.full((len(triplets), 3), np.nan)
        """The shapes of those that separated, at that time."""

    def run(self) -> None:
        for k in self._sweep.steps():
            self._take_base_step(k)

    def _take_base_step(self, k: int) -> None:
        # The panels that each triplet is to be sampled with; 0 once its step is done.
        wanted = np.where(self.status == Status.NEVER_SEPARATED, _panels_for(self._levels), 0)
        while wanted.any():
            panels = int(wanted[wanted > 0].min())
            due = np.flatnonzero(wanted == panels)
            size = max(_SAMPLES_A_BATCH // (panels * DEGREE), 1)
            for first in range(0, len(due), size):
                batch = due[first : first + size]
                wanted[batch] = self._attempt(k, batch, panels)

    def _attempt(self, k: int, batch: np.ndarray, panels: int) -> np.ndarray:
        """Take step `k` for the triplets that `panels` decide; return the panels the rest need."""
        tracers, paths = self._sample(k, batch, panels)
        verdicts, found = self._judge(tracers, paths, self._accuracy(batch))

        has_crossed = verdicts == CROSSING
        t1, start, end = self._sweep.times[[0, k, k + 1]]
        crossed = batch[has_crossed]
        self.status[crossed] = Status.OK
        self.durations[crossed] = abs(start - t1) + found[has_crossed, 0] * abs(end - start)
        self.shapes[crossed] = found[has_crossed, 1:] * self._chord**2

        # If the steps have become much shorter than the samples' spacing, those may miss something.
        needed = _panels_for(tracers.levels)
        # The panel in which a triplet is lost cannot be judged rough, so it is kept short.
        needed[(tracers.status != Status.OK) & (tracers.stop_times != start)] = _PANELS_IF_LOST
        is_clear = (verdicts == NO_CROSSING) & (needed <= 2 * panels)
        self.triplets[batch[is_clear]] = tracers.values.reshape(-1, 3, 2)[is_clear]
        self._levels[batch[is_clear]] = tracers.levels[is_clear]
        is_lost = is_clear & (tracers.status != Status.OK)
        self.status[batch[is_lost]] = tracers.status[is_lost]
        self.durations[batch[is_lost]] = np.abs(tracers.stop_times[is_lost] - t1)

        is_open = ~has_crossed & ~is_clear
        if panels == _MOST_PANELS:
            self.status[batch[is_open]] = Status.UNRESOLVED
            return np.zeros(len(batch), int)
        return np.where(is_open, np.clip(needed, min(_FINER * panels, _MOST_PANELS), None), 0)

    def _sample(self, k: int, batch: np.ndarray, panels: int) -> tuple[Tracers, np.ndarray]:
        """The triplets after step `k`, and their paths (sample, tracer, 2), NaN once lost."""
        before = self.triplets[batch].reshape(-1, 2)
        tracers = Tracers.at(before, cluster=3)
        tracers.levels[:] = self._levels[batch]
        start, end = self._sweep.times[k : k + 2]
        times = start + sample_fractions(panels) * (end - start)
        times[-1] = end
        paths = self._sweep.advance(k, tracers, times)
        paths[times == start] = before
        return tracers, paths

    def _judge(
        self, tracers: Tracers, paths: np.ndarray, accuracy: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The verdicts on one base step, and the fractions and shapes of its crossings."""
        rough_from = np.full(len(tracers.values), np.inf)
        if len(paths) // DEGREE < _MOST_PANELS:
            find_rough_panels(paths, max(_ROUGHEST_PATH, 10 * self._sweep.tolerance), rough_from)
        else:
            accuracy = np.maximum(accuracy, _LAST_ACCURACY)
        # A lost triplet rests where it stopped, so a crossing just before that is still found.
        np.copyto(paths, tracers.values, where=np.isnan(paths))
        samples = shapes(self._geometry, paths.reshape(len(paths), -1, 3, 2)) / self._chord**2
        verdicts, found = np.empty(len(accuracy), np.int8), np.full((len(accuracy), 4), np.inf)
        find_crossings(samples, accuracy, verdicts, found)
        verdicts[rough_from.reshape(-1, 3).min(axis=1) < found[:, 0]] = UNDECIDED
        return verdicts, found

    def _accuracy(self, batch: np.ndarray) -> np.ndarray:
        """The tolerance, unless rounding the positions already changes the arms by more."""
        sizes = np.abs(self._geometry.embed(self.triplets[batch, 0])).max(axis=1)
        return self._sweep.tolerance + _ROUNDING * np.nan_to_num(sizes) / self._chord


def _panels_for(levels: np.ndarray) -> np.ndarray:
    followed = np.clip(levels.astype(int), _STEPS_A_PANEL_LOG2, _DEEPEST_FOLLOWED)
    return 1 << (followed - _STEPS_A_PANEL_LOG2)
