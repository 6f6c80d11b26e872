"""Puts data, runs and results into words."""

import re
from typing import Any

import numpy as np
import xarray as xr

from hyperlcs.cli import report
from hyperlcs.cli.plan import Plan
from hyperlcs.cli.tally import Distribution, Tally
from hyperlcs.flows.base import Flow
from hyperlcs.flows.snapshots import SnapshotFlow
from hyperlcs.lcs.families import FAMILIES, Curves
from hyperlcs.lcs.find import LCS
from hyperlcs.read import summary
from hyperlcs.read.data import VelocityData
from hyperlcs.space.geometry import Geometry
from hyperlcs.tracers.run import Run
from hyperlcs.tracers.sweep import Status

_LOSSES = {
    Status.LEFT_DOMAIN: "left the data",
    Status.MET_LAND: "met land or a gap",
    Status.UNRESOLVED: "could not be resolved",
    Status.OVERFLOW: "were stretched beyond the largest float",
}
_DROPPED = {
    "merged": "merged",
    "crowded": "too near a stronger one",
    "left_data": "left the data or region",
    "flat_ridge": "on a flat ridge",
    "unfinished": "not converged",
}


def in_terms_of(geometry: Geometry, text: str) -> str:
    """`text` without its mention of land, if the flow lies on a plane, as PIV does."""
    if geometry.is_on_earth:
        return text
    return re.sub(r"(on )?land or (?=in |a gap)", "", text).replace("at land or", "at a gap or")


def data(found: VelocityData) -> None:
    for title, text in summary.facts(found).items():
        report.line(title, text)

    shown = dict.fromkeys([0, len(found.times) - 1])
    speeds = np.array([np.hypot(*found.series.read(k, found.grid.sample())) for k in shown])
    where = "the first and last snapshot" if len(shown) > 1 else "the snapshot"
    gone = np.isnan(speeds)
    land = f"{report.share(gone.all(axis=0).mean())} of the nodes are missing in {where}"
    if in_only_one := np.mean(gone[0] != gone[-1]):
        land += f", {report.share(in_only_one)} in only one"
    report.line("land" if found.geometry.is_on_earth else "gaps", land)
    if not gone.all():
        unit = "/".join(found.speed or ())
        median, top = np.nanmedian(speeds), np.nanmax(speeds)
        report.line("speed", f"median {median:.3g}, at most {top:.3g} {unit}".strip())


def velocity(found: VelocityData) -> None:
    report.line("velocity", summary.velocity(found))


def flow(known: Flow) -> None:
    report.line("geometry", known.geometry.describe())
    report.line("region", _box(known.extent))
    if any(known.geometry.periods):
        report.line("periods", " and ".join(f"{period:g}" for period in known.geometry.periods))
    times = getattr(known, "times", None)
    report.line("time", "any" if times is None else summary.times(known.clock, times))
    report.line("areas", "are preserved (incompressible)" if known.incompressible else "may change")


def gaps(flow: Flow) -> None:
    """After a run with `--fill-gaps`, how much was filled in the snapshots that it used."""
    if isinstance(flow, SnapshotFlow) and flow.gaps:
        report.note(flow.gaps.note())


def run(plan: Plan, *, is_cropped: bool) -> None:
    clock = plan.flow.clock
    way = "forward" if plan.t2 > plan.t1 else "backward"
    span = summary.span(clock, abs(plan.t2 - plan.t1))
    report.line("interval", f"{clock.text(plan.t1)} to {clock.text(plan.t2)}: {span} {way}")
    report.line("region", _box((plan.x[[0, -1]], plan.y[[0, -1]])))
    if is_cropped:
        report.line("data read", _box(plan.flow.extent))
    cell = f"{float(f'{plan.cell[0]:.3g}'):g} x {_length(plan.flow.geometry, plan.cell[1])}"
    report.line("grid", f"{len(plan.x)} x {len(plan.y)} tracers, {cell} apart")


def field(result: xr.Dataset, tally: Tally) -> None:
    """The numbers are the tally's: `result` may be only a sample of the grid."""
    report.line("method", f"{result.attrs['method']}, tolerance {result.attrs['tolerance']:g}")
    fates(result, tally)
    _exponents(result, tally)


