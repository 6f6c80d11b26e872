"""The tasks of `with_hyperlcs` in NumbaCS, with its defaults and the settings of its examples."""

import functools
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from interpolation import splines
from numbacs import diagnostics, extraction, flows, integration, utils
from numbalsoda import lsoda_sig

from benchmarks import cases
from benchmarks.cases import JUDGED, Grid
from benchmarks.workers.harness import Run, best_time, race, racing, serve

_FORWARD = np.array([1.0])
_ALIVE: list[Any] = []  # a flow holds only the addresses of its splines and its code


def _transposed(samples: tuple[np.ndarray, ...]) -> tuple[np.ndarray, ...]:
    """With u and v on (t, x, y)."""
    return *samples[:3], *(np.ascontiguousarray(part.transpose(0, 2, 1)) for part in samples[3:])


@functools.cache
def from_samples(samples: Callable[[], tuple[np.ndarray, ...]]) -> tuple[int, np.ndarray]:
    _ALIVE.append(flows.get_interp_arrays_2D(*_transposed(samples())))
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


def flow_map(flow: tuple[int, np.ndarray], own_grid: Grid = cases.GYRE) -> tuple[Run, Grid]:
    address, parameters = flow

    def run(grid: Grid, tolerance: float) -> np.ndarray:
        ends = integration.flowmap_grid_2D(
            address, 0.0, grid.duration, grid.x, grid.y, parameters, **_tolerances(tolerance)
        )
        return ends.swapaxes(0, 1)

    return run, own_grid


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


def sampled_abc() -> Any:
    """NumbaCS has no gridded volumes, so this gives it the cubic splines that it uses in 2-D."""
    axis, *parts = cases.abc_samples(halo=8)
    grid = splines.UCGrid(*[(axis[0], axis[-1], len(axis))] * 3)
    u, v, w = (splines.prefilter(grid, part.T.copy(), out=None, k=3) for part in parts)
    coefficients = np.stack([u, v, w], axis=-1)

    def velocity(t: float, x: float, y: float, z: float) -> Any:
        point = np.array([x, y, z]) % (2 * np.pi)
        return splines.eval_cubic(grid, coefficients, point)

    return velocity


def volume_ftle(function: Any) -> tuple[Run, Grid]:
    """Its only FTLE of a volume is from differences along the grid."""
    velocity = numba.njit(function)

    @numba.cfunc(lsoda_sig)
    def slope(t: float, point: Any, out: Any, parameters: Any) -> None:
        out[0], out[1], out[2] = velocity(t, point[0], point[1], point[2])

    def run(grid: Grid, tolerance: float) -> np.ndarray:
        if len(grid.x) < 3:  # the run that compiles, under --quick; too few for its differences
            grid = cases.CUBE.judged()
        nodes = grid.cube().transpose(2, 1, 0, 3).copy()
        ends = integration.flowmap_grid_ND(
            slope.address, 0.0, grid.duration, nodes.ravel(), 3, _FORWARD, **_tolerances(tolerance)
        )
        spacing = np.full(3, grid.x[1] - grid.x[0])
        ftle = diagnostics.ftle_grid_ND(ends, nodes, grid.duration, spacing)
        return ftle.reshape(nodes.shape[:3]).T[..., JUDGED]

    return run, cases.CUBE


def series() -> tuple[Run, Grid]:
    """Each window composes the flow maps between successive starts. The last is judged."""
    (address, parameters), starts = from_samples(cases.series_samples), cases.STARTS
    step = starts[1] - starts[0]

    def run(grid: Grid, tolerance: float) -> np.ndarray:
        x, y, duration = grid
        where = x, y, ((x[0], x[-1], len(x)), (y[0], y[-1], len(y))), parameters
        how, spacing = _tolerances(tolerance), (x[1] - x[0], y[1] - y[0])
        ends, maps, count = integration.flowmap_composition_initial(
            address, starts[0], duration, step, *where, **how
        )
        fields = [diagnostics.ftle_grid_2D(ends, duration, *spacing)]
        for start in starts[1:]:
            ends, maps = integration.flowmap_composition_step(
                maps, address, start + duration - step, step, count, *where, **how
            )
            fields.append(diagnostics.ftle_grid_2D(ends, duration, *spacing))
        return fields[-1].T

    return run, cases.WINDOW


