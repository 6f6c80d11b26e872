"""Deformation fields on disk: whole, or in tiles that are gathered without holding the whole."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from hyperlcs.errors import StoredFileError
from hyperlcs.fields.deformation import keeps_stopped
from hyperlcs.files.atomic import PathLike, atomic_path
from hyperlcs.files.netcdf import netcdf_file, open_dataset, seal, write_dataset
from hyperlcs.store.cf import add_map
from hyperlcs.store.joining import copy_layout, put
from hyperlcs.store.schemas import FIELD, STOPPED_TILE, STOPPED_WORKFLOW_FIELD, TILE, WORKFLOW_FIELD
from hyperlcs.tracers.run import Run


def write_field(field: xr.Dataset, path: PathLike, **details: Any) -> None:
    """Write a whole field. `details` are added to its provenance."""
    schema = STOPPED_WORKFLOW_FIELD if keeps_stopped(field) else WORKFLOW_FIELD
    write_dataset(_in_workflow_layout(field), path, schema.kind, schema.version, **details)


def _in_workflow_layout(field: xr.Dataset) -> xr.Dataset:
    """These files keep the layout in memory, which CF does not recommend. `save` writes CF."""
    plain = field.copy()
    plain.attrs.pop("Conventions", None)
    geometry = Run.of(field).geometry
    if mapping := geometry.grid_mapping():
        add_map(plain, geometry, mapping)
    return plain


def tile_rows(rows: int, index: int, count: int) -> slice:
    """The rows of tile `index`, counted from 0, of `count` that are as equal as can be."""
    return slice(rows * index // count, rows * (index + 1) // count)


def write_tile(band: xr.Dataset, path: PathLike, index: int, count: int, **details: Any) -> None:
    tile = _in_workflow_layout(band).assign_attrs(tile=[index, count])
    schema = STOPPED_TILE if keeps_stopped(band) else TILE
    write_dataset(tile, path, schema.kind, schema.version, **details)


def gather_tiles(tiles: Sequence[PathLike], path: PathLike) -> None:
    """Join `tiles`, in order, into one field. Only one array of one tile is in memory at a time."""
    rows = _count_rows(tiles)
    with atomic_path(path) as temporary:
        with netcdf_file(temporary, "w") as whole:
            start = 0
            for tile_path in tiles:
                with netcdf_file(tile_path) as tile:
                    tile.set_auto_maskandscale(False)
                    if start == 0:
                        copy_layout(tile, whole, "y", rows)
                        _label_as_field(whole)
                    _copy_rows(tile, whole, start)
                    start += len(tile.dimensions["y"])
        seal(temporary)


def _count_rows(tiles: Sequence[PathLike]) -> int:
    """Count the rows, and check that the tiles are intact, complete, in order and of one field."""
    rows, first = 0, None
    for index, path in enumerate(tiles):
        with open_dataset(path, TILE.kind, STOPPED_TILE.version) as tile:
            TILE.check(tile, path)
            attrs = {key: np.asarray(value).tolist() for key, value in tile.attrs.items()}
            rows += tile.sizes["y"]
        if attrs.pop("tile") != [index, len(tiles)]:
            raise StoredFileError(f"{path} is not tile {index + 1} of {len(tiles)}. Delete it.")
        settings = json.loads(attrs.pop("hyperlcs_provenance")).get("settings")
        # Nodes of a cluster may differ in the last bits of the flow's signature.
        attrs.pop("flow_signature", None)
        identity = json.dumps([attrs, settings], sort_keys=True)
        if identity != (first := first or identity):
            raise StoredFileError(f"{path} and {tiles[0]} are from different fields. Delete both.")
    return rows


def _label_as_field(whole: Any) -> None:
    whole.delncattr("tile")
    whole.hyperlcs_format = FIELD.kind
    if whole.hyperlcs_format_version == STOPPED_TILE.version:
        whole.hyperlcs_format_version = STOPPED_WORKFLOW_FIELD.version


def _copy_rows(tile: Any, whole: Any, start: int) -> None:
    for name, source in tile.variables.items():
        if "y" in source.dimensions:
            source.set_var_chunk_cache(0)
            put(whole[name], "y", start, source[...])
