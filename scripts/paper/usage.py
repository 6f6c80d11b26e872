"""The time and the memory that a finished job used.

A job is named by the path of its log, without the suffix.
"""

import csv
import re
from pathlib import Path
from typing import NamedTuple


class Memory(NamedTuple):
    peak_mb: int
    declared_mb: int


def job_seconds(job: Path) -> float:
    """The wall-clock time, from the file that the rule's `benchmark:` puts beside the log."""
    with open(f"{job}.tsv", encoding="utf-8", newline="") as file:
        return float(next(csv.DictReader(file, delimiter="\t"))["s"])


def job_memory(job: Path) -> Memory:
    """The peak that the job reported on ending. Snakemake only samples memory, and misses peaks."""
    log = Path(f"{job}.log").read_text(encoding="utf-8")
    peak, declared = re.findall(r"peak of (\d+) MB of the (\d+) MB declared", log)[-1]
    return Memory(int(peak), int(declared))


def jobs_matching(logs: Path, pattern: str) -> list[Path]:
    """The jobs in the folder `logs` whose names match a glob pattern."""
    return sorted(log.with_suffix("") for log in logs.glob(f"{pattern}.log"))
