"""An `xarray.Dataset`. One that is backed by files or dask stays lazy."""

import functools
from typing import Any

import numpy as np

from hyperlcs.io.velocity.formats.decoded_times import as_stored
from hyperlcs.io.velocity.source import Index, Source, Variable


def scan(dataset: Any) -> Source:
    import xarray as xr

    # Unpacks a dataset that was opened with mask_and_scale=False, and leaves others as they are.
    decoded = xr.decode_cf(dataset, decode_times=False, decode_timedelta=False, decode_coords=False)
    variables = {}
    for name, variable in decoded.variables.items():
        stored = as_stored(variable)
        packing = ("scale_factor", "add_offset")
        attrs = {key: stored.encoding[key] for key in packing if key in stored.encoding}
        attrs |= stored.attrs
        for key in ("grid_mapping", "coordinates"):
            if names := dataset.variables[name].encoding.get(key):
                attrs[key] = names
        if name in dataset.data_vars:  # as xarray would write it
            auxiliary = [str(c) for c in dataset[name].coords if c not in stored.dims]
            attrs.setdefault("coordinates", " ".join(auxiliary))
        if stored.dtype.kind == "M" or isinstance(decoded.indexes.get(name), xr.CFTimeIndex):
            attrs.setdefault("axis", "T")
        read = functools.partial(_read, stored)
        dims = tuple(map(str, stored.dims))
        variables[str(name)] = Variable(str(name), stored.shape, read, dims, attrs)
    return Source("The dataset", "xarray", variables)


def _read(stored: Any, index: Index) -> np.ndarray:
    return np.asarray(stored[index].values)
