"""The tasks that are compared with NumbaCS, through the public functions of hyperlcs."""

from typing import Any

import numpy as np

import hyperlcs as hl
from benchmarks import cases
from benchmarks.cases import Grid
from benchmarks.workers.harness import Run, best_time, racing, serve


def from_samples(t: Any, x: Any, y: Any, u: Any, v: Any) -> Any:
    return hl.flows.from_arrays(t, x, y, u, v, incompressible=True)


def sampled_gyre() -> Any:
    return from_samples(*cases.gyre_samples())


def flow_map(flow: Any, own_grid: Grid = cases.GYRE) -> tuple[Run, Grid]:
    def run(grid: Grid, tolerance: float) -> np.ndarray:
        return hl.advect(flow, grid.points(), 0, grid.duration, tolerance=tolerance)

    return run, own_grid


def ftle(flow: Any, own_grid: Grid) -> tuple[Run, Grid]:
    def run(grid: Grid, tolerance: float) -> np.ndarray:
        t1, t2 = (flow.clock.label(flow.time_range[0] + t) for t in (0, grid.duration))
        return hl.deformation_field(flow, grid.x, grid.y, t1, t2, tolerance=tolerance).ftle.values

    return run, own_grid


def curves(repeat: bool) -> Any:
    t, x, y, u, v = cases.gyre_samples()
    grid = cases.CURVES

    def work() -> int:
        flow = hl.flows.from_arrays(t, x, y, u, v, incompressible=True)
        field = hl.deformation_field(flow, grid.x, grid.y, 0, grid.duration)
        found = hl.find_lcs(flow, field, radius=0.1, search=False).at(0)
        return len(found.repelling)

    work()
    return best_time(work) if repeat else None


WORKS = {
    "gridded": lambda: flow_map(sampled_gyre()),
    "gridded_ftle": lambda: ftle(sampled_gyre(), cases.GYRE),
    "smooth": lambda: flow_map(from_samples(*cases.smooth_samples()), cases.SMOOTH),
    "smooth_ftle": lambda: ftle(from_samples(*cases.smooth_samples()), cases.SMOOTH),
    "rough": lambda: flow_map(from_samples(*cases.rough_samples()), cases.ROUGH),
    "rough_ftle": lambda: ftle(from_samples(*cases.rough_samples()), cases.ROUGH),
    "agulhas_ftle": lambda: ftle(hl.open_flow(cases.AGULHAS, units="deg/day"), cases.OCEAN),
    "built_in": lambda: flow_map(hl.flows.double_gyre()),
    "function": lambda: flow_map(hl.flows.from_function(cases.gyre_velocity)),
}

if __name__ == "__main__":
    serve(racing(WORKS) | {"curves": curves})
