"""`lcs_map`, and the two fields that a picture of it needs.

The map of a window of no duration: instantaneous structures, and the rates under them.
"""

import math
import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from hyperlcs.checks import monotonic_axis
from hyperlcs.errors import HyperlcsWarning, InputError, Option
from hyperlcs.flows.base import Flow, check_flow
from hyperlcs.flows.snapshots import SnapshotFlow
from hyperlcs.lcs.families import FAMILIES, Seeding, Settings
from hyperlcs.lcs.find import LCS, MIN_SIGMA, checked_min_sigma, too_weak
from hyperlcs.lcs.instant import InstantCurves, instantaneous_lcs
from hyperlcs.lcs.map_curves import Scales, Thresholds, choose
from hyperlcs.lcs.map_seeds import Water, find_seeds, search_region
from hyperlcs.lcs.method import deformation_field, extremum_of, extremum_to_search
from hyperlcs.lcs.strain import StrainField
from hyperlcs.lcs.window import axes_over, checked_box, checked_window
from hyperlcs.runtime.progress import Progress, part_of
from hyperlcs.space.grid import mesh
from hyperlcs.space.polylines import wrap_points
from hyperlcs.tracers.consistency import check_function
from hyperlcs.tracers.run import check_same_flow, survey
from hyperlcs.tracers.sweep import DEFAULT_TOLERANCE, Sweep, Tracers, checked_tolerance

# The tracers along each axis, as multiples of the usual count.
_FINER_FOR_SEEDS, _FINER_FOR_BACKDROP = 2.0, 5.0
# The shares of the water that are weaker than the default `min_sigma`, and than a peak to climb.
_WEAKER_THAN_A_SEED, _WEAKER_THAN_A_PEAK = 0.75, 0.5


