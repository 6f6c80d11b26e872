"""MATLAB files. Version 7.3 is HDF5 and is read in slices; older ones a variable at a time.

The fields of a struct appear as `name.field`. Shapes are as MATLAB shows them. The elements of a
cell or struct array, one for each frame, are stacked along a further, last dimension.
"""

import dataclasses
import functools
import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from hyperlcs.files.netcdf import NETCDF
from hyperlcs.options import ReadOptions
from hyperlcs.read.coordinates import LATITUDE, LONGITUDE, X, Y
from hyperlcs.read.families import pivlab
from hyperlcs.read.source import Index, Keep, Source, Variable, reading

FORMAT = "MATLAB"
_NUMERIC = re.compile(r"double|single|u?int\d+|logical")
_SMALL = 10**4
_OBJECTS = (
    "MATLAB objects, such as strings, tables and datetimes, are passed over. If one holds the "
    "times, save datenum(t) instead."
)


def scan(path: Path, keep: Keep, options: ReadOptions) -> Source:
    with reading(path.name, FORMAT):
        with path.open("rb") as file:
            is_hdf5 = file.read(10) == b"MATLAB 7.3"
        source = _scan_hdf5(path) if is_hdf5 else _scan_classic(path, keep)
    if pivlab.recognises_arrays(source):
        return pivlab.arrays_to_common_form(source, options)
    return source


def _source(path: Path, variables: list[Variable], units: str, has_objects: bool) -> Source:
    by_name = {variable.name: variable for variable in variables}
    return Source(path.name, FORMAT, by_name, {"units": units}, (_OBJECTS,) if has_objects else ())


def _stacked(elements: Sequence[list[Variable]]) -> list[Variable]:
    """One variable for each that all the elements have, in the same shape."""
    by_name = [{variable.name: variable for variable in element} for element in elements]
    stacks = []
    for name, first in by_name[0].items() if by_name else ():
        frames = [element[name] for element in by_name if name in element]
        if len(frames) < len(by_name) or any(frame.shape != first.shape for frame in frames):
            continue
        if len(frames) == 1 or _is_one_axis(frames):
            stacks.append(first)
        else:
            read = functools.partial(_read_frames, frames)
            stacks.append(Variable(name, (*first.shape, len(frames)), read))
    return stacks


def _is_one_axis(frames: list[Variable]) -> bool:
    if frames[0].word not in X + Y + LONGITUDE + LATITUDE:
        return False
    first = frames[0].values()
    return all(np.array_equal(frame.values(), first) for frame in frames[1:])


def _read_frames(frames: list[Variable], index: Index) -> np.ndarray:
    within, which = index[:-1], index[-1]
    if isinstance(which, slice):
        return np.stack([frame.read(within) for frame in frames[which]], axis=-1)
    return frames[which].read(within)


def _is_list(shape: tuple[int, ...]) -> bool:
    return math.prod(shape) == max(shape, default=1)


def _scan_classic(path: Path, keep: Keep) -> Source:
    from scipy.io import loadmat

    read = functools.partial(_read_classic, keep, path)
    contents, has_objects = _contents(path)
    numeric = {name: shape for name, shape, kind in contents if _NUMERIC.fullmatch(kind)}
    wanted = [name for name, shape in numeric.items() if math.prod(shape) < _SMALL]
    wanted += [name for name, _, kind in contents if (name, kind) == ("units", "char")]
    small = loadmat(path, variable_names=wanted)
    variables = []
    for name, shape in numeric.items():
        if name in small and min(shape) == 1 and isinstance(small[name], np.ndarray):
            variables.append(Variable.holding(name, small[name]))
        elif all(shape):
            variables.append(
                Variable(name, shape, functools.partial(read, name, name), chunks=shape)
            )
    for stored in (name for name, _, kind in contents if kind in ("struct", "cell")):
        for name, variable in keep(_load, path, stored).items():
            lazily = functools.partial(read, stored, name)
            variables.append(dataclasses.replace(variable, read=lazily, chunks=variable.shape))
    units = "".join(map(str, small.get("units", ())))
    return _source(path, variables, units, has_objects)


def _contents(path: Path) -> tuple[list[tuple[str, tuple[int, ...], str]], bool]:
    """The name, shape and class of each variable but objects, and whether there are objects."""
    from scipy.io.matlab import varmats_from_mat, whosmat

    has_objects = False
    try:
        contents = whosmat(path)
    except TypeError:  # an object has no shape, so list the variables one by one
        contents = []
        with path.open("rb") as file:
            for _, alone in varmats_from_mat(file):
                try:
                    contents += whosmat(alone)
                except TypeError:
                    has_objects = True
    # The objects' own data are stored as bytes, under the name __function_workspace__.
    return [entry for entry in contents if not entry[0].startswith("__")], has_objects


def _read_classic(keep: Keep, path: Path, stored: str, name: str, index: Index) -> np.ndarray:
    return keep(_load, path, stored)[name].read(index)


def _load(path: Path, name: str) -> dict[str, Variable]:
    from scipy.io import loadmat

    with reading(path.name, FORMAT):
        value = loadmat(path, variable_names=[name])[name]
        return {variable.name: variable for variable in _arrays(name, value)}


def _arrays(name: str, value: Any) -> list[Variable]:
    # Objects, function handles and sparse matrices come as other types.
    if type(value) is not np.ndarray or not value.size:
        return []
    if value.dtype.kind in "biufc":
        return [Variable.holding(name, value)]
    if not _is_list(value.shape):
        return []
    if fields := value.dtype.names:
        return [array for field in fields for array in _arrays(f"{name}.{field}", value[field])]
    if value.dtype.kind == "O":
        return _stacked([_arrays(name, element) for element in value.flat])
    return []


def _scan_hdf5(path: Path) -> Source:
    import h5py

    with NETCDF, h5py.File(path, "r") as file:
        names = [name for name in file if not name.startswith("#")]
        variables = [array for name in names for array in _hdf5_arrays(path, name, file[name])]
        units = ""
        if "units" in file and _matlab_class(file["units"]) == "char":
            units = "".join(map(chr, file["units"][()].ravel()))
        return _source(path, variables, units, has_objects="#subsystem#" in file)


def _matlab_class(item: Any) -> str:
    kind = item.attrs.get("MATLAB_class", "double")
    return kind.decode() if isinstance(kind, bytes) else str(kind)


def _hdf5_arrays(path: Path, name: str, item: Any) -> Iterator[Variable]:
    import h5py

    if {"MATLAB_empty", "MATLAB_sparse", "MATLAB_object_decode"} & set(item.attrs):
        return
    if isinstance(item, h5py.Group):
        for field in item:
            yield from _hdf5_arrays(path, f"{name}.{field}", item[field])
    elif h5py.check_ref_dtype(item.dtype) and _is_list(item.shape):
        elements = (item.file[reference] for reference in item[()].flat)
        yield from _stacked([list(_hdf5_arrays(path, name, element)) for element in elements])
    elif _NUMERIC.fullmatch(_matlab_class(item)) and item.dtype.kind in "iuf":
        read = functools.partial(_read_hdf5, path, item.name)
        yield Variable(name, item.shape[::-1], read, chunks=item.chunks and item.chunks[::-1])


def _read_hdf5(path: Path, key: str, index: Index) -> np.ndarray:
    import h5py

    with reading(path.name, FORMAT), NETCDF, h5py.File(path, "r") as file:
        return np.asarray(file[key][index[::-1]]).T
