"""The FTLE of the steady ABC flow in pyFTLE: RK4 on six tracers round each node."""

from typing import Any

import numpy as np
from pyftle.data_source import AnalyticalBatchSource
from pyftle.ftle_solver import FTLESolver
from pyftle.integrate import create_integrator
from pyftle.interpolate import create_interpolator
from pyftle.particles import NeighboringParticles

from benchmarks import cases
from benchmarks.cases import JUDGED, Grid
from benchmarks.workers.harness import race, serve

# Left, right, top, bottom, front and back.
_NEIGHBOURS = 1e-6 * np.array([[-1, 0, 0], [1, 0, 0], [0, 1, 0], [0, -1, 0], [0, 0, 1], [0, 0, -1]])


def _velocity(t: float, points: np.ndarray) -> np.ndarray:
    return np.column_stack(cases.abc_velocity(t, *points.T))


def _run(grid: Grid, step: float) -> np.ndarray:
    nodes, steps = grid.cube(), round(grid.duration / step)
    particles = NeighboringParticles((_NEIGHBOURS[:, None] + nodes.reshape(-1, 3)).reshape(-1, 3))
    source = AnalyticalBatchSource(_velocity, particles, step, step * np.arange(steps))
    integrator = create_integrator("rk4", create_interpolator("analytical", velocity_fn=_velocity))
    ftle = FTLESolver(source, integrator).run() * (steps - 1) / steps  # it divides by one too few
    return ftle.reshape(nodes.shape[:3])[..., JUDGED]


def abc_ftle(steps: list[float]) -> Any:
    return race(_run, cases.CUBE, steps)


if __name__ == "__main__":
    serve({"abc_ftle": abc_ftle})
