"""Benchmarks without a peer: the solver's parts, threads, and how the cost grows."""

import functools
import math
import re
import time
from pathlib import Path
from typing import Any

import numba
import numpy as np
import yaml

import hyperlcs as hl
from benchmarks import cases
from benchmarks.workers.harness import best_in_turn, best_time, serve
from benchmarks.workers.with_hyperlcs import sampled_gyre
from hyperlcs.flows.spectral import SpectralFlow
from hyperlcs.kernels import formulas, lookup, stepper
from hyperlcs.turbulence.modes import inverse_square, largest_wavenumber
from hyperlcs.turbulence.settings import Settings
from hyperlcs.turbulence.simulation import Simulation
from paper.job import peak_memory_mb
from paper.markdown import ROOT

_ROUNDS = 12


def _simulation(resolution: int) -> Simulation:
    paper = yaml.safe_load((ROOT / "config.yaml").read_text(encoding="utf-8"))["turbulence"]
    return Simulation(Settings(**paper | {"resolution": resolution, "decay_time": 0}))


def step(resolution: int, repeat: bool = True) -> dict[str, float]:
    """A whole step, with its forcing, CFL number and budgets; and its FFTs alone."""
    simulation, rounds = _simulation(resolution), 10 + 2**26 // resolution**2 if repeat else 1
    simulation.step(100.0)
    bare = simulation.equation.transforms.run_bare
    works = [lambda: simulation.step(100.0), lambda: [bare() for _ in range(4)]]
    return dict(zip(("step", "ffts"), best_in_turn(works, rounds), strict=True))


def _flow_and_grid(name: str) -> tuple[Any, cases.Grid]:
    if name != "spectral":
        return sampled_gyre() if name == "gridded" else hl.flows.double_gyre(), cases.GYRE
    modes = _simulation(512).vorticity * inverse_square(largest_wavenumber(512))
    axis = np.linspace(0, 2 * math.pi, 512, endpoint=False)
    flow = SpectralFlow(0.1 * np.arange(65), lambda k: modes, 512, cache_bytes=2**30)
    return flow, cases.Grid(axis, axis, 6.4)


def tracers(name: str, gradient: bool, threads: list[int], start_at: float = 0.0) -> Any:
    """`start_at` is a reading of the wall clock, so that two processes can run side by side."""
    flow, grid = _flow_and_grid(name)
    points = grid.points()

    def work(count: int) -> None:
        numba.set_num_threads(count)
        if gradient:
            hl.deformation_field(flow, grid.x, grid.y, 0, grid.duration)
        else:
            hl.advect(flow, points, 0, grid.duration)

    work(threads[0])
    evaluations = flow.evaluations
    time.sleep(max(start_at - time.time(), 0))
    seconds = best_in_turn([functools.partial(work, count) for count in threads], _ROUNDS)
    return {"seconds": seconds, "evaluations": evaluations}


def instructions() -> dict[str, Any]:
    """Time and inspect code compiled for NUMBA_CPU_NAME. Only an empty cache gives assembly."""
    seconds = tracers("gridded", gradient=False, threads=[2])["seconds"][0]
    ends = hl.advect(sampled_gyre(), cases.GYRE.judged().points(), 0, cases.GYRE.duration)
    kernels = (lookup.bicubic_velocity, formulas.formula_velocity)
    listings = [kernel()._library.get_asm_str() for kernel in kernels]
    listings += stepper.advance.inspect_asm().values()
    registers = [set(re.findall(r"(?:madd\d+|mul)pd\s.*%([xyz]mm)", text)) for text in listings]
    widest = [max(found, default="none") for found in registers]
    return {"seconds": seconds, "registers": widest, "ends": ends.tolist()}


def profile() -> dict[str, float]:
    """Nanoseconds per velocity evaluation of the gyre: as a formula, on coarse and full data."""
    t, x, y, u, v = cases.gyre_samples()
    coarse = hl.flows.from_arrays(t, x[::8], y[::8], u[:, ::8, ::8], v[:, ::8, ::8])
    flows = {"formula": hl.flows.double_gyre(), "coarse": coarse, "full": sampled_gyre()}
    run = (cases.GYRE.points(), 0, cases.GYRE.duration)
    works = [functools.partial(hl.advect, flow, *run, tolerance=5e-5) for flow in flows.values()]
    return {
        name: 1e9 * seconds * _ROUNDS / flow.evaluations
        for (name, flow), seconds in zip(flows.items(), best_in_turn(works, _ROUNDS), strict=True)
    }


def _peak_mb() -> float:
    """This process's own peak memory. On Linux, getrusage would include the parent's peak."""
    if not (status := Path("/proc/self/status")).exists():
        return peak_memory_mb()
    return int(re.findall(r"VmHWM:\s*(\d+)", status.read_text())[0]) * 1024 / 1e6


def tracer_growth(nodes: int) -> dict[str, float]:
    flow, x, y = sampled_gyre(), np.linspace(0, 2, nodes), np.linspace(0, 1, nodes)
    hl.deformation_field(flow, x[:9], y[:9], 0, cases.GYRE.duration)
    seconds = best_time(lambda: hl.deformation_field(flow, x, y, 0, cases.GYRE.duration).sizes)[0]
    return {"seconds": seconds, "peak_mb": _peak_mb()}


def snapshot_growth(path: str) -> dict[str, float]:
    def work() -> None:
        flow = hl.open_flow(path)
        hl.advect(flow, cases.GYRE.points(), *flow.time_range)

    work()
    return {"seconds": best_time(work)[0], "peak_mb": _peak_mb()}


if __name__ == "__main__":
    serve(
        {
            "step": step,
            "tracers": tracers,
            "profile": profile,
            "instructions": instructions,
            "tracer_growth": tracer_growth,
            "snapshot_growth": snapshot_growth,
        }
    )
