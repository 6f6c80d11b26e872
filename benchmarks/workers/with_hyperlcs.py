"""The tasks that are compared with the peers, through the public functions of hyperlcs."""

from typing import Any

import numpy as np

import hyperlcs as hl
from benchmarks import cases, ocean
from benchmarks.cases import JUDGED, Grid
from benchmarks.workers.harness import Run, best_time, race, racing, serve


def from_samples(t: Any, x: Any, y: Any, u: Any, v: Any) -> Any:
    return hl.flows.from_arrays(t, x, y, u, v, incompressible=True)


def with_a_gap(t: Any, x: Any, y: Any, u: Any, v: Any) -> Any:
    u[:, 0, 0] = np.nan
    return from_samples(t, x, y, u, v)


def sampled_gyre() -> Any:
    return from_samples(*cases.gyre_samples())


def _interval(flow: Any, grid: Grid) -> tuple[Any, Any]:
    first = flow.time_range[0] if np.isfinite(flow.time_range[0]) else 0
    return flow.clock.label(first), flow.clock.label(first + grid.duration)


def flow_map(flow: Any, own_grid: Grid = cases.GYRE) -> tuple[Run, Grid]:
    def run(grid: Grid, tolerance: float) -> np.ndarray:
        return hl.advect(flow, grid.points(), *_interval(flow, grid), tolerance=tolerance)

    return run, own_grid


def ftle(flow: Any, own_grid: Grid) -> tuple[Run, Grid]:
    def run(grid: Grid, tolerance: float) -> np.ndarray:
        t1, t2 = _interval(flow, grid)
        return hl.deformation_field(flow, grid.x, grid.y, t1, t2, tolerance=tolerance).ftle.values

    return run, own_grid


def abc_function() -> Any:
    return hl.flows.from_function(cases.abc_velocity, dimensions=3, incompressible=True)


def sampled_abc() -> Any:
    axis, u, v, w = cases.abc_samples()
    options: Any = {"periodic": True, "incompressible": True}
    return hl.flows.from_arrays([0], axis, axis, [u], [v], z=axis, w=[w], **options)


def volume_ftle(flow: Any) -> tuple[Run, Grid]:
    def run(grid: Grid, tolerance: float) -> np.ndarray:
        x, y, duration = grid
        field = hl.deformation_field(flow, x, y, 0, duration, z=x, tolerance=tolerance)
        return field.ftle.values[..., JUDGED]

    return run, cases.CUBE


def surfaces() -> Any:
    """The field, and then five surfaces of each family at the middle time, by default."""

    def timed(flow: Any, grid: Grid) -> dict[str, float]:
        x, y, duration = grid
        seconds, field = best_time(lambda: hl.deformation_field(flow, x, y, 0, duration, z=x))
        seeding, lcs = best_time(lambda: hl.find_lcs(flow, field, max_seeds=5), 1)
        growing, found = best_time(lambda: lcs.at(duration / 2), 1)
        count = len(found.attracting + found.repelling)
        return {"field": seconds, "seeds": seeding, "growing": growing, "count": count}

    flows = {"formula": hl.flows.abc(eps=0.5), "samples": sampled_abc()}
    for flow in flows.values():
        timed(flow, cases.CUBE.judged()._replace(duration=2))  # which compiles
    return {name: timed(flow, cases.CUBE.timed()) for name, flow in flows.items()}


def series(method: str) -> tuple[Run, Grid]:
    """All the windows are computed, and the last is judged."""
    flow = from_samples(*cases.series_samples())

    def run(grid: Grid, tolerance: float) -> np.ndarray:
        how: Any = {"method": method, "tolerance": tolerance}
        windows = hl.ftle_series(flow, grid.x, grid.y, cases.STARTS, grid.duration, **how)
        return windows.ftle.values[-1]

    return run, cases.WINDOW


