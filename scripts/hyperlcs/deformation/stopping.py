"""`lost="stop"`: a tracer that leaves the data or strands keeps what it gathered until then.

Its DF is that of the flow map over a shorter interval, from t₁ to its own last step. So it is no
sample of the field from t₁ to t₂, and whatever compares neighbours must leave it out.
"""

from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np
import xarray as xr

from hyperlcs.advection import Status, Sweep, Tracers
from hyperlcs.deformation.gradients import FlowMap
from hyperlcs.errors import InputError, Option

_STOPS = (Status.LEFT_DOMAIN, Status.MET_LAND)
# In length scales. Data reach a little past their edge, so a tracer that starts on the edge and
# heads out may still take a step.
_AT_THE_EDGE = 1e-3


class Ends(NamedTuple):
    """Where the trajectories of a grid ended, whether or not they reached t₂."""

    places: np.ndarray  # (tracer, 2)
    durations: np.ndarray  # (tracer,): positive in a backward run too
    status: np.ndarray
    stopped_on_the_way: np.ndarray  # left the data or stranded, but not at once

    @classmethod
    def of(cls, tracers: Tracers, starts: np.ndarray, sweep: Sweep) -> Self:
        places, status = places_of(tracers), tracers.status
        t1, t2 = sweep.times[[0, -1]]
        durations = np.abs(np.where(status == Status.OK, t2, tracers.stop_times) - t1)
        has_moved = np.abs(places - starts).max(axis=1) > _AT_THE_EDGE * sweep.length_scale
        has_left = (status == Status.LEFT_DOMAIN) & has_moved
        has_stranded = (status == Status.MET_LAND) & (durations > 0)
        return cls(places, durations, status, has_left | has_stranded)

    def of_some(self, chosen: np.ndarray) -> Self:
        return type(self)(*(part[chosen] for part in self))


def places_of(tracers: Tracers) -> np.ndarray:
    """Where each cluster's first tracer is now, or where it stopped."""
    return tracers.values[:: tracers.cluster, :2].copy()


def check_lost(lost: Any, method: Any) -> None:
    if not isinstance(lost, str) or lost not in ("nan", "stop"):
        raise InputError(Option("lost"), f' must be the text "nan" or "stop", not {lost!r}.')
    if lost == "stop" and not can_stop(method):
        raise InputError(
            Option("method", method),
            " takes differences between neighbouring tracers, which under ",
            Option("lost", "stop"),
            " end at different times. Use ",
            Option("method", "variational"),
            " or ",
            Option("method", "auxiliary"),
            ".",
        )


def can_stop(method: Any) -> bool:
    """Whether each tracer has a DF of its own. An auxiliary cross stops as one."""
    return method not in ("grid", "gaussian")


def as_if_arrived(tracers: Tracers, ends: Ends) -> Tracers:
    """The same tracers, in which those that stopped on the way show their last values."""
    fates = np.where(ends.stopped_on_the_way, np.uint8(Status.OK), tracers.fates)
    return replace(tracers, fates=fates)


def with_fates(mapped: FlowMap, ends: Ends) -> tuple[FlowMap, np.ndarray]:
    """Undo `as_if_arrived` in the status. Also return the time over which each DF was gathered."""
    shape = mapped.status.shape
    durations = np.where(mapped.status == Status.OK, ends.durations.reshape(shape), np.nan)
    return mapped._replace(status=ends.status.reshape(shape)), durations


def stopped_early(field: xr.Dataset) -> np.ndarray:
    """Which tracers (y, x) left the data or stranded, at once or on the way."""
    return np.isin(field["status"].transpose("y", "x").values, _STOPS)


def keeps_stopped(field: xr.Dataset) -> bool:
    return field.attrs.get("lost") == "stop"


def without_stopped(field: xr.Dataset) -> xr.Dataset:
    """The field as `lost="nan"` gives it."""
    if not keeps_stopped(field):
        return field
    arrived = ~field["status"].isin(_STOPS)
    plain = field.drop_vars("duration", errors="ignore").copy()
    del plain.attrs["lost"]
    for name, array in list(plain.data_vars.items()):
        if name != "status" and array.dims[:2] == ("y", "x"):
            plain[name] = array.where(arrived).assign_attrs(array.attrs)
    return plain
