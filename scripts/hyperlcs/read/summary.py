"""Puts into words what was understood of a set of files."""

from collections.abc import Sequence

import numpy as np

from hyperlcs.read.axes import Axis
from hyperlcs.read.data import VelocityData
from hyperlcs.read.native.mesh import Mesh
from hyperlcs.read.native.nodes import staggering
from hyperlcs.read.native.rectilinear import ModelAxes
from hyperlcs.read.source import Source, Variable, listing
from hyperlcs.read.surface import is_vertical
from hyperlcs.space.clock import Clock

_CHOSEN = ("velocity", "level")  # the facts that an open question may change


def facts(found: VelocityData) -> dict[str, str]:
    """Titles, each with a line of text."""
    grid, layout = found.grid, found.layout
    lines = {"files": _files(found.sources), "velocity": _components(found)}
    lines |= _model_and_level(found)
    lines["geometry"] = grid.periodic_geometry.describe()
    if isinstance(grid, Mesh):
        lines["nodes"] = _nodes(grid)
    else:
        stored = layout.x.variable, layout.y.variable
        x, y = grid.variables if isinstance(grid, ModelAxes) else stored
        lines |= {"x": _axis(x, grid.x), "y": _axis(y, grid.y)}
    return lines | {"time": times(found.clock, found.times)}


def understood(sources: Sequence[Source], found: VelocityData | None) -> dict[str, str]:
    """What is known while questions are open. With `found`, the grid and the times are."""
    lines = {"files": _files(sources), "fields": _fields(sources[0])} if sources else {}
    if found:
        lines |= {title: text for title, text in facts(found).items() if title not in _CHOSEN}
    return lines


def velocity(found: VelocityData) -> str:
    """What a run says of the velocity that it uses."""
    return "; ".join([_components(found), *_model_and_level(found).values()])


def _components(found: VelocityData) -> str:
    text = f"{found.series.u.name} and {found.series.v.name}"
    if found.speed:
        text += f", in {'/'.join(found.speed)}"
    if found.geometry.is_projected:
        text += ", east and north" if found.east_north else ", along the map's axes"
    if isinstance(found.grid, Mesh | ModelAxes):
        fixed = "east and north" if found.geometry.is_on_earth else "along x and y"
        text += f", {'along the grid' if found.grid.lattice.along_grid else fixed}"
    return text


def _model_and_level(found: VelocityData) -> dict[str, str]:
    lines = {}
    if found.model:
        shape = "curvilinear" if isinstance(found.grid, Mesh) else "rectilinear"
        lines["model"] = f"{found.model.family}, {shape} {staggering(found.model)}-grid"
    levels = ", ".join(f"{dim} = {text}" for dim, text in found.layout.chosen.items())
    if levels:
        lines["level"] = levels
    variables = found.layout.source.variables
    if any(is_vertical(dim, variables.get(dim)) for dim in found.layout.chosen):
        lines["level"] += "; vertical motion is left out"
    elif found.model:
        lines["model"] += "; vertical motion is left out"
    return lines


def _nodes(mesh: Mesh) -> str:
    (nj, ni), topology = mesh.shape, mesh.lattice.topology
    joins = ", tripolar" if topology.fold else ", wrapping" if topology.period else ""
    return f"{mesh.names}: {ni} x {nj}{joins}, {mesh.extent}"


def times(clock: Clock, times: np.ndarray) -> str:
    if len(times) == 1:
        date = f", {clock.text(times[0])}" if clock.epoch else ""
        return f"one snapshot{date}: steady"
    steps = dict.fromkeys(clock.span_text(pick(np.diff(times))) for pick in (np.min, np.max))
    calendar = "" if clock.calendar == "standard" else f", {clock.calendar} calendar"
    return (
        f"{len(times)} snapshots from {clock.text(times[0])} to {clock.text(times[-1])}, "
        f"{' to '.join(steps)} apart{calendar}"
    )


def _files(sources: Sequence[Source]) -> str:
    first, last = sources[0], sources[-1]
    formats = " and ".join(dict.fromkeys(source.format for source in sources))
    names = first.label if first is last else f"{first.label} to {last.label}"
    return f"{len(sources)}, {formats}: {names}"


def _fields(source: Source) -> str:
    """The arrays of two or more dimensions, grouped by their dimensions, the largest first."""
    groups: dict[str, list[str]] = {}
    for variable in sorted(source.variables.values(), key=lambda variable: -variable.rank):
        if variable.rank >= 2:
            groups.setdefault(listing(variable.dims or variable.shape), []).append(variable.name)
    return "; ".join(f"{listing(names, 8)} on ({dims})" for dims, names in groups.items()) or "none"


def _axis(stored: Variable, axis: Axis) -> str:
    steps = np.diff(axis.values)
    step = f"{axis.step:g}" if axis.is_even else f"{steps.min():g} to {steps.max():g}"
    period = f", period {axis.period:g}" if axis.period else ""
    return (
        f"{stored.name}: {len(axis.values)} nodes from {axis.values[0]:g} to "
        f"{axis.values[-1]:g}, {step} apart{period}"
    )
