"""MATLAB files. Version 7.3 is HDF5 and is read in slices; older ones a variable at a time.

The fields of a struct appear as `name.field`. Shapes are as MATLAB shows them.
"""

import functools
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from hyperlcs.io.velocity.source import Index, Keep, Source, Variable, reading

FORMAT = "MATLAB"
_NUMERIC = ("double", "single", "int", "uint")
_SMALL = 10**4


def scan(path: Path, keep: Keep) -> Source:
    with reading(path.name, FORMAT):
        with path.open("rb") as file:
            is_hdf5 = file.read(10) == b"MATLAB 7.3"
        variables = _hdf5_variables(path) if is_hdf5 else _classic_variables(path, keep)
        return Source(path.name, FORMAT, {variable.name: variable for variable in variables})


def _classic_variables(path: Path, keep: Keep) -> Iterator[Variable]:
    from scipy.io import loadmat, whosmat

    read = functools.partial(_read_classic, keep, path)
    contents = whosmat(path)
    numeric = {name: shape for name, shape, kind in contents if kind.startswith(_NUMERIC)}
    small = loadmat(path, variable_names=[n for n in numeric if math.prod(numeric[n]) < _SMALL])
    for name, shape in numeric.items():
        if name in small and min(shape) == 1:
            yield Variable.holding(name, small[name])
        else:
            yield Variable(name, shape, functools.partial(read, name, name))
    for stored in (name for name, _, kind in contents if kind == "struct"):
        for name, array in keep(_load, path, stored).items():
            yield Variable(name, array.shape, functools.partial(read, stored, name))


def _read_classic(keep: Keep, path: Path, stored: str, name: str, index: Index) -> np.ndarray:
    return np.asarray(keep(_load, path, stored)[name][index])


def _load(path: Path, name: str) -> dict[str, np.ndarray]:
    from scipy.io import loadmat

    with reading(path.name, FORMAT):
        return dict(_arrays(name, loadmat(path, variable_names=[name])[name]))


def _arrays(name: str, value: Any) -> Iterator[tuple[str, np.ndarray]]:
    if value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _arrays(f"{name}.{field}", value.flat[0][field])
    elif value.dtype.kind in "iufc":
        yield name, value


def _hdf5_variables(path: Path) -> list[Variable]:
    import h5py

    variables = []

    def visit(key: str, item: Any) -> None:
        if key.startswith("#") or not isinstance(item, h5py.Dataset):
            return
        kind = item.attrs.get("MATLAB_class", "double")
        kind = kind.decode() if isinstance(kind, bytes) else kind
        if kind.startswith(_NUMERIC) and item.dtype.kind in "iuf":
            read = functools.partial(_read_hdf5, path, key)
            variables.append(Variable(key.replace("/", "."), item.shape[::-1], read))

    with h5py.File(path, "r") as file:
        file.visititems(visit)
    return variables


def _read_hdf5(path: Path, key: str, index: Index) -> np.ndarray:
    import h5py

    with reading(path.name, FORMAT), h5py.File(path, "r") as file:
        return np.asarray(file[key][index[::-1]]).T
