"""What a figure needs, in one file: named sets of curves, and named arrays.

Format "figure data", version 1: a stored file (`hyperlcs.files.netcdf`). A set of curves NAME is
`NAME_points` (point, 2), end to end, and `NAME_counts`, the number of points in each curve. Every
other variable is an array.
"""

import json
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from hyperlcs.files.atomic import PathLike
from hyperlcs.files.netcdf import read_dataset, write_dataset

KIND, VERSION = "figure data", 1


class FigureData(NamedTuple):
    curves: Mapping[str, list[np.ndarray]]
    arrays: Mapping[str, Any]
    settings: Mapping[str, Any]


def figure_data(
    curves: Mapping[str, Iterable[ArrayLike]], arrays: Mapping[str, Any], settings: Mapping
) -> FigureData:
    lines = {name: [np.asarray(line) for line in group] for name, group in curves.items()}
    return FigureData(lines, {name: np.asarray(array) for name, array in arrays.items()}, settings)


def write_figure_data(data: FigureData, path: PathLike, random_seed: int | None = None) -> None:
    arrays = dict(data.arrays)
    for name, lines in data.curves.items():
        arrays[f"{name}_points"] = np.concatenate([np.zeros((0, 2)), *lines])
        arrays[f"{name}_counts"] = np.array([len(line) for line in lines], np.int64)
    variables = {
        name: ([f"{name}_{axis}" for axis in range(array.ndim)], array)
        for name, array in arrays.items()
    }
    ds = xr.Dataset(variables, attrs={"curves": " ".join(data.curves)})
    write_dataset(ds, path, KIND, VERSION, settings=dict(data.settings), random_seed=random_seed)


def read_figure_data(path: PathLike) -> FigureData:
    ds = read_dataset(path, {KIND: VERSION})
    arrays = {str(name): variable.values for name, variable in ds.variables.items()}
    curves = {
        name: np.split(arrays.pop(f"{name}_points"), np.cumsum(arrays.pop(f"{name}_counts")))[:-1]
        for name in ds.attrs["curves"].split()
    }
    return FigureData(curves, arrays, json.loads(ds.attrs["hyperlcs_provenance"])["settings"])
