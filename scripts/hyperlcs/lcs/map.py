"""The LCS that lie in a region on one date. An addition to the paper.

`map_seeds` climbs from the maxima of the stretching of the fluid that is in the region on that
date, and `map_curves` decides which seeds get a curve, and how long. What remains is an ordinary
`LCS`, whose curves come from the paper's step 4. A window of no duration gives the structures of
`instant`.
"""

import math
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from hyperlcs.errors import HyperlcsWarning, InputError, Option
from hyperlcs.flows.base import Flow, check_flow
from hyperlcs.lcs.families import FAMILIES, Seeding, Settings
from hyperlcs.lcs.find import LCS, too_weak
from hyperlcs.lcs.instant import InstantCurves, instantaneous_lcs
from hyperlcs.lcs.map_curves import REASONS, Scales, Thresholds, choose
from hyperlcs.lcs.map_seeds import NodeTrajectories, find_seeds
from hyperlcs.lcs.map_window import WINDOWS
from hyperlcs.lcs.method import extremum_of, extremum_to_search
from hyperlcs.lcs.refinement import Selection
from hyperlcs.lcs.strain import StrainField
from hyperlcs.options import DEFAULT_TOLERANCE, MIN_SIGMA, MapOptions
from hyperlcs.runtime.progress import Progress, part_of
from hyperlcs.space.grid import Box
from hyperlcs.tracers.consistency import check_function
from hyperlcs.tracers.grids import checked_box, tracer_grid
from hyperlcs.tracers.run import survey

_FINER_FOR_SEEDS = 2.0  # times the usual count of tracers along each axis
# The shares of the water that are weaker than the default `min_sigma`, and than a peak to climb.
_WEAKER_THAN_A_SEED, _WEAKER_THAN_A_PEAK = 0.75, 0.5


def lcs_map(
    flow: Flow,
    region: Any,
    time: Any,
    duration: Any,
    *,
    window: str = MapOptions.window,
    min_sigma: float | None = None,
    min_rate: float | None = None,
    search: bool = MapOptions.search,
    max_seeds: int | None = None,
    grid: int | tuple[int, int] | str | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    progress: Progress | None = None,
) -> Any:
    """The attracting and the repelling LCS that lie in a region at one time.

    Seeds come from all the water that is in the region at `time`, wherever it starts. Each curve
    is grown on each side for as long as it stays hyperbolic. Stubs, duplicates of a stronger curve
    and mere shear are dropped.

    Parameters
    ----------
    flow : Flow
        It should reach well beyond the region: water that leaves the data cannot be searched.
    region : ((x0, x1), (y0, y1)), (x0, x1, y0, y1) or None
        None is the flow's whole extent.
    time : number or date
        The map's date: the middle of the interval, or with `window` its end or its start.
    duration : number or text such as "30d"
        The whole length of the interval. With 0, the result is that of `instantaneous_lcs`, and
        `min_sigma`, `search` and `tolerance` must be left as they are.
    window : {"centred", "past", "future"}
        "past" gives the attracting curves of the interval that ends at `time`, so it suits the last
        date of the data. "future" gives the repelling curves of the interval that starts then.
    min_sigma : float, optional
        Keep only the curves that repel or attract by at least this factor at their seeds. By
        default it is the factor that a quarter of the region's water reaches, but at least 1.5. A
        lower one also lets curves run farther, and keeps fainter ones.
    min_rate : float, optional
        In place of `min_sigma`, for a duration of 0: the least rate of attraction or repulsion at
        a core. By default it is the rate that a tenth of the region's water reaches.
    search : bool
        Look for stronger extrema that the grid missed, as `find_lcs` does.
    max_seeds : int, optional
        Keep only this many curves of each family, the strongest.
    grid : int, (int, int) or text, optional
        The tracers at `time`: a count along the longer side, two counts, or a spacing such as
        "5km". By default there are about six along each cell of the data.
    tolerance : float
        The error allowed in a step, relative to the distance moved; 1e-13 to 1e-2.
    progress : callable, optional
        Called with the work done and its total.

    Returns
    -------
    LCS, or Curves for a duration of 0
        Its curves at `time` are stored already. Its `attrs` hold `map_region`, `map_window`,
        `min_sigma`, and for each family the seeds that were dropped, as in
        `attracting_dropped_stub`; the other reasons are `weak`, `shear` and `duplicate`.

    Raises
    ------
    InputError
        If the data do not cover the interval or the region, no water stays within them, or an
        option is out of range.
    """
    options = MapOptions.of(locals())
    check_flow(flow, "The map of LCS")
    options.check_against(flow.clock.duration(duration))
    if flow.clock.duration(duration) == 0:
        return _instant_map(flow, checked_box(flow, region), time, options, progress)
    side = WINDOWS[options.window]
    t1, t2 = side.interval(flow.clock, flow.time_range, time, duration)
    box, min_sigma = checked_box(flow, region), options.min_sigma
    tracers = tracer_grid(flow, box, options.grid, _FINER_FOR_SEEDS)
    run = survey(flow, box, t1, t2, "variational", options.tolerance)
    date = side.date(run)
    for end in sorted({t1, t2} - {date}):
        check_function(flow, tracers.points(), date, end, run.tolerance, "Smooth it.")
    through = NodeTrajectories.traced(flow, run, side, tracers, part_of(progress, 0, 4))
    if not through.is_searched.any():
        raise InputError(
            f"No water that is in the region at {flow.clock.text(date)} stays within "
            f"the data from {flow.clock.text(t1)} to {flow.clock.text(t2)}. Give a shorter ",
            Option("duration"),
            " or another ",
            Option("region"),
            ".",
        )
    extrema = sorted({extremum_to_search(name, run) for name in side.families})
    usual = max(min(through.level(one, _WEAKER_THAN_A_SEED) for one in extrema), MIN_SIGMA)
    min_sigma = usual if min_sigma is None else min_sigma
    scales = Scales.of(flow, run)
    floors = {one: min(through.level(one, _WEAKER_THAN_A_PEAK), min_sigma) for one in extrema}
    found = find_seeds(
        flow, run, through, floors, scales.width, options.search, part_of(progress, 1, 4)
    )

    attrs: dict[str, Any] = {"map_region": np.ravel(box), "map_window": side.name}
    attrs |= {f"{name}_dropped_{reason}": 0 for name in FAMILIES for reason in REASONS}
    selections = dict.fromkeys(FAMILIES, Selection.on_grid(through.nodes[:0]))
    reaches = dict.fromkeys(FAMILIES, np.zeros((0, 2)))
    for done, name in enumerate(side.families, start=len(FAMILIES) - len(side.families)):
        offered = found[extremum_to_search(name, run)]
        thresholds = Thresholds.of(through, name, min_sigma, usual)
        choice = choose(flow, run, date, name, offered, scales, thresholds, options.max_seeds)
        selections[name], reaches[name] = choice.selection, choice.reaches
        if not len(choice.selection.seeds):
            strongest = through.level(extremum_of(name, run), 1.0)
            warnings.warn(_why_none(name, strongest, min_sigma, choice.dropped), stacklevel=2)
        attrs |= {f"{name}_dropped_{reason}": n for reason, n in choice.dropped.items()}
        if progress is not None:
            progress(300 + 100 * done, 400)
    lengths = np.concatenate(list(reaches.values())).sum(axis=1)
    settings = Settings(
        radius=scales.width,
        length=float(np.median(lengths)) if len(lengths) else math.nan,
        resolution=scales.resolution,
        refined=True,
        search_region=through.search_region,
        search=bool(options.search),
        min_sigma=min_sigma,
    )
    lcs = LCS(flow, Seeding(run, settings, selections, reaches), attrs)
    lcs.at(time)
    return lcs


