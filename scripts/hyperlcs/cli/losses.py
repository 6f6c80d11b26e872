"""Names the options that would help a run that loses many tracers.

A tracer's status does not tell land from a rejected vector, nor the edge of the data from that of
the part that was read. So each option is tried: does it give a velocity where tracers stopped?
"""

from argparse import Namespace
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hyperlcs.cli import report
from hyperlcs.cli.plan import Plan, make_plan
from hyperlcs.errors import InputError, Message, Option, together
from hyperlcs.fields.deformation import Ends, can_stop
from hyperlcs.flows.base import Flow
from hyperlcs.flows.coast import STOP
from hyperlcs.read.data import VelocityData
from hyperlcs.space.grid import mesh
from hyperlcs.tracers.consistency import spread_sample
from hyperlcs.tracers.sweep import Status

_MANY, _WORTH_NAMING = 0.05, 0.01  # of the tracers afloat: lost in all, and to one cause
_TIMES_TRIED, _TRACERS_TRIED = 3, 200  # each time costs the reading of some snapshots
_REACH = 0.02  # in length scales: further than a tracer stops from what stopped it
_JUST_AFTER = 1e-6  # of the interval
_AROUND = mesh(np.arange(-1.0, 2), np.arange(-1.0, 2)).reshape(-1, 2)


@dataclass(frozen=True)
class _Obstacles:
    """A sample of the points without velocity that stopped tracers at one time."""

    time: float
    points: np.ndarray  # (tracer, point round it, 2)
    is_blocked: np.ndarray  # (tracer, point round it)

    def cleared_in(self, flow: Flow | None) -> np.ndarray:
        """Which of the tracers could go on in `flow`."""
        if flow is None:
            return np.zeros(len(self.points), bool)
        return ~(self.is_blocked & np.isnan(flow.sample(self.time, self.points)[..., 0])).any(1)


def advice(
    plan: Plan, args: Namespace, ends: Ends, afloat: np.ndarray, on_the_way: float | None = None
) -> list[Message]:
    """A sentence for each option that would save many of the tracers that start `afloat`.

    If `ends` are a sample, `on_the_way` is the share of the whole grid that stopped on the way.
    """
    afloat = afloat.ravel()
    left, stranded = (afloat & (ends.status == s) for s in (Status.LEFT_DOMAIN, Status.MET_LAND))

    def share(tracers: np.ndarray) -> float:
        return float(tracers.sum() / afloat.sum())

    if share(left | stranded) < _MANY:
        return []
    remedies, still_stranded = [], share(stranded)
    if still_stranded >= _WORTH_NAMING:
        in_gaps, on_land = share(stranded) * _helped_ashore(plan, args, ends, stranded)
        if in_gaps >= _WORTH_NAMING:
            remedies.append(_fill_gaps("Many tracers stop at rejected vectors or short outages."))
        if on_land >= _WORTH_NAMING:
            edge = "land or a mask" if plan.flow.geometry.is_on_earth else "a mask"
            effect = f" brings the velocity to zero at {edge}, so that fewer tracers strand."
            remedies.append(Message(Option("coast", "no-slip"), effect))
        still_stranded -= in_gaps + on_land
    if share(left) * _helped_by_margin(plan, args, ends, left) >= _WORTH_NAMING:
        remedies.append(
            Message("Tracers leave the part that was read: give a larger ", Option("margin"), ".")
        )
    would_keep = share(left & ends.stopped_on_the_way)
    would_keep += min(still_stranded, share(stranded & ends.stopped_on_the_way))
    if args.lost != "stop" and would_keep >= _WORTH_NAMING:
        on_the_way = on_the_way or share(ends.stopped_on_the_way)
        method = [] if can_stop(args.method) else [Option("method", "variational")]
        remedies.append(
            Message(
                together(Option("lost", "stop"), *method),
                f" keeps the stretching of the {report.share(on_the_way)} that"
                " leave or strand on the way, until they do. They still seed no curve.",
            )
        )
    return remedies


