"""The FTLE in some consecutive windows of a series."""

from hyperlcs.fields.deformation import checked_axes
from hyperlcs.fields.series import checked_windows, regular_starts
from hyperlcs.lcs.sliding import SlidingRun, ftle_quantity
from hyperlcs.store.fields import tile_rows
from hyperlcs.store.resuming import write_series
from paper.advect_grid import flow_and_grid
from paper.job import Job, Progress, run


def main(job: Job) -> None:
    settings = job.params.settings
    tracers, series = settings["tracers"], settings["tracers"]["series"]
    flow, x, y = flow_and_grid(list(job.input.velocity), settings, list(job.input.meshes))
    options = {key: tracers[key] for key in ("method", "tolerance", "lost") if key in tracers}
    quantity = ftle_quantity(**options)
    checked_axes(flow, x, y, slice(None), quantity.options["method"])

    clock, t1, t2 = flow.clock, flow.time(tracers["t1"]), flow.time(tracers["t2"])
    last_start = t1 + (series["windows"] - 1) * clock.duration(series["every"])
    starts = regular_starts(clock, t1, series["every"], last_start)
    # Every job checks all windows, so that none spends hours on a series that cannot be finished.
    windows = checked_windows(clock, flow.time_range, starts, t2 - t1)
    own = windows[
        tile_rows(len(windows), int(job.wildcards["part"]) - 1, int(job.wildcards["parts"]))
    ]
    sliding = SlidingRun(flow, x, y, own, t2 - t1, quantity, 1e6 * job.params.cache_mb)
    write_series(sliding, job.output.series, Progress(), settings=settings)


if __name__ == "__main__":
    run(main)