def fates(result: xr.Dataset, tally: Tally) -> None:
    """How much of the grid is outside the data or on land, and how many tracers were lost."""
    if outside := tally.outside / tally.tracers:
        report.line("outside", f"{report.share(outside)} of the grid is beyond the data")
    geometry = Run.of(result).geometry
    if on_land := tally.on_land / tally.tracers:
        where = in_terms_of(geometry, "on land or in gaps")
        title = "land" if geometry.is_on_earth else "gaps"
        report.line(title, f"{report.share(on_land)} of the grid is {where}")
    losses = {words: tally.share(reason) for reason, words in _LOSSES.items()}
    causes = ", ".join(f"{report.share(part)} {words}" for words, part in losses.items() if part)
    whose = "tracers" if tally.afloat == tally.tracers else "other tracers"
    lost = f"{report.share(sum(losses.values()))} of the {whose}: {causes}"
    report.line("lost", in_terms_of(geometry, lost) if causes else f"none of the {whose}")


def _exponents(result: xr.Dataset, tally: Tally) -> None:
    arrived, stopped = tally.arrived["ftle"], tally.stopped["ftle"]
    if arrived.count:
        which = ", of those that lasted the whole interval" if stopped.count else ""
        report.line("FTLE", rates(result["ftle"], arrived) + which)
    if stopped.count:
        time = tally.stopped["duration"].median
        span = summary.span(Run.of(result).clock, float(f"{time:.3g}"))
        report.line(
            "stopped",
            f"{report.share(stopped.count / tally.afloat)} keep their stretching until then: "
            f"median duration {span}; FTLE {rates(result['ftle'], stopped)}",
        )


def rates(variable: xr.DataArray, values: Distribution) -> str:
    unit = variable.attrs.get("units", "").replace("1/", "per ")
    return f"median {values.median:.3g}, at most {values.largest:.3g} {unit}".strip()


def seeds(lcs: LCS) -> None:
    radius, length = (_length(lcs.geometry, value) for value in (lcs.radius, lcs.length))
    report.line("seeds", f"radius {radius}, segment length {length}")
    for family in FAMILIES:
        counts = {name: len(nodes) for name, nodes in lcs.climbs[family].items()}
        text = f"{len(lcs.seeds[family])} seeds"
        if walls := lcs.seeds[family].on_wall.sum():
            text += f", {walls} on a wall"
        if searched := np.isnan(lcs.seeds[family].node[:, 0]).sum():
            text += f", {searched} found by the search"
        dropped = [f"{counts[name]} {words}" for name, words in _DROPPED.items() if counts[name]]
        if dropped:
            text += (
                f"; of {sum(counts.values())} on the grid, refinement dropped {', '.join(dropped)}"
            )
        report.line(family, text)
    settled(lcs)


def settled(lcs: LCS) -> None:
    """How far the ranking by strength can be relied on."""
    counts = {family: count for family, count in lcs.settled.items() if count is not None}
    if not any(map(len, lcs.seeds.values())):
        return
    if not counts:
        text = "unknown: no search was made, so stronger curves may be missing"
    elif not any(counts.values()):
        text = (
            "none: two independent searches agree on too few curves, so the ranking is "
            "only a sample. A shorter interval or a smaller region settles sooner"
        )
    else:
        ranks = " and ".join(f"{count} {family}" for family, count in counts.items())
        text = f"{ranks}, counted from the strongest, by two independent searches"
        if any(count < len(lcs.seeds[family]) for family, count in counts.items()):
            text += "; the rest are only a sample"
    report.line("settled", text)


def curves(both: Curves) -> None:
    every = both.attracting + both.repelling
    cut, trimmed = sum(c.left_domain for c in every), sum(c.trimmed for c in every)
    time = both.clock.text(both.clock.number(both.time))
    report.line(
        "curves",
        in_terms_of(
            both.geometry,
            f"{len(every)} at {time}: {cut} cut at land or an edge, {trimmed} trimmed",
        ),
    )
    errors = np.array([c.error for c in every if c.error is not None])
    if (known := errors[np.isfinite(errors)]).size:
        median, top = (_length(both.geometry, value) for value in (np.median(known), known.max()))
        text = f"median {median}, at most {top}"
        if unknown := len(errors) - len(known):
            text += f", {unknown} unknown"
        report.line("error", text)


def _length(geometry: Geometry, length: float) -> str:
    return f"{float(f'{length:.3g}'):g} {geometry.length_unit or ''}".strip()


def _box(box: Any) -> str:
    (x0, x1), (y0, y1) = box
    return f"x = {x0:g} to {x1:g}, y = {y0:g} to {y1:g}"