def advice_if_none_afloat(plan: Plan, args: Namespace) -> list[Message]:
    """The options under which some tracers would start with a velocity."""
    starts = mesh(plan.x, plan.y)

    def floats_some(**option: Any) -> bool:
        flow = _flow_with(plan, args, **option)
        return flow is not None and bool(np.isfinite(flow.sample(plan.t1, starts)[..., 0]).any())

    if not args.fill_gaps and floats_some(fill_gaps=True):
        return [_fill_gaps("Some start at rejected vectors or in a short outage.")]
    if args.coast != "no-slip" and floats_some(coast="no-slip"):
        nodes = "land" if plan.flow.geometry.is_on_earth else "masked"
        return [Message(Option("coast", "no-slip"), f" keeps the water up to the {nodes} nodes.")]
    return []


def _fill_gaps(cause: str) -> Message:
    return Message(cause, " ", Option("fill_gaps", True), " fills those.")


def _helped_ashore(plan: Plan, args: Namespace, ends: Ends, stranded: np.ndarray) -> np.ndarray:
    """The shares of the `stranded` that filling would save, and of the rest a no-slip coast."""
    obstacles = _obstacles(plan, ends, stranded)
    filled = _cleared(obstacles, None if args.fill_gaps else _flow_with(plan, args, fill_gaps=True))
    if not len(filled):
        return np.zeros(2)
    is_worth_trying = args.coast != "no-slip" and not filled.all()
    coastal = _cleared(
        obstacles, _flow_with(plan, args, coast="no-slip") if is_worth_trying else None
    )
    return np.array([filled.mean(), (coastal & ~filled).mean()])


def _helped_by_margin(plan: Plan, args: Namespace, ends: Ends, left: np.ndarray) -> float:
    """The share of those that `left` for which the files go on. The default margin is enough."""
    if args.margin is None or not left.any():
        return 0.0
    geometry, centre = plan.flow.geometry, [plan.x.mean(), plan.y.mean()]
    more = plan.flow.length_scale * np.linalg.norm(geometry.frame(centre), axis=0).max()
    wider = _flow_with(plan, args, margin=geometry.length(args.margin) + float(more))
    cleared = _cleared(_obstacles(plan, ends, left), wider)
    return float(cleared.mean()) if len(cleared) else 0.0


def _obstacles(plan: Plan, ends: Ends, lost: np.ndarray) -> list[_Obstacles]:
    """What stopped the `lost`, at the median time of each of a few groups that stopped in turn."""
    in_turn = np.flatnonzero(lost)[np.argsort(ends.durations[lost], kind="stable")]
    interval, found = plan.t2 - plan.t1, []
    for group in np.array_split(in_turn, min(_TIMES_TRIED, len(in_turn))):
        elapsed = ends.durations[group[len(group) // 2]] / abs(interval)
        time = plan.t1 + interval * min(elapsed + _JUST_AFTER, 1 - _JUST_AFTER)
        tried = group[spread_sample(np.ones(len(group), bool), _TRACERS_TRIED)]
        points = ends.places[tried, None] + _REACH * plan.flow.length_scale * _AROUND
        is_blocked = np.isnan(plan.flow.sample(time, points)[..., 0])
        is_there = is_blocked.any(axis=1)  # a gap that stopped a tracer at another time is gone
        found.append(_Obstacles(time, points[is_there], is_blocked[is_there]))
    return found


def _cleared(obstacles: list[_Obstacles], flow: Flow | None) -> np.ndarray:
    return np.concatenate([some.cleared_in(flow) for some in obstacles])


def _flow_with(plan: Plan, args: Namespace, **option: Any) -> Flow | None:
    """The run's flow under one more option, or None if its source does not take that option."""
    if not isinstance(plan.source, VelocityData):
        return None
    changed = Namespace(**vars(args) | option)
    source = replace(plan.source, fill_gaps=changed.fill_gaps or False, coast=changed.coast or STOP)
    try:
        return make_plan(source, changed).flow
    except InputError:
        return None
