"""The command on packed, compressed NetCDF, with daily snapshots and with ten times as many."""

import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from benchmarks import ocean
from benchmarks.cases import Grid, sized
from benchmarks.comparisons import Section
from benchmarks.processes import THREADS, whole_process

BUDGET_MB = 1000

_DAYS, _STORED_DAYS = 14, 20
_PACKING = {"dtype": "i2", "scale_factor": 1e-4, "_FillValue": -32768, "zlib": True, "complevel": 1}


def _write(path: Path, days: np.ndarray, chunk_per_snapshot: bool = True) -> Path:
    lon, lat = ocean.axes(*sized((600, 400), (90, 60)))
    chunks = {"chunksizes": (1, len(lat), len(lon))} if chunk_per_snapshot else {}
    encoding = dict.fromkeys(("uo", "vo"), _PACKING | chunks)
    ocean.on_axes(days, lon, lat).to_netcdf(path, encoding=encoding)
    return path


def _run(command: str, source: Path, *flags: str, runs: int = 1) -> Section:
    """The quickest of some whole runs. The output goes beside the source, named for the command."""
    print(f"  hyperlcs {command} {source.name} {' '.join(flags)}", flush=True)
    arguments: list[Any] = [command, source, "--duration", f"{_DAYS}d", *flags]
    arguments += ["--grid", sized("300x200", "45x30"), "-o", source.with_name(f"{command}.nc")]
    arguments += ["--memory", f"{BUDGET_MB}MB"]
    best = min(whole_process("hyperlcs", *arguments) for _ in range(sized(runs, 1)))
    return {"seconds": best.seconds, "peak_mb": best.peak_mb}


def _compile(source: Path) -> None:
    arguments = [source, "--duration", "2d", "--grid", "60", "--max-seeds", "5"]
    output = source.with_name("lcs.nc")
    whole_process("hyperlcs", "lcs", *arguments, "-o", output)


def _ftle_error(path: Path) -> float:
    with xr.open_dataset(path) as data:
        judged = slice(10, None, sized(20, 4))
        ftle = data["ftle"][judged, judged].load()
    y, x = (ftle[name].values for name in ftle.dims)
    return float(np.nanmedian(abs(ftle.values - ocean.Eddies().exact_ftle(Grid(x, y, _DAYS)))))


def lcs() -> Section:
    with tempfile.TemporaryDirectory() as folder:
        daily = _write(Path(folder, "daily.nc"), np.arange(_STORED_DAYS + 1.0))
        _compile(daily)
        ftle = _run("ftle", daily, runs=2)
        return {
            "ftle": ftle | {"error": _ftle_error(Path(folder, "ftle.nc"))},
            "lcs --no-search": _run("lcs", daily, "--no-search", runs=2),
            "lcs": _run("lcs", daily, runs=2),
        }


def snapshots() -> Section:
    """The same 14 days, from ten snapshots a day."""
    with tempfile.TemporaryDirectory() as name:
        folder, days = Path(name), np.arange(sized(1000, 150)) / 10
        daily = _write(folder / "daily.nc", np.arange(_STORED_DAYS + 1.0))
        (many := folder / "many").mkdir()
        with ProcessPoolExecutor(THREADS) as pool:
            one = pool.submit(_write, folder / "one.nc", days[days <= _STORED_DAYS], False)
            paths = [many / f"{index:04}.nc" for index in range(len(days))]
            list(pool.map(_write, paths, days[:, None], chunksize=20))
        _compile(daily)
        sources = {"one file": one.result(), "a thousand files": many}
        runs = {name: _run("lcs", source) for name, source in sources.items()}
        return {"budget_mb": BUDGET_MB, "runs": runs}
