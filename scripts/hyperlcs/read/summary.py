"""Puts into words what was understood of a set of files."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from hyperlcs.flows.smoothing import checked_width
from hyperlcs.options import GRID
from hyperlcs.read.data import VelocityData
from hyperlcs.read.nodes.axes import Axes
from hyperlcs.read.nodes.axis import Axis
from hyperlcs.read.nodes.orientation import staggering
from hyperlcs.read.variables import first_to_last, is_unnamed, label, listing, rank
from hyperlcs.space.clock import Clock

_CHOSEN = ("velocity", "level")  # the facts that an open question may change


def facts(found: VelocityData) -> dict[str, str]:
    """Titles, each with a line of text."""
    grid = found.grid
    lines = {"files": _files(found.files), "velocity": _components(found)}
    lines |= _model_and_level(found) | {"geometry": grid.periodic_geometry.describe()}
    if isinstance(grid, Axes):
        lines |= dict(zip(grid.axes, map(_axis, grid.names, grid.axes.values()), strict=True))
    else:
        (nj, ni), topology = grid.shape, grid.lattice.topology
        joins = ", tripolar" if topology.fold else ", wrapping" if topology.period else ""
        lines["nodes"] = f"{grid.names}: {ni} x {nj}{joins}, {grid.extent}"
    return lines | {"time": times(found.clock, found.times)}


def understood(files: Sequence[xr.Dataset], found: VelocityData | None) -> dict[str, str]:
    """What is known while questions are open. With `found`, the grid and the times are."""
    formats = {label(file): file.encoding["format"] for file in files}
    lines = {"files": _files(formats), "fields": _fields(files[0])} if files else {}
    if found:
        lines |= {title: text for title, text in facts(found).items() if title not in _CHOSEN}
    return lines


def velocity(found: VelocityData) -> str:
    """What a run says of the velocity that it uses."""
    facts = [_components(found), *_model_and_level(found).values()]
    if width := checked_width(found.options.smooth, found.geometry):
        facts.append(f"smoothed over {width:g} {found.geometry.length_unit or ''}".strip())
    return "; ".join(facts)


def _is_plain(found: VelocityData) -> bool:
    is_on_axes = isinstance(found.grid, Axes) and not found.grid.lattice.is_staggered
    return is_on_axes and found.dataset.attrs["model"].name == "CF"


def _components(found: VelocityData) -> str:
    data, is_along = found.dataset, found.grid.lattice.direction == GRID
    words = [found.variables]
    if speed := data.attrs["speed"]:
        words.append(f"in {'/'.join(speed)}")
    if found.geometry.is_projected:
        words.append("along the map's axes" if is_along else "east and north")
    elif not _is_plain(found):
        fixed = "east and north" if found.geometry.is_on_earth else "along x and y"
        words.append("along the grid" if is_along else fixed)
    return ", ".join(words + ["v reversed"] * (found.scaling.v_sign < 0))


def _model_and_level(found: VelocityData) -> dict[str, str]:
    lines, data = {}, found.dataset
    if not _is_plain(found):
        shape = "rectilinear" if isinstance(found.grid, Axes) else "curvilinear"
        lines["model"] = f"{data.attrs['model'].name}, {shape} {staggering(data)}-grid"
    if levels := [level for level in data.attrs["levels"].values() if level.text]:
        lines["level"] = ", ".join(f"{level.name} = {level.text}" for level in levels)
    if (
        title := "level" if any(level.is_vertical for level in levels) else "model"
    ) in lines and "w" not in data:
        lines[title] += "; vertical motion is left out"
    return lines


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


def _files(formats: dict[str, str]) -> str:
    names = first_to_last(formats)
    return f"{len(formats)}, {' and '.join(dict.fromkeys(formats.values()))}: {names}"


def _fields(file: xr.Dataset) -> str:
    """The arrays of two or more dimensions, grouped by their dimensions, the largest first."""
    groups: dict[str, list[object]] = {}
    for name, each in sorted(file.variables.items(), key=lambda item: -rank(item[1])):
        if rank(each) >= 2:
            groups.setdefault(listing(each.shape if is_unnamed(each) else each.dims), []).append(
                name
            )
    return "; ".join(f"{listing(names, 8)} on ({dims})" for dims, names in groups.items()) or "none"


def _axis(name: str, axis: Axis) -> str:
    steps, (first, last) = np.diff(axis.values), axis.values[[0, -1]]
    step = f"{axis.step:g}" if axis.is_even else f"{steps.min():g} to {steps.max():g}"
    period = f", period {axis.period:g}" if axis.period else ""
    return f"{name}: {len(axis.values)} nodes from {first:g} to {last:g}, {step} apart{period}"
