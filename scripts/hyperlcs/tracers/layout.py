"""How many tracers to lay over a region, and where."""

import math
import re

import numpy as np

from hyperlcs.checks import positive
from hyperlcs.errors import InputError, Message, Option
from hyperlcs.fields.deformation import BYTES_PER_TRACER
from hyperlcs.flows.base import Flow
from hyperlcs.flows.curvilinear import CurvilinearFlow
from hyperlcs.flows.gridded import GriddedFlow
from hyperlcs.flows.snapshots import SnapshotFlow
from hyperlcs.runtime.memory import check_memory

_TRACERS_PER_CELL = 3  # along each axis
_FEWEST_TRACERS, _MOST_TRACERS, _TRACERS_FOR_A_FORMULA = 10_000, 250_000, 40_000


def tracer_grid(
    flow: Flow, box: np.ndarray, size: str | None, finer: float = 1.0, *, in_bands: bool = False
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The tracers' x, y and true spacing. Cells are square unless `size` gives both counts.

    `size` is a count along the longer side, two counts as in "300x200", or a spacing. Without it
    the grid follows the data's cells, and has `finer` times the usual count along each axis.
    Unless it goes through `in_bands`, the whole grid must fit into memory.
    """
    periods = np.array([period or math.inf for period in flow.geometry.periods])
    spans = np.minimum(np.ptp(box, axis=1), periods)
    closed = spans > periods * (1 - 1e-12)  # whether an axis covers a whole period
    end_nodes = np.where(closed, 0, 1)  # an open axis has one node more than it has cells
    sides = spans * np.linalg.norm(flow.geometry.frame(box.mean(axis=1)), axis=0)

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
    x, y = (
        np.linspace(low, low + span if wraps else high, int(count), endpoint=not wraps)
        for (low, high), span, count, wraps in zip(box, spans, counts, closed, strict=True)
    )
    return x, y, sides / (counts - end_nodes)


def _check_fits(counts: np.ndarray, in_bands: bool) -> None:
    grid = f"grid of {counts[0]:.9g} x {counts[1]:.9g} tracers"
    remedy = Message("Use a coarser ", Option("grid"), " or a smaller ", Option("region"), ".")
    if in_bands:
        check_memory(counts.max() * BYTES_PER_TRACER, f"Even one side of a {grid}", remedy)
    else:
        reason = "This computation needs it whole, and cannot go in bands. "
        check_memory(counts.prod() * BYTES_PER_TRACER, f"A {grid}", reason, remedy)


def cells_in(flow: Flow, box: np.ndarray) -> float:
    """How many cells of gridded velocities would fill `box`; 0 for another kind of flow."""
    if isinstance(flow, CurvilinearFlow):
        return flow.cells_in(box)
    if isinstance(flow, GriddedFlow):
        return (np.ptp(box, axis=1) / [np.diff(axis).mean() for axis in (flow.x, flow.y)]).prod()
    return 0.0


def _usual_count(flow: Flow, box: np.ndarray) -> float:
    if not isinstance(flow, CurvilinearFlow | GriddedFlow):
        return _MOST_TRACERS if isinstance(flow, SnapshotFlow) else _TRACERS_FOR_A_FORMULA
    return min(max(_TRACERS_PER_CELL**2 * cells_in(flow, box), _FEWEST_TRACERS), _MOST_TRACERS)
