"""The FSLE on a grid of tracers, as an `xarray.Dataset`."""

import math
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from hyperlcs.checks import positive
from hyperlcs.errors import InputError, Option
from hyperlcs.fields.deformation import Ends, checked_axes
from hyperlcs.fields.triplets import NEVER_SEPARATED, Search, largest_stretching, place, shapes
from hyperlcs.flows.base import UNBOUNDED, Flow, check_flow
from hyperlcs.runtime.progress import Progress
from hyperlcs.space.geometry import Geometry
from hyperlcs.space.grid import mesh
from hyperlcs.tracers.consistency import check_steps
from hyperlcs.tracers.run import Run, survey
from hyperlcs.tracers.sweep import DEFAULT_TOLERANCE, Status, Sweep

DEFAULT_RATIO = 10.0
"""Of the final separation to the first."""

_LEAST_RATIO = 1.02  # beside a pole an arm may start 1% too long
_LONGEST_ON_EARTH = 10_000.0  # km: a quarter of the way round
_SHORTEST = 1e-11  # of the coordinates' size, which leaves an arm five digits
_BAND = 2**15  # triplets that are placed at a time

_MEANINGS = {
    Status.OK: "ok",
    Status.LEFT_DOMAIN: "left_domain",
    Status.MET_LAND: "met_land",
    Status.UNRESOLVED: "unresolved",
    Status.NO_NEIGHBOURS: "no_neighbours",
    Status.OVERFLOW: "overflow",
    NEVER_SEPARATED: "never_separated",
}


def fsle(
    flow: Flow,
    x: ArrayLike,
    y: ArrayLike,
    t1: Any,
    t2: Any,
    *,
    separation: float | str | None = None,
    final_separation: float | str | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    progress: Progress | None = None,
) -> xr.Dataset:
    """The finite-size Lyapunov exponent, log σ₂ / τ, as AVISO defines it.

    Each tracer has two neighbours, `separation` away along x and along y. τ is the time until
    either is first `final_separation` from the tracer, and σ₂ is the larger singular value of the
    triplet's finite differences then. All lengths are true lengths.

    Parameters
    ----------
    flow : Flow
        From `hyperlcs.flows` or `open_flow`.
    x, y : array_like, shapes (nx,) and (ny,)
        The axes of the tracer grid, in the flow's coordinates: degrees on the sphere.
    t1, t2 : number or date
        The start, and the time at which to give up. With t2 before t1 the run goes backward.
    separation : number or str, optional
        A length such as "2km"; a bare number is in km on the Earth. By default the grid's finer
        spacing at its centre, but at most a tenth of `final_separation`.
    final_separation : number or str, optional
        By default ten times `separation`.
    tolerance : float
        The error allowed in a step, relative to the distance moved; 1e-13 to 1e-2.
    progress : callable, optional
        Called with the work done and its total.

    Returns
    -------
    xarray.Dataset
        On (y, x): `fsle`, per unit of the flow's time (per day for dated data); `separation_time`,
        which is τ; and `status`, which says why they are NaN. It is 7 for a triplet that has not
        separated by t2. Both `fsle` and τ are positive in a backward run too. The attributes
        `separation` and `final_separation` hold the lengths that were used.

    Raises
    ------
    InputError
        If an axis is not monotonic, the times are equal or outside the data, a separation or the
        tolerance is out of range, or the grid does not fit into memory.
    """
    lengths = separation, final_separation
    return fsle_and_ends(flow, x, y, t1, t2, *lengths, tolerance=tolerance, progress=progress)[0]


def fsle_and_ends(
    flow: Flow,
    x: ArrayLike,
    y: ArrayLike,
    t1: Any,
    t2: Any,
    separation: float | str | None,
    final_separation: float | str | None,
    *,
    rows: slice = slice(None),
    tolerance: float = DEFAULT_TOLERANCE,
    progress: Progress | None = None,
) -> tuple[xr.Dataset, Ends]:
    """Some rows of `fsle`, and where and when the triplets that were lost stopped."""
    check_flow(flow)
    x, y = (axis.nodes for axis in checked_axes(flow, x, y, rows, "auxiliary"))
    first, final = checked_separations(flow.geometry, x, y, separation, final_separation)
    t1, t2 = flow.time(t1), flow.time(t2)
    if t1 == t2:
        raise InputError(f"t1 and t2 are both {flow.clock.text(t1)}: give a duration other than 0.")
    sweep = Sweep(flow, t1, t2, tolerance)
    run = survey(flow, x, y, t1, t2, "triplet", sweep.tolerance)

    centres = mesh(x, y[rows]).reshape(-1, 2)
    # Without a region of the flow's own, the walls that were found depend on the tracer grid.
    walls = run.walls if flow.extent else np.array([UNBOUNDED] * 2)
    bands = np.split(centres, range(_BAND, len(centres), _BAND))
    placed = (place(flow, t1, band, first, walls) for band in bands)
    start, is_alone = map(np.concatenate, zip(*placed, strict=True))
    search = Search(sweep, start, final)
    search.status[is_alone] = Status.NO_NEIGHBOURS
    search.status[~flow.covers(centres)] = Status.LEFT_DOMAIN
    search.run(progress)
    if sweep.is_opaque:  # a user's function
        has_lasted = (search.status == NEVER_SEPARATED)[:, None]
        check_steps(sweep, centres, np.where(has_lasted, search.triplets[:, 0], np.nan))

    exponents = np.full(len(centres), np.nan)
    separated = np.flatnonzero(search.status == Status.OK)
    for band in np.split(separated, range(_BAND, len(separated), _BAND)):
        before = shapes(flow.geometry, start[band])
        sigma2 = largest_stretching(flow.geometry, before, search.shapes[band])
        exponents[band] = np.log(sigma2) / search.durations[band]
    field = _as_dataset(run, x, y[rows], exponents, search)
    keeps_a_value = np.zeros(len(centres), bool)  # none does, once it is lost
    ends = Ends(search.triplets[:, 0], search.durations, search.status, keeps_a_value)
    return field.assign_attrs(separation=first, final_separation=final), ends


