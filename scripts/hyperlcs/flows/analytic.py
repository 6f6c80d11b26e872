"""The built-in flows."""

import math
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass

import numpy as np

from hyperlcs.errors import InputError
from hyperlcs.flows.base import NO_DATA, Flow, Sampler, StepData
from hyperlcs.kernels import formulas
from hyperlcs.kernels.equations import Velocity
from hyperlcs.space.geometry import Periods, Plane
from hyperlcs.space.grid import Box

_FORMULAS = {
    "duffing": (formulas.formula_velocity, [formulas.DUFFING]),
    "double_gyre": (formulas.formula_velocity, [formulas.DOUBLE_GYRE]),
    "drifting_cells": (formulas.formula_velocity, [formulas.DRIFTING_CELLS]),
    "bickley_jet": (formulas.bickley_velocity, []),
    "abc": (formulas.abc_velocity, []),
}
"""Each flow's kernel, and the constants that it reads before the parameters."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FormulaFlow(Flow):
    """One of the flows of `kernels.formulas`, with its parameters."""

    formula: str
    parameters: tuple[float, ...]
    is_known_everywhere = True

    @property
    def name(self) -> str:
        return f"{self.formula}({', '.join(map(repr, self.parameters))})"

    def sampler(self, t1: float, t2: float) -> Sampler:
        kernel, first = _FORMULAS[self.formula]
        return _FormulaSampler(self, kernel().address, (*first, *self.parameters))


class _FormulaSampler(Sampler):
    def __init__(self, flow: Flow, kernel: int, constants: tuple[float, ...]) -> None:
        self.length_scale = flow.length_scale
        self._velocity = Velocity(kernel, np.array(constants, float), NO_DATA, NO_DATA)

    def during(self, start: float, end: float) -> AbstractContextManager[StepData]:
        return nullcontext(StepData(self._velocity))


def _formula_flow(
    formula: str,
    extent: Sequence[tuple[float, float]],
    *,
    parameters: tuple[float, ...] = (),
    periods: Periods = (None, None),
    incompressible: bool,
) -> Flow:
    if not np.isfinite(np.array(parameters, float)).all():
        raise InputError(f"A flow's parameters must be finite numbers, not {list(parameters)}.")
    return FormulaFlow(
        formula=formula,
        parameters=tuple(map(float, parameters)),
        geometry=Plane(periods),
        incompressible=incompressible,
        extent=Box(extent),
        bounds=Box.everywhere(len(extent)),
        length_scale=(extent[1][1] - extent[1][0]) / 8,
    )


def duffing() -> Flow:
    """The Duffing oscillator of the paper's section 4.1: x' = y, y' = 4x - x³.

    Returns
    -------
    Flow
        Steady, incompressible and without units. It is usually shown on [-4, 4] × [-4, 4].
    """
    return _formula_flow("duffing", ((-4.0, 4.0), (-4.0, 4.0)), incompressible=True)


def double_gyre(A: float = 0.1, eps: float = 0.25, omega: float = 0.2 * math.pi) -> Flow:
    """Two gyres between walls on [0, 2] × [0, 1], with an oscillating boundary between them.

    u = -πA sin(πf) cos(πy) and v = πA cos(πf) sin(πy) ∂f/∂x, where f = ax² + (1 - 2a)x and
    a = eps sin(omega t).

    Parameters
    ----------
    A : float
        The amplitude of the stream function.
    eps : float
        The amplitude of the oscillation; 0 gives a steady flow.
    omega : float
        Its angular frequency.

    Returns
    -------
    Flow
        Incompressible and without units.

    Raises
    ------
    InputError
        If a parameter is not finite.
    """
    extent = ((0.0, 2.0), (0.0, 1.0))
    return _formula_flow("double_gyre", extent, parameters=(A, eps, omega), incompressible=True)


def drifting_cells() -> Flow:
    """A compressible flow whose extrema of stretching are known in closed form.

    u = 1/2 + sin X (2 + cos Y) and v = 1/4 + cos X sin Y, where X = x - t/2 and Y = y - t/4.
    Over [0, T], σ₂ has the maxima e^3T at (0, 0) and e^T at (π, π), and σ₁ has the minima e^-3T at
    (π, 0) and e^-T at (0, π).

    Returns
    -------
    Flow
        Without units, and with the period 2π in x and in y.
    """
    period = 2 * math.pi
    extent = ((0.0, period), (0.0, period))
    return _formula_flow("drifting_cells", extent, periods=(period, period), incompressible=False)


def bickley_jet() -> Flow:
    """A meandering zonal jet with three vortices on each side: a model of the stratosphere.

    u = -∂ψ/∂y and v = ∂ψ/∂x, where ψ = -UL tanh(y/L) + UL sech²(y/L) Σ εₙ cos kₙ(x - cₙt).
    U = 5.413824, L = 1.770, kₙ = 2n/6.371, ε = (0.0075, 0.15, 0.3), c₂ = 0.205U, c₃ = 0.461U and
    c₁ = c₃ + (√5 - 1)(c₂ - c₃).

    Returns
    -------
    Flow
        Incompressible, with the period 6.371π in x, and usually shown for y from -3 to 3. It takes
        bare numbers, which stand for thousands of kilometres and for days.
    """
    period = formulas.BICKLEY_PERIOD
    extent = ((0.0, period), (-3.0, 3.0))
    return _formula_flow("bickley_jet", extent, periods=(period, None), incompressible=True)


def abc(
    A: float = math.sqrt(3),
    B: float = math.sqrt(2),
    C: float = 1.0,
    eps: float = 0.0,
    omega: float = math.pi,
) -> Flow:
    """The Arnold–Beltrami–Childress flow, in three dimensions.

    u = a sin z + C cos y, v = B sin x + a cos z and w = C sin y + B cos x, where
    a = A + eps sin(omega t).

    Parameters
    ----------
    A, B, C : float
        With the default ones, six vortex tubes run through a chaotic region.
    eps : float
        The amplitude with which A varies; 0 gives a steady flow.
    omega : float
        Its angular frequency.

    Returns
    -------
    Flow
        Incompressible, without units, and with the period 2π in x, y and z.

    Raises
    ------
    InputError
        If a parameter is not finite.
    """
    period = 2 * math.pi
    return _formula_flow(
        "abc",
        [(0.0, period)] * 3,
        parameters=(A, B, C, eps, omega),
        periods=(period,) * 3,
        incompressible=True,
    )
