"""A member of the study of settled ranks: one flow's seeds on several grids, searched or not."""

import math
from collections.abc import Iterator

import numpy as np
import xarray as xr

import hyperlcs as hl
from hyperlcs.flows.base import Flow
from hyperlcs.lcs.families import FAMILIES
from hyperlcs.lcs.find import LCS
from hyperlcs.lcs.method import extremum_to_search
from hyperlcs.read.snapshots import open_snapshots
from hyperlcs.runtime.memory import budget_for
from paper.job import Job, run
from paper.studies.recording import write_member

_TURN = 2 * math.pi
_EDDY_WAVES, _EDDY_NODES, _EDDY_SNAPSHOT_INTERVAL = 4, 48, 0.25


def random_eddies(duration: float) -> Flow:
    """Gridded and periodic, with an rms speed of 1: random waves, each with its own frequency."""
    random = np.random.default_rng(0)
    kx, ky = np.mgrid[-_EDDY_WAVES : _EDDY_WAVES + 1, 1 : _EDDY_WAVES + 1].reshape(2, -1)
    amplitudes = random.normal(size=len(kx)) / (kx**2 + ky**2)
    phases, frequencies = random.uniform(0, _TURN, len(kx)), random.normal(size=len(kx))
    times = np.linspace(0, duration, math.ceil(duration / _EDDY_SNAPSHOT_INTERVAL) + 1)
    axis = np.linspace(0, _TURN, _EDDY_NODES, endpoint=False)
    t, y, x = (part[..., None] for part in np.meshgrid(times, axis, axis, indexing="ij"))
    waves = amplitudes * np.cos(kx * x + ky * y + frequencies * t + phases)
    u, v = waves @ ky, -waves @ kx
    speed = np.sqrt(np.mean(u**2 + v**2))
    return hl.flows.from_arrays(
        times, axis, axis, u / speed, v / speed, periodic=(_TURN, _TURN), incompressible=True
    )


def _flow_and_interval(job: Job) -> tuple[Flow, float, float]:
    name, settings = job.wildcards.example, job.params.settings
    if name == "turbulence":
        flow = open_snapshots(job.input.snapshots[0], memory=budget_for(job.resources.cache_mb))
        t1, t2 = job.params.interval
        return flow, t1, t1 + settings["share"] * (t2 - t1)
    if name == "random_eddies":
        return random_eddies(settings["duration"]), 0, settings["duration"]
    formula = hl.flows.drifting_cells if name == "drifting_cells" else hl.flows.double_gyre
    return formula(), 0, settings["duration"]


def _axes(nodes: int, period: float) -> tuple[np.ndarray, np.ndarray]:
    """Square cells, over the periodic box or else over the double gyre."""
    if period:
        axis = np.linspace(0, period, nodes, endpoint=False)
        return axis, axis
    return np.linspace(0, 2, nodes), np.linspace(0, 1, nodes // 2 + 1)


def _seed_tables(lcs: LCS, nodes: int, kind: str) -> Iterator[xr.Dataset]:
    """A row for each seed. In an incompressible flow the two families have the same seeds."""
    for family in FAMILIES[:1] if lcs.run.incompressible else FAMILIES:
        seeds = lcs.seeds[family]
        strengths = np.log(seeds.strength(extremum_to_search(family, lcs.run)))
        path = [seeds.start, seeds.middle, seeds.end]
        labels = {
            "family": "both" if lcs.run.incompressible else family,
            "nodes": nodes,
            "kind": kind,
            "settled": lcs.settled[family] or 0,
        }
        paths = np.stack(path[::-1] if kind == "reversed" else path, axis=1)
        yield xr.Dataset(
            {"strength": ("seed", strengths), "path": (("seed", "time", "axis"), paths)}
            | {name: ("seed", np.full(len(seeds), value)) for name, value in labels.items()}
        )


def main(job: Job) -> None:
    settings, (flow, t1, t2) = job.params.settings, _flow_and_interval(job)
    period = flow.geometry.periods[0] or 0.0
    tables: list[xr.Dataset] = []
    for nodes in settings["grids"]:
        field = hl.deformation_field(flow, *_axes(nodes, period), t1, t2)
        for kind in ("searched", "control"):
            lcs = hl.find_lcs(
                flow, field, min_sigma=0, radius=settings["radius"], search=kind == "searched"
            )
            tables += _seed_tables(lcs, nodes, kind)
            print(f"{nodes} nodes, {kind}: {lcs}, settled {lcs.settled}")
    # The search draws the same random numbers on every grid, so it would repeat its own misses.
    # From t2 to t1 it seeks the same trajectories by other trials.
    nodes = min(settings["grids"])
    field = hl.deformation_field(flow, *_axes(nodes, period), t2, t1)
    lcs = hl.find_lcs(flow, field, min_sigma=0, radius=settings["radius"])
    tables += _seed_tables(lcs, nodes, "reversed")
    # Without a search, this run's finds owe nothing to what is being judged.
    nodes = settings["fine_grid"]
    field = hl.deformation_field(flow, *_axes(nodes, period), t1, t2)
    lcs = hl.find_lcs(flow, field, min_sigma=0, radius=settings["fine_radius"], search=False)
    tables += _seed_tables(lcs, nodes, "fine")
    seeds = xr.concat(tables, "seed").assign(period=period, duration=abs(t2 - t1))
    write_member(job, seeds, job.output.seeds)


if __name__ == "__main__":
    run(main)
