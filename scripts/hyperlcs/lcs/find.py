"""`find_lcs` and its result: the public interface to steps 3 and 4 of `method`."""

import math
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, overload

import numpy as np
import xarray as xr

from hyperlcs.checks import positive
from hyperlcs.errors import HyperlcsWarning, InputError, Message, Option
from hyperlcs.fields.deformation import deformation_kind
from hyperlcs.fields.quantity import check_field, grid_of, own_attrs
from hyperlcs.flows.base import Flow, check_flow
from hyperlcs.lcs.extrema import Extremum, Seeds
from hyperlcs.lcs.families import FAMILIES, Families, Seeding, Settings, grow_curves
from hyperlcs.lcs.method import extremum_to_search, select_seeds
from hyperlcs.lcs.refinement import Landscape, Outcome, Selection, refined_selection
from hyperlcs.lcs.search import searched_selections
from hyperlcs.lcs.surfaces import grow_surfaces
from hyperlcs.options import MIN_SIGMA, LcsOptions
from hyperlcs.runtime.progress import Progress, part_of
from hyperlcs.space.geometry import Geometry, check_planar
from hyperlcs.space.grid import TracerGrid
from hyperlcs.tracers.consistency import check_function
from hyperlcs.tracers.curves import (
    check_segments_fit,
    check_times_fit,
    checked_resolution,
)
from hyperlcs.tracers.moving import MovingCurves
from hyperlcs.tracers.run import Run, check_same_flow

# Defaults, by the dimension: the radii in a side of the grid, and the length in radii. A surface is
# often no wider than its disc, so discs are large, and those along one crest meet.
_RADII, _LENGTH = {2: 20, 3: 6}, {2: 0.5, 3: 1.0}


class LCS(MovingCurves[Any]):
    """The seeds of both families, and the curves asked for so far. Made by `find_lcs` or `load`.

    In a volume the curves are surfaces, and the segments discs.

    Attributes
    ----------
    t1, t2 : number or date
        The interval of the deformation field.
    radius, length : float
        The filter's radius and the segments' length, as true lengths: km on the Earth.
    flow : Flow or None
        None if the LCS was loaded without its flow.
    attrs : dict
        The attributes that `save` writes.
    """

    noun = "LCS"

    def __init__(
        self,
        flow: Flow | None,
        seeding: Seeding,
        attrs: Mapping[Any, Any],
        stored: Mapping[float, Families] | None = None,
    ) -> None:
        self.flow, self.seeding, self.run = flow, seeding, seeding.run
        settled = {f"{name}_settled": n for name, n in self.settled.items() if n is not None}
        self.attrs = {**attrs, **seeding.run.to_attrs(), **seeding.settings.to_attrs(), **settled}
        self.attrs |= {f"{name}_filaments": n for name, n in self.filaments.items() if n}
        self.radius, self.length = seeding.settings.radius, seeding.settings.length
        self._frames = dict(stored or {})

    def __repr__(self) -> str:
        counts = " and ".join(f"{len(self.seeds[name])} {name}" for name in FAMILIES)
        t1, t2 = self.clock.text(self.run.t1), self.clock.text(self.run.t2)
        return f"<LCS from {t1} to {t2}: {counts}>"

    @property
    def seeds(self) -> dict[str, Seeds]:
        """For "attracting" and "repelling": arrays with a row for each curve."""
        return {name: chosen.seeds for name, chosen in self.seeding.selections.items()}

    @property
    def settled(self) -> dict[str, int | None]:
        """For each family, how many of its first ranks can be relied on.

        Two independent searches found them all. The later seeds are true extrema too, but stronger
        ones may have been missed. The count is at most 30, and None if no search was made.
        """
        return {name: chosen.settled for name, chosen in self.seeding.selections.items()}

    @property
    def filaments(self) -> dict[str, int]:
        """For each family of a volume, the seeds dropped since their discs collapse to lines."""
        return {name: chosen.filaments for name, chosen in self.seeding.selections.items()}

    @property
    def climbs(self) -> dict[str, dict[str, np.ndarray]]:
        """For each family and each outcome of refinement, the grid nodes (n, 2) that had it.

        A climb is the iteration that moves one seed from its node to a true extremum.
        """
        return {
            name: {
                reason.name.lower(): chosen.nodes[chosen.outcomes == reason] for reason in Outcome
            }
            for name, chosen in self.seeding.selections.items()
        }

    @overload
    def at(
        self,
        time: list | tuple | range,
        *,
        uncertainty: bool = ...,
        progress: Progress | None = ...,
    ) -> list[Any]: ...

    @overload
    def at(self, time: Any, *, uncertainty: bool = ..., progress: Progress | None = ...) -> Any: ...

    def at(self, time: Any, *, uncertainty: bool = False, progress: Progress | None = None) -> Any:
        """The attracting and repelling curves at one time or at several (step 4).

        Parameters
        ----------
        time : number, date, or a sequence of them
            Between t1 and t2. Any number of times takes one integration each way.
        uncertainty : bool
            Give each curve its `error` and its `repulsion`, for several times the cost.
            Surfaces have none.
        progress : callable, optional
            Called with the work done and its total.

        Returns
        -------
        Curves or Surfaces, or a list of them for a sequence of times

        Raises
        ------
        InputError
            If a time is outside the interval, or is not stored and the flow is absent or changed;
            or if the curves at so many times cannot fit in memory.
        """
        if uncertainty:
            check_planar(self.geometry, "The estimate of errors")

        def grow(flow: Flow, times: list[float]) -> Sequence[Families]:
            self._check_room(flow, times, uncertainty)
            return self._grown(flow, times, uncertainty, progress)

        return self._at(time, grow, lambda curves: not uncertainty or curves.has_uncertainty)

    def _grown(
        self, flow: Flow, times: list[float], uncertainty: bool, progress: Progress | None
    ) -> Sequence[Families]:
        if flow.dimensions == 3:
            return grow_surfaces(flow, self.seeding, times, progress)
        return grow_curves(flow, self.seeding, times, uncertainty, progress)

    def _check_room(self, flow: Flow, times: list[float], uncertainty: bool) -> None:
        def lines_at(few: list[float]) -> list[tuple]:
            return [
                both.attracting + both.repelling for both in self._grown(flow, few, False, None)
            ]

        count, resolution = sum(map(len, self.seeds.values())), self.seeding.settings.resolution
        # Errors are measured against one family at a time, with twice the points.
        check_times_fit(times, count, resolution, lines_at, 1 + uncertainty, flow.dimensions)


