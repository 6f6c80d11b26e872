"""Benchmarks of hyperlcs alone: λ-lines, threads, processors and the number of tracers."""

import platform
import tempfile
from typing import Any

import numpy as np

from benchmarks import cases
from benchmarks.processes import work

_CPUS = {"this CPU": None, "AVX2": "haswell", "SSE2": "x86-64"}


def lambda_lines() -> dict[str, Any]:
    if not cases.AGULHAS.exists():
        return {"skipped": "the altimetry is not ours to ship; name its file in `HYPERLCS_AGULHAS`"}
    return work("with_hyperlcs", "lambda_lines", {})


def threads() -> dict[str, Any]:
    return work("alone", "threads", {})


def profile() -> dict[str, Any]:
    return work("alone", "profile", {}, threads=1)


def instructions() -> dict[str, Any]:
    found = {}
    for name, cpu in _CPUS.items():
        if cpu is None or platform.machine() == "x86_64":
            target: Any = {"NUMBA_CPU_NAME": cpu, "NUMBA_CPU_FEATURES": ""} if cpu else {}
            with tempfile.TemporaryDirectory() as cache:
                found[name] = work("alone", "instructions", {}, NUMBA_CACHE_DIR=cache, **target)
    own = np.array(found["this CPU"]["ends"])
    for result in found.values():
        result["difference"] = np.median(np.linalg.norm(result.pop("ends") - own, axis=-1))
    return found


def grid_sizes() -> dict[str, Any]:
    sizes = cases.sized((256, 512, 1024), (32, 64))
    return {str(nodes): work("alone", "tracer_growth", {"nodes": nodes}) for nodes in sizes}
