"""The description of a run, which every result carries, and the survey of the flow that makes it.

The survey is a few velocity samples, which identify a flow and locate its walls.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
import xarray as xr

from hyperlcs.errors import InputError
from hyperlcs.flows.base import RECIPE, Flow
from hyperlcs.flows.outages import crossed
from hyperlcs.flows.snapshots import SnapshotFlow
from hyperlcs.options import COASTS
from hyperlcs.space.clock import Clock, clock_from_attrs, within
from hyperlcs.space.geometry import Geometry, geometry_from_attrs
from hyperlcs.space.grid import Box


@dataclass(frozen=True, eq=False, kw_only=True)
class Run:
    """Which flow was integrated, where, when and how. Datasets and files hold it as attributes."""

    t1: float
    t2: float
    """Readings of `clock`. In a backward run t2 is the earlier."""
    region: Box
    """The extent of the tracer grid."""
    walls: Box
    """Lines that no fluid crosses; infinite where there is none."""
    method: str
    tolerance: float
    geometry: Geometry
    clock: Clock
    incompressible: bool
    flow_signature: np.ndarray
    """Sums of sampled velocities, which tell this flow from another."""
    recipe: Mapping[str, Any] = field(default_factory=dict)
    """That of the flow."""

    @property
    def is_forward(self) -> bool:
        return self.t1 < self.t2

    @property
    def earlier(self) -> float:
        return min(self.t1, self.t2)

    @property
    def later(self) -> float:
        return max(self.t1, self.t2)

    @property
    def duration(self) -> float:
        return abs(self.t2 - self.t1)

    @property
    def middle_time(self) -> float:
        return (self.t1 + self.t2) / 2

    def reading(self, time: Any, whose: str = "the run's") -> float:
        """A user's time as a reading of the clock, which must lie within the interval."""
        return within(self.clock, time, self.earlier, self.later, f"{whose} interval, which runs")

    @classmethod
    def of(cls, field: xr.Dataset) -> Self:
        """The run that produced a deformation field."""
        return cls.from_attrs(field.attrs)

    @classmethod
    def from_attrs(cls, attrs: Mapping[Any, Any]) -> Self:
        t1, t2 = attrs["interval"]
        return cls(
            t1=float(t1),
            t2=float(t2),
            region=Box(attrs["region"]),
            walls=Box(attrs["walls"]),
            method=attrs["method"],
            tolerance=float(attrs["tolerance"]),
            geometry=geometry_from_attrs(attrs),
            clock=clock_from_attrs(attrs),
            incompressible=bool(attrs["incompressible"]),
            flow_signature=np.array(attrs["flow_signature"], float),
            recipe={name: attrs[name] for name in RECIPE if name in attrs},
        )

    def to_attrs(self) -> dict[str, Any]:
        """NetCDF attributes, which can hold only text, numbers and flat arrays."""
        return {
            "method": self.method,
            "tolerance": self.tolerance,
            **self.geometry.to_attrs(),
            **self.clock.to_attrs(),
            "incompressible": int(self.incompressible),
            "interval": np.array([self.t1, self.t2]),
            "region": np.ravel(self.region),
            "walls": np.ravel(self.walls),
            "flow_signature": self.flow_signature.copy(),
            **self.recipe,
        }


_TIMES, _INNER_POINTS, _EDGE_POINTS = 8, 64, 16
_IRRATIONAL = (0.7548776662466927, 0.5698402909980532, 0.4142135623730950)
_ROUNDING = 1e-6  # of the region's side, by which the tracer grid may overshoot a wall
_LOOSER, _LOOSEST_DRAFT = 100, 1e-4
_WALL_LEAK = 1e-6  # normal velocity over greatest speed; single precision alone gives 1e-7


