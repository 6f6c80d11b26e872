"""The experiment of Fig. 4.4 at several times, for a sample of its seeds.

The topics `main_claim`, `pileup` and `discrepancy` all measure this one experiment.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import xarray as xr

import hyperlcs as hl
from hyperlcs.fields.quantity import grid_of
from hyperlcs.flows.base import Flow
from hyperlcs.lcs.families import Curves
from hyperlcs.space.matrices import apply
from hyperlcs.tracers.curves import MaterialLine
from hyperlcs.tracers.sweep import Sweep, Tracers
from paper.analyses.arcs import arc_lengths, points_and_tangents
from paper.audit.claim import Settings

SAMPLED_SEEDS = 40
FRACTIONS = (0, 0.1, 0.25, 0.5, 0.75)
"""Of the interval. At its end the segments are still straight: they are input, not result."""
MIDDLE = FRACTIONS.index(0.5)

SAMPLE = (
    f"The experiment is that of Fig. 4.4, for at most {SAMPLED_SEEDS} of its seeds, evenly spaced "
    "in rank from the strongest to the weakest."
)

_POINTS_PER_LINE = 20


class Elements(NamedTuple):
    """Points (n, 2) on curves, and the curves' tangents there, of any length."""

    points: np.ndarray
    tangents: np.ndarray


@dataclass(frozen=True)
class BothCurves:
    """Each list has an entry for each of `times`."""

    flow: Flow
    lcs: hl.LCS
    cell: float
    times: list[float]
    curves: list[Curves]
    shrink_lines: list[hl.Lines]
    material: list[Elements]
    """Points evenly spaced along the shrink lines at t1, followed however far they stray."""
    owners: np.ndarray
    """The index of each material point's line."""


def sampled_lcs(flow: Flow, field: xr.Dataset, settings: Settings) -> tuple[hl.LCS, int]:
    """A sample of the seeds of Figs. 4.3 and 4.4, and the number of all of them."""
    lcs = hl.find_lcs(flow, field, min_sigma=0, refine=False, **settings["turbulence_lcs"])
    count = len(lcs.seeds["repelling"])
    ranks = np.linspace(0, count - 1, min(count, SAMPLED_SEEDS)).round().astype(int)
    selections = {
        name: chosen._replace(seeds=chosen.seeds[ranks])
        for name, chosen in lcs.seeding.selections.items()
    }
    return hl.LCS(flow, replace(lcs.seeding, selections=selections), lcs.attrs), count


def advect_both(flow: Flow, field: xr.Dataset, settings: Settings) -> BothCurves:
    """`settings` holds the config's sections `turbulence_lcs` and `shrink_lines`."""
    lcs, _ = sampled_lcs(flow, field, settings)
    times = [lcs.t1 + fraction * (lcs.t2 - lcs.t1) for fraction in FRACTIONS]
    seeds, limits = lcs.seeds["repelling"].start, lcs.seeding.settings.resolution
    lines = hl.shrink_lines(flow, field, seeds, settings["shrink_lines"]["length"])
    images = lines.at(times, spacing=limits.spacing, max_length=limits.max_length)
    elements, owners = by_length(list(lines), _POINTS_PER_LINE * len(lines))
    material = _carried(flow, elements, times, lcs.run.tolerance)
    cell = grid_of(field).axes[0].spacing
    return BothCurves(flow, lcs, cell, times, lcs.at(times), images, material, owners)


def by_length(lines: list[MaterialLine], count: int) -> tuple[Elements, np.ndarray]:
    """`count` elements evenly spaced along all the `lines` together, and the line of each."""
    arcs = {i: arc_lengths(line) for i, line in enumerate(lines) if len(line) > 1}
    total, passed = sum(np.ptp(own) for own in arcs.values()), 0.0
    places = (np.arange(count) + 0.5) * total / max(count, 1)
    points, tangents, owners = [np.zeros((0, 2))], [np.zeros((0, 2))], []
    for i, own in arcs.items():
        wanted = places[(places >= passed) & (places < passed + np.ptp(own))] - passed + own[0]
        passed += np.ptp(own)
        own_points, own_tangents = points_and_tangents(lines[i], wanted)
        points.append(own_points)
        tangents.append(own_tangents)
        owners += [i] * len(wanted)
    return Elements(np.concatenate(points), np.concatenate(tangents)), np.array(owners, int)


def _carried(flow: Flow, first: Elements, times: list[float], tolerance: float) -> list[Elements]:
    tracers, carried = Tracers.at(first.points, gradient=True), [first]
    for before, now in zip(times, times[1:], strict=False):
        Sweep(flow, before, now, tolerance).run(tracers)
        carried.append(Elements(tracers.positions, apply(tracers.gradients, first.tangents)))
    return carried