def find_lcs(
    flow: Flow,
    field: xr.Dataset,
    *,
    radius: float | str | None = None,
    length: float | str | None = None,
    max_seeds: int | None = None,
    min_sigma: float | None = None,
    seed_filter: str = LcsOptions.seed_filter,
    refine: bool = LcsOptions.refine,
    search: bool = LcsOptions.search,
    spacing: float | str | None = None,
    max_length: float | str | None = None,
    progress: Progress | None = None,
) -> LCS:
    """Select the seeds of the attracting and the repelling LCS (step 3).

    Lengths are true lengths: numbers in the flow's unit (km on the Earth), or text such as "50km".
    In a volume a disc takes the place of a segment, and grows into a surface. Seeds whose discs
    would collapse to filaments are dropped, and `LCS.filaments` counts them.

    Parameters
    ----------
    flow : Flow
    field : xarray.Dataset
        A `deformation_field` of `flow`, of at least 3 × 3 tracers.
    radius : length, optional
        The least distance at t1 between two seeds of a family. By default a twentieth of the
        grid's mean side, or in a volume a sixth; but at least three cells.
    length : length, optional
        Of the initial segments; by default half the radius. For discs it is their diameter, and by
        default the radius.
    max_seeds : int, optional
        Keep only this many of each family, the strongest.
    min_sigma : float, optional
        Keep only the seeds that repel or attract by at least this factor, a curve's `sigma`.
        By default 1.5, since noise in the data gives weaker ones.
    seed_filter : {"greedy", "dominant"}
        "greedy" is the paper's description: strongest first, each seed discards the extrema within
        `radius`. "dominant" is the rule of LCS Tool, which the paper cites, and leaves fewer: a
        node is kept only if no node of the grid within `radius`, rounded to whole cells, is
        stronger. It is only for the plane.
    refine : bool
        Move the seeds from grid nodes to the true extrema. False gives the paper's algorithm.
    search : bool
        With `refine`, look for stronger extrema that the grid missed; `LCS.settled` then says how
        far the ranking can be relied on. False keeps only those that the grid's extrema lead to.
    spacing : length, optional
        The largest gap between a curve's points; by default 1/500 of the grid's diagonal. The
        longest edge of a surface is by default 1/50 of it.
    max_length : length, optional
        A longer curve is trimmed round its seed; by default four diagonals. A surface reaches
        half as far from its seed, measured along its edges.
    progress : callable, optional
        Called with the work done and its total.

    Returns
    -------
    LCS
        `LCS.at` gives the curves at any time of the interval.

    Raises
    ------
    InputError
        If the field is from another flow or too small, or an option is out of range.
    """
    options = LcsOptions.of(locals())
    check_flow(flow)
    check_field(field, deformation_kind(field))
    if min(field["sigma2"].shape) < 3:
        least = " × ".join("3" * field["sigma2"].ndim)
        raise InputError(f"Seeds need a tracer grid of at least {least} nodes.")
    run, grid = Run.of(field), grid_of(field)
    settings = settings_on(grid, options)
    min_sigma = settings.min_sigma or 0.0
    check_same_flow(flow, run, "The deformation field")

    # Refinement integrates the equation of variations.
    if settings.refined and run.method != "variational":
        remedy = Message("Smooth it, or use ", Option("refine", False), ".")
        check_function(flow, grid.points(), run.t1, run.t2, run.tolerance, remedy)

    found = _select(flow, field, settings, progress)
    selections = {}
    for name in FAMILIES:
        extremum = extremum_to_search(name, run)
        selections[name] = found[extremum].strongest(extremum, options.max_seeds, min_sigma)
    _explain_missing_families(run, found, selections, min_sigma)
    most_seeds = max(len(chosen.seeds) for chosen in selections.values())
    check_segments_fit(most_seeds, settings.length, settings.resolution.spacing, flow.dimensions)
    return LCS(flow, Seeding(run, settings, selections), own_attrs(field))


