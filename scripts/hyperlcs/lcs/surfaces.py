"""Step 4 in three dimensions, which the paper leaves for elsewhere: surfaces that grow from discs.

At a minimum p of σ₁, a disc normal to ξ₁(p) is advected from t₁ towards t₂. For a maximum p of σ₃,
a disc normal to θ₃ at F(p) is advected from t₂ towards t₁. Either way its errors die out.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hyperlcs.flows.base import Flow
from hyperlcs.lcs.extrema import DiscSeeds
from hyperlcs.lcs.families import FAMILIES, Families, Seeding
from hyperlcs.lcs.method import extremum_of
from hyperlcs.runtime.progress import Progress, part_of
from hyperlcs.tracers.surfaces import MaterialSurface, advect_surfaces, flat_disc
from hyperlcs.tracers.sweep import Sweep

_FEWEST_STEPS, _STEPS_AN_E_FOLDING = 24, 2.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Surface(MaterialSurface):
    """One LCS of a volume at one time: `points` (n, 3), and `triangles` (m, 3) of their indices."""

    seed: np.ndarray
    """The seed's position at t1. On the surface it is the first point."""
    sigma: float
    """The factor by which it repels or attracts at the seed: σ₃ or 1/σ₁, in forward time."""
    rate: float
    """log σ over the interval's duration."""
    on_wall: bool


@dataclass(frozen=True, eq=False)
class Surfaces(Families[Surface]):
    """Both families at one time, each strongest first."""


def discs(seeding: Seeding, family: str) -> list[MaterialSurface]:
    """A disc for each seed, at the time from which that family is advected."""
    run, settings, seeds = seeding.run, seeding.settings, seeding.selections[family].seeds
    assert isinstance(seeds, DiscSeeds)
    if extremum_of(family, run) == "sigma1":
        centres, normals = seeds.start, seeds.xi1
    else:
        centres, normals = seeds.end, seeds.theta3
    return [
        flat_disc(centre, normal, settings.length, settings.resolution.spacing, run.walls)
        for centre, normal in zip(run.walls.clip(centres), normals, strict=True)
    ]


def grow_surfaces(
    flow: Flow, seeding: Seeding, times: Sequence[float], progress: Progress | None = None
) -> list[Surfaces]:
    """Both families, at these readings of the clock."""
    run, resolution, grown = seeding.run, seeding.settings.resolution, []
    for done, family in enumerate(FAMILIES):
        extremum = extremum_of(family, run)
        start, end = (run.t1, run.t2) if extremum == "sigma1" else (run.t2, run.t1)
        # A surface is refined only between steps, so none may stretch it much.
        strongest = seeding.selections[family].seeds.strength(extremum).max(initial=1)
        steps = max(math.ceil(_STEPS_AN_E_FOLDING * math.log(strongest)), _FEWEST_STEPS)
        sweep, report = Sweep(flow, start, end, run.tolerance, steps), part_of(progress, done, 2)
        images = advect_surfaces(
            sweep, discs(seeding, family), times, resolution, run.walls, report
        )
        grown.append([as_surfaces(seeding, family, own) for own in images])
    return [
        Surfaces(run.clock.label(t), run, *both) for t, *both in zip(times, *grown, strict=True)
    ]


def as_surfaces(
    seeding: Seeding, family: str, images: Sequence[MaterialSurface]
) -> tuple[Surface, ...]:
    """Join each surface of a family with what is known of its seed."""
    seeds = seeding.selections[family].seeds
    sigmas = seeds.strength(extremum_of(family, seeding.run))
    for image in images:  # an LCS keeps them, so an edit would reach later calls and files
        image.points.flags.writeable = image.triangles.flags.writeable = False
    return tuple(
        Surface(
            **vars(image),
            seed=seeds.start[i].copy(),
            sigma=float(sigmas[i]),
            rate=float(np.log(sigmas[i]) / seeding.run.duration),
            on_wall=bool(seeds.on_wall[i]),
        )
        for i, image in enumerate(images)
    )
