"""What the stepper is given for one base step, and the arrays that it works in."""

import math
from typing import NamedTuple

import numpy as np

from hyperlcs.kernels.features import MoveLimits
from hyperlcs.kernels.jit import ROW, SCRATCH
from hyperlcs.kernels.simd import LANES
from hyperlcs.kernels.state import Layout


class Step(NamedTuple):
    """One base step, and what decides whether a part of it is accurate enough."""

    start: float
    end: float
    tolerance: float
    length_scale: float
    longest_move: tuple[float, float]
    """In x and y. Near land, a tracer that moved further in one step might have jumped over it.

    On a bent grid this and `move_limits` are in the grid's indices.
    """
    move_limits: MoveLimits
    """Near a narrow feature of the data, a longer move might pass over it."""
    lowest_level: int
    bounds: tuple[tuple[float, float], ...]
    """Of the data. They tell a tracer that leaves them from one that meets land."""
    caps: tuple[float, float]
    """A tracer is stopped before its y leaves this range, since its coordinates fail at a pole."""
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
    field: np.ndarray  # (6, tracer): velocity and its gradient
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
        field=_aligned_zeros(6, ROW),
        scratch=_aligned_zeros(SCRATCH),
    )
