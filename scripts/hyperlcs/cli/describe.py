"""What several commands say: of a run, of its losses and their remedies, and of its results."""

import re
from collections.abc import Sequence

from hyperlcs.cli import report
from hyperlcs.cli.source import Source
from hyperlcs.errors import InputError, Message, Option, joined
from hyperlcs.fields.series import Window
from hyperlcs.flows.base import Flow
from hyperlcs.flows.snapshots import SnapshotFlow
from hyperlcs.lcs.find import LCS
from hyperlcs.options import EXTEND, NO_SLIP, STOP
from hyperlcs.space.clock import Clock
from hyperlcs.space.geometry import Geometry
from hyperlcs.vortices.result import VortexBoundaries, Vortices

_MANY, _WORTH_NAMING = 0.05, 0.01  # of the tracers afloat: lost in all, and to one cause
_BOUNDARIES = {"lambda": "closed lambda-lines", "lavd": "contours of the LAVD"}
_VORTEX_FAULTS = {
    "lost": "left the data or met a place without velocity",
    "still": "did not go round with the core",
    "stretched": "stretched too much",
    "filamented": "grew filaments or folds",
    "overlapping": "overlapped a larger vortex",
}
_SENSES = {1: "counter-clockwise", -1: "clockwise"}
_MOST_LISTED = 12


def in_terms_of(geometry: Geometry, text: str) -> str:
    """`text` without its mention of land, if the flow lies on a plane, as PIV does."""
    if geometry.is_on_earth:
        return text
    return re.sub(r"(on )?land or (?=in |a gap)", "", text).replace("at land or", "at a gap or")


def length(geometry: Geometry, value: float) -> str:
    return f"{float(f'{value:.3g}'):g} {geometry.length_unit or ''}".strip()


def members(geometry: Geometry) -> str:
    """What a family of LCS is made of."""
    return "curves" if geometry.dimensions == 2 else "surfaces"


def interval(clock: Clock, window: Window) -> None:
    t1, t2 = window
    span, way = clock.span_text(abs(t2 - t1)), "forward" if t2 > t1 else "backward"
    report.line("interval", f"{clock.text(t1)} to {clock.text(t2)}: {span} {way}")


def gaps(flow: Flow) -> None:
    """After a run with `--fill-gaps`, how much was filled in the snapshots that it used."""
    for _, part in flow.parts:
        if isinstance(part, SnapshotFlow) and part.gaps:
            report.note(part.gaps.note())


def remedies(source: Source, margin: str | None, left: float, stranded: float) -> list[Message]:
    """What may keep the tracers, if many leave the data or strand. The shares are of those afloat.

    A status does not tell land from a rejected vector, nor the edge of the data from that of the
    part that was read. So each sentence says when it applies.
    """
    if not source.data or left + stranded < _MANY:
        return []
    found = []
    has_coast = source.geometry.dimensions == 2
    if stranded >= _WORTH_NAMING and source.options.coast == STOP and has_coast:
        edge = "the land" if source.geometry.is_on_earth else "a mask"
        effect = f" continues the velocity into {edge}, so that fewer tracers strand."
        wall = Message(" ", Option("coast", NO_SLIP), " brings it to zero there, as at a wall.")
        is_sum = len(source.terms.each) > 1
        found.append(Message(Option("coast", EXTEND), effect, "" if is_sum else wall))
    if stranded >= _WORTH_NAMING and source.adds_land:
        found.append(
            Message(
                "Tracers also stop at any land in the files of --plus. To extend the velocity "
                "there too, add the parts in Python."
            )
        )
    if stranded >= _WORTH_NAMING and not source.options.fill_gaps:
        cause = "If tracers stop at rejected vectors or short outages, "
        place = len(found) if source.geometry.is_on_earth else 0  # the likelier cause comes first
        found.insert(place, Message(cause, Option("fill_gaps", True), " fills those."))
    if left >= _WORTH_NAMING and margin is not None:  # the default margin is enough
        cause = "If tracers leave only the part that was read, give a larger "
        found.append(Message(cause, Option("margin"), "."))
    return found


def refusal(problem: str, advice: Sequence[Message]) -> InputError:
    return InputError(joined(" ", [problem, *advice]))


def settled(lcs: LCS) -> None:
    """How far the ranking by strength can be relied on."""
    counts = {family: count for family, count in lcs.settled.items() if count is not None}
    if not any(map(len, lcs.seeds.values())):
        return
    if not counts:
        text = f"unknown: no search was made, so stronger {members(lcs.geometry)} may be missing"
    elif not any(counts.values()):
        text = (
            f"none: two independent searches agree on too few {members(lcs.geometry)}, so the "
            "ranking is only a sample. A shorter interval or a smaller region settles sooner"
        )
    else:
        ranks = " and ".join(f"{count} {family}" for family, count in counts.items())
        text = f"{ranks}, counted from the strongest, by two independent searches"
        if any(count < len(lcs.seeds[family]) for family, count in counts.items()):
            text += "; the rest are only a sample"
    report.line("settled", text)


def vortices(found: Vortices, boundaries: VortexBoundaries, where: str = "") -> None:
    """Their counts, and each of the `boundaries` of one time."""
    text = f"{len(found) or 'none'} coherent{where}, from {_BOUNDARIES[found.boundary]}"
    if found.narrowed:
        text += f"; for {found.narrowed} the outermost curve failed, and an inner one is used"
    report.line("vortices", text)
    total = sum(found.dropped.values())
    causes = ", ".join(f"{n} {_VORTEX_FAULTS[reason]}" for reason, n in found.dropped.items() if n)
    noun = "candidate" if total == 1 else "candidates"
    report.line("dropped", f"{total} {noun}: {causes}" if total else "none")

    clock, unit = boundaries.clock, boundaries.geometry.length_unit
    if len(boundaries):
        report.line("at", clock.text(boundaries.reading))
    for index, vortex in enumerate(boundaries[:_MOST_LISTED]):
        (x, y), area = map(_coordinate, vortex.centre), f"{float(f'{vortex.area:.3g}'):g}"
        size = f"area {area} {unit}^2" if unit else f"area {area}"
        size += f" (error {report.share(vortex.relative_area_error)})"
        facts = f"{size}, stretch {vortex.stretch:.3f}, {_SENSES[vortex.sense]}"
        report.line(f"vortex {index}", f"centre ({x}, {y}), {facts}")
    if len(boundaries) > _MOST_LISTED:
        report.line("", f"and {len(boundaries) - _MOST_LISTED} smaller ones")


def _coordinate(value: float) -> str:
    """Five digits, or as many as a map's metres need to go without an exponent."""
    return f"{value:.0f}" if abs(value) >= 1e4 else f"{value:.5g}"