def lavd(tolerances: list[float]) -> Any:
    """The vorticity is prepared untimed, interpolated linearly, and sampled at each snapshot."""
    (address, parameters), counts = from_samples(cases.smooth_samples), {}
    t, x, y, u, v = _transposed(cases.smooth_samples())
    vorticity = flows.get_callable_scalar_linear(
        tuple((axis[0], axis[-1], len(axis)) for axis in (t, x, y)),
        utils.curl_vel_tspan(u, v, x[1] - x[0], y[1] - y[0]),
    )

    def run(grid: Grid, tolerance: float) -> np.ndarray:
        x, y, duration = grid
        paths, times = integration.flowmap_n_grid_2D(
            address, 0.0, duration, x, y, parameters, n=len(t), **_tolerances(tolerance)
        )
        nodes = (axis.ravel() for axis in np.meshgrid(x, y, indexing="ij"))
        field = diagnostics.lavd_grid_2D(paths, times, duration, vorticity, *nodes)
        # The share by which a contour may differ from its hull is that of hyperlcs.
        counts[tolerance] = len(extraction.rotcohvrt(field, x, y, r=0.4, convexity_deficiency=0.01))
        return field.T

    return race(run, cases.WALL_TO_WALL, tolerances) | {"vortices": list(counts.values())}


def curves() -> Any:
    grid = cases.CURVES.timed()
    flow = from_samples(cases.gyre_samples)  # not timed: it compiles code for each new flow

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
    return best_time(work)


def maps() -> Any:
    """The ridges of the backward and the forward FTLE, as in its example of the double gyre."""
    (address, _), (x, y, duration) = from_samples(cases.gyre_samples), cases.GYRE.timed()

    def ridges(way: float) -> int:
        span = way * duration / 2
        ends = integration.flowmap_grid_2D(address, duration / 2, span, x, y, way * _FORWARD)
        values, vectors = diagnostics.C_eig_2D(ends, x[1] - x[0], y[1] - y[0])
        ftle = diagnostics.ftle_from_eig(values[:, :, 1], span)
        return len(
            extraction.ftle_ordered_ridges(ftle, vectors[..., 1], x, y, 0.05, sdd_thresh=10.0)
        )

    ridges(1.0)
    return {"default": best_time(lambda: ridges(-1.0) + ridges(1.0))}


WORKS = {
    "gridded": lambda: flow_map(from_samples(cases.gyre_samples)),
    "gridded_ftle": lambda: ftle(from_samples(cases.gyre_samples), cases.GYRE),
    "smooth": lambda: flow_map(from_samples(cases.smooth_samples), cases.SMOOTH),
    "smooth_ftle": lambda: ftle(from_samples(cases.smooth_samples), cases.SMOOTH),
    "rough": lambda: flow_map(from_samples(cases.rough_samples), cases.ROUGH),
    "rough_ftle": lambda: ftle(from_samples(cases.rough_samples), cases.ROUGH),
    "agulhas_ftle": lambda: ftle(from_samples(cases.agulhas_samples), cases.OCEAN),
    "built_in": lambda: flow_map(flows.get_predefined_flow("double_gyre")[:2]),
    "function": lambda: flow_map(from_function()),
    "abc_ftle": lambda: volume_ftle(cases.abc_velocity),
    "gridded_abc_ftle": lambda: volume_ftle(sampled_abc()),
    "series": series,
}

if __name__ == "__main__":
    serve(racing(WORKS) | {"curves": curves, "maps": maps, "lavd": lavd})
