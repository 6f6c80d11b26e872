"""Classical Runge–Kutta with an integrating factor: fourth order, and exact for the linear part.

For ∂s/∂t = Ls + N(t, s) with diagonal L, a step of length h and D = exp(Lh / 2):

    k1 = N(t, s)                            k2 = N(t + h/2, D (s + h/2 k1))
    k3 = N(t + h/2, D s + h/2 k2)           k4 = N(t + h, D (D s + h k3))
    s(t + h) = D (D (s + h/6 k1) + h/3 (k2 + k3)) + h/6 k4
"""

import math
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from hyperlcs.runtime.caching import cached_njit
from hyperlcs.turbulence.modes import Modes

Reals = NDArray[np.float64]


class Equation(Protocol):
    def decay(self, duration: float) -> tuple[Reals, Reals]:
        """exp(L duration), as one factor for each row of the state and one for each column."""

    def explicit(self, t: float, state: Modes, out: Modes, /, *, measure: bool = False) -> float:
        """Write N(t, state) to `out`, which may be `state` itself.

        With `measure`, return the CFL number of a unit step.
        """


class IntegratingFactorRK4:
    """Takes the longest steps that `cfl` and `longest_step` allow, with no memory between them."""

    def __init__(
        self, equation: Equation, shape: tuple[int, ...], *, cfl: float, longest_step: float
    ) -> None:
        self.equation, self.cfl, self.longest_step = equation, cfl, longest_step
        # Memory bandwidth limits the speed, so one array holds a stage's argument, then its slope.
        self._stage, self._total = (np.zeros(shape, np.complex128) for _ in range(2))

    def step(self, state: Modes, t: float, stop: float) -> float:
        """Advance `state` in place by one of the equal steps that reach `stop`; return the time."""
        explicit = self.equation.explicit
        rate = explicit(t, state, self._stage, measure=True)
        steps = math.ceil((stop - t) * max(rate / self.cfl, 1 / self.longest_step) * (1 - 1e-12))
        h = (stop - t) / steps

        rows, columns = self.equation.decay(h / 2)
        s, k, total = (array.view(np.float64) for array in (state, self._stage, self._total))
        arguments = (h, rows, columns.repeat(2), s, k, total)
        for stage, fraction in enumerate((0.5, 0.5, 1.0), start=1):
            _combine(stage, *arguments)
            explicit(t + fraction * h, self._stage, self._stage)
        _combine(4, *arguments)
        return stop if steps == 1 else t + h


@cached_njit(nogil=True)
def _combine(
    stage: int, h: float, rows: Reals, columns: Reals, s: Reals, k: Reals, total: Reals
) -> None:
    """Add the slope `k` of a stage to `total`, and replace it by the next stage's argument."""
    half, third, sixth = h / 2, h / 3, h / 6
    for i in range(len(rows)):
        row = rows[i]
        if stage == 1:
            for j in range(len(columns)):
                d = row * columns[j]
                total[i, j] = d * (s[i, j] + sixth * k[i, j])
                k[i, j] = d * (s[i, j] + half * k[i, j])
        elif stage == 2:
            for j in range(len(columns)):
                total[i, j] += third * k[i, j]
                k[i, j] = row * columns[j] * s[i, j] + half * k[i, j]
        elif stage == 3:
            for j in range(len(columns)):
                d = row * columns[j]
                total[i, j] += third * k[i, j]
                k[i, j] = d * (d * s[i, j] + h * k[i, j])
        else:
            for j in range(len(columns)):
                s[i, j] = row * columns[j] * total[i, j] + sixth * k[i, j]
