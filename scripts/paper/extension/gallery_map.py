"""What `hyperlcs map --vortices` draws for a part of the turbulence, at its middle time."""

import shutil
from pathlib import Path

import matplotlib.style

import hyperlcs as hl
from hyperlcs.files.atomic import atomic_path
from hyperlcs.plot.compositions import map_layers
from hyperlcs.plot.lcs_maps import map_page
from hyperlcs.read.snapshots import open_snapshots
from hyperlcs.runtime.memory import budget_for
from paper.compare_figures import looks_the_same
from paper.job import Job, Progress, run


def main(job: Job) -> None:
    # A map sweeps its window many times. The command would not keep so many snapshots.
    flow = open_snapshots(job.input.snapshots, memory=budget_for(job.resources.cache_mb))
    lcs = hl.lcs_map(
        flow, time=sum(flow.time_range) / 2, progress=Progress(), **job.params.settings
    )
    print(lcs)
    path = Path(job.output.png)
    with atomic_path(path) as temporary, matplotlib.style.context("default"):
        map_page(map_layers(lcs, vortices=True)).save(temporary)
        if looks_the_same(temporary, path):  # it keeps its bytes, so that git sees no change
            shutil.copyfile(path, temporary)


if __name__ == "__main__":
    run(main)
