"""Measure one study, and store its result."""

import time
from contextlib import suppress
from pathlib import Path

from hyperlcs.files.provenance import provenance
from paper import topics
from paper.job import Job, run
from paper.machine import hardware
from paper.results import STUDY, write_result
from paper.usage import job_seconds


def main(job: Job) -> None:
    name, started = job.params.study, time.monotonic()
    measured = topics.study(name).measure(job)
    seconds = {f"studies/{name}": round(time.monotonic() - started, 1)}
    for earlier in job.params.jobs:
        with suppress(FileNotFoundError):  # Snakemake's record of it is gone
            seconds[earlier] = job_seconds(Path(job.params.logs, earlier))
    origin = provenance(settings=job.params.settings, hardware=hardware(), seconds=seconds)
    write_result(job.output.result, STUDY, measured, origin)


if __name__ == "__main__":
    run(main)
