"""One vortex's boundary, from fields that are computed round it and are sized by it alone."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from hyperlcs.errors import InputError, Option
from hyperlcs.fields.lavd import lavd
from hyperlcs.flows.base import Flow
from hyperlcs.lcs.method import deformation_field
from hyperlcs.space.grid import Box, TracerGrid
from hyperlcs.tracers.run import Run
from hyperlcs.vortices import coherence, loops
from hyperlcs.vortices.contours import Contours
from hyperlcs.vortices.cores import Core
from hyperlcs.vortices.lambda_lines import LambdaLines, stretches_too_far
from hyperlcs.vortices.loops import Candidate, Nest
from hyperlcs.vortices.turning import goes_round, orbits, spins

TRACERS_A_RADIUS = {"lambda": 64, "lavd": 32}
"""Of a local field. The LAVD is smoother than the strain, and costs more."""

_ROOM = 1.25  # a local field reaches so many radii from the vortex's middle
_SURROUNDINGS, _SURROUNDING_NODES = 3.0, 10  # the LAVD's mean is taken out to so many radii
_SETTLED = 0.08  # in radii: a box fits if the vortex's sides are this near to those assumed
_MOST_BOXES = 16
_STEP, _FINE_STEPS = 1.01, 5  # from one curve to the next, and the parts of the last step
_SMALLEST = 0.1  # of the way to the field's edge
_AT_ONCE = 6  # curves that share an integration
_GAPS, _ORBITERS = 256, 32  # of a boundary at t1, and the points that are followed round the core


class _Local(NamedTuple):
    """A field round one vortex."""

    nest: Callable[[int], Nest]
    """From every n-th tracer along each axis."""
    reach: float
    """From the core to the field's edge, along x."""
    mean_spin: float = 0.0
    """What the LAVD deviates from. Its contours may go round in a frame that turns so, too."""


class Boundary(NamedTuple):
    start: np.ndarray
    end: np.ndarray
    """The loop at t1 and at t2."""
    level: float
    is_narrowed: bool
    """Whether a curve further out failed."""

    @property
    def box(self) -> Box:
        return Box.around(self.start)