def checked_separations(
    geometry: Geometry,
    x: np.ndarray,
    y: np.ndarray,
    separation: float | str | None,
    final_separation: float | str | None,
) -> tuple[float, float]:
    """The first and the final separation of the grid (x, y), in the geometry's unit of length."""
    first, final = (
        None if value is None else positive(geometry.length(value), Option(name))
        for name, value in (("separation", separation), ("final_separation", final_separation))
    )
    scales = np.linalg.norm(geometry.frame([(a.min() + a.max()) / 2 for a in (x, y)]), axis=0)
    if first is None:
        axes = zip((x, y), scales, strict=True)
        lengths = [scale * np.ptp(a) / (len(a) - 1) for a, scale in axes if len(a) > 1]
        lengths += [] if final is None else [final / DEFAULT_RATIO]
        first = float(min(filter(math.isfinite, lengths), default=math.nan))
        if math.isnan(first):
            raise InputError("This grid has no spacing to go by: give ", Option("separation"), ".")
    if final is None:
        final = DEFAULT_RATIO * first

    unit = f" {geometry.length_unit}" if geometry.length_unit else ""
    if final < _LEAST_RATIO * first:
        raise InputError(
            Option("final_separation"),
            f" ({final:g}{unit}) must be at least 2% more than ",
            Option("separation"),
            f" ({first:g}{unit}).",
        )
    if geometry.is_on_earth and final > _LONGEST_ON_EARTH:
        raise InputError(
            f"The final separation, {final:g} km, is over a quarter of the way round the Earth. "
            "Give a smaller ",
            Option("final_separation"),
            "; a bare number is in km.",
        )
    corner = geometry.embed([np.abs(x).max(), np.abs(y).max()])
    if first < (shortest := _SHORTEST * np.abs(corner).max()):
        raise InputError(
            Option("separation"),
            f" ({first:g}{unit}) would be lost in the rounding of the positions. "
            f"Give more than {shortest:.2g}{unit}.",
        )
    return first, final


def never_separated(field: xr.Dataset) -> np.ndarray:
    """Which tracers (y, x) of any field are marked as never having separated."""
    if "final_separation" not in field.attrs:
        return np.zeros((field.sizes["y"], field.sizes["x"]), bool)
    if "status" not in field:
        raise InputError("An FSLE's map needs the variable status, to tell why values are missing.")
    return np.asarray(field["status"].transpose("y", "x").values == NEVER_SEPARATED)


def _as_dataset(
    run: Run, x: np.ndarray, y: np.ndarray, exponents: np.ndarray, search: Search
) -> xr.Dataset:
    def variable(values: np.ndarray, name: str, unit: str | None = None) -> tuple:
        attrs = {"long_name": name} | ({"units": unit} if unit else {})
        return ("y", "x"), values.reshape(len(y), len(x)), attrs

    times = np.where(search.status == Status.OK, search.durations, np.nan)
    clock, (x_attrs, y_attrs) = run.clock, run.geometry.axis_attrs()
    field = xr.Dataset(
        {
            "fsle": variable(exponents, "finite-size Lyapunov exponent", clock.rate_unit),
            "separation_time": variable(
                times, "time taken to reach the final separation", clock.unit
            ),
            "status": variable(search.status, "why values are missing"),
        },
        coords={
            "x": ("x", x, x_attrs),
            "y": ("y", y, y_attrs),
            "t1": clock.label(run.t1),
            "t2": clock.label(run.t2),
        },
        attrs={"Conventions": "CF-1.8", **run.to_attrs()},
    )
    field["status"].attrs["flag_values"] = np.array(list(_MEANINGS), np.int8)
    field["status"].attrs["flag_meanings"] = " ".join(_MEANINGS.values())
    return field
