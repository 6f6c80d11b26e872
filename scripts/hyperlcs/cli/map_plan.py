"""From the flags of `map` to what is mapped: the flow, the date, its window and the region."""

import math
from argparse import Namespace
from dataclasses import dataclass
from typing import Any

import numpy as np

from hyperlcs.cli.arguments import BUILT_IN
from hyperlcs.cli.plan import built_in_name, check_margin, part_to_read
from hyperlcs.errors import InputError, Part
from hyperlcs.flows.base import Flow
from hyperlcs.lcs.window import checked_box, checked_window
from hyperlcs.read.data import VelocityData
from hyperlcs.read.grid import Region, checked_region
from hyperlcs.space.clock import within

_ROUND_AN_INSTANT = 0.25  # of the region's sides: the data that are read beyond it


@dataclass(frozen=True)
class MapPlan:
    flow: Flow
    region: np.ndarray
    """((x0, x1), (y0, y1))"""
    middle: float
    window: tuple[float, float]
    """The map's date and the ends of its window, as readings of the flow's clock."""
    notes: list[Part]
    """What was assumed of the data that are read."""
    source: VelocityData | Flow

    @property
    def date(self) -> Any:
        return self.flow.clock.label(self.middle)

    @property
    def duration(self) -> float:
        return self.window[1] - self.window[0]


def make_map_plan(source: VelocityData | Flow, args: Namespace) -> MapPlan:
    clock, duration = source.clock, _duration(source, args)
    date = clock.label(_usual_date(source, duration)) if args.date is None else args.date
    if duration == 0:
        middle = within(clock, date, *source.time_range, "the data, which run")
        window = (middle, middle)
    else:
        window = checked_window(clock, source.time_range, date, duration)
        middle = clock.number(date)
    region = args.region and checked_region(args.region, source.geometry)
    check_margin(source, args)
    if isinstance(source, VelocityData):
        starts = region
        if region and args.vortices and args.margin is None:  # one may reach far beyond the frame
            starts = _widened(region, 1)
        read = _both_ways(source, starts, args.margin, middle, window) if region else None
        flow: Flow = source.flow(read)
        notes = source.notes
    else:
        flow, notes = source, []
    return MapPlan(flow, checked_box(flow, region), middle, window, notes, source)


def _both_ways(
    data: VelocityData, region: Region, margin: str | None, middle: float, ends: tuple[float, float]
) -> Region:
    """The part of the data that holds where the region's water comes from, and where it goes."""
    if margin is None and ends[0] == ends[1]:
        # No water moves, but curves run on beyond the region, and splines are poor at an edge.
        data.grid.crop(region)  # refuses a region that is outside the data
        return _widened(region, _ROUND_AN_INSTANT)
    return part_to_read(data, region, margin, [(middle, end) for end in ends])


def _widened(region: Region, sides: float) -> Region:
    (x0, x1), (y0, y1) = region + np.outer(np.ptp(region, axis=1), [-1, 1]) * sides
    return (x0, x1), (y0, y1)


def _duration(source: VelocityData | Flow, args: Namespace) -> float:
    if args.duration is not None:
        return source.clock.duration(args.duration)
    if name := built_in_name(args.source):
        return BUILT_IN[name][1]
    message = "Give --duration, the length of the window whose middle is the date."
    first, last = source.time_range
    if math.isfinite(last - first):
        message += f" The data run from {source.clock.text(first)} to {source.clock.text(last)}."
    raise InputError(f"{message} With --duration 0, one snapshot is enough.")


def _usual_date(source: VelocityData | Flow, duration: float) -> float:
    first, last = source.time_range
    if math.isfinite(last - first):
        return (first + last) / 2
    # Steady data are mapped at their one time. A formula's window starts at 0, as in `lcs`.
    return float(source.times[0]) if isinstance(source, VelocityData) else duration / 2
