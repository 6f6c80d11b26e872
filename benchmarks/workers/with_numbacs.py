"""The tasks of `with_hyperlcs` in NumbaCS, with its defaults and the settings of its examples."""

from typing import Any

import numba
import numpy as np
from numbacs import diagnostics, extraction, flows, integration
from numbalsoda import lsoda_sig

from benchmarks import cases
from benchmarks.cases import Grid
from benchmarks.workers.harness import Run, best_time, racing, serve

_FORWARD = np.array([1.0])
_ALIVE: list[Any] = []  # a flow holds only the addresses of its splines and its code


def from_samples(t: Any, x: Any, y: Any, u: Any, v: Any) -> tuple[int, np.ndarray]:
    fields = (np.ascontiguousarray(part.transpose(0, 2, 1)) for part in (u, v))
    _ALIVE.append(flows.get_interp_arrays_2D(t, x, y, *fields))
    return flows.get_flow_2D(*_ALIVE[-1], extrap_mode="linear"), _FORWARD


def from_function() -> tuple[int, np.ndarray]:
    velocity = numba.njit(cases.gyre_velocity)

    @numba.cfunc(lsoda_sig)
    def slope(t: float, point: Any, out: Any, parameters: Any) -> None:
        out[0], out[1] = velocity(t, point[0], point[1])

    _ALIVE.append(slope)
    return slope.address or 0, _FORWARD


def _tolerances(tolerance: float) -> dict[str, float]:
    return {"rtol": tolerance, "atol": tolerance / 100}  # as in its defaults


def flow_map(address: int, parameters: np.ndarray) -> tuple[Run, Grid]:
    def run(grid: Grid, tolerance: float) -> np.ndarray:
        ends = integration.flowmap_grid_2D(
            address, 0.0, grid.duration, grid.x, grid.y, parameters, **_tolerances(tolerance)
        )
        return ends.swapaxes(0, 1)

    return run, cases.GYRE


def _eigen(flow: tuple[int, np.ndarray], grid: Grid, tolerance: float, **options: Any) -> Any:
    address, parameters = flow
    ends = integration.flowmap_aux_grid_2D(
        address, 0.0, grid.duration, grid.x, grid.y, parameters, **_tolerances(tolerance), **options
    )
    return diagnostics.C_eig_aux_2D(ends, grid.x[1] - grid.x[0], grid.y[1] - grid.y[0], **options)


def ftle(flow: tuple[int, np.ndarray], own_grid: Grid) -> tuple[Run, Grid]:
    def run(grid: Grid, tolerance: float) -> np.ndarray:
        # By default its eigenvalues come from the main grid, which is not accurate.
        values, _ = _eigen(flow, grid, tolerance, eig_main=False)
        return diagnostics.ftle_from_eig(values[:, :, 1], grid.duration).T

    return run, own_grid


def curves(repeat: bool) -> Any:
    samples, grid = cases.gyre_samples(), cases.CURVES
    flow = from_samples(*samples)  # not timed: it compiles code for each new flow

    def work() -> int:
        values, vectors = _eigen(flow, grid, 1e-6)
        lines = {"h": 1e-3, "steps": 3000, "lf": 0.1, "lmin": 1.5, "r": 0.1, "nmax": -1}
        choice = {"dist_tol": 0.1, "nlines": 10, "lambda_avg_min": 580, "percentile": 40}
        found = extraction.hyperbolic_lcs(
            values[:, :, 1],
            vectors,
            grid.x,
            grid.y,
            **lines,
            **choice,
            ep_dist_tol=0.01,
            arclen_flag=True,
        )
        return len(found or ())

    work()
    return best_time(work) if repeat else None


WORKS = {
    "gridded": lambda: flow_map(*from_samples(*cases.gyre_samples())),
    "gridded_ftle": lambda: ftle(from_samples(*cases.gyre_samples()), cases.GYRE),
    "agulhas_ftle": lambda: ftle(from_samples(*cases.agulhas_samples()), cases.OCEAN),
    "built_in": lambda: flow_map(*flows.get_predefined_flow("double_gyre")[:2]),
    "function": lambda: flow_map(*from_function()),
}

if __name__ == "__main__":
    serve(racing(WORKS) | {"curves": curves})