def settings_on(grid: TracerGrid, options: LcsOptions) -> Settings:
    """The options with their lengths checked, and with defaults from the tracer grid."""
    geometry, (sides, cell) = grid.geometry, grid.true_size()
    if options.seed_filter == "dominant":
        check_planar(geometry, "The dominant filter")
    radius = checked_radius(geometry, options.radius, sides, cell)
    length = (radius or checked_radius(geometry, None, sides, cell)) * _LENGTH[len(sides)]
    if options.length is not None:
        length = positive(geometry.length(options.length), Option("length"))
    diagonal = math.hypot(*sides)
    resolution = checked_resolution(geometry, diagonal, options.spacing, options.max_length)
    if length > resolution.max_length:
        raise InputError(
            f"The segments' length, {length:g}, exceeds ",
            Option("max_length"),
            f", {resolution.max_length:g}. Shorten them, or raise that limit.",
        )
    check_segments_fit(1, length, resolution.spacing, len(sides))
    return Settings(
        radius=radius,
        length=length,
        resolution=resolution,
        refined=bool(options.refine),
        search_region=grid.search_region,
        seed_filter=options.seed_filter,
        search=bool(options.refine and options.search),
        min_sigma=MIN_SIGMA if options.min_sigma is None else options.min_sigma,
    )


def checked_radius(
    geometry: Geometry, radius: float | str | None, sides: np.ndarray, cell: np.ndarray
) -> float:
    """The user's, or else that for a grid with these true sides and cells."""
    if radius is None:
        mean_side = float(sides.prod()) ** (1 / len(sides))
        return max(mean_side / _RADII[len(sides)], 3 * float(cell.max()))
    return positive(geometry.length(radius), Option("radius"), or_zero=True)


def _select(
    flow: Flow, field: xr.Dataset, settings: Settings, progress: Progress | None
) -> dict[Extremum, Selection]:
    """The seeds of each kind of extremum that the two families need."""
    run, radius = Run.of(field), settings.radius
    extrema = sorted({extremum_to_search(name, run) for name in FAMILIES})
    landscapes = [Landscape(flow, run, extremum, settings.search_region) for extremum in extrema]
    at_edges = settings.refined and flow.dimensions == 3  # a crest may rise all the way there
    nodes = [select_seeds(field, own, radius, settings.seed_filter, at_edges) for own in extrema]
    if settings.search:
        dominant = settings.seed_filter == "dominant"
        found = searched_selections(landscapes, nodes, radius, progress, dominant=dominant)
    else:
        found = [
            refined_selection(landscape, seeds, radius, part_of(progress, done, len(extrema)))
            if settings.refined and len(seeds)
            else Selection.on_grid(seeds)
            for done, (landscape, seeds) in enumerate(zip(landscapes, nodes, strict=True))
        ]
    return dict(zip(extrema, found, strict=True))


def too_weak(
    family: str, strongest: float, min_sigma: float, noun: str = "curve"
) -> HyperlcsWarning:
    """Why there is no curve, if the `strongest` seed is below the threshold."""
    return HyperlcsWarning(
        f"There is no {family} {noun}: the strongest stretching is by a factor of {strongest:.3g}, "
        f"and σ ≥ {min_sigma:.3g} is needed. Give a longer interval or, if the data are that "
        "exact, a lower ",
        Option("min_sigma"),
        ".",
    )


def _explain_missing_families(
    run: Run, found: dict[Extremum, Selection], kept: dict[str, Selection], min_sigma: float
) -> None:
    noun = "curve" if run.geometry.dimensions == 2 else "surface"
    for family in (name for name in FAMILIES if not len(kept[name].seeds)):
        extremum = extremum_to_search(family, run)
        seeds, outcomes = found[extremum].seeds, found[extremum].outcomes
        if count := kept[family].filaments:
            warning = HyperlcsWarning(
                f"There is no {family} surface: at all {count} seeds two directions act nearly "
                "alike, so a disc would collapse to a filament."
            )
        elif len(seeds):
            warning = too_weak(family, seeds.strength(extremum).max(), min_sigma, noun)
        elif len(outcomes):
            reasons = ", ".join(Outcome(code).name.lower() for code in np.unique(outcomes))
            warning = HyperlcsWarning(
                f"Refinement converged for no {family} seed ({reasons}). Pass ",
                Option("refine", False),
                " to use the grid's extrema.",
            )
        else:
            warning = HyperlcsWarning(
                f"There is no {family} {noun}: the stretching has no extremum within the grid, "
                "away from any tracers that were lost."
            )
        warnings.warn(warning, stacklevel=3)
