"""Work that starts with no compiled code, beside release 1: the first run, and the rebuild."""

import sys
import tempfile
from functools import partial
from operator import itemgetter
from pathlib import Path
from typing import Any

import xarray as xr

from benchmarks import cases
from benchmarks.comparisons import Section
from benchmarks.processes import THREADS, in_turns, whole_process
from benchmarks.releases import NOW, checkouts
from paper.markdown import ROOT
from paper.usage import job_memory, jobs_matching


def _write_small_gyre(path: Path) -> Path:
    t, x, y, *fields = cases.gyre_samples(51)
    u, v = ((("time", "y", "x"), part[:, ::4, ::4].astype("f4")) for part in fields)
    xr.Dataset({"u": u, "v": v}, {"time": t, "y": y[::4], "x": x[::4]}).to_netcdf(path)
    return path


def _twice(root: Path, arguments: list[Any]) -> Section:
    """`hyperlcs lcs` with an empty compiler cache, and then with the cache that this left."""
    with tempfile.TemporaryDirectory() as cache:
        how = {"NUMBA_CACHE_DIR": cache, "PYTHONPATH": root / "scripts"}
        runs = [whole_process("hyperlcs", "lcs", *arguments, **how) for _ in range(2)]
    return {
        "seconds": [run.seconds for run in runs],
        "says_compiling": ["compiling" in run.output.lower() for run in runs],
    }


def first_run() -> Section:
    with tempfile.TemporaryDirectory() as folder, checkouts() as roots:
        small = _write_small_gyre(Path(folder, "gyre.nc"))
        sources = {
            "a built-in flow": ["double-gyre"],
            "a small file": [str(small), "--duration", "10"],
        }
        flags = ["-o", Path(folder, "lcs.nc"), *cases.sized([], ["--grid", "30"])]
        return {
            name: in_turns(
                roots, partial(_twice, arguments=[*source, *flags]), itemgetter("seconds")
            )
            for name, source in sources.items()
        }


def _build(root: Path, folder: Path, *targets: str) -> float:
    print(f"  snakemake in {folder.name}: {len(targets) or 'all'} targets", flush=True)
    arguments: list[Any] = [*targets, "--snakefile", root / "Snakefile", "--cores", THREADS]
    arguments += ["--directory", folder]
    arguments += cases.sized([], ["--configfile", root / "configs/small.yaml"])
    arguments += cases.sized([], ["--config", "output=."])
    how = {"NUMBA_CACHE_DIR": f"{folder}.cache", "PYTHONPATH": root / "scripts"}
    return whole_process("snakemake", *arguments, **how).seconds


def rebuild() -> Section:
    """The six figures of both releases, and then the rest of this one's default target."""
    figures = [f"figures/{path.name}" for path in sorted(ROOT.glob("figures/fig_*.png"))]
    with tempfile.TemporaryDirectory() as folder, checkouts() as roots:
        latest: dict[Path, Path] = {}

        def six_figures(root: Path) -> float:
            latest[root] = Path(tempfile.mkdtemp(dir=folder))
            return _build(root, latest[root], *figures)

        six = in_turns(roots, six_figures)
        rest = _build(ROOT, latest[ROOT])
        jobs = jobs_matching(latest[ROOT] / "logs", "**/*")
        return {
            "six_figures": six,
            "seconds": six[NOW] + rest,
            "peak_mb": max(job_memory(job).peak_mb for job in jobs),
            "disk_mb": _megabytes(latest[ROOT]),
            "packages_mb": _megabytes(Path(sys.prefix)),
        }


def _megabytes(folder: Path) -> int:
    return round(sum(file.lstat().st_size for file in folder.rglob("*")) / 1e6)
