"""`find_lcs` and its result: the public interface to steps 3 and 4 of `method`.

The lengths that a search for curves needs: the user's, or defaults from the tracer grid.
"""

import math
import warnings
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, overload

import numpy as np
import xarray as xr

from hyperlcs.checks import positive
from hyperlcs.errors import HyperlcsWarning, InputError, Message, Option
from hyperlcs.fields.deformation import check_field, search_region, true_size
from hyperlcs.flows.base import Flow, check_flow
from hyperlcs.lcs.extrema import Extremum, Seeds
from hyperlcs.lcs.families import (
    FAMILIES,
    SEED_FILTERS,
    Curve,
    Curves,
    Seeding,
    Settings,
    grow_curves,
)
from hyperlcs.lcs.method import extremum_to_search, select_seeds
from hyperlcs.lcs.refinement import Landscape, Outcome, Selection, refined_selection
from hyperlcs.lcs.search import searched_selections
from hyperlcs.runtime.progress import Progress, part_of
from hyperlcs.space.clock import is_one_time, within
from hyperlcs.space.geometry import Geometry
from hyperlcs.space.grid import mesh
from hyperlcs.tracers.consistency import check_function
from hyperlcs.tracers.curves import (
    Resolution,
    check_segments_fit,
    check_times_fit,
    checked_resolution,
)
from hyperlcs.tracers.run import Run, check_same_flow

MIN_SIGMA = 1.5
"""The default of `min_sigma`. A few per cent of noise in a uniform stream stretch by up to 1.3."""


class LCS:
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

    def __init__(
        self,
        flow: Flow | None,
        seeding: Seeding,
        attrs: Mapping[Any, Any],
        stored: Mapping[float, Curves] | None = None,
    ) -> None:
        self.flow, self.seeding, self.run = flow, seeding, seeding.run
        self.attrs = {**attrs, **seeding.run.to_attrs(), **seeding.settings.to_attrs()}
        self.attrs |= {f"{name}_settled": n for name, n in self.settled.items() if n is not None}
        self.geometry, self.clock = self.run.geometry, self.run.clock
        self.t1, self.t2 = self.clock.label(self.run.t1), self.clock.label(self.run.t2)
        self.radius, self.length = seeding.settings.radius, seeding.settings.length
        self._stored = dict(stored or {})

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

    @property
    def stored(self) -> Mapping[float, Curves]:
        """The curves computed or loaded so far, in order, by the reading of the clock."""
        return MappingProxyType(dict(sorted(self._stored.items())))

    @property
    def times(self) -> list[Any]:
        """The times whose curves are stored: `save` writes them, and they need no flow."""
        return [curves.time for curves in self.stored.values()]

    def copy(self) -> "LCS":
        """The same LCS. Curves that the copy computes from now on are stored in the copy alone."""
        return LCS(self.flow, self.seeding, self.attrs, self._stored)

    __copy__ = copy

    def reading(self, time: Any) -> float:
        """The reading of the clock at a time within the interval."""
        first, last = self.run.earlier, self.run.later
        return within(self.clock, time, first, last, "the LCS's interval, which runs")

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
        is_single = is_one_time(time)
        times = self._stored_times([self.reading(t) for t in ([time] if is_single else time)])
        missing = sorted({t for t in times if not self._is_stored(t, uncertainty)})
        if missing:
            flow = self._flow_for(missing[0], uncertainty)
            self._check_room(flow, missing, uncertainty)
            grown = grow_curves(flow, self.seeding, missing, uncertainty, progress)
            self._stored.update(zip(missing, grown, strict=True))
        return self._stored[times[0]] if is_single else [self._stored[t] for t in times]

    def _check_room(self, flow: Flow, times: list[float], uncertainty: bool) -> None:
        def lines_at(few: list[float]) -> list[tuple[Curve, ...]]:
            return [
                both.attracting + both.repelling for both in grow_curves(flow, self.seeding, few)
            ]

        count, resolution = sum(map(len, self.seeds.values())), self.seeding.settings.resolution
        # Errors are measured against one family at a time, with twice the points.
        check_times_fit(times, count, resolution, lines_at, copies=2 if uncertainty else 1)

    def _stored_times(self, times: list[float]) -> list[float]:
        """A date is rounded to microseconds, so it may miss its own stored time by as much."""
        if self.clock.epoch is None or not self._stored:
            return times
        known, slack = np.sort(list(self._stored)), 2e-11
        nearest = known.take(np.searchsorted(known, np.subtract(times, slack)), mode="clip")
        return np.where(np.abs(nearest - times) < slack, nearest, times).tolist()

    def _is_stored(self, t: float, uncertainty: bool) -> bool:
        return t in self._stored and (not uncertainty or self._stored[t].has_uncertainty)

    def _flow_for(self, t: float, uncertainty: bool) -> Flow:
        if self.flow is None:
            stored = ", ".join(map(self.clock.text, sorted(self._stored)[:10])) or "none"
            wanted = f"{self.clock.text(t)} with errors" if uncertainty else self.clock.text(t)
            raise InputError(
                f"The curves at {wanted} are not stored (stored times: {stored}). "
                "Use hl.load(path, flow=flow) to compute them."
            )
        check_same_flow(self.flow, self.run, "This LCS")  # a function's globals may have changed
        return self.flow


