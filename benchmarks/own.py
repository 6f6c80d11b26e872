"""Benchmarks of hyperlcs alone: threads, processors, growth, the command and the rebuild."""

import platform
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from benchmarks import cases
from benchmarks.processes import whole_process, work
from paper.markdown import ROOT
from paper.usage import job_memory, jobs_matching

_FLOWS = ("formula", "gridded", "spectral")
_SET_UP_SECONDS = 4
_CPUS = {"this CPU": None, "AVX2": "haswell", "SSE2": "x86-64"}


def tracers() -> dict[str, Any]:
    rows = []
    for name in _FLOWS:
        for gradient in (False, True):
            task: Any = {"name": name, "gradient": gradient, "threads": [1, 2]}
            found = work("alone", "tracers", task)
            task |= {"threads": [1], "start_at": time.time() + _SET_UP_SECONDS}
            with ThreadPoolExecutor() as pool:
                pair = [pool.submit(work, "alone", "tracers", task, threads=1) for _ in range(2)]
            rows.append(
                {"flow": name, "gradient": gradient, "evaluations": found["evaluations"]}
                | dict(zip(("one", "two"), found["seconds"], strict=True))
                | {"side_by_side": np.mean([each.result()["seconds"] for each in pair])}
            )
    return {"rows": rows}


def profile() -> dict[str, Any]:
    return work("alone", "profile", {}, threads=1)


def instructions() -> dict[str, Any]:
    found = {}
    for name, cpu in _CPUS.items():
        if cpu is None or platform.machine() == "x86_64":
            target = {"NUMBA_CPU_NAME": cpu, "NUMBA_CPU_FEATURES": ""} if cpu else {}
            with tempfile.TemporaryDirectory() as cache:
                found[name] = work("alone", "instructions", {}, NUMBA_CACHE_DIR=cache, **target)
    own = np.array(found["this CPU"]["ends"])
    for result in found.values():
        result["difference"] = np.median(np.linalg.norm(result.pop("ends") - own, axis=-1))
    return found


def _write_gyre(path: Path, count: int, every: int = 1) -> Path:
    t, x, y, *fields = cases.gyre_samples(count)
    u, v = ((("time", "y", "x"), part[:, ::every, ::every].astype("f4")) for part in fields)
    xr.Dataset({"u": u, "v": v}, {"time": t, "y": y[::every], "x": x[::every]}).to_netcdf(path)
    return path


def growth() -> dict[str, Any]:
    by_snapshots = {}
    for count in (51, 161, 501):
        with tempfile.TemporaryDirectory() as folder:
            path = _write_gyre(Path(folder, "gyre.nc"), count)
            by_snapshots[str(count)] = work("alone", "snapshot_growth", {"path": str(path)})
    by_tracers = {
        str(n): work("alone", "tracer_growth", {"nodes": n}) for n in (256, 512, 1024, 2048)
    }
    return {"tracers": by_tracers, "snapshots": by_snapshots}


def command_line() -> dict[str, Any]:
    found = {}
    with tempfile.TemporaryDirectory() as folder:
        small = _write_gyre(Path(folder, "gyre.nc"), 51, every=4)
        sources = {
            "a built-in flow": ["double-gyre"],
            "a small file": [str(small), "--duration", "10"],
        }
        for name, source in sources.items():
            cache = Path(folder, name)
            command = [sys.executable, "-m", "hyperlcs", "lcs", *source, "-o", f"{cache}.nc"]
            seconds, stamps = [], []
            for _ in range(2):
                seconds.append(whole_process(command, NUMBA_CACHE_DIR=cache))
                stamps.append({file: file.stat().st_mtime_ns for file in cache.rglob("*.nb?")})
            found[name] = {
                "seconds": seconds,
                "recompiled": not stamps[0] or stamps[0] != stamps[1],
            }
    return found


def rebuild() -> dict[str, Any]:
    """In an empty folder, with an empty compiler cache."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryDirectory() as cache:
        command = [sys.executable, "-m", "snakemake", "--snakefile", ROOT / "Snakefile"]
        command += ["--directory", folder, "--cores", "2"]
        seconds = whole_process(command, NUMBA_CACHE_DIR=cache)
        jobs = jobs_matching(Path(folder, "logs"), "**/*")
        return {
            "seconds": seconds,
            "peak_mb": max(job_memory(job).peak_mb for job in jobs),
            "disk_mb": _megabytes(Path(folder)),
            "packages_mb": _megabytes(Path(sys.prefix)),
        }


def _megabytes(folder: Path) -> int:
    return round(sum(file.lstat().st_size for file in folder.rglob("*")) / 1e6)
