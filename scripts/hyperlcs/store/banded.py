"""A field that is too large for the memory: written band by band, and read where it is used.

The file is the one that `save` writes of the whole field.
"""

import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from xarray.core import indexing

from hyperlcs.errors import InputError, Part
from hyperlcs.fields.bands import Bands
from hyperlcs.files.atomic import PathLike, atomic_path, scratch_file
from hyperlcs.files.netcdf import netcdf_file, open_dataset, seal, write_dataset
from hyperlcs.space.geometry import Geometry
from hyperlcs.store import cf, edits, scalar_fields, schemas, stored_field
from hyperlcs.store.joining import copy_layout, put
from hyperlcs.store.replacing import check_replaceable
from hyperlcs.store.results import format_of, settings_of


def stored_bytes(quantity: str, geometry: Geometry, lost: str | None = None) -> int:
    """For each tracer, in the file of the `quantity` "ftle" or "fsle"."""
    doubles = 2 if quantity == "fsle" else 14 + (lost == "stop")
    return 8 * (doubles + 2 * geometry.is_projected) + 1


def check_disk(path: PathLike, bands: Bands, bytes_per_tracer: int, *remedy: Part) -> None:
    """Raise an `InputError` if the grid cannot be written. `remedy` is its last sentence."""
    needed = bands.width * bands.height * bytes_per_tracer
    folder = next(each for each in Path(path).expanduser().resolve().parents if each.exists())
    if needed > (free := shutil.disk_usage(folder).free):
        raise InputError(
            f"A grid of {bands.width} x {bands.height} tracers needs about {needed / 1e9:.3g} GB "
            f"of disk in {folder}, and {free / 1e9:.3g} GB are free. ",
            *remedy,
        )


@contextmanager
def writing_bands(
    path: PathLike, height: int, **details: Any
) -> Iterator[Callable[[xr.Dataset], None]]:
    """Give a function that takes the bands in order. `path` appears if the block succeeds."""
    check_replaceable(path)
    with atomic_path(path) as temporary:
        file = _GrowingFile(temporary, height, details)
        yield file.add
        file.finish()


class _GrowingFile:
    """It is closed between bands, since the velocity's reader needs the NetCDF library too."""

    def __init__(self, path: Path, height: int, details: dict[str, Any]) -> None:
        self._path, self._height, self._details = path, height, details
        self._rows = 0
        self._checksums = edits.RunningChecksums()

    def add(self, band: xr.Dataset) -> None:
        kind = format_of(band)
        stored, encoding = kind.to_stored(band)
        if self._rows == 0:
            self._lay_out(stored.isel(y=slice(1)), encoding, kind.schema)
        with netcdf_file(self._path, "a") as file:
            for name, variable in stored.variables.items():
                if "y" in variable.dims:
                    file[name].set_var_chunk_cache(0)
                    put(file[name], "y", self._rows, variable.values)
        self._checksums.add(band, kind.schema)
        self._rows += band.sizes["y"]

    def _lay_out(self, row: xr.Dataset, encoding: dict, schema: schemas.Schema) -> None:
        """The first row is written as any result is, and lends its layout to the whole."""
        details = self._details | {"settings": settings_of(row)}
        with scratch_file(self._path.parent) as model:
            write_dataset(row, model, schema.kind, schema.version, encoding, **details)
            with netcdf_file(model) as part, netcdf_file(self._path, "w") as whole:
                copy_layout(part, whole, "y", self._height)

    def finish(self) -> None:
        assert self._rows == self._height, "some bands are missing"
        with netcdf_file(self._path, "a") as file:
            file.setncatts(self._checksums.attributes())
        seal(self._path)


def open_banded(path: PathLike) -> xr.Dataset:
    """What `load` gives of a field that was just written, but read only where it is used."""
    fsle = scalar_fields.FSLE
    versions = {schemas.FIELD.kind: schemas.FIELD.version, fsle.schema.kind: fsle.version}
    stored = open_dataset(path, list(versions), versions)
    vectors = [name for name, array in stored.data_vars.items() if "component" in array.dims]
    if "fsle" in stored:
        field = fsle.labelled(stored)
    else:
        field = cf.from_cf(stored.drop_vars(vectors), stored_field.TITLE)
    for name in vectors:
        attrs = {key: value for key, value in stored[name].attrs.items() if key != "grid_mapping"}
        values = indexing.LazilyIndexedArray(_ComponentLast(stored[name].variable))
        field[name] = xr.Variable(("y", "x", "component"), values, attrs)
    field.set_close(stored.close)
    return field


class _ComponentLast(xr.backends.BackendArray):
    """A vector on disk, as (y, x, component). xarray's own lazy transpose indexes every element."""

    def __init__(self, stored: xr.Variable) -> None:
        self._stored = stored
        self.shape, self.dtype = (*stored.shape[1:], stored.shape[0]), stored.dtype

    def __getitem__(self, key: Any) -> Any:
        support = indexing.IndexingSupport.OUTER
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _read(self, key: tuple) -> np.ndarray:
        y, x, component = key
        part = self._stored[component, y, x].load()
        return part.transpose(..., "component", missing_dims="ignore").values
