"""Measure the workflow at several sizes, and write the table of docs/scaling.md.

    ./run python -m paper.measure_scaling

It takes about five minutes on two cores, and fails if a job used more memory than it declared.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from paper import costs
from paper.cases import Case, Cases
from paper.machine import hardware, in_words
from paper.markdown import ROOT, table, write_block
from paper.usage import job_memory, job_seconds, jobs_matching

PAPER = yaml.safe_load((ROOT / "config.yaml").read_text(encoding="utf-8"))


class Usage(NamedTuple):
    seconds: float
    peak_mb: int
    declared_mb: int


class Run:
    """The workflow with some settings changed, in a folder of its own."""

    def __init__(self, folder: Path, **changes: dict[str, Any]) -> None:
        self.folder, self.changes, self.case = folder, changes, case_with(**changes)

    def make(self, target: str) -> None:
        (self.folder / "changes.json").write_text(json.dumps(self.changes))
        command = [sys.executable, "-m", "snakemake", target, "--snakefile", ROOT / "Snakefile"]
        options = ["--directory", self.folder, "--configfile", self.folder / "changes.json"]
        subprocess.run([*map(str, command + options), "--cores", "all", "--quiet"], check=True)

    def usage(self, pattern: str) -> Usage:
        """The total time and the largest memory of the jobs whose names match."""
        jobs = jobs_matching(self.folder / "logs/turbulence", pattern)
        peaks, declared = zip(*map(job_memory, jobs), strict=True)
        return Usage(sum(map(job_seconds, jobs)), max(peaks), min(declared))

    def size_mb(self, file: str) -> float:
        return (self.folder / file).stat().st_size / 1e6


def case_with(**changes: dict[str, Any]) -> Case:
    config = PAPER | {section: PAPER[section] | values for section, values in changes.items()}
    return Cases(config, Path("data"))["turbulence"]


Row = tuple[str, str, str, Usage, float]


def whole_runs(folder: Path) -> list[Row]:
    """The paper's size, and ten times its tracers."""
    run = Run(folder)
    size = f"{run.case.turbulence['resolution']}² modes"
    run.make(run.case.field)
    rows = [
        ("simulate", size, "measured", run.usage("simulate"), run.size_mb(run.case.snapshots)),
        ("field", _size(run.case), "measured", run.usage("field"), run.size_mb(run.case.field)),
    ]
    run = Run(folder, tracers={"grid": round(PAPER["tracers"]["grid"] * 10**0.5)})
    run.make(run.case.field)
    size, disk = _size(run.case), run.size_mb(run.case.field)
    lcs, lines = (f"data/turbulence/{name}.nc" for name in ("lcs", "shrink_lines"))
    run.make(lines)
    return [
        *rows,
        ("field", size, "measured", run.usage("tiles/*"), disk),
        ("gather", size, "measured", run.usage("field"), disk),
        ("LCS", size, "measured", run.usage("lcs"), run.size_mb(lcs)),
        ("shrink lines", size, "measured", run.usage("shrink_lines"), run.size_mb(lines)),
    ]


def short_runs(folder: Path, resolution: int) -> list[Row]:
    """A few steps and snapshots: enough to reach the peak of memory, but not to give the time."""
    sizes = {"turbulence": {"resolution": resolution}, "tracers": {"grid": resolution}}
    full = case_with(**sizes)
    brief = {"decay_time": 0, "snapshot_start": 0, "snapshot_interval": 0.002, "end_time": 0.03}
    run = Run(
        folder,
        turbulence=sizes["turbulence"] | brief,
        tracers=sizes["tracers"] | {"t1": 0, "t2": 0.03},
    )
    run.make(run.case.tile_files[0])
    solver = run.usage("simulate")._replace(seconds=costs.solver_seconds(full))
    field = run.usage("tiles/*")._replace(seconds=full.tiles * costs.tile_seconds(full))
    return [
        ("simulate", f"{resolution}² modes", "extrapolated", solver, costs.snapshots_mb(full)),
        ("field", _size(full), "extrapolated", field, costs.field_mb(full)),
    ]


def _size(case: Case) -> str:
    tiles = f", {case.tiles} tiles" if case.tiles > 1 else ""
    return f"{case.turbulence['resolution']}² modes, {case.shape[0]}² tracers{tiles}"


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.0f} h"


def block(rows: list[Row]) -> str:
    header = ["work", "size", "time and disk are", "time", "disk, MB", "peak, MB", "declared, MB"]
    cells = [
        [work, size, how, _duration(usage.seconds), round(disk), usage.peak_mb, usage.declared_mb]
        for work, size, how, usage, disk in sorted(rows, key=lambda row: row[0] != "simulate")
    ]
    return f"On {in_words(hardware())}:\n\n{table(header, cells)}"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        rows = whole_runs(Path(folder))
    for resolution in (1024, 2048, 4096):
        with tempfile.TemporaryDirectory() as folder:
            rows += short_runs(Path(folder), resolution)
    write_block(ROOT / "docs/scaling.md", "scaling", block(rows))
    print(block(rows))
    if any(usage.peak_mb > usage.declared_mb for *_, usage, _ in rows):
        sys.exit("A job used more memory than it declared: correct scripts/paper/costs.py.")


if __name__ == "__main__":
    main()
