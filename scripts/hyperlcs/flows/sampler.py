"""How a run evaluates a flow. Whatever changes during the run lives here, and not in the flow."""

import math
from abc import ABC, abstractmethod
from contextlib import AbstractContextManager
from typing import NamedTuple

import numpy as np

from hyperlcs.kernels import equations
from hyperlcs.kernels.equations import Velocity
from hyperlcs.kernels.features import NO_LIMITS, MoveLimits

NO_DATA = np.zeros(1)
"""For an argument that a velocity kernel does not read."""


class StepData(NamedTuple):
    """The velocity during one base step."""

    velocity: Velocity
    longest_move: tuple[float, float] = (math.inf, math.inf)
    """How far a step may take a tracer, in x and in y, without the risk of jumping over land."""
    move_limits: MoveLimits = NO_LIMITS


class Sampler(ABC):
    """One run's access to a flow."""

    length_scale: float
    """The size of the flow's features during the run, in coordinates."""
    tiling: np.ndarray | None = None
    """If tracers should be sorted by place: a corner, and the bins per unit of x and of y."""
    is_opaque = False
    """Whether the flow may have jumps or narrow features that nothing tells the stepper of."""
    has_failed = False
    """Whether the velocity was NaN during the last base step because of an exception."""

    def base_times(self, t1: float, t2: float, fewest_steps: int) -> np.ndarray:
        """The ends of the base steps: the longest that a tracer may take from `t1` to `t2`."""
        return np.linspace(t1, t2, fewest_steps + 1)

    @abstractmethod
    def during(self, start: float, end: float) -> AbstractContextManager[StepData]:
        """The velocity for one base step. It is valid only inside the `with` block."""

    def raise_failure(self) -> None:
        """Raise the exception behind `has_failed`."""
        raise NotImplementedError

    def sample(self, t: float, points: np.ndarray) -> np.ndarray:
        """The velocity and its gradient, as (..., 6), at `points` (..., 2)."""
        with self.during(t, t) as data:
            result = equations.sample(data.velocity, float(t), points.reshape(-1, 2).copy())
        # On the edge of a function's domain, only the differences for its gradient fail.
        if self.has_failed and np.isnan(result[:, :2]).any():
            self.raise_failure()
        return result.reshape(*points.shape[:-1], 6)
