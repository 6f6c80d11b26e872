"""From flags to a run: the flow, the interval and the tracer grid."""

import dataclasses
import math
import re
from argparse import Namespace
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hyperlcs import flows
from hyperlcs.checks import positive
from hyperlcs.cli.arguments import BUILT_IN
from hyperlcs.errors import IncompleteError, InputError, Part
from hyperlcs.flows.base import Flow
from hyperlcs.read import open_data
from hyperlcs.read.data import VelocityData
from hyperlcs.read.files import find_files
from hyperlcs.read.grid import Region, checked_region
from hyperlcs.read.options import Options
from hyperlcs.read.reach import with_margin, within_reach
from hyperlcs.space.clock import within
from hyperlcs.tracers.layout import tracer_grid

_GIVE_A_DURATION = "Give --duration or --end."
_IN_BANDS = ("ftle", "lcs", "fsle")


@dataclass(frozen=True)
class Plan:
    flow: Flow
    t1: float
    t2: float
    x: np.ndarray
    y: np.ndarray
    cell: np.ndarray
    """The tracers' true spacing in x and y, at the region's centre."""
    notes: list[Part]
    """What was assumed of the data that are read."""
    source: VelocityData | Flow
    """What the flow was made from. It keeps the snapshots that were read."""


Rim = Callable[[Plan], float]
"""How far beyond the region a run releases further tracers, as a true length."""


def built_in_name(source: list[str]) -> str | None:
    """The built-in flow that `source` names, or None if it names files."""
    name, path = source[0].replace("_", "-"), Path(source[0])
    if len(source) == 1 and name in BUILT_IN and not path.is_file():
        return name
    if re.fullmatch(r"[\w-]+", name) and not path.exists():
        raise InputError(f"{path} is neither a file nor a built-in flow ({', '.join(BUILT_IN)}).")
    return None


def input_files(args: Namespace) -> list[Path]:
    """The velocity files and the meshes, which no output may replace."""
    if built_in_name(args.source):
        return []
    return [*find_files(args.source), *(find_files(args.grid_file) if args.grid_file else ())]


def open_source(args: Namespace) -> VelocityData | Flow:
    given = {field.name: getattr(args, field.name) for field in dataclasses.fields(Options)}
    options = Options.of(**given)
    if name := built_in_name(args.source):
        if options != Options():
            raise InputError(f"{name} is built in: it takes none of the flags that describe files.")
        return getattr(flows, BUILT_IN[name][0])()
    try:
        return open_data(args.source, options)
    except IncompleteError as error:
        if "duration" in args and args.duration is None and getattr(args, "end", None) is None:
            need = _GIVE_A_DURATION if "end" in args else "Give --duration."
            raise IncompleteError.of([*error.needs, need], error.understood) from None
        raise


def make_plan(source: VelocityData | Flow, args: Namespace, rim: Rim | None = None) -> Plan:
    return plan_for(source, args, [interval(source, args)], rim)


def plan_for(
    source: VelocityData | Flow,
    args: Namespace,
    intervals: Sequence[tuple[float, float]],
    rim: Rim | None = None,
) -> Plan:
    """The plan of the first of `intervals`, with a flow that serves them all."""
    region = args.region and checked_region(args.region, source.geometry)
    check_margin(source, args)

    def plan_in(flow: Flow) -> Plan:
        assert flow.extent is not None
        box = np.clip(region or flow.extent, *np.array(flow.bounds).T[:, :, None])
        grid = tracer_grid(flow, box, args.grid, in_bands=args.command in _IN_BANDS)
        notes = source.notes if isinstance(source, VelocityData) else []
        return Plan(flow, *intervals[0], *grid, notes, source)

    if not isinstance(source, VelocityData):
        return plan_in(source)
    starts = region
    if region and rim and args.margin is None:
        starts = with_margin(source, region, rim(plan_in(source.flow(region))))
    return plan_in(source.flow(starts and part_to_read(source, starts, args.margin, intervals)))


def check_margin(source: VelocityData | Flow, args: Namespace) -> None:
    if args.margin is not None and not (args.region and isinstance(source, VelocityData)):
        raise InputError("--margin applies only to a --region of velocity data.")


def part_to_read(
    data: VelocityData, region: Region, margin: str | None, intervals: Sequence[tuple[float, float]]
) -> Region:
    if margin is None:
        return within_reach(data, region, intervals)
    length = positive(data.geometry.length(margin), "--margin", or_zero=True)
    data.grid.crop(region)  # refuses a region that is outside the data, margin aside
    return with_margin(data, region, length)


def interval(source: VelocityData | Flow, args: Namespace) -> tuple[float, float]:
    clock, (first, last) = source.clock, source.time_range

    def checked(time: object) -> float:
        return within(clock, time, first, last, "the data, which run")

    name = built_in_name(args.source)
    if args.end is not None:
        span = None
    elif args.duration is not None:
        span = clock.duration(args.duration)
    elif name is not None:
        span = BUILT_IN[name][1]
    else:
        message = _GIVE_A_DURATION
        if last < math.inf:
            message += f" The data run from {clock.text(first)} to {clock.text(last)}."
        raise InputError(message)
    if span is not None and span <= 0:
        raise InputError("--duration must be more than zero. To go back in time, add --backward.")

    if args.start is not None:
        t1 = checked(args.start)
    elif math.isfinite(first):
        t1 = last if args.backward else first
    else:
        t1 = float(source.times[0]) if isinstance(source, VelocityData) else 0.0
    t2 = checked(args.end if span is None else clock.label(t1 + (-span if args.backward else span)))
    if t1 == t2:
        raise InputError(f"The run starts and ends at {clock.text(t1)}: its duration is zero.")
    if args.backward and t2 > t1:
        raise InputError("With --backward, --end must come before --start.")
    return t1, t2
