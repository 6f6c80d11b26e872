"""Small velocity files with known contents, for the tests of the readers and the command line."""

import warnings
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from scipy.io import savemat

from hyperlcs.errors import HyperlcsWarning
from hyperlcs.read import open_flow
from places import SHARED

KM_PER_DEGREE = 6371 * np.pi / 180
START = np.datetime64("2002-01-01", "ns")
LON, LAT, DAYS = np.linspace(10, 20, 21), np.linspace(-40, -32, 17), np.arange(6.0)
PIV_X, PIV_Y = np.arange(1, 13) * 0.5, np.arange(1, 10) * 0.5


def currents(day, lon, lat):
    """m/s. No symmetry, so that any mix-up of axes or times shows."""
    u = 0.3 * np.sin(0.5 * (lon - 9)) * np.cos(0.6 * lat) + 0.02 * day
    v = -0.25 * np.cos(0.5 * (lon - 9)) * np.sin(0.6 * lat) + 0.01 * day
    return u, v


def ocean(lon=LON, lat=LAT, days=DAYS):
    day, y, x = np.meshgrid(days, lat, lon, indexing="ij")
    dims, attrs = ("time", "lat", "lon"), {"units": "m s-1"}
    u, v = currents(day, x, y)
    return xr.Dataset(
        {"u": (dims, u, attrs), "v": (dims, v, attrs)},
        {
            "time": START + np.round(np.asarray(days) * 86400).astype("m8[s]"),
            "lat": ("lat", lat, {"units": "degrees_north"}),
            "lon": ("lon", lon, {"units": "degrees_east"}),
        },
    )


def assert_is_ocean(flow, tolerance=1e-12, shift=0):
    """At the nodes, the flow is `currents` in degrees a day, within `tolerance` m/s."""
    lon, lat = np.meshgrid(LON[2:-2:3], LAT[2:-2:3])
    for day in (0, 2, 5):
        rates = flow.velocity(f"2002-01-0{day + 1}", np.stack([lon + shift, lat], axis=-1))
        speed = rates * KM_PER_DEGREE / 86.4
        speed[..., 0] *= np.cos(np.radians(lat))
        assert np.abs(speed - np.stack(currents(day, lon, lat), axis=-1)).max() < tolerance


def piv_rows(frame):
    """Columns x, y in mm and u, v in m/s, with y descending, as cameras give it."""
    y, x = (grid.ravel() for grid in np.meshgrid(PIV_Y[::-1], PIV_X, indexing="ij"))
    return np.column_stack([x, y, 0.01 * (y + frame), 0.002 * x * y])


def write_frames(folder, header, row, suffix=".txt", count=3, encoding="utf-8"):
    for frame in range(count):
        lines = [row.format(*values) for values in piv_rows(frame).tolist()]
        path = Path(folder) / f"run{frame + 9}{suffix}"  # 9, 10, 11: not in the alphabet's order
        path.write_text(header + "\n".join(lines) + "\n", encoding=encoding)
    return str(Path(folder) / f"run*{suffix}")


def assert_is_piv(flow, scale=1000):
    for frame in (0, 2):
        rows = piv_rows(frame)
        np.testing.assert_allclose(flow.velocity(0.01 * frame, rows[:, :2]), scale * rows[:, 2:])


def opened(source, **options):
    with warnings.catch_warnings(action="ignore", category=HyperlcsWarning):
        return open_flow(source, **options)


def saved(dataset, folder, name="currents.nc", **options):
    dataset.to_netcdf(Path(folder) / name, **options)
    return Path(folder) / name


def real_data(name):
    folder = SHARED / name
    if not folder.is_dir():
        pytest.skip(f"other people's data, which is not part of the project: {name}")
    return folder


def written(data, path):
    """A Dataset whose variables have units, in the format of this suffix."""
    table = data.to_dataframe().reset_index()
    table.columns = [f"{name} [{data[name].units}]" for name in table]
    arrays = {name: data[name].values for name in data.variables}
    match path.suffix:
        case ".nc":
            data.to_netcdf(path)
        case ".npz":
            np.savez(path, **arrays)
        case ".mat":
            savemat(path, arrays)
        case ".csv":
            table.to_csv(path, index=False)
        case ".dat":
            sizes = (
                f"{key}={n}"
                for key, n in zip(
                    "IJK", max((own.shape for own in data.values()), key=len)[::-1], strict=False
                )
            )
            titles = ", ".join(f'"{title}"' for title in table)
            rows = table.to_csv(sep=" ", index=False, header=False)
            path.write_text(f"VARIABLES = {titles}\nZONE {', '.join(sizes)}, F=POINT\n{rows}")
    return path
