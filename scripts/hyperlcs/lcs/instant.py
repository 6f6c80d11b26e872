"""The hyperbolic objective Eulerian coherent structures of Serra and Haller (2016).

They are what the paper's curves tend to as the interval shrinks. `strain` gives the rate-of-strain
tensor in true lengths, and finds the cores. Here its eigenvectors are followed from those.
"""

from __future__ import annotations  # or help() spells out ArrayLike in full

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hyperlcs.errors import InputError
from hyperlcs.flows.base import Flow, check_flow
from hyperlcs.lcs.extrema import radius_filter
from hyperlcs.lcs.families import FAMILIES, Curve, Curves
from hyperlcs.lcs.find import checked_radius
from hyperlcs.lcs.strain import Strain, StrainField, find_cores
from hyperlcs.options import MapOptions
from hyperlcs.runtime.memory import check_memory
from hyperlcs.runtime.progress import Progress
from hyperlcs.space.clock import is_one_time
from hyperlcs.space.grid import Box
from hyperlcs.tracers.curves import MaterialLine, Resolution, checked_resolution
from hyperlcs.tracers.grids import checked_grid
from hyperlcs.tracers.line_fields import is_smooth, step_along
from hyperlcs.tracers.moving import MovingCurves
from hyperlcs.tracers.run import survey

_BYTES_PER_NODE = 200
_SAME_CORE = 0.1  # of a cell
_STEPS_A_FEATURE = 16  # at least, by default; that is two in each cell of gridded data


@dataclass(frozen=True, eq=False)
class InstantCurves(Curves, MovingCurves[Curves]):
    """The `Curves` of one instant. Each has a `rate`; its `sigma` is NaN, as no time passes."""

    noun = "map"

    attrs: dict[str, Any] = field(repr=False)
    flow: Flow | None = field(default=None, repr=False)

    @property
    def _frames(self) -> dict[float, Curves]:  # type: ignore[override]
        return {self.run.t1: self}

    def at(self, time: Any) -> Any:
        """These curves, if `time` is their own, so that a map of any duration is read alike.

        Raises
        ------
        InputError
            For another time: instantaneous structures are not carried by the flow.
        """
        t, clock = self.run.t1, self.clock
        asked = [clock.number(each) for each in ([time] if is_one_time(time) else time)]
        if not np.allclose(asked, t, rtol=0, atol=max(abs(self.reading - t), 4 * math.ulp(t))):
            raise InputError(
                f"These instantaneous structures exist only at {clock.text(t)}. "
                "Compute them again for another time."
            )
        return self if is_one_time(time) else [self] * len(asked)


def instantaneous_lcs(
    flow: Flow,
    x: ArrayLike,
    y: ArrayLike,
    t: Any,
    *,
    radius: float | str | None = None,
    max_seeds: int | None = None,
    min_rate: float | None = None,
    spacing: float | str | None = None,
    max_length: float | str | None = None,
    progress: Progress | None = None,
) -> InstantCurves:
    """The curves that attract or repel most at one instant (Serra and Haller 2016).

    Let s₁ ≤ s₂ be the eigenvalues of the rate-of-strain tensor, and e₁ and e₂ its eigenvectors.
    An attracting curve, or TRAP, follows e₂ through an isolated minimum of s₁ < 0, its core. A
    repelling one follows e₁ through an isolated maximum of s₂ > 0. Each side ends where that rate
    has fallen to half of the core's, or starts to rise again. Uniform strain has no cores, and
    none is kept within a cell of the data from land or from their edge.

    Lengths are true lengths: numbers in the flow's unit (km on the Earth), or text such as "50km".

    Parameters
    ----------
    flow : Flow
        One snapshot is enough.
    x, y : array_like, shapes (nx,) and (ny,)
        The axes of the grid on which cores are sought, of at least 3 nodes each. Cores are refined
        off its nodes, and curves may run beyond it.
    t : number or date
    radius : length, optional
        The least distance between two cores of a family; the stronger is kept. By default a
        twentieth of the grid's mean side, or three cells if that is more.
    max_seeds : int, optional
        Keep only this many of each family, the strongest.
    min_rate : float, optional
        Keep only the curves with at least this `rate`. Strain that the errors of the velocity
        gradient could explain never gives a curve.
    spacing : length, optional
        The largest gap between a curve's points. By default 1/500 of the grid's diagonal, or a
        sixteenth of the flow's features (half a cell of data) if that is less.
    max_length : length, optional
        A longer curve is trimmed round its core; by default four diagonals.
    progress : callable, optional
        Called with the work done and its total.

    Returns
    -------
    Curves
        Each family comes strongest first. A curve's `seed` is its core, and its `rate` is -s₁ or s₂
        there: positive, and per unit of the flow's clock, which is a day for dated data. Its
        `sigma`, a factor over an interval, is NaN.

    Raises
    ------
    InputError
        If `t` is outside the data, no node has a velocity, or an axis or option is out of range.
    """
    least = MapOptions(max_seeds=max_seeds, min_rate=min_rate).min_rate or 0.0
    check_flow(flow, "An instantaneous structure")
    grid, t = checked_grid(flow, x, y, shortest=3), flow.time(t)
    check_memory(grid.size * _BYTES_PER_NODE, f"A grid of {grid}", "Use a coarser one.")
    nodes, geometry = grid.points(), flow.geometry
    if not flow.is_water(t, nodes).any():
        raise InputError(
            f"No node of the grid has a velocity at {flow.clock.text(t)}: all are on land, in a "
            "gap or beyond the data. Check the region and the time."
        )
    run = survey(flow, grid.box, t, t, "instantaneous", 0.0)

    sides, cell = grid.true_size(at=run.region.centre)
    radius = checked_radius(geometry, radius, sides, cell)
    resolution = checked_resolution(geometry, math.hypot(*sides), spacing, max_length)
    if spacing is None:
        feature = max(
            flow.length_scale_over(t, t) * geometry.scales(run.region.centre).max(), cell.min()
        )
        finest = min(resolution.spacing, feature / _STEPS_A_FEATURE)
        resolution = replace(resolution, spacing=finest)

    strain, families = StrainField(flow, t), []
    noise = strain.noise(nodes)
    for done, name in enumerate(FAMILIES, start=1):
        cores = find_cores(strain, name, grid, run.walls, noise)
        kept = radius_filter(cores.points, max(radius, _SAME_CORE * cell.min()), geometry)
        kept = kept[cores.rates[kept] >= least][:max_seeds]
        lines = lines_through(strain, name, cores.points[kept], resolution, run.walls)
        families.append(tuple(map(instant_curve, lines, cores.rates[kept], cores.on_wall[kept])))
        if progress is not None:
            progress(done, len(FAMILIES))
    attrs = {"radius": radius, "min_rate": max(least, noise)}
    attrs |= {"spacing": resolution.spacing, "max_length": resolution.max_length}
    attracting, repelling = families
    time = flow.clock.label(t)
    return InstantCurves(time, run, attracting, repelling, attrs, flow)


