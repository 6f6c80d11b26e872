"""A field or a series that comes in parts: kept on disk as they are finished, and then joined.

Memory stays flat, and a killed run resumes. The file is the one that `save` writes of the whole.
"""

import functools
import itertools
import json
import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from hyperlcs.errors import InputError, Message, Option, StoredFileError
from hyperlcs.fields.identity import PartKeys
from hyperlcs.fields.parts import FieldTask, placed
from hyperlcs.fields.quantity import Values, own_attrs
from hyperlcs.fields.series import WINDOW_ATTRIBUTES, is_series
from hyperlcs.files.atomic import PathLike, atomic_path, remove_partial_files
from hyperlcs.files.checkpoint import Checkpoint
from hyperlcs.files.netcdf import dump, format_attributes, netcdf_file, reading
from hyperlcs.runtime.memory import check_disk
from hyperlcs.runtime.progress import Progress
from hyperlcs.store import cf, edits
from hyperlcs.store.kinds import kind_of
from hyperlcs.store.replacing import check_replaceable
from hyperlcs.store.results import open_field, settings_of, to_stored, write_result

_PACKAGE = Path(__file__).resolve().parents[1]
_NOT_NUMERICS = ("cli", "plot")
_CHUNK_TRACERS, _CACHE_BYTES = 1 << 16, 1 << 21
_TRACERS_AT_ONCE = 1 << 17  # of a stored part, when it is copied
# Nodes of a cluster may differ in the last bits of the flow's signature.
_OF_ONE_PART = ("tile", *WINDOW_ATTRIBUTES)


@dataclass(frozen=True)
class FinishedParts:
    """All parts of a task, which can be gone through more than once."""

    task: FieldTask
    values: Callable[[int], Values]
    resumed: int = 0
    """How many of them an earlier run had finished."""
    folder: Path | None = None
    """Where they lie, unless there is only one."""

    def __iter__(self) -> Iterator[xr.Dataset]:
        return (self.task.labelled(k, self.values(k)) for k in range(self.task.part_count))

    def write(self, path: PathLike, **details: Any) -> None:
        """`details` go into the provenance."""
        if self.folder is None:
            write_result(next(iter(self)), path, **details)
        else:
            _write_joined(self, self.task.sizes, path, **details)

    @contextmanager
    def whole(self, written: PathLike | None = None) -> Iterator[xr.Dataset]:
        """The result, read only where it is used. `written` is a file that holds it already."""
        if self.folder is None:
            yield next(iter(self))
            return
        if written is None:
            self.write(written := self.folder / "part-all.nc")  # it goes when the others do
        with open_field(written) as field:
            yield field


@contextmanager
def finished_parts(
    task: FieldTask, output: PathLike, progress: Progress | None = None
) -> Iterator[FinishedParts]:
    """Compute the parts that are not on disk yet.

    Several parts wait in the folder `output`.checkpoint, until the block ends without an error.
    """
    task.share_snapshots()
    if task.part_count == 1:
        values = task.values(0, progress)
        yield FinishedParts(task, lambda _: values)
        return

    folder = _folder_for(output)
    with Checkpoint(folder, settings={}, code=_sources()) as checkpoint:
        remove_partial_files(output)
        identity, keys, resumed = PartKeys(task), [], 0
        for index in range(task.part_count):
            keys.append(identity.of(index))
            if checkpoint.is_finished(index, keys[index]):
                resumed += 1
            else:
                checkpoint.keep(index, task.values(index, progress), keys[index])
            _ = task.attrs  # its survey samples the first window, whose snapshots are still held
        yield FinishedParts(task, lambda k: checkpoint.part(k, keys[k]), resumed, folder)


def check_parts_fit(task: FieldTask, output: PathLike, copies: int = 1) -> None:
    """Refuse a task whose parts, and so many copies of its result, do not fit on the disk."""
    if task.part_count > 1:
        folder, windows = _folder_for(output), len(task.windows)
        finished = sum(map(os.path.getsize, folder.glob("part-*.nc")))
        check_disk(
            (1 + copies) * task.result_bytes - finished,
            folder,
            f"A grid of {task.grid}" + (f", in {windows} windows," if windows > 1 else ""),
            Message("Use a coarser ", Option("grid"), ", a smaller region or another disk."),
        )


def _folder_for(output: PathLike) -> Path:
    return Path(f"{Path(output).expanduser()}.checkpoint")


def write_task(
    task: FieldTask, path: PathLike, progress: Progress | None = None, **details: Any
) -> None:
    """Compute `task` into the file `path`."""
    if Path(path).suffix.lower() != ".nc":
        raise InputError(f"A field or a series is written as NetCDF: end the name {path} in .nc.")
    check_replaceable(path)
    check_parts_fit(task, path)
    with finished_parts(task, path, progress) as parts:
        parts.write(path, **details)