def _why_none(
    family: str, strongest: float, min_sigma: float, dropped: dict[str, int]
) -> HyperlcsWarning:
    if strongest < min_sigma:
        return too_weak(family, strongest, min_sigma)
    counts = ", ".join(f"{count} as {reason}" for reason, count in dropped.items() if count)
    cause = f"seeds were dropped, {counts}" if counts else "the stretching has no peak"
    return HyperlcsWarning(f"There is no {family} curve with σ ≥ {min_sigma:.3g}: {cause}.")


# The map of an instant

_FINER_FOR_CORES = 2.0
_WEAKER_THAN_A_CORE = 0.9  # the share of the water that is below the default `min_rate`
# Two cores count as one within this share of the region's mean side, or so many cells if less.
_RADIUS_OF_REGION, _RADIUS_IN_CELLS = 1 / 20, 2


def _instant_map(
    flow: Flow, box: Box, time: Any, options: MapOptions, progress: Progress | None
) -> InstantCurves:
    """`instantaneous_lcs`, with the grid, the threshold and the radius chosen from the flow."""
    t, min_rate = flow.time(time), options.min_rate
    grid = tracer_grid(flow, box, options.grid, _FINER_FOR_CORES)
    if min_rate is None:
        strain = StrainField(flow, t)
        rates = np.array([strain.at(grid.points(), family).rate.ravel() for family in FAMILIES])
        rates = rates[:, np.isfinite(rates[0])]
        levels = np.quantile(rates, _WEAKER_THAN_A_CORE, axis=1) if rates.size else [0.0]
        min_rate = max(float(min(levels)), 0.0)
    per_unit = flow.geometry.scales(box.centre)
    radius = _RADIUS_OF_REGION * float(np.sqrt(box.true_sides(flow.geometry).prod()))
    if flow.typical_cell:
        radius = min(radius, _RADIUS_IN_CELLS * flow.typical_cell * per_unit.max())
    curves = instantaneous_lcs(
        flow,
        grid.x,
        grid.y,
        time,
        radius=radius,
        max_seeds=options.max_seeds,
        min_rate=min_rate,
        progress=progress,
    )
    return replace(curves, attrs={**curves.attrs, "map_region": np.ravel(box)})
