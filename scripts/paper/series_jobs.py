"""How the series of a user's flow is split into jobs, and what each will need."""

import math
from dataclasses import dataclass, replace

from paper import costs
from paper.cases import Case

_WINDOWS_PER_JOB = 30
_CACHE_MB = 1000
_SNAPSHOTS_A_WINDOW = 100


@dataclass(frozen=True)
class SeriesJobs:
    """Each job takes consecutive windows, since those share their snapshots."""

    case: Case

    @property
    def windows(self) -> int:
        return self.case.tracers["series"]["windows"]

    @property
    def count(self) -> int:
        most = self.case.tracers["series"].get("windows_per_job", _WINDOWS_PER_JOB)
        return math.ceil(self.windows / most)

    @property
    def cache_mb(self) -> int:
        return self.case.tracers["series"].get("snapshot_cache_mb", _CACHE_MB)

    @property
    def output(self) -> str:
        return str(self.case.folder / "series.nc")

    @property
    def parts(self) -> list[str]:
        names = (f"series/{part + 1}-of-{self.count}.nc" for part in range(self.count))
        return [str(self.case.folder / name) for name in names]

    @property
    def settings(self) -> dict:
        """Those that determine the series, given the velocity files."""
        tracers = self.case.field_settings["tracers"]
        series = {key: tracers["series"][key] for key in ("every", "windows")}
        return {"tracers": tracers | {"series": series}}

    @property
    def job_mb(self) -> float:
        """A job advects the whole grid, one window at a time."""
        return costs.tile_mb(replace(self.case, tiles=1)) + self.cache_mb

    @property
    def job_seconds(self) -> float:
        copies = 3 if self.case.tracers.get("method") == "auxiliary" else 1
        a_window = _SNAPSHOTS_A_WINDOW * (0.1 + 0.2e-6 * copies * math.prod(self.case.shape))
        return math.ceil(self.windows / self.count) * a_window

    @property
    def window_mb(self) -> float:
        each = 17 if self.case.tracers.get("lost") == "stop" else 9
        return math.prod(self.case.shape) * each / 1e6

    @property
    def output_mb(self) -> int:
        return math.ceil(self.windows * self.window_mb)