def survey(flow: Flow, region: Box, t1: float, t2: float, method: str, tolerance: float) -> Run:
    """Describe the run of a tracer grid over `region`.

    A wall is an edge on which the normal velocity vanishes. The edges tried are those of the
    flow's region or, if it has none, of the tracer grid. An edge that runs through the tracer grid
    does not count.
    """
    box, d = np.array(flow.extent or region), flow.dimensions
    edges = np.empty((d, 2, _EDGE_POINTS, d))
    edges[:] = _scatter(Box(box), _EDGE_POINTS)
    for axis in range(d):
        edges[axis, :, :, axis] = box[axis, :, None]
    points = np.concatenate([_scatter(region, _INNER_POINTS), edges.reshape(-1, d)])
    samples = _samples(flow, points, t1, t2)

    speed = np.abs(np.nan_to_num(samples)).max()
    on_edges = samples[:, _INNER_POINTS:].reshape(_TIMES, *edges.shape)
    walls = np.array(Box.everywhere(d))
    for axis, side in np.ndindex(d, 2):
        leak = np.abs(on_edges[:, axis, side, :, axis])
        is_wall = np.isfinite(leak).any() and np.nanmax(leak) < _WALL_LEAK * speed
        if is_wall and flow.geometry.periods[axis] is None and box[axis, 0] < box[axis, 1]:
            # Curves are kept on the tracers' side of a wall, which for a formula may be either.
            line, slack = box[axis, side], _ROUNDING * np.ptp(box[axis])
            low, high = np.clip(region[axis], *flow.bounds[axis])
            is_below, is_above = high <= line + slack, low >= line - slack
            if is_below and is_above:
                walls[axis, side] = line
            elif is_above:
                walls[axis, 0] = max(walls[axis, 0], line)
            elif is_below:
                walls[axis, 1] = min(walls[axis, 1], line)
    return Run(
        t1=t1,
        t2=t2,
        region=region,
        walls=Box(walls),
        method=method,
        tolerance=tolerance,
        geometry=flow.geometry,
        clock=flow.clock,
        incompressible=bool(flow.incompressible),
        flow_signature=_signature(flow, samples[:, :_INNER_POINTS]),
        recipe=flow.recipe,
    )


def draft_tolerance(flow: Flow, run: Run) -> float:
    """For work that only selects or shades, which then takes a third of the steps.

    In a user's function only the tolerance keeps a step from passing over a narrow jet.
    """
    if flow.sampler(run.t1, run.t2).is_user_function:
        return run.tolerance
    return max(min(_LOOSER * run.tolerance, _LOOSEST_DRAFT), run.tolerance)


def expect_survey(flow: Flow, t1: float, t2: float) -> None:
    """Let a run and its survey share their splines. Call it before whichever comes first."""
    flow.expect_samples(min(t1, t2), max(t1, t2), _TIMES)


def check_same_flow(flow: Flow, run: Run, what: str) -> None:
    """Refuse a flow other than the one of `run`. `what` names the result in the message."""
    points = _scatter(run.region, _INNER_POINTS)
    if not flow.geometry.agrees_with(run.geometry, points) or flow.clock != run.clock:
        difference = "its geometry or units differ"
    elif flow.incompressible != run.incompressible:
        difference = "only one of the two is declared incompressible"
    elif run.earlier < flow.time_range[0] or run.later > flow.time_range[1]:
        difference = "this one does not cover its times"
    elif crossed(flow.outages, run.t1, run.t2):
        difference = "this one has an outage in its times, which is no longer interpolated"
    else:
        found, stored = _signature(flow, _samples(flow, points, run.t1, run.t2)), run.flow_signature
        if len(found) != len(stored):
            difference = "only one of the two has a no-slip coast, or an extended one"
        # Loose enough for another CPU, or for the same data cropped elsewhere.
        elif np.allclose(found, stored, rtol=0, atol=1e-6 * np.abs(stored).max()):
            return
        else:
            difference = "its velocities differ"
    history = ""
    if isinstance(flow, SnapshotFlow) and flow.origin.former:
        with suppress(InputError):
            check_same_flow(flow.origin.former(), run, what)
            return
        history = _history(flow.origin.corrections)
    raise InputError(
        f"{what} was computed from another flow: {difference}.{history} Pass that flow, or compute "
        "it again."
    )


def _history(corrections: tuple[str, ...]) -> str:
    """Why a stored result may not fit even the files from which it was computed."""
    if corrections:
        return f" Up to version 0.2, hyperlcs misread these files: it {', and '.join(corrections)}."
    return " If version 0.2 computed it, the changelog lists the kinds of file which that misread."


def _scatter(box: Box, count: int) -> np.ndarray:
    """Points that fill a box evenly, and share no symmetry with it."""
    fractions = np.outer(np.arange(1, count + 1), _IRRATIONAL[: len(box)]) % 1
    return box.low + fractions * box.sides


def _samples(flow: Flow, points: np.ndarray, t1: float, t2: float) -> np.ndarray:
    expect_survey(flow, t1, t2)
    times = t1 + (t2 - t1) * (np.arange(_TIMES) + 0.382) / _TIMES
    return np.array([flow.sample(t, points)[:, : flow.dimensions] for t in times])


def _signature(flow: Flow, samples: np.ndarray) -> np.ndarray:
    """For each time, two weighted sums of each component: short enough for a file's header."""
    weights = 1 + _scatter(Box([(0, 1), (0, 1)]), samples.shape[1]).T
    sums = np.einsum("wp,tpc->twc", weights, np.nan_to_num(samples)).ravel()
    # The samples may all miss the coast, so its kind is marked by further numbers.
    return np.append(sums, np.zeros(sum(map(COASTS.index, flow.coasts))))
