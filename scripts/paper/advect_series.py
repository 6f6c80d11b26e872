"""The FTLE in some consecutive windows of a series."""

from hyperlcs.fields.parts import FieldTask, share_of
from hyperlcs.fields.series import checked_windows, regular_starts
from hyperlcs.flows.snapshots import SnapshotFlow
from hyperlcs.lcs.method import Deformation
from hyperlcs.runtime.memory import budget_for
from hyperlcs.store.parts import write_task
from hyperlcs.tracers.grids import checked_grid
from paper.advect_grid import flow_and_grid
from paper.job import Job, Progress, run


def main(job: Job) -> None:
    settings = job.params.settings
    tracers, series = settings["tracers"], settings["tracers"]["series"]
    files, meshes = list(job.input.velocity), list(job.input.meshes)
    flow, x, y = flow_and_grid(files, settings, meshes)
    if isinstance(flow, SnapshotFlow):
        flow.cache.allow(budget_for(job.params.cache_mb))

    clock, t1, t2 = flow.clock, flow.time(tracers["t1"]), flow.time(tracers["t2"])
    last_start = t1 + (series["windows"] - 1) * clock.duration(series["every"])
    starts = regular_starts(clock, t1, series["every"], last_start)
    # Every job checks all windows, so that none spends hours on a series that cannot be finished.
    windows = checked_windows(clock, flow.time_range, starts, t2 - t1)
    own = windows[
        share_of(len(windows), int(job.wildcards["part"]) - 1, int(job.wildcards["parts"]))
    ]
    task = FieldTask(Deformation.of(tracers), flow, checked_grid(flow, x, y), own, t2 - t1)
    write_task(task, job.output.series, Progress(), settings=settings)


if __name__ == "__main__":
    run(main)