@dataclass
class Refinement:
    """The search round one core. `taken` are the boundaries at t1 of other vortices."""

    flow: Flow
    run: Run
    kind: str
    core: Core
    taken: list[np.ndarray]
    fault: str | None = field(default=None, init=False)
    """Of the last curve that was rejected."""

    def boundary(self) -> tuple[Boundary, float] | None:
        """The outermost curve that passes, and the relative error of its area."""
        density = TRACERS_A_RADIUS[self.kind]
        if (rough := self._settled(self.core.box, density // 2)) is None:
            return None
        if (fine := self._settled(rough[0].box, density)) is None:
            return None
        found, local = fine
        area = self._area(found)
        if area < np.pi * self.core.least_radius**2:
            return None
        coarse = self._outermost(local, 2)
        return found, 1.0 if coarse is None else abs(self._area(coarse) / area - 1)

    def _settled(self, box: Box, density: int) -> tuple[Boundary, _Local] | None:
        """Centre a new field on the vortex until that stops growing."""
        for _ in range(_MOST_BOXES):
            local = self._local(box, density)
            if (found := self._outermost(local, 1)) is None:
                return None
            growth = np.maximum(box.low - found.box.low, found.box.high - box.high)
            if (growth < _SETTLED * box.sides / 2).all():
                return found, local
            box = found.box
        x, y = self.core.place
        raise InputError(
            f"The vortex at ({x:g}, {y:g}) has no outer edge: all the fluid goes round with it. "
            "Give the flow an edge, by NaN beyond it, or choose another ",
            Option("region"),
            ".",
        )

    def _area(self, found: Boundary) -> float:
        return loops.area_and_centroid(found.start, self.flow.geometry)[0]

    def _local(self, box: Box, density: int) -> _Local:
        """The field round a vortex that fills `box`, with `density` tracers to its radius."""
        flow, run, core = self.flow, self.run, self.core.place
        middle, radii = box.centre, box.sides / 2

        def axes(places: np.ndarray) -> list[np.ndarray]:
            both = middle[:, None] + np.outer(radii, places)
            return [
                a[(a >= low) & (a <= high)]
                for a, (low, high) in zip(both, flow.bounds, strict=True)
            ]

        inner = np.linspace(-_ROOM, _ROOM, 2 * round(_ROOM * density) + 1)
        x, y = axes(inner)
        t1, t2, reach = run.clock.label(run.t1), run.clock.label(run.t2), x[-1] - core[0]
        if self.kind == "lambda":
            method = "variational" if run.method == "variational" else "auxiliary"
            strain = deformation_field(flow, x, y, t1, t2, method=method, tolerance=run.tolerance)
            return _Local(lambda n: LambdaLines(strain.thin(x=n, y=n), core), reach)

        outer = np.linspace(_ROOM, _SURROUNDINGS, _SURROUNDING_NODES + 1)[1:]
        wide_x, wide_y = axes(np.concatenate([-outer[::-1], inner, outer]))
        deviation = lavd(flow, wide_x, wide_y, t1, t2, tolerance=run.tolerance)["lavd"]
        wide = TracerGrid.of(flow.geometry, wide_x, wide_y)
        spin = spins(flow, run, wide.points().reshape(-1, 2))[0].reshape(deviation.shape)
        mean = np.ma.average(np.ma.masked_invalid(spin), weights=wide.cell_areas())
        signed = 2 * (spin - mean) * np.sign(self.core.spin - mean)
        heights = deviation.where(signed > 0, signed).sel(x=x, y=y).values
        return _Local(
            lambda n: Contours(x[::n], y[::n], heights[::n, ::n], core, flow.geometry), reach, mean
        )

    def _outermost(self, local: _Local, stride: int) -> Boundary | None:
        nest = local.nest(stride)
        offsets = local.reach / _STEP ** np.arange(-np.log(_SMALLEST) / np.log(_STEP))
        if (first := self._first_to_pass(nest, offsets, local.mean_spin)) is None:
            return None
        offset, found = first
        between = offset * _STEP ** np.linspace(1, 0, _FINE_STEPS + 1)[1:-1]
        wider = self._first_to_pass(nest, between, local.mean_spin)
        is_narrowed = found.is_narrowed or bool(wider and wider[1].is_narrowed)
        return (wider[1] if wider else found)._replace(is_narrowed=is_narrowed)

    def _first_to_pass(
        self, nest: Nest, offsets: np.ndarray, mean_spin: float
    ) -> tuple[float, Boundary] | None:
        curves = ((offset, curve) for offset in offsets if (curve := nest.through(offset)))
        is_narrowed = False
        while batch := list(itertools.islice(curves, _AT_ONCE)):
            verdicts = self._judged([curve for _, curve in batch], mean_spin)
            for (offset, curve), verdict in zip(batch, verdicts, strict=True):
                if not isinstance(verdict, str):
                    return offset, Boundary(*verdict, curve.level, is_narrowed)
                self.fault, is_narrowed = verdict, True
        return None

    def _judged(
        self, curves: list[Candidate], mean_spin: float
    ) -> Iterator[str | tuple[np.ndarray, np.ndarray]]:
        """For each curve in turn its fault, or else its points at t1 and t2."""
        flow, run, geometry = self.flow, self.run, self.flow.geometry
        starts = np.array([loops.evenly_spaced(each.boundary, geometry, _GAPS) for each in curves])
        cores, spin = (
            np.tile(self.core.place, (len(curves), 1)),
            np.full(len(curves), self.core.spin),
        )
        turned = orbits(flow, run, cores, spin, starts[:, 1 :: _GAPS // _ORBITERS]).turned
        frames = [goes_round(turned - own, self.core.spin - own) for own in (0, mean_spin)]
        lost, in_orbit = np.any(np.isnan(turned), axis=1), np.all(frames, axis=2).any(axis=0)
        times = np.linspace(run.t1, run.t2, coherence.TIMES_TESTED).tolist()
        images = iter(coherence.advect_loops(flow, run, list(starts[in_orbit]), times))
        for start, is_lost, is_in_orbit in zip(starts, lost, in_orbit, strict=True):
            if not is_in_orbit:
                yield "lost" if is_lost else "still"
                continue
            path = next(images)
            ends = path[0].points, path[-1].points
            if any(loops.overlap(other, start, geometry.periods) for other in self.taken):
                yield "overlapping"
            elif fault := coherence.fault_of(path, geometry):
                yield fault
            elif self.kind == "lambda" and stretches_too_far(*ends, geometry):
                yield "stretched"
            else:
                yield ends
