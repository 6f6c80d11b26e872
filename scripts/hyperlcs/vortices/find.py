"""`find_vortices`: a finder proposes closed curves, and advection decides among them."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from hyperlcs.errors import InputError
from hyperlcs.fields.deformation import DEFORMATION
from hyperlcs.fields.quantity import check_field, grid_of, own_attrs
from hyperlcs.flows.base import Flow, check_flow
from hyperlcs.runtime.progress import Progress
from hyperlcs.tracers.kinds import RUN_ATTRIBUTES
from hyperlcs.tracers.run import Run, check_same_flow
from hyperlcs.vortices import loops
from hyperlcs.vortices.cores import Core, find_cores
from hyperlcs.vortices.refinement import Refinement
from hyperlcs.vortices.result import REASONS, Vortex, Vortices


def find_vortices(flow: Flow, field: xr.Dataset, *, progress: Progress | None = None) -> Vortices:
    """The vortices that stay coherent over the interval of a field.

    The field gives the interval, the kind of boundary, and the region in which cores are sought.
    Each vortex then gets a fine field of its own, so its size depends on neither grid nor region.
    Its boundary is the outermost convex curve that stays coherent, goes round with the core and
    overlaps no other vortex.

    Parameters
    ----------
    flow : Flow
    field : xarray.Dataset
        A `deformation_field` of `flow` gives closed λ-lines (Haller and Beron-Vera 2013). What
        `lavd` returns gives its nearly convex contours (Haller and others 2016).
    progress : callable, optional
        Called with the number of candidate vortices that are decided, and their total.

    Returns
    -------
    Vortices
        `Vortices.at` gives them at any time of the interval. There may be none.

    Raises
    ------
    InputError
        If the field is of another kind, from another flow, or smaller than 3 × 3 tracers, or
        has no value at any tracer; or if a vortex goes round a pole of a grid in longitude and
        latitude, or has no outer edge.
    """
    check_flow(flow, "A vortex's boundary")
    boundary = _kind_of_boundary(field)
    if min(field.sizes["x"], field.sizes["y"]) < 3:
        raise InputError("Vortices need a tracer grid of at least 3 × 3 nodes.")
    if field["lavd" if boundary == "lavd" else "sigma2"].isnull().all():
        raise InputError(
            "The field has no value at any tracer, so it cannot tell whether there are vortices. "
            "Check x, y and their units, or shorten the interval."
        )
    run = Run.of(field)
    check_same_flow(flow, run, "The field")
    attrs = own_attrs(field) | {"boundary": boundary}
    return select_vortices(flow, run, find_cores(flow, run, grid_of(field)), attrs, progress)


def _kind_of_boundary(field: Any) -> str:
    if isinstance(field, xr.Dataset) and "sigma2" in field and "lavd" not in field:
        check_field(field, DEFORMATION)
        return "lambda"
    is_lavd = isinstance(field, xr.Dataset) and "lavd" in field
    if is_lavd and field["lavd"].dims == ("y", "x") and set(field.attrs) >= set(RUN_ATTRIBUTES):
        return "lavd"
    raise InputError(
        "find_vortices takes the Dataset that deformation_field or lavd returns, on (y, x), with "
        "all its variables and attributes."
    )


def select_vortices(
    flow: Flow,
    run: Run,
    cores: Sequence[Core],
    attrs: Mapping[Any, Any],
    progress: Progress | None = None,
) -> Vortices:
    """Refine each core in turn, unless an earlier one's vortex holds it.

    The flow map is one-to-one, so boundaries that are apart at t1 are apart at all times.
    """
    geometry, lives, narrowed = run.geometry, [], 0
    faults: Counter[str | None] = Counter()
    taken: list[np.ndarray] = []
    for done, core in enumerate(cores):
        if progress is not None:
            progress(done, len(cores))
        if any(loops.overlap(loop, core.place[None], geometry.periods) for loop in taken):
            continue
        refinement = Refinement(flow, run, attrs["boundary"], core, taken)
        if (result := refinement.boundary()) is None:
            faults[refinement.fault] += 1
            continue
        found, error = result
        stretch = loops.perimeter(found.end, geometry) / loops.perimeter(found.start, geometry)
        lasting = {"stretch": stretch, "sense": int(np.sign(core.spin)), "level": found.level}
        lasting["relative_area_error"] = error
        lives.append([Vortex.within(loop, geometry, **lasting) for loop in found[:2]])
        taken.append(found.start)
        narrowed += found.is_narrowed
    if progress is not None and cores:
        progress(len(cores), len(cores))
    lives.sort(key=lambda life: -life[0].area)
    counts = {f"dropped_{reason}": faults[reason] for reason in REASONS} | {"narrowed": narrowed}
    ends = {run.t1: [start for start, _ in lives], run.t2: [end for _, end in lives]}
    return Vortices(flow, run, {**attrs, **counts}, ends)
