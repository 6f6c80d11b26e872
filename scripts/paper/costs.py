"""What a job will need, estimated from its settings, and whether this machine has it.

The constants are fitted to the measured rows of docs/scaling.md. Sizes are in MB of 10⁶ bytes.
"""

import math
import shutil
from pathlib import Path
from typing import NamedTuple

from hyperlcs.errors import InputError
from hyperlcs.runtime.memory import memory_limit
from paper.cases import Case

PYTHON_MB = 450  # the interpreter and the libraries, while numba compiles
SNAKEMAKE_MB = 250  # the two Snakemake processes that a cluster job holds beside its script
RETRY_GROWTH = 0.5  # each retry adds this fraction of the first attempt's memory
START_SECONDS = 30
DISK_MB_PER_SECOND = 100

_USER_FLOW_MB, _USER_FLOW_SNAPSHOTS = 1000, 1000
_BYTES_PER_TRACER = {"variational": 330, "grid": 400, "auxiliary": 500, "gaussian": 500}
_STORED_BYTES_PER_TRACER = 113
_HALO_ROWS = 6


def _snapshot_count(case: Case) -> int:
    s = case.turbulence
    return round((s["end_time"] - s["snapshot_start"]) / s["snapshot_interval"]) + 1


def solver_mb(case: Case) -> float:
    return 60 + 70e-6 * case.turbulence["resolution"] ** 2


def solver_seconds(case: Case) -> float:
    s = case.turbulence
    # The number of steps grows with the flow's speed, and so with initial_speed and forcing_rms.
    speed = max(s["initial_speed"] / 0.07, s["forcing_rms"] / 0.015)
    steps = 0.058 * s["resolution"] * (s["decay_time"] + s["end_time"]) * speed / s["cfl"]
    return (steps + _snapshot_count(case)) * 47e-9 * s["resolution"] ** 2


def snapshots_mb(case: Case) -> int:
    largest = (case.turbulence["resolution"] - 1) // 3
    return math.ceil(_snapshot_count(case) * (2 * largest + 1) * (largest + 1) * 8e-6) + 2


def flow_mb(case: Case) -> float:
    """Memory for the snapshots that are held while advecting."""
    if case.files:
        return case.tracers.get("memory_mb", _USER_FLOW_MB)
    return 40 + 100e-6 * case.turbulence["resolution"] ** 2


def _tile_tracers(case: Case) -> int:
    rows, columns = case.shape
    return min(math.ceil(rows / case.tiles) + _HALO_ROWS, rows) * columns


def tile_mb(case: Case) -> float:
    return _tile_tracers(case) * _BYTES_PER_TRACER[case.tracers.get("method", "variational")] / 1e6


def tile_seconds(case: Case) -> float:
    tracers = _tile_tracers(case) * (3 if case.tracers.get("method") == "auxiliary" else 1)
    if case.files:
        return _USER_FLOW_SNAPSHOTS * (0.1 + 0.2e-6 * tracers)
    return _snapshot_count(case) * (20e-9 * case.turbulence["resolution"] ** 2 + 0.2e-6 * tracers)


def field_mb(case: Case) -> int:
    duration_bytes = 8 if case.tracers.get("lost") == "stop" else 0
    return math.ceil(math.prod(case.shape) * (_STORED_BYTES_PER_TRACER + duration_bytes) / 1e6)


def analysis_mb(case: Case) -> float:
    """Memory for a band of the deformation field, its maxima, and ξ₁ for the shrink lines."""
    return 170 + 30e-6 * math.prod(case.shape)


def declared_mb(script_mb: float, margin: float, attempt: int, on_cluster: bool) -> int:
    """The memory that a job asks for. It grows, since a job may have been killed for lack of it."""
    first = (script_mb + (SNAKEMAKE_MB if on_cluster else 0)) * margin
    return round(first * (1 + RETRY_GROWTH * (attempt - 1)))


class Need(NamedTuple):
    job: str
    memory_mb: int
    output_mb: int
    outputs: list[Path]


def check_disk(needs: list[Need], folder: Path) -> None:
    """All outputs must fit, and so must the largest one's checkpoint, which is about its size."""
    sizes = [need.output_mb for need in needs]
    # Old outputs are deleted before their jobs run, and old checkpoints are not written again.
    old = [
        file
        for need in needs
        for output in need.outputs
        for file in [output, *Path(f"{output}.checkpoint").glob("*")]
        if file.is_file()
    ]
    needed = sum(sizes) + max(sizes, default=0) - sum(file.stat().st_size for file in old) / 1e6
    existing = next(path for path in [folder, *folder.absolute().parents] if path.exists())
    free = shutil.disk_usage(existing).free / 1e6
    if needed > free:
        raise InputError(
            f"This run needs about {needed:,.0f} MB of disk in {folder}, and {free:,.0f} MB are "
            "free. Free some space, set `output` to a larger disk, or lower the config's sizes."
        )


def check_memory(needs: list[Need]) -> None:
    largest = max(needs, key=lambda need: need.memory_mb, default=None)
    if largest is not None and largest.memory_mb > (present := memory_limit() / 1e6):
        raise InputError(
            f"The job {largest.job} needs {largest.memory_mb:,} MB of memory, and this machine has "
            f"{present:,.0f} MB. Lower execution.tile_tracers or turbulence.resolution, or use a "
            "cluster (docs/scaling.md)."
        )
