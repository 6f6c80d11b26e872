"""What the stepper knows of a tracer and of a base step, and the arrays that it works in."""

import math
from typing import NamedTuple

import numpy as np

from hyperlcs.kernels.jit import ROW, WORK_SPACE
from hyperlcs.kernels.simd import LANES

ABSENT = -1
"""The column of a quantity that is not integrated."""

MOVING, LEFT_DOMAIN, NO_VELOCITY, UNRESOLVED, OVERFLOW = 0, 1, 2, 3, 6
"""A tracer's fate: it still moves, or the event that stopped it. Stored as its `Status`."""


class Layout(NamedTuple):
    """The columns of a tracer's state. The first are always its position, x first.

    To integrate another quantity along the trajectory, give it a column here, a rate in
    `equations.rates`, and an allowed error in `stepper._measure_excess`.
    """

    axes: tuple[int, ...]
    """The columns of the position. Their number is the dimension. As the length of a tuple it is
    known to the compiler, which unrolls the loops over it: a plain integer costs up to 5%.
    """
    gradient: int
    """The first of the entries of the deformation gradient DF, by rows."""
    log_area: int
    """log det DF, the integral of the divergence."""
    normals: int
    """In a volume, the first entry of some vectors that DF⁻ᵀ carries. They run on to `width`.

    Each stays normal to a material plane, and grows as much as distances from that plane shrink.
    """
    width: int
    """The number of columns."""


def layout_with(
    dimensions: int, *, gradient: bool = False, log_area: bool = False, normals: int = 0
) -> Layout:
    """The layout of the position and of the quantities asked for. `normals` is their number."""
    columns, width = {}, dimensions
    sizes = {
        "gradient": gradient * dimensions**2,
        "log_area": int(log_area),
        "normals": normals * dimensions,
    }
    for name, size in sizes.items():
        columns[name] = ABSENT
        if size:
            columns[name], width = width, width + size
    return Layout(tuple(range(dimensions)), **columns, width=width)


class State(NamedTuple):
    """The arrays that a step updates. A cluster is a group of tracers that share their steps."""

    values: np.ndarray
    """(tracer, column). A tracer that has stopped keeps the values of its last accepted step."""
    levels: np.ndarray
    """(cluster,): how many times the base step is halved."""
    fates: np.ndarray
    """(cluster,): `MOVING`, or the event that stopped it."""
    stop_times: np.ndarray
    """(cluster,): the time of that event; NaN while it moves."""


class Step(NamedTuple):
    """One base step, and what decides whether a part of it is accurate enough."""

    start: float
    end: float
    tolerance: float
    length_scale: float
    lowest_level: int
    layout: Layout
    cluster: int


class Work(NamedTuple):
    """One thread's arrays: first the whole block, then those of its tracers that step now."""

    values: np.ndarray  # (column, tracer)
    slope: np.ndarray
    due: np.ndarray  # (cluster,): 64 * ticks done + level
    attempts: np.ndarray
    clusters: np.ndarray  # the places in the block of the clusters that step now
    chosen: np.ndarray  # and those of their tracers
    old: np.ndarray  # (column, tracer)
    new: np.ndarray
    error: np.ndarray
    excess: np.ndarray  # (tracer,): the error divided by the allowed error
    slopes: np.ndarray  # (stage, column, tracer)
    field: np.ndarray  # (row, tracer): the velocity and its gradient; also a spare array
    scratch: np.ndarray


def _aligned_zeros(*shape: int) -> np.ndarray:
    """Zeros that start on a cache line, so that no vector of a row lies across two."""
    size = math.prod(shape)
    memory = np.zeros(size + LANES)
    start = -memory.ctypes.data // memory.itemsize % LANES
    return memory[start : start + size].reshape(shape)


def new_work(layout: Layout) -> Work:
    rows = _aligned_zeros(12, layout.width, ROW)
    return Work(
        values=rows[0],
        slope=rows[1],
        due=np.zeros(ROW, np.int64),
        attempts=np.zeros(ROW, np.int64),
        # Numba tests a signed index for being negative at every use.
        clusters=np.zeros(ROW, np.uint64),
        chosen=np.zeros(ROW, np.uint64),
        old=rows[2],
        new=rows[3],
        error=rows[4],
        excess=_aligned_zeros(ROW),
        slopes=rows[5:],
        field=_aligned_zeros(len(layout.axes) * (1 + len(layout.axes)), ROW),
        scratch=_aligned_zeros(WORK_SPACE),
    )
