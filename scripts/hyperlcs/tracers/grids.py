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
"""Peak memory, by the costliest method."""


def checked_grid(flow: Flow, x: ArrayLike, y: ArrayLike, shortest: int = 1) -> TracerGrid:
    """The grid with a user's axes, each of at least `shortest` nodes."""
    check_flow(flow)
    x, y = monotonic_axis(x, "x", shortest).copy(), monotonic_axis(y, "y", shortest).copy()
    flow.check_longitudes(x)
    return TracerGrid.of(flow.geometry, x, y)


def tracer_grid(
    flow: Flow, box: Box, size: Any = None, finer: float = 1.0, *, in_bands: bool = False
) -> TracerGrid:
    """Tracers over `box`. Cells are square unless `size` gives both counts.

    `size` is a count along the longer side, two counts as in "300x200", or a spacing. Without it
    the grid follows the data's cells, and has `finer` times the usual count along each axis.
    Unless it goes through `in_bands`, the whole grid must fit into memory.
    """
    size = _as_text(size)
    periods = np.array([period or math.inf for period in flow.geometry.periods])
    spans = np.minimum(box.sides, periods)
    closed = spans > periods * (1 - 1e-12)  # whether an axis covers a whole period
    end_nodes = np.where(closed, 0, 1)  # an open axis has one node more than it has cells
    sides = spans * flow.geometry.scales(box.centre)

    if size is not None and (both := re.fullmatch(r"(\d+)\s*[xX×,]\s*(\d+)", size)):
        counts = np.array(both.groups(), float)
    else:
        if size is None:
            step = math.sqrt(sides.prod() / min(finer**2 * _usual_count(flow, box), _MOST_TRACERS))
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
    grid = f"grid of {counts[0]:.9g} x {counts[1]:.9g} tracers"
    remedy = Message("Use a coarser ", Option("grid"), " or a smaller ", Option("region"), ".")
    if in_bands:
        check_memory(counts.max() * BYTES_PER_TRACER, f"Even one side of a {grid}", remedy)
    else:
        reason = "This computation needs it whole, and cannot go in bands. "
        check_memory(counts.prod() * BYTES_PER_TRACER, f"A {grid}", reason, remedy)


def _usual_count(flow: Flow, box: Box) -> float:
    if not (cells := flow.cells_in(box)):
        return _MOST_TRACERS if flow.typical_cell else _TRACERS_FOR_A_FORMULA
    return min(max(_TRACERS_PER_CELL**2 * cells, _FEWEST_TRACERS), _MOST_TRACERS)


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
