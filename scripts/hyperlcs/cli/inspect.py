"""`hyperlcs inspect`."""

import math

import numpy as np

from hyperlcs.cli import report
from hyperlcs.cli.pipeline import Job
from hyperlcs.flows.base import Flow
from hyperlcs.read import summary
from hyperlcs.read.data import VelocityData


def run(job: Job) -> None:
    source, (_, *added) = job.source, job.source.terms.each
    _describe(source.opened)
    for term in added:
        report.line("plus", f"{term.factor:g} times the following")
        _describe(term.part)
    if added:
        flow = source.cropped(None)
        times = " to ".join(map(flow.clock.text, filter(math.isfinite, flow.time_range)))
        report.line("sum", f"{flow.extent}; {times or 'any time'}")
    for note in source.notes:
        report.line("note", note)


def _describe(part: VelocityData | Flow) -> None:
    if isinstance(part, VelocityData):
        _describe_data(part)
    else:
        _describe_flow(part)


def _describe_data(found: VelocityData) -> None:
    for title, text in summary.facts(found).items():
        report.line(title, text)

    shown = dict.fromkeys([0, len(found.times) - 1])
    speeds = np.array([np.hypot.reduce(found.grid.sample().velocity(k)) for k in shown])
    where = "both the first and the last snapshot" if len(shown) > 1 else "the snapshot"
    gone = np.isnan(speeds)
    land = f"{report.share(gone.all(axis=0).mean())} of the nodes are missing in {where}"
    if in_only_one := np.mean(gone[0] != gone[-1]):
        land += f", {report.share(in_only_one)} in only one"
    report.line("land" if found.geometry.is_on_earth else "gaps", land)
    if not gone.all():
        unit = "/".join(found.dataset.attrs["speed"] or ())
        median, top = np.nanmedian(speeds), np.nanmax(speeds)
        report.line("speed", f"median {median:.3g}, at most {top:.3g} {unit}".strip())


def _describe_flow(known: Flow) -> None:
    report.line("geometry", known.geometry.describe())
    report.line("region", known.extent)
    if any(known.geometry.periods):
        named = zip(known.geometry.axes, known.geometry.periods, strict=True)
        report.line("periods", " and ".join(f"{size:g} in {axis}" for axis, size in named if size))
    times = getattr(known, "times", None)
    report.line("time", "any" if times is None else summary.times(known.clock, times))
    sizes = "areas" if known.dimensions == 2 else "volumes"
    report.line(sizes, "are preserved (incompressible)" if known.incompressible else "may change")
