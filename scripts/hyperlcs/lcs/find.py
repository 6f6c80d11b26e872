"""`find_lcs` and its result: the public interface to steps 3 and 4 of `method`."""

import math
import warnings
from collections.abc import Mapping
from typing import Any, overload

import numpy as np
import xarray as xr

from hyperlcs.checks import positive
from hyperlcs.errors import HyperlcsWarning, InputError, Message, Option
from hyperlcs.fields.deformation import DEFORMATION
from hyperlcs.fields.quantity import check_field, grid_of, own_attrs
from hyperlcs.flows.base import Flow, check_flow
from hyperlcs.lcs.extrema import Extremum, Seeds
from hyperlcs.lcs.families import FAMILIES, Curve, Curves, Seeding, Settings, grow_curves
from hyperlcs.lcs.method import extremum_to_search, select_seeds
from hyperlcs.lcs.refinement import Landscape, Outcome, Selection, refined_selection
from hyperlcs.lcs.search import searched_selections
from hyperlcs.options import MIN_SIGMA, LcsOptions
from hyperlcs.runtime.progress import Progress, part_of
from hyperlcs.space.geometry import Geometry
from hyperlcs.space.grid import TracerGrid
from hyperlcs.tracers.consistency import check_function
from hyperlcs.tracers.curves import (
    check_segments_fit,
    check_times_fit,
    checked_resolution,
)
from hyperlcs.tracers.moving import MovingCurves
from hyperlcs.tracers.run import Run, check_same_flow


class LCS(MovingCurves[Curves]):
    """The seeds of both families, and the curves asked for so far. Made by `find_lcs` or `load`.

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
        stored: Mapping[float, Curves] | None = None,
    ) -> None:
        self.flow, self.seeding, self.run = flow, seeding, seeding.run
        settled = {f"{name}_settled": n for name, n in self.settled.items() if n is not None}
        self.attrs = {**attrs, **seeding.run.to_attrs(), **seeding.settings.to_attrs(), **settled}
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
    ) -> list[Curves]: ...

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
        progress : callable, optional
            Called with the work done and its total.

        Returns
        -------
        Curves, or a list of them for a sequence of times

        Raises
        ------
        InputError
            If a time is outside the interval, or is not stored and the flow is absent or changed;
            or if the curves at so many times cannot fit in memory.
        """

        def grow(flow: Flow, times: list[float]) -> list[Curves]:
            self._check_room(flow, times, uncertainty)
            return grow_curves(flow, self.seeding, times, uncertainty, progress)

        return self._at(time, grow, lambda curves: not uncertainty or curves.has_uncertainty)

    def _check_room(self, flow: Flow, times: list[float], uncertainty: bool) -> None:
        def lines_at(few: list[float]) -> list[tuple[Curve, ...]]:
            return [
                both.attracting + both.repelling for both in grow_curves(flow, self.seeding, few)
            ]

        count, resolution = sum(map(len, self.seeds.values())), self.seeding.settings.resolution
        # Errors are measured against one family at a time, with twice the points.
        check_times_fit(times, count, resolution, lines_at, copies=2 if uncertainty else 1)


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

    Parameters
    ----------
    flow : Flow
    field : xarray.Dataset
        A `deformation_field` of `flow`, of at least 3 × 3 tracers.
    radius : length, optional
        The least distance at t1 between two seeds of a family. By default a twentieth of the
        grid's mean side, or three cells if that is more.
    length : length, optional
        Of the initial segments; by default half the radius.
    max_seeds : int, optional
        Keep only this many of each family, the strongest.
    min_sigma : float, optional
        Keep only the seeds that repel or attract by at least this factor, a curve's `sigma`.
        By default 1.5, since noise in the data gives weaker ones.
    seed_filter : {"greedy", "dominant"}
        "greedy" is the paper's description: strongest first, each seed discards the extrema within
        `radius`. "dominant" is the rule of LCS Tool, which the paper cites, and leaves fewer: a
        node is kept only if no node of the grid within `radius`, rounded to whole cells, is
        stronger.
    refine : bool
        Move the seeds from grid nodes to the true extrema. False gives the paper's algorithm.
    search : bool
        With `refine`, look for stronger extrema that the grid missed; `LCS.settled` then says how
        far the ranking can be relied on. False keeps only those that the grid's extrema lead to.
    spacing : length, optional
        The largest gap between a curve's points; by default 1/500 of the grid's diagonal.
    max_length : length, optional
        A longer curve is trimmed round its seed; by default four diagonals.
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
    check_field(field, DEFORMATION)
    if min(field["sigma2"].shape) < 3:
        raise InputError("Seeds need a tracer grid of at least 3 × 3 nodes.")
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
    check_segments_fit(most_seeds, settings.length, settings.resolution.spacing)
    return LCS(flow, Seeding(run, settings, selections), own_attrs(field))


def settings_on(grid: TracerGrid, options: LcsOptions) -> Settings:
    """The options with their lengths checked, and with defaults from the tracer grid."""
    geometry, (sides, cell) = grid.geometry, grid.true_size()
    radius = checked_radius(geometry, options.radius, sides, cell)
    length = (radius or checked_radius(geometry, None, sides, cell)) / 2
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
    check_segments_fit(1, length, resolution.spacing)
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
        return max(math.sqrt(sides.prod()) / 20, 3 * float(cell.max()))
    return positive(geometry.length(radius), Option("radius"), or_zero=True)


def _select(
    flow: Flow, field: xr.Dataset, settings: Settings, progress: Progress | None
) -> dict[Extremum, Selection]:
    """The seeds of each kind of extremum that the two families need."""
    run, radius = Run.of(field), settings.radius
    extrema = sorted({extremum_to_search(name, run) for name in FAMILIES})
    landscapes = [Landscape(flow, run, extremum, settings.search_region) for extremum in extrema]
    nodes = [select_seeds(field, extremum, radius, settings.seed_filter) for extremum in extrema]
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


def too_weak(family: str, strongest: float, min_sigma: float) -> HyperlcsWarning:
    """Why there is no curve, if the `strongest` seed is below the threshold."""
    return HyperlcsWarning(
        f"There is no {family} curve: the strongest stretching is by a factor of {strongest:.3g}, "
        f"and σ ≥ {min_sigma:.3g} is needed. Give a longer interval or, if the data are that "
        "exact, a lower ",
        Option("min_sigma"),
        ".",
    )


def _explain_missing_families(
    run: Run, found: dict[Extremum, Selection], kept: dict[str, Selection], min_sigma: float
) -> None:
    for family in (name for name in FAMILIES if not len(kept[name].seeds)):
        extremum = extremum_to_search(family, run)
        seeds, outcomes = found[extremum].seeds, found[extremum].outcomes
        if len(seeds):
            warning = too_weak(family, seeds.strength(extremum).max(), min_sigma)
        elif len(outcomes):
            reasons = ", ".join(Outcome(code).name.lower() for code in np.unique(outcomes))
            warning = HyperlcsWarning(
                f"Refinement converged for no {family} seed ({reasons}). Pass ",
                Option("refine", False),
                " to use the grid's extrema.",
            )
        else:
            warning = HyperlcsWarning(
                f"There is no {family} curve: the stretching has no extremum within the grid."
            )
        warnings.warn(warning, stacklevel=3)
