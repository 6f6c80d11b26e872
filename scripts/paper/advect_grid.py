"""Steps 1 and 2 for a case's tracer grid, or for one tile of it."""

import os
import time
from collections.abc import Sequence
from typing import Any

import numpy as np

import hyperlcs as hl
from hyperlcs.fields.parts import FieldTask, share_of
from hyperlcs.files.atomic import remove_partial_files
from hyperlcs.files.checkpoint import Checkpoint
from hyperlcs.flows.base import Flow
from hyperlcs.lcs.method import Deformation
from hyperlcs.read.snapshots import open_snapshots
from hyperlcs.store.results import write_result
from paper.job import Job, Progress, run

_MEMORY = "200MB"  # little is kept beside the snapshots in use, for which the job declares memory


def flow_and_grid(
    files: list[str], settings: Any, meshes: Sequence[str] = ()
) -> tuple[Flow, np.ndarray, np.ndarray]:
    tracers = settings["tracers"]
    if "turbulence" in settings:
        axis = np.arange(tracers["grid"]) * (2 * np.pi / tracers["grid"])
        return open_snapshots(files[0], settings["every"]), axis, axis
    x, y = (np.linspace(a["first"], a["last"], a["count"]) for a in (tracers["x"], tracers["y"]))
    options: dict[str, Any] = dict(tracers.get("open", {}))
    options.setdefault("memory", _MEMORY)
    if meshes:
        options["grid_file"] = meshes
    return hl.open_flow(files, **options), x, y


def main(job: Job) -> None:
    settings, files, path = job.params.settings, list(job.input.velocity), job.output.field
    tracers, meshes = settings["tracers"], list(getattr(job.input, "meshes", ()))
    flow, x, y = flow_and_grid(files, settings, meshes)
    tile, tiles = (int(job.wildcards.get(name, 1)) for name in ("tile", "tiles"))
    rows = share_of(len(y), tile - 1, tiles)
    interval = tracers["t1"], tracers["t2"]
    task = FieldTask.single(Deformation.of(tracers), flow, x, y, *interval, tile=rows)
    stamps = [(os.path.getsize(file), os.path.getmtime(file)) for file in files + meshes]

    with Checkpoint(
        f"{path}.checkpoint",
        settings={**settings, "rows": rows, "files": stamps},
        code=job.input.code,
        seconds=job.config["execution"]["checkpoint_seconds"],
    ) as checkpoint:
        remove_partial_files(path)
        started = time.monotonic()
        field = task.whole(Progress(), checkpoint)
        print(f"{flow.evaluations:,} velocity evaluations in {time.monotonic() - started:.1f} s")
        details = {
            "settings": settings,
            "random_seed": settings.get("turbulence", {}).get("random_seed"),
        }
        if "tile" in job.wildcards.keys():  # noqa: SIM118  (iterating gives the values)
            field.attrs["tile"] = [tile - 1, tiles]
        write_result(field, path, **details)


if __name__ == "__main__":
    run(main)