def lavd(tolerances: list[float]) -> Any:
    flow, counts = from_samples(*cases.smooth_samples()), {}

    def run(grid: Grid, tolerance: float) -> np.ndarray:
        field = hl.lavd(flow, grid.x, grid.y, 0, grid.duration, tolerance=tolerance)
        counts[tolerance] = len(hl.find_vortices(flow, field).at(0))
        return field.lavd.values

    return race(run, cases.WALL_TO_WALL, tolerances) | {"vortices": list(counts.values())}


def lambda_lines() -> Any:
    flow, grid = hl.open_flow(cases.AGULHAS, units="deg/day", missing=0), cases.RINGS.timed()
    t1, t2 = _interval(flow, grid)
    # The western ring alone compiles the kernels.
    x, y = grid.x[abs(grid.x + 2.4) < 1.1], grid.y[abs(grid.y + 31) < 1]
    hl.find_vortices(flow, hl.deformation_field(flow, x, y, t1, t2))
    field_seconds, field = best_time(lambda: hl.deformation_field(flow, grid.x, grid.y, t1, t2))
    seconds, vortices = best_time(lambda: hl.find_vortices(flow, field).at(t1))
    return {"field": field_seconds, "lines": seconds, "vortices": len(vortices)}


def curves() -> Any:
    t, x, y, u, v = cases.gyre_samples()
    grid = cases.CURVES.timed()

    def work() -> int:
        flow = hl.flows.from_arrays(t, x, y, u, v, incompressible=True)
        field = hl.deformation_field(flow, grid.x, grid.y, 0, grid.duration)
        found = hl.find_lcs(flow, field, radius=0.1, search=False).at(0)
        return len(found.repelling)

    work()
    return best_time(work)


def maps() -> Any:
    """Both families at the middle of the interval, with the search and without it."""
    flow, duration = sampled_gyre(), cases.sized(cases.GYRE.duration, 8.0)

    def work(search: bool) -> int:
        found = hl.lcs_map(flow, None, duration / 2, duration, search=search).at(duration / 2)
        return len(found.attracting + found.repelling)

    work(True)
    return {"default": best_time(lambda: work(True)), "no_search": best_time(lambda: work(False))}


WORKS = {
    "gridded": lambda: flow_map(sampled_gyre()),
    "gridded_ftle": lambda: ftle(sampled_gyre(), cases.GYRE),
    "smooth": lambda: flow_map(from_samples(*cases.smooth_samples()), cases.SMOOTH),
    "smooth_ftle": lambda: ftle(from_samples(*cases.smooth_samples()), cases.SMOOTH),
    "rough": lambda: flow_map(from_samples(*cases.rough_samples()), cases.ROUGH),
    "rough_ftle": lambda: ftle(from_samples(*cases.rough_samples()), cases.ROUGH),
    "gridded_gap": lambda: flow_map(with_a_gap(*cases.gyre_samples())),
    "smooth_gap": lambda: flow_map(with_a_gap(*cases.smooth_samples()), cases.SMOOTH),
    "rough_gap": lambda: flow_map(with_a_gap(*cases.rough_samples()), cases.ROUGH),
    "agulhas_ftle": lambda: ftle(hl.open_flow(cases.AGULHAS, units="deg/day"), cases.OCEAN),
    "built_in": lambda: flow_map(hl.flows.double_gyre()),
    "function": lambda: flow_map(hl.flows.from_function(cases.gyre_velocity)),
    "abc_ftle": lambda: volume_ftle(abc_function()),
    "gridded_abc_ftle": lambda: volume_ftle(sampled_abc()),
    "series": lambda: series("variational"),
    "series_by_differences": lambda: series("grid"),
    "c_grid": lambda: flow_map(hl.open_flow(ocean.c_grid()), ocean.TRACERS),
    "regular_grid": lambda: flow_map(hl.open_flow(ocean.regular_grid()), ocean.TRACERS),
}

if __name__ == "__main__":
    tasks = curves, maps, lavd, lambda_lines, surfaces
    serve(racing(WORKS) | {task.__name__: task for task in tasks})
