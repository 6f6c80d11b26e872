"""Join parts of a result along one dimension of an open NetCDF file, a part at a time."""

from collections.abc import Sequence
from typing import Any

_CHUNK_TRACERS = 1 << 16
_CACHE_BYTES = 1 << 21


def copy_layout(part: Any, whole: Any, along: str, size: int) -> None:
    """Give `whole` the attributes and variables of `part`, with the dimension `along` of `size`.

    Only the variables without that dimension get their values.
    """
    whole.setncatts({name: part.getncattr(name) for name in part.ncattrs()})
    sizes = {name: len(dimension) for name, dimension in part.dimensions.items()} | {along: size}
    for name, length in sizes.items():
        whole.createDimension(name, length)
    part.set_auto_maskandscale(False)
    for name, source in part.variables.items():
        attrs = {key: source.getncattr(key) for key in source.ncattrs()}
        target = whole.createVariable(
            name,
            source.dtype,
            source.dimensions,
            fill_value=attrs.pop("_FillValue", None),
            fletcher32=source.filters()["fletcher32"],
            chunksizes=_chunks(source.dimensions, sizes),
            chunk_cache=_CACHE_BYTES,
        )
        target.set_auto_maskandscale(False)
        target.setncatts(attrs)
        if along not in source.dimensions:
            target[...] = source[...]


def _chunks(dimensions: Sequence[str], sizes: dict[str, int]) -> list[int] | None:
    """A few whole rows of one map, so that a band is read or written without the rest."""
    if not {"y", "x"} <= set(dimensions):
        return None
    y = dimensions.index("y")
    rows = min(max(_CHUNK_TRACERS // sizes["x"], 1), sizes["y"])
    return [*[1] * y, rows, *(sizes[name] for name in dimensions[y + 1 :])]


def put(target: Any, along: str, start: int, values: Any) -> None:
    """Write `values` into the variable `target`, from the index `start` of `along` on."""
    axis = target.dimensions.index(along)
    target.set_auto_maskandscale(False)
    target[(*[slice(None)] * axis, slice(start, start + values.shape[axis]))] = values
