"""Puts vortices into words."""

from hyperlcs.cli import report
from hyperlcs.vortices.result import VortexBoundaries, Vortices

_BOUNDARIES = {"lambda": "closed lambda-lines", "lavd": "contours of the LAVD"}
_DROPPED = {
    "lost": "left the data or met a place without velocity",
    "still": "did not go round with the core",
    "stretched": "stretched too much",
    "filamented": "grew filaments or folds",
    "overlapping": "overlapped a larger vortex",
}
_SENSES = {1: "counter-clockwise", -1: "clockwise"}
_MOST_LISTED = 12


def counts(found: Vortices, where: str = "") -> None:
    text = f"{len(found) or 'none'} coherent{where}, from {_BOUNDARIES[found.boundary]}"
    if found.narrowed:
        text += f"; for {found.narrowed} the outermost curve failed, and an inner one is used"
    report.line("vortices", text)
    total = sum(found.dropped.values())
    causes = ", ".join(f"{n} {_DROPPED[reason]}" for reason, n in found.dropped.items() if n)
    noun = "candidate" if total == 1 else "candidates"
    report.line("dropped", f"{total} {noun}: {causes}" if total else "none")


def each(boundaries: VortexBoundaries) -> None:
    clock, unit = boundaries.run.clock, boundaries.run.geometry.length_unit
    if len(boundaries):
        report.line("at", clock.text(clock.number(boundaries.time)))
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
