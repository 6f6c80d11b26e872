"""The built-in flows."""

import math

import numpy as np

from hyperlcs.errors import InputError
from hyperlcs.flows.base import NO_DATA, Extent, Flow
from hyperlcs.flows.geometry import Plane
from hyperlcs.kernels import formulas
from hyperlcs.kernels.stepper import Velocity


class FormulaFlow(Flow):
    def __init__(self, constants: list[float], extent: Extent, *, incompressible: bool) -> None:
        self._constants = np.array(constants, dtype=float)
        if not np.isfinite(self._constants).all():
            raise InputError(f"A flow's parameters must be finite numbers, not {constants[1:]}.")
        self.extent, self.incompressible = extent, incompressible
        self.length_scale = (extent[1][1] - extent[1][0]) / 8

    def _kernel(self, earlier: float, later: float) -> Velocity:
        return Velocity(formulas.formula_velocity().address, self._constants, NO_DATA, NO_DATA)


def duffing() -> Flow:
    """The Duffing oscillator of section 4.1: x' = y, y' = 4x - x³."""
    return FormulaFlow([formulas.DUFFING], ((-4.0, 4.0), (-4.0, 4.0)), incompressible=True)


def double_gyre(A: float = 0.1, eps: float = 0.25, omega: float = 0.2 * math.pi) -> Flow:
    """Two gyres between walls on [0, 2] × [0, 1], with a swaying boundary.

    u = -πA sin(πf) cos(πy) and v = πA cos(πf) sin(πy) ∂f/∂x, where f = ax² + (1 - 2a)x and
    a = eps sin(omega t).
    """
    constants = [formulas.DOUBLE_GYRE, A, eps, omega]
    return FormulaFlow(constants, ((0.0, 2.0), (0.0, 1.0)), incompressible=True)


def drifting_cells() -> Flow:
    """A compressible, 2π-periodic flow whose extrema of stretching are known in closed form.

    u = 1/2 + sin X (2 + cos Y) and v = 1/4 + cos X sin Y, where X = x - t/2 and Y = y - t/4.
    Over [0, T], σ₂ has the maxima e^3T at (0, 0) and e^T at (π, π), and σ₁ has the minima e^-3T at
    (π, 0) and e^-T at (0, π).
    """
    box = (0.0, 2 * math.pi)
    flow = FormulaFlow([formulas.DRIFTING_CELLS], (box, box), incompressible=False)
    flow.geometry = Plane((2 * math.pi, 2 * math.pi))
    return flow
