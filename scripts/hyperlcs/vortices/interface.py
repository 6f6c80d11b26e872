"""`find_vortices`: a finder proposes closed curves, and advection decides among them."""

from typing import Any

import xarray as xr

from hyperlcs.advection import Progress
from hyperlcs.deformation.field import axes_of, check_field
from hyperlcs.deformation.run import RUN_ATTRIBUTES, Run
from hyperlcs.deformation.survey import check_same_flow
from hyperlcs.errors import InputError
from hyperlcs.flows.base import Flow, check_flow
from hyperlcs.vortices.cores import find_cores
from hyperlcs.vortices.result import Vortices
from hyperlcs.vortices.selection import select_vortices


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
    check_flow(flow)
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
    attrs = {key: value for key, value in field.attrs.items() if not key.startswith("hyperlcs_")}
    attrs["boundary"] = boundary
    return select_vortices(flow, run, find_cores(flow, run, *axes_of(field)), attrs, progress)


def _kind_of_boundary(field: Any) -> str:
    if isinstance(field, xr.Dataset) and "sigma2" in field and "lavd" not in field:
        check_field(field)
        return "lambda"
    is_lavd = isinstance(field, xr.Dataset) and "lavd" in field
    if is_lavd and field["lavd"].dims == ("y", "x") and set(field.attrs) >= RUN_ATTRIBUTES:
        return "lavd"
    raise InputError(
        "find_vortices takes the Dataset that deformation_field or lavd returns, on (y, x), with "
        "all its variables and attributes."
    )
