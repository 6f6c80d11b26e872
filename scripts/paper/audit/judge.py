"""Apply each claim's criterion to its measurements and its control, and write data/audit.json."""

from collections.abc import Iterable
from typing import Any

from hyperlcs.files.provenance import provenance
from paper.audit.entries import judged
from paper.job import Job, run
from paper.machine import hardware
from paper.results import AUDIT, MEASUREMENTS, read_measured, read_result, write_result
from paper.topics import CLAIMS, Measured


def read_measurements(paths: Iterable[str]) -> dict[str, Measured]:
    """By claim, in the audit's order."""
    found = {name: own for p in paths for name, own in read_measured(p, MEASUREMENTS).items()}
    return {name: found[name] for name in CLAIMS if name in found}


def main(job: Job) -> None:
    settings: dict[str, Any] = {}
    for path in job.input.measured:
        for section, values in read_result(path, MEASUREMENTS)["provenance"]["settings"].items():
            settings[section] = settings.get(section, {}) | values
    entries = [judged(*each) for each in read_measurements(job.input.measured).items()]
    seed = settings["turbulence"]["random_seed"]
    origin = provenance(settings=settings, random_seed=seed, hardware=hardware())
    write_result(job.output.audit, AUDIT, entries, origin)


if __name__ == "__main__":
    run(main)
