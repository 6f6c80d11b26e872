"""What the studies' jobs store: a member's curves with their cost, and a study's result."""

import json
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import xarray as xr

import hyperlcs as hl
from hyperlcs.files.netcdf import read_dataset, write_dataset
from hyperlcs.files.provenance import provenance
from hyperlcs.flows.base import Flow
from hyperlcs.store.results import write_result as write_lcs
from paper.analyses.turbulence import middle_time
from paper.job import Job
from paper.machine import hardware
from paper.results import STUDY, write_result
from paper.usage import job_seconds

_MEMBER_KIND, _MEMBER_VERSION = "study_member", 1


@contextmanager
def cost_of(flow: Flow) -> Iterator[dict[str, float]]:
    """Gives a dict that holds the block's velocity evaluations and seconds once it has ended."""
    cost: dict[str, float] = {}
    evaluations, started = flow.evaluations, time.perf_counter()
    yield cost
    cost.update(evaluations=flow.evaluations - evaluations, seconds=time.perf_counter() - started)


def grow_both_ways(job: Job, flow: Flow, field: xr.Dataset, options: Any, **details: Any) -> None:
    """Store the curves at the middle time, from refined seeds and from seeds on the grid."""
    for path, refine in ((job.output.unrefined, False), (job.output.refined, True)):
        with cost_of(flow) as seeding:
            lcs = hl.find_lcs(flow, field, min_sigma=0, refine=refine, search=False, **options)
        lcs.at(middle_time(lcs))
        write_lcs(lcs, path, settings=dict(job.params.items()), seeding=seeding, **details)


def details_of(stored: hl.LCS | xr.Dataset) -> dict[str, Any]:
    return json.loads(stored.attrs["hyperlcs_provenance"])


def write_member(job: Job, arrays: xr.Dataset, path: str, **details: Any) -> None:
    write_dataset(
        arrays, path, _MEMBER_KIND, _MEMBER_VERSION, settings=dict(job.params.items()), **details
    )


def read_member(path: str) -> xr.Dataset:
    return read_dataset(path, {_MEMBER_KIND: _MEMBER_VERSION})


def write_study(job: Job, measured: Mapping[str, Any]) -> None:
    settings = job.params.settings
    own_seed = [settings["turbulence"]["random_seed"]] if "turbulence" in settings else []
    origin = provenance(
        settings=settings,
        random_seeds=sorted({*own_seed, *settings.get("tried", {}).get("random_seeds", ())}),
        hardware=hardware(),
        seconds=_seconds(job.params.jobs, Path(job.params.logs)),
    )
    write_result(job.output.result, STUDY, measured, origin)


def _seconds(jobs: list[str], logs: Path) -> dict[str, float | None]:
    """How long each job behind a result took, or None if Snakemake's record of it is gone."""
    seconds: dict[str, float | None] = dict.fromkeys(sorted(jobs))
    for name in seconds:
        with suppress(FileNotFoundError):
            seconds[name] = job_seconds(logs / name)
    return seconds
