"""How many tracers to lay over a region, and where."""

import math
import re
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hyperlcs.checks import positive
from hyperlcs.errors import InputError, Message, Option
from hyperlcs.flows.base import Flow, check_flow
from hyperlcs.runtime.memory import check_memory
from hyperlcs.space.arrays import monotonic_axis
from hyperlcs.space.grid import Box, TracerGrid, checked_region

_TRACERS_PER_CELL = 3  # along each axis
_FEWEST_TRACERS, _MOST_TRACERS, _TRACERS_FOR_A_FORMULA = 10_000, 250_000, 40_000
BYTES_PER_TRACER = 500
"""Peak memory in the plane, by the costliest method."""


def bytes_per_tracer(dimensions: int) -> int:
    return BYTES_PER_TRACER * dimensions**2 // 4


def checked_grid(
    flow: Flow, x: ArrayLike, y: ArrayLike, z: ArrayLike | None = None, *, shortest: int = 1
) -> TracerGrid:
    """The grid with a user's axes, each of at least `shortest` nodes."""
    check_flow(flow)
    if z is None and flow.dimensions == 3:
        raise InputError("This flow has three dimensions: give the tracers' third axis as z.")
    if z is not None and flow.dimensions == 2:
        raise InputError("This flow has two dimensions: leave out z.")
    given = (x, y) if z is None else (x, y, z)
    named = zip(given, flow.geometry.axes, strict=True)
    axes = [monotonic_axis(axis, name, shortest).copy() for axis, name in named]
    flow.check_longitudes(axes[0])
    return TracerGrid.of(flow.geometry, *axes)


def tracer_grid(
    flow: Flow, box: Box, size: Any = None, finer: float = 1.0, *, in_bands: bool = False
) -> TracerGrid:
    """Tracers over `box`. Cells are square unless `size` gives all counts, or a volume's data do.

    `size` is a count along the longest side, counts as in "300x200", or a spacing. Without it
    the grid follows the data's cells, and has `finer` times the usual count along each axis.
    Unless it goes through `in_bands`, the whole grid must fit into memory.
    """
    size = _as_text(size)
    periods = np.array([period or math.inf for period in flow.geometry.periods])
    spans = np.minimum(box.sides, periods)
    closed = spans > periods * (1 - 1e-12)  # whether an axis covers a whole period
    end_nodes = np.where(closed, 0, 1)  # an open axis has one node more than it has cells
    sides = spans * flow.geometry.scales(box.centre)

    if size is not None and re.fullmatch(r"\d+(\s*[xX×,]\s*\d+)+", size):
        counts = np.array(re.findall(r"\d+", size), float)
        if len(counts) != len(box):
            problem = f" gives {len(counts)} counts, and this flow has {len(box)} dimensions."
            raise InputError(Option("grid", size), problem)
    else:
        if size is None:
            wanted = min(finer ** len(box) * _usual_count(flow, box), _MOST_TRACERS)
            if len(box) == 3 and flow.cells_in(box):  # a layer's cells are far from cubes
                sides = spans / flow.cell_at(box.centre[None])[0]
            step = (sides.prod() / wanted) ** (1 / len(box))
            if len(box) == 3 and sides.min() < 3 * step:  # that axis gets 3 tracers nonetheless
                step = (3 * sides.prod() / sides.min() / wanted) ** (1 / 2)
        elif size.isdecimal():
            step = sides.max() / max(float(size) - end_nodes[sides.argmax()], 1)
        else:
            step = positive(flow.geometry.length(size), Message("The spacing of ", Option("grid")))
        counts = np.round(sides / step) + end_nodes
        counts = np.maximum(counts, 3) if size is None else counts
    if counts.min() < 3:
        raise InputError(Option("grid", size), " gives fewer than 3 tracers along an axis.")
    _check_fits(counts, in_bands)
    axes = (
        np.linspace(low, low + span if wraps else high, int(count), endpoint=not wraps)
        for (low, high), span, count, wraps in zip(box, spans, counts, closed, strict=True)
    )
    return TracerGrid.of(flow.geometry, *axes)


def _as_text(size: Any) -> str | None:
    counts = size if isinstance(size, tuple | list) else [size]
    if len(counts) in (1, 2) and all(isinstance(n, int | np.integer) and n > 0 for n in counts):
        return "x".join(map(str, counts))
    if not isinstance(size, str | None):
        raise InputError(
            Option("grid"),
            f' must be a count of tracers, two counts, or a spacing such as "5km"; not {size!r}.',
        )
    return size


def _check_fits(counts: np.ndarray, in_bands: bool) -> None:
    grid = f"grid of {' x '.join(f'{count:.9g}' for count in counts)} tracers"
    each = bytes_per_tracer(len(counts))
    remedy = Message("Use a coarser ", Option("grid"), " or a smaller ", Option("region"), ".")
    if in_bands:
        side = max(counts[:-1].prod(), counts[-1])
        check_memory(side * each, f"Even one side of a {grid}", remedy)
    else:
        reason = "This computation needs it whole, and cannot go in bands. "
        check_memory(counts.prod() * each, f"A {grid}", reason, remedy)


def _usual_count(flow: Flow, box: Box) -> float:
    if not (cells := flow.cells_in(box)):
        return _MOST_TRACERS if flow.typical_cell or len(box) == 3 else _TRACERS_FOR_A_FORMULA
    return min(max(_TRACERS_PER_CELL ** len(box) * cells, _FEWEST_TRACERS), _MOST_TRACERS)


def checked_box(flow: Flow, region: Any) -> Box:
    """The part of `region` that lies within the flow's bounds."""
    if region is None and flow.extent is None:
        raise InputError("This flow has no extent of its own: give a ", Option("region"), ".")
    asked = checked_region(flow.extent if region is None else region, flow.geometry)
    flow.check_longitudes(asked.centre[:1])
    if not (box := asked.within(flow.bounds)).sides.all():
        raise InputError(
            "The ", Option("region"), f" lies outside the data, which span {flow.bounds}."
        )
    return box