def gather(files: Sequence[PathLike], path: PathLike) -> None:
    """Join the stored tiles of a field, or the stored pieces of a series, in order.

    A tile has the attribute `tile`: its index, from 0, and the number of tiles.
    """
    coordinates: list[Any] = []
    first = None
    for index, file in enumerate(files):
        with open_field(file) as part:
            dims = kind_of(part).dims
            along, *across = ("time", *dims) if is_series(part) else dims
            details = json.loads(part.attrs["hyperlcs_provenance"])
            details = {key: details[key] for key in details.keys() - {"commit", "versions"}}
            shared = {k: v for k, v in own_attrs(part).items() if k not in _OF_ONE_PART}
            shared |= {name: part[name].values for name in across} | details
            coordinates.extend(part[along].values)
        if along != "time" and list(part.attrs.get("tile", ())) != [index, len(files)]:
            raise StoredFileError(f"{file} is not tile {index + 1} of {len(files)}. Delete it.")
        identity = json.dumps(shared, sort_keys=True, default=lambda array: array.tolist())
        if identity != (first := first or identity):
            raise StoredFileError(f"{file} and {files[0]} are from different runs. Delete both.")
    earlier, later = np.array(coordinates[:-1]), np.array(coordinates[1:])
    if len(earlier) and not ((earlier < later).all() or (earlier > later).all()):
        raise StoredFileError(f"The parts from {files[0]} on overlap in {along}. Delete them.")
    sizes = {dims[0]: part.sizes[dims[0]], along: len(coordinates)}
    _write_joined(itertools.chain.from_iterable(map(_pieces, files)), sizes, path, **details)


def _pieces(file: PathLike) -> Iterator[xr.Dataset]:
    """A stored part, a few rows of one window at a time."""
    with open_field(file) as part:
        part.attrs = {key: value for key, value in own_attrs(part).items() if key != "tile"}
        along, *across = kind_of(part).dims
        rows = max(_TRACERS_AT_ONCE // math.prod(part.sizes[dim] for dim in across), 1)
        for k, row in np.ndindex(part.sizes.get("time", 1), math.ceil(part.sizes[along] / rows)):
            where = {"time": slice(k, k + 1), along: slice(row * rows, (row + 1) * rows)}
            with reading(file):
                piece = part.isel(where, missing_dims="ignore").load()
            yield piece


def _write_joined(
    parts: Iterable[xr.Dataset], sizes: Mapping[str, int], path: PathLike, **details: Any
) -> None:
    """The file is closed between parts, since reading one needs the NetCDF library too."""
    checksums = None
    with atomic_path(path) as temporary:
        for index, (part, place) in enumerate(placed(parts, sizes)):
            kind, stored, encoding = to_stored(part, checksums)
            checksums = stored.attrs.get(edits.CHECKSUMS)
            if index == 0:
                own = format_attributes(kind.name, kind.version, **settings_of(stored) | details)
                _lay_out(stored.assign_attrs(own), kind.dims, encoding, sizes, temporary)
            with netcdf_file(temporary, "a") as file:
                _put(stored, encoding, place, file)
                if checksums:
                    file.setncattr(edits.CHECKSUMS, checksums)


def _lay_out(
    part: xr.Dataset,
    grid_dims: Sequence[str],
    encoding: cf.Encoding,
    sizes: Mapping[str, int],
    path: Path,
) -> None:
    """One row is written as any result is, in memory, and lends its layout to the whole."""
    along, *across = grid_dims
    with netcdf_file(f"{path}.row", "w", diskless=True) as row, netcdf_file(path, "w") as whole:
        dump(part.isel({along: slice(1)}), row, encoding)
        row.set_auto_maskandscale(False)
        whole.setncatts(row.__dict__)
        lengths = {name: len(dimension) for name, dimension in row.dimensions.items()} | {**sizes}
        for name, length in lengths.items():
            whole.createDimension(name, length)
        # A chunk is a few whole rows of one map, so that a band is read without the rest.
        chunk = {dim: lengths[dim] for dim in across}
        chunk[along] = min(max(_CHUNK_TRACERS // math.prod(chunk.values()), 1), lengths[along])
        for name, source in row.variables.items():
            attrs, dims = dict(source.__dict__), source.dimensions
            target = whole.createVariable(
                name,
                source.dtype,
                dims,
                fill_value=attrs.pop("_FillValue", None),
                fletcher32=source.filters()["fletcher32"],
                chunksizes=[chunk.get(dim, 1) for dim in dims] if chunk.keys() <= {*dims} else None,
                chunk_cache=_CACHE_BYTES,
            )
            target.setncatts(attrs)
            if not sizes.keys() & {*dims}:
                target[...] = source[...]


def _put(part: xr.Dataset, encoding: cf.Encoding, place: Mapping[str, slice], file: Any) -> None:
    file.set_auto_maskandscale(False)
    for name, variable in part.variables.items():
        if place.keys() & {*variable.dims}:
            variable.encoding = dict(encoding.get(name, {}))
            values = xr.coders.CFDatetimeCoder().encode(variable).values
            file[name].set_var_chunk_cache(0)
            file[name][tuple(place.get(str(dim), slice(None)) for dim in variable.dims)] = values


@functools.cache
def _sources() -> list[Path]:
    files = _PACKAGE.rglob("*.py")
    return [file for file in files if file.relative_to(_PACKAGE).parts[0] not in _NOT_NUMERICS]
