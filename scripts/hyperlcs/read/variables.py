"""What the reader asks of any file and its arrays: attributes, names and dimensions.

A file is an `xarray.Dataset` without indexes, whose `encoding` holds its "label" and "format".
"""

import re
from collections.abc import Collection, Iterable, Iterator
from typing import Any

import numpy as np
import xarray as xr

from hyperlcs.errors import InputError, Option

Array = xr.DataArray
Dims = tuple[str, str]
"""The names of the dimensions along j and along i."""

UNNAMED = "#"  # stands in the names that are made up for the dimensions of MATLAB and NumPy

_NO_UNIT = {"", "1", "-", "none", "unknown", "dimensionless", "nondimensional", "non-dimensional"}
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?", re.IGNORECASE)
_VERTICAL = re.compile(
    r"z[a-z]?|k|z_\w+|z[mlu]?d\d+|s_rho|cs_r|s[tw]_ocean|bottom_top|pres(sure)?|altitude"
    r"|(depth|height|sigma|isobaric|hybrid|layer)\w*|\w*lev(el)?s?\d*",
    re.IGNORECASE,
)


def attr(holder: Array | xr.Variable | xr.Dataset, *names: str) -> str:
    """The first of these attributes that exists, in any case of letters, or ""."""
    attrs = holder.attrs
    for name in names:
        for key, value in attrs.items():
            if str(key).lower() == name:
                return str(value).strip()
    return ""


def numbers_in(attribute: Any) -> np.ndarray:
    """The numbers of an attribute, as a vector. Some programs write them as text: "-3.f, 3.f"."""
    values = np.ravel(() if attribute is None else attribute)
    if values.dtype.kind in "iuf":
        return values
    words = _NUMBER.findall(" ".join(map(str, values)))
    are_whole = all(word.lstrip("+-").isdigit() and len(word) < 19 for word in words)
    return np.array(words, dtype=str).astype(int if are_whole else float)


def names_in(array: Array | xr.Variable, attribute: str) -> set[str]:
    """The variables that an attribute such as `coordinates` lists."""
    return {path.rpartition("/")[2] for path in re.findall(r"[^\s,]+", attr(array, attribute))}


def unit_of(array: Array | xr.Variable) -> str:
    text = attr(array, "units", "unit")
    return "" if text.lower() in _NO_UNIT else text


def word(name: object) -> str:
    """A variable's name in lower case, without the group or the MATLAB struct that holds it."""
    return str(name).rpartition("/")[2].rpartition(".")[2].lower()


def dims_of(array: Array | xr.Variable) -> list[str]:
    return list(map(str, array.dims))


def long_dims(array: Array | xr.Variable) -> list[str]:
    """The dimensions longer than 1."""
    return [str(dim) for dim, size in zip(array.dims, array.shape, strict=True) if size > 1]


def rank(array: Array | xr.Variable) -> int:
    return sum(size > 1 for size in array.shape)


def is_unnamed(array: Array | xr.Variable) -> bool:
    return any(UNNAMED in dim for dim in dims_of(array))


def can_label(array: Array, other: Array) -> bool:
    """Whether `array` could be a coordinate of `other`: it varies along no other dimension."""
    fits = set(long_dims(array)) <= set(other.dims) or is_unnamed(other)
    return fits and array.name != other.name


def is_vertical(name: object, coordinate: Array | None = None) -> bool:
    """Whether a dimension or variable counts levels, and not, say, an ensemble's members."""
    if _VERTICAL.fullmatch(word(name)):
        return True
    return coordinate is not None and bool(
        attr(coordinate, "positive")
        or attr(coordinate, "axis", "cartesian_axis").upper() == "Z"
        or re.search("depth|height|altitude|pressure|^ocean_s", attr(coordinate, "standard_name"))
    )


def as_written(stored: np.ndarray) -> np.ndarray:
    """Doubles, with single-precision 0.1 as 0.1 and not 0.10000000149."""
    single = stored.dtype.kind == "f" and stored.dtype.itemsize < 8
    return stored.astype(str).astype(float) if single else stored.astype(float)


def label(file: xr.Dataset) -> str:
    return file.encoding["label"]


def array_of(file: xr.Dataset, name: object) -> Array:
    """`file[name]` without its coordinates, which is many times faster."""
    return Array(file.variables[name], {}, name=name, indexes={}, fastpath=True)


def arrays(file: xr.Dataset, most_dims: int = 99) -> Iterator[Array]:
    """Those of the file that have at most so many dimensions longer than 1."""
    return (array_of(file, n) for n, each in file.variables.items() if rank(each) <= most_dims)


def lines_along(file: xr.Dataset, dim: str) -> list[Array]:
    """The variables on this one dimension, with its own coordinate first."""
    names = [n for n, each in file.variables.items() if (long_dims(each) or dims_of(each)) == [dim]]
    lines = (array_of(file, name) for name in sorted(names, key=lambda name: name != dim))
    return [line if line.ndim == 1 else line.squeeze() for line in lines]


def get(file: xr.Dataset, name: object) -> Array | None:
    return array_of(file, name) if name in file.variables else None


def named(file: xr.Dataset, name: str, option: str) -> Array:
    """The variable that the user named with `option`."""
    check_named(label(file), file.variables, name, option)
    return array_of(file, name)


def check_named(holder: str, names: Collection[Any], name: str, option: str) -> None:
    if name not in names:
        problem = f"{holder} has no variable {name!r} for the option "
        raise InputError(problem, Option(option), f". It has {listing(names)}.")


def first_to_last(names: Iterable[str]) -> str:
    """Such as "a.nc to z.nc", or the only name."""
    ordered = list(names)
    return " to ".join(dict.fromkeys([ordered[0], ordered[-1]]))


def listing(items: Iterable[Any], limit: int = 20) -> str:
    """The items as text for a message, shortened if there are more than `limit`."""
    words = [f"{item:g}" if isinstance(item, float | np.floating) else str(item) for item in items]
    shown = words if len(words) <= limit else [*words[: limit - 1], "...", words[-1]]
    return ", ".join(shown) or "none"
