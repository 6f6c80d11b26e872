"""Turns the numbers that a file stores into the values that they stand for."""

import functools
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from hyperlcs.errors import InputError, Option
from hyperlcs.read.encoding import Encoding, find_encoding, numbers_in
from hyperlcs.read.source import Index, Source, Variable

_OTHER_SCALE = re.compile(r"slope|gain|scal(e|ing)[ _]?(factor)?", re.IGNORECASE)
_OTHER_OFFSET = re.compile(r"intercept|(add[ _]?)?offset", re.IGNORECASE)


def stored_variable(
    name: str,
    shape: tuple[int, ...],
    dtype: Any,
    read: Callable[[Index], np.ndarray],
    dims: tuple[str, ...] | None,
    attrs: Mapping[str, Any],
) -> Variable:
    """The variable of a format with CF attributes, where `read` gives the numbers as stored."""
    if dtype == np.dtype("S1") and dims and len(dims) <= 2 and dims != (name,):
        # NetCDF 3 stores text as characters along a last dimension.
        return Variable(name, shape[:-1], functools.partial(_text, read), dims[:-1], attrs)
    encoding = find_encoding(dtype, attrs, is_axis=dims == (name,))
    if encoding is not None:
        read = functools.partial(_decoded, encoding, read)
    return Variable(name, shape, read, dims, attrs, encoding)


def check_packing(source: Source, velocity: Variable) -> None:
    """Refuse packing under other names than CF's, since some programs multiply and some divide."""
    for name, value in velocity.attrs.items():
        if name in ("scale_factor", "add_offset"):
            continue
        for pattern, neutral in ((_OTHER_SCALE, 1), (_OTHER_OFFSET, 0)):
            if pattern.fullmatch(name) and (numbers_in(value) != neutral).any():
                raise InputError(
                    f"{source.label}: {velocity.name} has the attribute {name} = {value}, which "
                    "may be packing, but is not CF's. If the velocity is the stored number times "
                    "a scale plus an offset, name those scale_factor and add_offset. Or give the "
                    "unit of the stored numbers, such as '0.001 m/s', with ",
                    Option("units"),
                    ".",
                )


def read_velocity(source: Source, velocity: Variable, index: Index) -> np.ndarray:
    """Part of a velocity component as real numbers, with NaN where the file marks it missing.

    Only here does a valid range count. On a coordinate it is often left over from before the
    longitudes were shifted or the times extended.
    """
    block = velocity.read(index)
    if block.dtype.kind not in "iuf":
        raise InputError(f"{source.label}: {velocity.name} is not real numbers.")
    if velocity.encoding is None:
        return block
    return velocity.encoding.with_exact_zeros(velocity.encoding.without_invalid(block))


def _decoded(encoding: Encoding, read: Callable[[Index], np.ndarray], index: Index) -> np.ndarray:
    return encoding.decode(read(index))


def _text(read: Callable[[Index], np.ndarray], index: Index) -> np.ndarray:
    characters = np.ascontiguousarray(read((*index, slice(None))))
    return characters.view(f"S{characters.shape[-1]}")[..., 0]
