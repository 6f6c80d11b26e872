"""Both families of LCS as values: their seeds, and the curves that grow from them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, Self, TypeVar

import numpy as np

from hyperlcs.flows.base import Flow
from hyperlcs.lcs import uncertainty
from hyperlcs.lcs.method import Family, extremum_of
from hyperlcs.lcs.refinement import Selection
from hyperlcs.runtime.progress import Progress, part_of
from hyperlcs.space.grid import Box
from hyperlcs.tracers.curves import MaterialLine, Resolution
from hyperlcs.tracers.moving import Frame
from hyperlcs.tracers.run import Run

FAMILIES = ("attracting", "repelling")


@dataclass(frozen=True, eq=False, kw_only=True)
class Curve(MaterialLine):
    """One LCS at one time. `np.asarray(curve)` is its points, (n, 2), in the flow's coordinates."""

    seed: np.ndarray
    """The seed's position at t1. On the curve it is the point whose label is 0."""
    sigma: float
    """The factor by which it repels or attracts at the seed: σ₂ or 1/σ₁, in forward time.
    It is NaN for an instantaneous structure, which has no interval."""
    on_wall: bool
    rate: float = math.nan
    """Of repulsion or attraction at the seed, per unit of the flow's clock: log σ over the
    interval's duration, or s₂ or -s₁ for an instantaneous structure."""
    error: float | None = None
    """On request: an estimate of its distance from the exact curve, a true length; or NaN."""
    repulsion: np.ndarray | None = field(default=None, repr=False)
    """On request, for each point: the factor by which normal distances grow over the interval,
    in forward time. The line repels where it exceeds 1 and attracts where it is less."""


Member = TypeVar("Member")


@dataclass(frozen=True, eq=False)
class Families(Frame, Generic[Member]):
    attracting: tuple[Member, ...] = field(repr=False)
    repelling: tuple[Member, ...] = field(repr=False)

    def rows(self) -> Iterator[tuple[dict[str, Any], Member]]:
        for family in FAMILIES:
            for rank, member in enumerate(getattr(self, family)):
                yield {"family": family, "rank": rank}, member


@dataclass(frozen=True, eq=False)
class Curves(Families[Curve]):
    """Both families at one time, each strongest first."""

    @property
    def has_uncertainty(self) -> bool:
        """Whether every curve has its `error` and its `repulsion`."""
        return all(curve.error is not None for curve in self.attracting + self.repelling)


@dataclass(frozen=True, eq=False, kw_only=True)
class Settings:
    """The options of `find_lcs`, with defaults filled in and lengths in the geometry's unit."""

    radius: float
    length: float
    resolution: Resolution
    refined: bool
    search_region: Box
    """Where a refined seed may lie at t1."""
    seed_filter: str = "greedy"
    search: bool = False
    """Whether stronger extrema were sought beyond those that the grid led to."""
    min_sigma: float | None = None

    @classmethod
    def from_attrs(cls, attrs: Mapping[Any, Any]) -> Self:
        return cls(
            radius=float(attrs["radius"]),
            length=float(attrs["length"]),
            resolution=Resolution(float(attrs["spacing"]), float(attrs["max_length"])),
            refined=bool(attrs["refined"]),
            search_region=Box(attrs["search_region"]),
            seed_filter=str(attrs.get("seed_filter", "greedy")),
            search=bool(attrs.get("search", False)),
            min_sigma=float(attrs["min_sigma"]) if "min_sigma" in attrs else None,
        )

    def to_attrs(self) -> dict[str, Any]:
        return {
            "radius": self.radius,
            "length": self.length,
            "spacing": self.resolution.spacing,
            "max_length": self.resolution.max_length,
            "refined": int(self.refined),
            "search_region": np.ravel(self.search_region),
            "seed_filter": self.seed_filter,
            "search": int(self.search),
            **({} if self.min_sigma is None else {"min_sigma": self.min_sigma}),
        }


@dataclass(frozen=True, eq=False)
class Seeding:
    """The result of step 3. With the flow, it determines the curves at every time."""

    run: Run
    settings: Settings
    selections: Mapping[str, Selection]
    """For each of `FAMILIES`."""
    reaches: Mapping[str, np.ndarray] = field(default_factory=dict)
    """For a map: how far (n, 2) each segment reaches on each side, in place of one length."""


def grow_curves(
    flow: Flow,
    seeding: Seeding,
    times: Sequence[float],
    with_uncertainty: bool = False,
    progress: Progress | None = None,
) -> list[Curves]:
    """Step 4 for both families, at these readings of the clock."""
    run, settings = seeding.run, seeding.settings
    grown = {}
    for done, name in enumerate(FAMILIES):
        seeds, extremum = seeding.selections[name].seeds, extremum_of(name, run)
        length = seeding.reaches.get(name, settings.length)
        family = Family(flow, run, extremum, seeds, length, settings.resolution)
        images = family.at(times, part_of(progress, done, len(FAMILIES)))
        if with_uncertainty:
            errors = uncertainty.errors(family, settings.search_region, times, images)
            rows = zip(images, errors, uncertainty.repulsion(family, images), strict=True)
            grown[name] = [as_curves(seeding, name, *row) for row in rows]
        else:
            grown[name] = [as_curves(seeding, name, lines) for lines in images]
    both = zip(times, grown["attracting"], grown["repelling"], strict=True)
    return [
        Curves(run.clock.label(t), run, attracting, repelling) for t, attracting, repelling in both
    ]


def as_curves(
    seeding: Seeding,
    family: str,
    lines: Sequence[MaterialLine],
    errors: Sequence[float] | None = None,
    repulsions: Sequence[np.ndarray] | None = None,
) -> tuple[Curve, ...]:
    """Join each line of a family with what is known of its seed."""
    seeds = seeding.selections[family].seeds
    sigmas = seeds.strength(extremum_of(family, seeding.run))
    curves = tuple(
        Curve(
            line.points,
            line.labels,
            line.trimmed,
            line.left_domain,
            inland=line.inland,
            seed=seeds.start[i].copy(),
            sigma=float(sigmas[i]),
            rate=float(np.log(sigmas[i]) / seeding.run.duration),
            on_wall=bool(seeds.on_wall[i]),
            error=None if errors is None else float(errors[i]),
            repulsion=None if repulsions is None else repulsions[i],
        )
        for i, line in enumerate(lines)
    )
    for curve in curves:  # an LCS keeps them, so an edit would reach later calls and files
        curve.points.flags.writeable = False
    return curves
