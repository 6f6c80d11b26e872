"""Run the workflow in a folder of its own, and compare what it stores."""

import json
import subprocess
import sys

import numpy as np
import xarray as xr

from places import ROOT


def command(folder, *arguments, root=ROOT, **changes):
    """Snakemake on the small config with `changes`; its outputs go to `folder`."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "changes.json").write_text(json.dumps({"output": ".", **changes}))
    return [
        *(sys.executable, "-m", "snakemake", *map(str, arguments)),
        *("--snakefile", str(root / "Snakefile"), "--directory", str(folder)),
        *("--configfile", str(root / "configs/small.yaml"), str(folder / "changes.json")),
    ]


def snakemake(folder, *arguments, succeeds=True, root=ROOT, **changes):
    """Run `command`, and return all that it printed."""
    run = subprocess.run(
        command(folder, *arguments, "--cores", "2", root=root, **changes),
        cwd=root,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert (run.returncode == 0) == succeeds, run.stdout[-6000:]
    return run.stdout


def assert_same_bits(path, other):
    """Every array, its type and its attributes."""
    with xr.open_dataset(path, decode_cf=False) as a, xr.open_dataset(other, decode_cf=False) as b:
        assert len(a.data_vars) > 0
        for stored in (a, b):
            del stored.attrs["hyperlcs_provenance"]
        xr.testing.assert_identical(a, b)
        for name in a.variables:
            assert a[name].values.tobytes() == b[name].values.tobytes(), name


def write_currents(path):
    """A few days of currents round an island. Returns the settings of a tracer grid in them."""
    day, lat, lon = np.ogrid[0:5, -35:-30:21j, 0:6:25j]
    land = np.where(np.hypot(lon - 3, lat + 32.5) < 0.4, np.nan, 1)
    u, v = 0.2 * np.sin(lat + day / 5) * land, 0.2 * np.cos(lon - day / 7) * land
    dims, dates = ("time", "lat", "lon"), np.datetime64("2006-11-24", "D") + np.arange(5)
    xr.Dataset(
        {"u": (dims, u, {"units": "m/s"}), "v": (dims, v, {"units": "m/s"})},
        {
            "time": dates.astype("datetime64[ns]"),
            "lat": ("lat", lat.ravel(), {"units": "degrees_north"}),
            "lon": ("lon", lon.ravel(), {"units": "degrees_east"}),
        },
    ).to_netcdf(path)
    return {
        "t1": "2006-11-24",
        "t2": "2006-11-27",
        "x": {"first": 0.5, "last": 5.5, "count": 16},
        "y": {"first": -34.5, "last": -30.5, "count": 13},
    }
