"""Benchmarks without a peer: the solver's parts, threads, and how the cost grows."""

import functools
import re
from pathlib import Path
from typing import Any

import numba
import numpy as np
import yaml

import hyperlcs as hl
from benchmarks import cases
from benchmarks.workers.harness import best_in_turn, best_time, serve
from benchmarks.workers.with_hyperlcs import sampled_gyre
from hyperlcs.kernels import formulas, lookup, stepper
from hyperlcs.turbulence.settings import Settings
from hyperlcs.turbulence.simulation import Simulation
from paper.job import peak_memory_mb
from paper.markdown import ROOT

_ROUNDS = cases.sized(5, 1)


def _simulation(resolution: int) -> Simulation:
    paper = yaml.safe_load((ROOT / "config.yaml").read_text(encoding="utf-8"))["turbulence"]
    return Simulation(Settings(**paper | {"resolution": resolution, "decay_time": 0}))


def step(resolution: int) -> dict[str, float]:
    """A whole step, with its forcing, CFL number and budgets; and its FFTs alone."""
    simulation, rounds = _simulation(resolution), 5 + 2**24 // resolution**2
    simulation.step(100.0)
    bare = simulation.equation.transforms.run_bare
    works = [lambda: simulation.step(100.0), lambda: [bare() for _ in range(4)]]
    return dict(zip(("step", "ffts"), best_in_turn(works, rounds), strict=True))


def _seconds(flow: Any, gradient: bool, threads: list[int]) -> list[float]:
    """The shortest time on each number of threads."""
    grid = cases.GYRE.timed()

    def work(count: int) -> None:
        numba.set_num_threads(count)
        if gradient:
            hl.deformation_field(flow, grid.x, grid.y, 0, grid.duration)
        else:
            hl.advect(flow, grid.points(), 0, grid.duration)

    work(threads[-1])
    return best_in_turn([functools.partial(work, count) for count in threads], _ROUNDS)


def threads() -> dict[str, list[float]]:
    flow = sampled_gyre()
    return {"flow map": _seconds(flow, False, [1, 2]), "FTLE": _seconds(flow, True, [1, 2])}


def instructions() -> dict[str, Any]:
    """Time and inspect code compiled for NUMBA_CPU_NAME. Only an empty cache gives assembly."""
    seconds = _seconds(sampled_gyre(), gradient=False, threads=[2])[0]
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
    run = (cases.GYRE.timed().points(), 0, cases.GYRE.duration)
    works = [functools.partial(hl.advect, flow, *run, tolerance=1e-5) for flow in flows.values()]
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


if __name__ == "__main__":
    serve(
        {
            "step": step,
            "threads": threads,
            "profile": profile,
            "instructions": instructions,
            "tracer_growth": tracer_growth,
        }
    )
