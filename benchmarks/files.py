"""The command on packed, compressed NetCDF: beside release 1, and with ten times the snapshots."""

import tempfile
from concurrent.futures import ProcessPoolExecutor
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from benchmarks import ocean
from benchmarks.cases import Grid, sized
from benchmarks.comparisons import Section
from benchmarks.processes import THREADS, in_turns, whole_process
from benchmarks.releases import NOW, checkouts
from paper.markdown import ROOT

BUDGET_MB = 1000

_DAYS, _STORED_DAYS = 14, 20
_PACKING = {"dtype": "i2", "scale_factor": 1e-4, "_FillValue": -32768, "zlib": True, "complevel": 1}


def _write(path: Path, days: np.ndarray, chunk_per_snapshot: bool = True) -> Path:
    lon, lat = ocean.axes(*sized((600, 400), (90, 60)))
    chunks = {"chunksizes": (1, len(lat), len(lon))} if chunk_per_snapshot else {}
    encoding = dict.fromkeys(("uo", "vo"), _PACKING | chunks)
    ocean.on_axes(days, lon, lat).to_netcdf(path, encoding=encoding)
    return path


def _run(root: Path, command: str, source: Path, *flags: str, runs: int = 1) -> Section:
    """The quickest of some whole runs. The output goes beside the source, named for the command."""
    print(f"  hyperlcs {command} {source.name} {' '.join(flags)}", flush=True)
    arguments: list[Any] = [command, source, "--duration", f"{_DAYS}d", *flags]
    arguments += ["--grid", sized("300x200", "45x30"), "-o", source.with_name(f"{command}.nc")]
    if root == ROOT:
        arguments += ["--memory", f"{BUDGET_MB}MB"]
    best = min(
        whole_process("hyperlcs", *arguments, PYTHONPATH=root / "scripts")
        for _ in range(sized(runs, 1))
    )
    return {"seconds": best.seconds, "peak_mb": best.peak_mb}


def _compile(root: Path, source: Path) -> None:
    arguments = [source, "--duration", "2d", "--grid", "60", "--max-seeds", "5"]
    output = source.with_name("lcs.nc")
    whole_process("hyperlcs", "lcs", *arguments, "-o", output, PYTHONPATH=root / "scripts")


def _ftle_error(path: Path) -> float:
    with xr.open_dataset(path) as data:
        judged = slice(10, None, sized(20, 4))
        ftle = data["ftle"][judged, judged].load()
    y, x = (ftle[name].values for name in ftle.dims)
    return float(np.nanmedian(abs(ftle.values - ocean.Eddies().exact_ftle(Grid(x, y, _DAYS)))))


def lcs() -> Section:
    found: Section = {}
    with tempfile.TemporaryDirectory() as folder, checkouts() as roots:
        daily = _write(Path(folder, "daily.nc"), np.arange(_STORED_DAYS + 1.0))
        for release, root in roots.items():
            _compile(root, daily)
            found[release] = {"ftle": _run(root, "ftle", daily, runs=2)}
            found[release]["ftle"]["error"] = _ftle_error(Path(folder, "ftle.nc"))
        found[NOW]["no search"] = _run(ROOT, "lcs", daily, "--no-search", runs=2)
        whole = in_turns(roots, lambda root: _run(root, "lcs", daily), itemgetter("seconds"))
    for release, run in whole.items():
        found[release]["lcs"] = run
    return found


def snapshots() -> Section:
    """The same 14 days, from daily snapshots and from ten a day."""
    with tempfile.TemporaryDirectory() as name:
        folder, days = Path(name), np.arange(sized(1000, 150)) / 10
        daily = _write(folder / "daily.nc", np.arange(_STORED_DAYS + 1.0))
        (many := folder / "many").mkdir()
        with ProcessPoolExecutor(THREADS) as pool:
            one = pool.submit(_write, folder / "one.nc", days[days <= _STORED_DAYS], False)
            paths = [many / f"{index:04}.nc" for index in range(len(days))]
            list(pool.map(_write, paths, days[:, None], chunksize=20))
        _compile(ROOT, daily)
        sources = {"daily": daily, "one file": one.result(), "a thousand files": many}
        runs = {name: _run(ROOT, "lcs", source) for name, source in sources.items()}
        return {"budget_mb": BUDGET_MB, "runs": runs}
