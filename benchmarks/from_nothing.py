"""Work that starts with no compiled code: the first run, and the rebuild."""

import sys
import tempfile
from pathlib import Path
from typing import Any

import xarray as xr

from benchmarks import cases
from benchmarks.comparisons import Section
from benchmarks.processes import THREADS, whole_process
from paper.markdown import ROOT
from paper.usage import job_memory, jobs_matching


def _write_small_gyre(path: Path) -> Path:
    t, x, y, *fields = cases.gyre_samples(51)
    u, v = ((("time", "y", "x"), part[:, ::4, ::4].astype("f4")) for part in fields)
    xr.Dataset({"u": u, "v": v}, {"time": t, "y": y[::4], "x": x[::4]}).to_netcdf(path)
    return path


def _twice(*arguments: Any) -> list[float]:
    """`hyperlcs lcs` with an empty compiler cache, and then with the cache that this left."""
    with tempfile.TemporaryDirectory() as cache:
        return [
            whole_process("hyperlcs", "lcs", *arguments, NUMBA_CACHE_DIR=cache).seconds
            for _ in range(2)
        ]


def first_run() -> Section:
    with tempfile.TemporaryDirectory() as folder:
        small = _write_small_gyre(Path(folder, "gyre.nc"))
        flags = ["-o", Path(folder, "lcs.nc"), *cases.sized([], ["--grid", "30"])]
        return {
            "a built-in flow": _twice("double-gyre", *flags),
            "a small file": _twice(small, "--duration", "10", *flags),
        }


def _build(folder: Path, *targets: str) -> float:
    print(f"  snakemake: {len(targets) or 'all'} targets", flush=True)
    arguments: list[Any] = [*targets, "--snakefile", ROOT / "Snakefile", "--cores", THREADS]
    arguments += ["--directory", folder]
    arguments += cases.sized([], ["--configfile", ROOT / "configs/small.yaml"])
    arguments += cases.sized([], ["--config", "output=."])
    return whole_process("snakemake", *arguments, NUMBA_CACHE_DIR=f"{folder}.cache").seconds


def rebuild() -> Section:
    """The six figures, and then the rest of the default target."""
    figures = [f"figures/{path.name}" for path in sorted(ROOT.glob("figures/fig_*.png"))]
    with tempfile.TemporaryDirectory() as name:
        (folder := Path(name, "run")).mkdir()
        six = _build(folder, *figures)
        return {
            "six_figures": six,
            "seconds": six + _build(folder),
            "peak_mb": max(job_memory(j).peak_mb for j in jobs_matching(folder / "logs", "**/*")),
            "disk_mb": _megabytes(folder),
            "packages_mb": _megabytes(Path(sys.prefix)),
        }


def _megabytes(folder: Path) -> int:
    return round(sum(file.lstat().st_size for file in folder.rglob("*")) / 1e6)
