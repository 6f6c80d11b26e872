"""An `xarray.Dataset` or `DataTree`, decoded or not. One backed by files or dask stays lazy."""

import functools
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from hyperlcs.errors import InputError
from hyperlcs.files.netcdf import NETCDF
from hyperlcs.read.encoding import APPLIED_BY_XARRAY, Encoding, find_encoding
from hyperlcs.read.formats.decoded_times import as_stored
from hyperlcs.read.formats.netcdf3 import check_length
from hyperlcs.read.shelf import Read, Shelf
from hyperlcs.read.source import Index, Source, Variable, reading
from hyperlcs.read.stamps import Stamp
from hyperlcs.read.values import stored_variable

FORMAT = "xarray"
_LABEL = "The dataset"
_MOVED = ("grid_mapping", "coordinates", "bounds")  # xarray may move these to the `encoding`


def scan(dataset: Any, shelf: Shelf) -> Source:
    groups = {"": dataset}
    if hasattr(dataset, "subtree"):
        groups = {node.relative_to(dataset): node.to_dataset(False) for node in dataset.descendants}
        groups[""] = dataset.to_dataset()
    variables: dict[str, Variable] = {}
    for group, members in groups.items():
        variables.update(variables_of(members, group, shelf))
    return Source(_LABEL, FORMAT, variables)


def variables_of(
    dataset: Any, group: str, shelf: Shelf, label: str | None = None, format: str = FORMAT
) -> Iterator[tuple[str, Variable]]:
    """The variables of one group, with their paths. `label` names a store that hyperlcs opened."""
    import xarray as xr

    for key, given in dataset.variables.items():
        with NETCDF:
            stored = as_stored(given)
        name, dims = str(key), tuple(map(str, stored.dims))
        attrs = {attr: given.encoding[attr] for attr in _MOVED if given.encoding.get(attr)}
        if stored.dtype.kind == "M" or isinstance(dataset.indexes.get(key), xr.CFTimeIndex):
            attrs["axis"] = "T"
        attrs |= stored.attrs
        if key in dataset.data_vars:  # as xarray would write it
            auxiliary = [str(c) for c in dataset[key].coords if c not in stored.dims]
            attrs.setdefault("coordinates", " ".join(auxiliary))
        chunks = [stored.encoding.get("preferred_chunks", {}).get(dim, 1) for dim in stored.dims]
        load = shelf.keeping(functools.partial(_load, stored), stored.shape, chunks)
        read: Read = functools.partial(_read, stored, load, _stamp(stored))
        if label is not None:
            read = functools.partial(_read_store, label, format, read)
        if encoding := _applied_encoding(stored, is_axis=dims == (name,)):
            attrs.setdefault("_FillValue", stored.encoding.get("_FillValue"))
            finished = functools.partial(_finished, encoding, read)
            variable = Variable(name, stored.shape, finished, dims, attrs, encoding)
            if dims == (name,) and np.array_equal(stored.encoding.get("_FillValue"), 0):
                variable = _with_zero_restored(variable)
        else:
            variable = stored_variable(name, stored.shape, stored.dtype, read, dims, attrs)
        yield f"{group}/{name}".lstrip("/"), variable


def _applied_encoding(stored: Any, is_axis: bool) -> Encoding | None:
    """The variable's encoding, if xarray has applied it."""
    applied = {key: stored.encoding[key] for key in APPLIED_BY_XARRAY if key in stored.encoding}
    is_still_packed = "scale_factor" in stored.attrs or "add_offset" in stored.attrs
    if not applied or is_still_packed or stored.dtype.kind not in "iuf":
        return None
    dtype = np.dtype(stored.encoding.get("dtype", stored.dtype))
    return find_encoding(dtype, applied | stored.attrs, is_axis)


def _with_zero_restored(axis: Variable) -> Variable:
    """xarray takes the 0 of an axis for missing, if the writer gave 0 as the fill value."""
    values = axis.values()
    if np.isnan(values).sum() != 1:
        return axis
    return Variable.holding(axis.name, np.nan_to_num(values), axis.dims, **axis.attrs)


def _is_lazy(stored: Any) -> bool:
    return not getattr(stored, "_in_memory", True)


def _stamp(stored: Any) -> Stamp | None:
    """The stamp of the file from which xarray has yet to read the variable."""
    path = Path(str(stored.encoding.get("source", "")))
    if not (_is_lazy(stored) and path.is_file()):
        return None
    with reading(path.name, "NetCDF"):
        check_length(path)
    return Stamp.of(path)


def _read(stored: Any, load: Read, stamp: Stamp | None, index: Index) -> np.ndarray:
    if not _is_lazy(stored):
        return np.asarray(stored[index].values)
    # xarray keeps its file open, and so can still read one that was removed.
    return stamp.read(load, index) if stamp and stamp.path.exists() else load(index)


def _load(stored: Any, index: Index) -> np.ndarray:
    try:
        with NETCDF:
            return np.asarray(stored[index].values)
    except TypeError as error:  # as from a scale_factor that is stored as text
        raise InputError(
            f"xarray cannot decode this dataset ({error}). Give the file's name instead, or open "
            "it with mask_and_scale=False."
        ) from error


def _read_store(
    label: str, format: str, read: Callable[[Index], np.ndarray], index: Index
) -> np.ndarray:
    with reading(label, format):
        return read(index)


def _finished(encoding: Encoding, read: Callable[[Index], np.ndarray], index: Index) -> np.ndarray:
    return encoding.finish(read(index))
