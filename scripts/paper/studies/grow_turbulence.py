"""One run of the study of convergence: its curves at the middle time, and samples of its flow."""

import numpy as np
import xarray as xr

import hyperlcs as hl
from hyperlcs.files.netcdf import read_dataset, write_dataset
from hyperlcs.read.snapshots import open_snapshots
from hyperlcs.runtime.memory import budget_for
from hyperlcs.store.results import open_field, write_result
from paper.job import Job, run

_KIND, _VERSION = "study_member", 1
_SAMPLED_TIMES, _SAMPLED_POINTS = 24, 1024


def read_member(path: str) -> xr.Dataset:
    return read_dataset(path, {_KIND: _VERSION})


def main(job: Job) -> None:
    settings, field = dict(job.params.items()), open_field(job.input.field)
    # Refinement sweeps the interval dozens of times, so snapshots stay in memory if they fit.
    memory = budget_for(job.resources.cache_mb)
    flow = open_snapshots(job.input.snapshots, job.params.settings["every"], memory)
    for path, refine in ((job.output.unrefined, False), (job.output.refined, True)):
        lcs = hl.find_lcs(
            flow, field, min_sigma=0, refine=refine, search=False, **job.params.curves
        )
        lcs.at(lcs.run.middle_time)
        write_result(lcs, path, settings=settings)

    # The same in every run, off the nodes and between snapshots: errors of interpolation show too.
    random = np.random.default_rng(0)
    times = np.sort(random.uniform(lcs.run.earlier, lcs.run.later, _SAMPLED_TIMES))
    points = random.uniform(0, 2 * np.pi, (_SAMPLED_POINTS, 2))
    velocity = (("time", "point", "component"), [flow.velocity(t, points) for t in times])
    samples = xr.Dataset({"velocity": velocity}, {"time": times})
    write_dataset(samples, job.output.samples, _KIND, _VERSION, settings=settings)


if __name__ == "__main__":
    run(main)
