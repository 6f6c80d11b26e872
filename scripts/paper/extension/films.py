"""Films of both families in the turbulence, with blobs drawn out along the attracting curves."""

import matplotlib.style
import numpy as np

import hyperlcs as hl
from hyperlcs.read.snapshots import open_snapshots
from hyperlcs.runtime.memory import budget_for
from hyperlcs.store.results import open_field
from paper.job import Job, Progress, run


def main(job: Job) -> None:
    settings = job.params.settings
    flow = open_snapshots(job.input.snapshots, memory=budget_for(job.resources.cache_mb))
    options = job.params.curves | {"max_seeds": settings["curves"]}
    lcs = hl.find_lcs(
        flow, open_field(job.input.field), min_sigma=0, search=False, progress=Progress(), **options
    )
    for name, path in job.output.items():
        frames, size, fps = (settings[name][key] for key in ("frames", "size", "fps"))
        times = np.linspace(lcs.t1, lcs.t2, frames)
        with matplotlib.style.context("default"):
            hl.plot.animate(lcs, times, path, blobs=settings["blobs"], size=size, fps=fps)


if __name__ == "__main__":
    run(main)