def find_lcs(
    flow: Flow,
    field: xr.Dataset,
    *,
    radius: float | str | None = None,
    length: float | str | None = None,
    max_seeds: int | None = None,
    min_sigma: float | None = None,
    seed_filter: str = "greedy",
    refine: bool = True,
    search: bool = True,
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
    check_flow(flow)
    check_field(field)
    if max_seeds is not None and (not isinstance(max_seeds, int | np.integer) or max_seeds < 1):
        raise InputError(
            Option("max_seeds"), f" must be a whole number from 1 up, not {max_seeds!r}."
        )
    min_sigma = checked_min_sigma(MIN_SIGMA if min_sigma is None else min_sigma)
    if seed_filter not in SEED_FILTERS:
        raise InputError(
            Option("seed_filter"), f" must be {' or '.join(SEED_FILTERS)}, not {seed_filter!r}."
        )
    if min(field["sigma2"].shape) < 3:
        raise InputError("Seeds need a tracer grid of at least 3 × 3 nodes.")
    run = Run.of(field)
    radius, length, resolution = checked_lengths(
        flow.geometry, *true_size(field), radius, length, spacing, max_length
    )
    settings = Settings(
        radius=radius,
        length=length,
        resolution=resolution,
        refined=bool(refine),
        search_region=search_region(field),
        seed_filter=seed_filter,
        search=bool(refine and search),
        min_sigma=min_sigma,
    )
    check_same_flow(flow, run, "The deformation field")

    if refine and run.method != "variational":  # refinement integrates the equation of variations
        remedy = Message("Smooth it, or use ", Option("refine", False), ".")
        nodes = mesh(field["x"].values, field["y"].values)
        check_function(flow, nodes, run.t1, run.t2, run.tolerance, remedy)

    found = _select(flow, field, settings, progress)
    selections = {}
    for name in FAMILIES:
        extremum = extremum_to_search(name, run)
        selections[name] = found[extremum].strongest(extremum, max_seeds, min_sigma)
    _explain_missing_families(run, found, selections, min_sigma)
    most_seeds = max(len(chosen.seeds) for chosen in selections.values())
    check_segments_fit(most_seeds, settings.length, settings.resolution.spacing)
    attrs = {key: value for key, value in field.attrs.items() if not key.startswith("hyperlcs_")}
    return LCS(flow, Seeding(run, settings, selections), attrs)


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


def checked_min_sigma(min_sigma: float) -> float:
    return positive(min_sigma, Option("min_sigma"), or_zero=True)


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


def checked_lengths(
    geometry: Geometry,
    sides: np.ndarray,
    cell: float,
    radius: float | str | None = None,
    length: float | str | None = None,
    spacing: float | str | None = None,
    max_length: float | str | None = None,
) -> tuple[float, float, Resolution]:
    """The radius, the segments' length and the resolution, for a grid of these true `sides`."""
    usual_radius = max(math.sqrt(sides.prod()) / 20, 3 * cell)
    radius = usual_radius if radius is None else geometry.length(radius)
    radius = positive(radius, "radius", or_zero=True)
    length = (radius or usual_radius) / 2 if length is None else geometry.length(length)
    length = positive(length, "length")
    resolution = checked_resolution(geometry, math.hypot(*sides), spacing, max_length)
    if length > resolution.max_length:
        raise InputError(
            f"The segments' length, {length:g}, exceeds ",
            Option("max_length"),
            f", {resolution.max_length:g}. Shorten them, or raise that limit.",
        )
    check_segments_fit(1, length, resolution.spacing)
    return radius, length, resolution
