"""The finite-size Lyapunov exponent (FSLE): how fast neighbours reach a given distance."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from hyperlcs.checks import positive
from hyperlcs.errors import InputError, Option
from hyperlcs.fields.parts import FieldTask
from hyperlcs.fields.quantity import Quantity, Values
from hyperlcs.fields.triplets import Search, largest_stretching, place, shapes
from hyperlcs.flows.base import Flow
from hyperlcs.options import DEFAULT_TOLERANCE, FsleOptions
from hyperlcs.runtime.progress import Progress
from hyperlcs.space.grid import EVERYWHERE, TracerGrid
from hyperlcs.tracers.consistency import check_steps
from hyperlcs.tracers.kinds import RATE, RUN_ATTRIBUTES, TIME, Kind, Variable, status_variable
from hyperlcs.tracers.run import survey
from hyperlcs.tracers.sweep import Status, Sweep

DEFAULT_RATIO = 10.0
"""Of the final separation to the first."""

_LEAST_RATIO = 1.02  # beside a pole an arm may start 1% too long
_LONGEST_ON_EARTH = 10_000.0  # km: a quarter of the way round
_SHORTEST = 1e-11  # of the coordinates' size, which leaves an arm five digits
_BAND = 2**15  # triplets that are placed at a time


@dataclass(frozen=True, kw_only=True)
class Fsle(FsleOptions, Quantity):
    kind = Kind(
        "fsle_field",
        1,
        "grid",
        {
            "fsle": Variable("finite-size Lyapunov exponent", RATE, symbol="FSLE"),
            "separation_time": Variable(
                "time taken to reach the final separation", TIME, need="optional"
            ),
            "status": status_variable(without=Status.ISOTROPIC),
        },
        title="Finite-size Lyapunov exponent of a two-dimensional flow",
        attributes=(*RUN_ATTRIBUTES, "separation", "final_separation"),
    )

    def attributes(self, grid: TracerGrid) -> dict[str, Any]:
        first, final = _checked_separations(grid, self.separation, self.final_separation)
        return {"method": "triplet", "separation": first, "final_separation": final}

    def __call__(self, sweep: Sweep, grid: TracerGrid, rows: slice) -> Values:
        flow, nodes = sweep.flow, grid.points(rows)
        first, final = _checked_separations(grid, self.separation, self.final_separation)
        walls = EVERYWHERE
        if flow.extent:  # or the walls that are found would depend on the tracer grid
            walls = survey(flow, grid.box, sweep.t1, sweep.t2, "triplet", sweep.tolerance).walls

        centres = nodes.reshape(-1, 2)
        bands = np.split(centres, range(_BAND, len(centres), _BAND))
        placed = (place(flow, sweep.t1, band, first, walls) for band in bands)
        start, is_alone = map(np.concatenate, zip(*placed, strict=True))
        search = Search(sweep, start, final)
        search.status[is_alone] = Status.NO_NEIGHBOURS
        search.status[~flow.covers(centres)] = Status.LEFT_DOMAIN
        search.run()
        if sweep.is_user_function:  # a user's function
            has_lasted = (search.status == Status.NEVER_SEPARATED)[:, None]
            check_steps(sweep, centres, np.where(has_lasted, search.triplets[:, 0], np.nan))

        exponents = np.full(len(centres), np.nan)
        separated = np.flatnonzero(search.status == Status.OK)
        for band in np.split(separated, range(_BAND, len(separated), _BAND)):
            before = shapes(flow.geometry, start[band])
            sigma2 = largest_stretching(flow.geometry, before, search.shapes[band])
            exponents[band] = np.log(sigma2) / search.durations[band]
        times = np.where(search.status == Status.OK, search.durations, np.nan)
        values = {"fsle": exponents, "separation_time": times, "status": search.status}
        return {name: array.reshape(nodes.shape[:-1]) for name, array in values.items()}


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
    return FieldTask.single(Fsle.of(locals()), flow, x, y, t1, t2).whole(progress)


def _checked_separations(
    grid: TracerGrid, separation: float | str | None, final_separation: float | str | None
) -> tuple[float, float]:
    """The first and the final separation, in the geometry's unit of length."""
    geometry = grid.geometry
    first, final = (
        None if value is None else positive(geometry.length(value), Option(name))
        for name, value in (("separation", separation), ("final_separation", final_separation))
    )
    if first is None:
        lengths = [side for side in grid.true_size(at=grid.box.centre)[1] if side]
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
    corner = geometry.embed(np.abs(grid.box).max(axis=1))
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
    return np.asarray(field["status"].transpose("y", "x").values == Status.NEVER_SEPARATED)
