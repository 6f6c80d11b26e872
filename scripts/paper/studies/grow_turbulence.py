"""A member of the convergence studies: its curves at the middle time, and samples of its flow."""

import numpy as np
import xarray as xr

from hyperlcs.read.snapshots import open_snapshots, read_history
from hyperlcs.runtime.memory import budget_for
from hyperlcs.store.results import open_field
from hyperlcs.tracers.run import Run
from paper.job import Job, run
from paper.studies.recording import grow_both_ways, write_member

_SAMPLED_TIMES, _SAMPLED_POINTS = 24, 1024


def main(job: Job) -> None:
    settings, field = job.params.settings, open_field(job.input.field)
    # Refinement sweeps the interval dozens of times, so snapshots stay in memory if they fit.
    flow = open_snapshots(
        job.input.snapshots, settings["every"], memory=budget_for(job.resources.cache_mb)
    )
    grow_both_ways(job, flow, field, job.params.curves)

    # The same in every run, off the nodes and between snapshots: errors of interpolation show too.
    random = np.random.default_rng(0)
    field_run = Run.of(field)
    first, last = field_run.earlier, field_run.later
    times = np.sort(random.uniform(first, last, _SAMPLED_TIMES))
    points = random.uniform(0, 2 * np.pi, (_SAMPLED_POINTS, 2))
    history = read_history(job.input.snapshots)
    samples = {
        "velocity": (("time", "point", "component"), [flow.velocity(t, points) for t in times]),
        "spectrum_tail": history["spectrum_tail"].max(),
        "steps": history["steps"].max(),
    }
    write_member(job, xr.Dataset(samples, {"time": times}), job.output.samples)


if __name__ == "__main__":
    run(main)
