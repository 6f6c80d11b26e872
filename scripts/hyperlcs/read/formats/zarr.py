"""A Zarr store in a folder, with named dimensions, as xarray writes it. Needs the extra `zarr`."""

import importlib.util
from pathlib import Path

from hyperlcs.errors import InputError
from hyperlcs.read.formats import dataset
from hyperlcs.read.shelf import Shelf
from hyperlcs.read.source import Source, reading
from hyperlcs.read.stamps import Stamp

FORMAT = "Zarr"


def scan(path: Path, label: str, shelf: Shelf) -> Source:
    import xarray as xr

    if importlib.util.find_spec("zarr") is None:
        raise InputError(f"{label} is a Zarr store. To read those, run: pip install zarr")
    with reading(label, FORMAT):
        try:
            # Consolidated metadata is only a copy, and may be out of date.
            groups = xr.open_groups(path, engine="zarr", decode_cf=False, consolidated=False)
        except KeyError as error:
            raise InputError(
                f"{label} has an array whose dimensions have no names. Write the store with "
                "xarray, or pass the arrays to hyperlcs.flows.from_arrays."
            ) from error
    variables = {}
    for group, members in groups.items():
        for key, variable in dataset.variables_of(members, group, shelf, label, FORMAT):
            variables[key] = Stamp.of(path / key, label).guarding(variable)
    return Source(label, FORMAT, variables)