def lcs_map(
    flow: Flow,
    region: Any,
    time: Any,
    duration: Any,
    *,
    min_sigma: float | None = None,
    min_rate: float | None = None,
    search: bool = True,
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
        The middle of the interval.
    duration : number or text such as "30d"
        The whole length of the interval. With 0, the result is that of `instantaneous_lcs`, and
        `min_sigma`, `search` and `tolerance` must be left as they are.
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
        Its curves at `time` are stored already. Its `attrs` hold `map_region`, `min_sigma`, and
        for each family the seeds that were dropped, as in `attracting_dropped_stub`; the other
        reasons are `weak`, `shear` and `duplicate`.

    Raises
    ------
    InputError
        If the data do not cover the interval or the region, no water stays within them, or an
        option is out of range.
    """
    check_flow(flow)
    if flow.clock.duration(duration) == 0:
        _refuse_at_an_instant(
            min_sigma=min_sigma is not None,
            search=not search,
            tolerance=tolerance != DEFAULT_TOLERANCE,
        )
        return instant_map(
            flow, region, time, min_rate=min_rate, max_seeds=max_seeds, grid=grid, progress=progress
        )
    if min_rate is not None:
        remedy = Option("min_sigma")
        raise InputError(Option("min_rate"), " applies only to a duration of 0. Use ", remedy, ".")
    t1, t2 = checked_window(flow.clock, flow.time_range, time, duration)
    box = checked_box(flow, region)
    if min_sigma is not None:
        min_sigma = checked_min_sigma(min_sigma)
    if max_seeds is not None and (not isinstance(max_seeds, int | np.integer) or max_seeds < 1):
        raise InputError(
            Option("max_seeds"), f" must be a whole number from 1 up, not {max_seeds!r}."
        )
    x, y = axes_over(flow, box, grid, _FINER_FOR_SEEDS)
    run = survey(flow, box[0], box[1], t1, t2, "variational", checked_tolerance(tolerance))

    for end in (t1, t2):
        check_function(flow, mesh(x, y), run.middle_time, end, run.tolerance, "Smooth it.")
    water = Water.traced(flow, run, x, y, part_of(progress, 0, 4))
    if not water.is_searched.any():
        raise InputError(
            f"No water that is in the region at {flow.clock.text(run.middle_time)} stays within "
            f"the data from {flow.clock.text(t1)} to {flow.clock.text(t2)}. Give a shorter ",
            Option("duration"),
            " or another ",
            Option("region"),
            ".",
        )
    extrema = sorted({extremum_to_search(name, run) for name in FAMILIES})
    usual = max(min(water.level(one, _WEAKER_THAN_A_SEED) for one in extrema), MIN_SIGMA)
    min_sigma = usual if min_sigma is None else min_sigma
    scales = Scales.of(flow, run)
    floors = {one: min(water.level(one, _WEAKER_THAN_A_PEAK), min_sigma) for one in extrema}
    found = find_seeds(flow, run, water, floors, scales.width, search, part_of(progress, 1, 4))

    attrs: dict[str, Any] = {"map_region": box.flatten()}
    selections, reaches = {}, {}
    for done, name in enumerate(FAMILIES):
        offered = found[extremum_to_search(name, run)]
        thresholds = Thresholds.of(water, name, min_sigma, usual)
        choice = choose(flow, run, name, offered, scales, thresholds, max_seeds)
        selections[name], reaches[name] = choice.selection, choice.reaches
        if not len(choice.selection.seeds):
            strongest = water.level(extremum_of(name, run), 1.0)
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
        search_region=search_region(water),
        search=bool(search),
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


def _refuse_at_an_instant(**is_given: bool) -> None:
    for name, given in is_given.items():
        if given:
            raise InputError(
                Option(name),
                " needs a window of time. With a duration of 0, leave it out; ",
                Option("min_rate"),
                " sets the threshold.",
            )


def backdrop(
    flow: Flow,
    region: Any,
    time: Any,
    duration: Any,
    *,
    backward: bool = True,
    tolerance: float = DEFAULT_TOLERANCE,
    progress: Progress | None = None,
) -> xr.Dataset:
    """The deformation field that starts at `time`, fine enough to show smooth ridges.

    Parameters
    ----------
    flow, region, time, duration, tolerance, progress
        As for `lcs_map`.
    backward : bool
        Run to the start of the interval, so that the ridges of FTLE mark attracting curves. False
        runs to its end, and they mark repelling ones.

    Returns
    -------
    xarray.Dataset
        As from `deformation_field`, over half of `duration`.

    Raises
    ------
    InputError
        If the data do not cover the interval or the region.
    """
    check_flow(flow)
    t1, t2 = checked_window(flow.clock, flow.time_range, time, duration)
    x, y = axes_over(flow, checked_box(flow, region), None, _FINER_FOR_BACKDROP)
    end = flow.clock.label(t1 if backward else t2)
    return deformation_field(flow, x, y, time, end, tolerance=tolerance, progress=progress)


def unsearched(
    flow: Flow, lcs: LCS, x: ArrayLike, y: ArrayLike, t: float | None = None
) -> np.ndarray:
    """Where the water of one time could not be searched for seeds.

    Parameters
    ----------
    flow : Flow
    lcs : LCS
        What `lcs_map` or `find_lcs` returned for that flow.
    x, y : array_like, shapes (nx,) and (ny,)
        The axes of a grid.
    t : float, optional
        A reading of the flow's clock; by default the middle of the interval.

    Returns
    -------
    ndarray of bool, shape (ny, nx)
        True where there is water at `t` which leaves the data, or meets land or a gap, at some time
        of the interval; or which starts outside the tracer grid of `find_lcs`. It is False on
        land and outside the data.

    Raises
    ------
    InputError
        If `lcs` is from another flow, or an axis is not monotonic.
    """
    check_flow(flow)
    run, nodes = lcs.run, mesh(monotonic_axis(x, "x"), monotonic_axis(y, "y"))
    check_same_flow(flow, run, "This LCS")
    t = run.middle_time if t is None else t
    is_water = np.isfinite(flow.sample(t, nodes)[..., 0])
    stays = is_water.copy()
    for end in (run.t1, run.t2):
        ends = Sweep(flow, t, end, run.tolerance, 8).run(Tracers.at(nodes[stays])).positions
        is_kept = np.isfinite(ends[:, 0])
        if end == run.t1 and "map_region" not in lcs.attrs:
            # Along a closed axis the seeds' region is infinite, and all the water is in it.
            region = lcs.seeding.settings.search_region
            ends = wrap_points(ends, np.nan_to_num(region[:, 0], neginf=0), run.geometry.periods)
            is_kept = ((ends >= region[:, 0]) & (ends <= region[:, 1])).all(axis=1)
        stays[stays.copy()] = is_kept
    return is_water & ~stays


# The nodes along each axis, as multiples of the usual count of tracers.
_FINER_FOR_CORES = 2.0
_WEAKER_THAN_A_CORE = 0.9  # the share of the water that is below the default `min_rate`
# Two cores count as one within this share of the region's mean side, or of the size of the data's
# features if that is less. Features span eight cells, so the second is two cells.
_RADIUS_OF_REGION, _RADIUS_OF_FEATURE = 1 / 20, 1 / 4


def instant_map(
    flow: Flow,
    region: Any,
    time: Any,
    *,
    min_rate: float | None = None,
    max_seeds: int | None = None,
    grid: Any = None,
    progress: Progress | None = None,
) -> InstantCurves:
    """`instantaneous_lcs`, with the grid, the threshold and the radius chosen from the flow."""
    t, box = flow.time(time), checked_box(flow, region)
    x, y = axes_over(flow, box, grid, _FINER_FOR_CORES)
    if min_rate is None:
        strain = StrainField(flow, t)
        rates = np.array([strain.at(mesh(x, y), family).rate.ravel() for family in FAMILIES])
        rates = rates[:, np.isfinite(rates[0])]
        levels = np.quantile(rates, _WEAKER_THAN_A_CORE, axis=1) if rates.size else [0.0]
        min_rate = max(float(min(levels)), 0.0)
    per_unit = np.linalg.norm(flow.geometry.frame(box.mean(axis=1)), axis=0)
    radius = _RADIUS_OF_REGION * float(np.sqrt((per_unit * np.ptp(box, axis=1)).prod()))
    if isinstance(flow, SnapshotFlow):
        radius = min(radius, _RADIUS_OF_FEATURE * flow.length_scale * per_unit.max())
    curves = instantaneous_lcs(
        flow, x, y, time, radius=radius, max_seeds=max_seeds, min_rate=min_rate, progress=progress
    )
    return replace(curves, attrs={**curves.attrs, "map_region": box.flatten()})


def rate_backdrop(
    flow: Flow, box: np.ndarray, t: float, family: str
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """x, y and the rate of attraction or repulsion on (y, x), at the reading `t`."""
    x, y = axes_over(flow, box, None, _FINER_FOR_BACKDROP)
    return x, y, StrainField(flow, t).at(mesh(x, y), family).rate