def instant_curve(line: MaterialLine, rate: float, on_wall: bool) -> Curve:
    """Join a line with what is known of its core, the point whose label is 0."""
    line.points.flags.writeable = False
    return Curve(
        line.points,
        line.labels,
        line.trimmed,
        line.left_domain,
        seed=line.points[np.abs(line.labels).argmin()].copy(),
        sigma=math.nan,
        rate=float(rate),
        on_wall=bool(on_wall),
    )


_RATE_AT_ENDS = 0.5  # of the core's
_RISE = 1e-6  # of the core's rate; less is rounding, or the error of the core's position
_WALL_SLACK = 0.01  # of a step, by which a line that runs along a wall may stray beyond it


def lines_through(
    strain: StrainField, family: str, cores: np.ndarray, resolution: Resolution, walls: Box
) -> list[MaterialLine]:
    """The tensor line through each core, as far as its rate stays strong.

    A side ends where the rate has fallen to half of the core's, or where it starts to rise again
    towards another core. It also ends at a point where S is isotropic, at land, at a wall and at
    the edge of the data. Both sides of all lines are followed together.
    """

    def directions(points: np.ndarray, heading: np.ndarray) -> np.ndarray:
        return _oriented(strain.at(walls.clip(points), family), heading).tangent

    half = resolution.max_length / 2
    step = half / math.ceil(half / resolution.spacing)
    count = min(round(half / step), resolution.max_points // 2)
    sides = np.arange(2 * len(cores))
    here = np.concatenate([cores, cores])
    rate, heading = strain.at(here, family)
    heading[: len(cores)] *= -1
    strongest, left_domain = rate.copy(), np.zeros(len(sides), bool)
    paths = [[(*point, 0.0)] for point in here]

    for done in range(count):
        if not sides.size:
            break
        free = step_along(directions, strain.geometry, here, heading, step)[0]
        ahead = walls.clip(free)
        new_rate, new_heading = _oriented(strain.at(ahead, family), heading)
        left_domain[sides] = np.isnan(new_rate)
        beyond = np.linalg.norm(free - ahead, axis=1)
        is_sound = beyond <= _WALL_SLACK * np.linalg.norm(free - here, axis=1)
        is_sound &= is_smooth(heading, new_heading)
        is_sound &= new_rate <= rate + _RISE * strongest[sides]

        weakest = _RATE_AT_ENDS * strongest[sides]
        is_weak = new_rate <= weakest
        share = np.divide(rate - weakest, rate - new_rate, out=np.ones(len(sides)), where=is_weak)
        reached = np.column_stack([here + share[:, None] * (ahead - here), (done + share) * step])
        for side, row in zip(sides[is_sound], reached[is_sound].tolist(), strict=True):
            paths[side].append(row)
        goes_on = is_sound & ~is_weak
        sides, here = sides[goes_on], ahead[goes_on]
        rate, heading = new_rate[goes_on], new_heading[goes_on]

    trimmed = np.isin(np.arange(len(paths)), sides)
    lines = []
    for i in range(len(cores)):
        behind = np.array(paths[i])[:0:-1] * [1, 1, -1]
        rows = np.concatenate([behind, paths[len(cores) + i]])
        flags = (bool(flag[[i, len(cores) + i]].any()) for flag in (trimmed, left_domain))
        lines.append(MaterialLine(rows[:, :2], rows[:, 2], *flags))
    return lines


def _oriented(strain: Strain, heading: np.ndarray) -> Strain:
    is_reversed = (strain.tangent * heading).sum(axis=1, keepdims=True) < 0
    return strain._replace(tangent=np.where(is_reversed, -strain.tangent, strain.tangent))
