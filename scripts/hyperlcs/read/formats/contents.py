"""What every format gives, and what it makes its lazy variables with."""

import functools
import operator
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import xarray as xr

from hyperlcs.errors import Part
from hyperlcs.read.formats.shelf import Shelf
from hyperlcs.read.lazy import Read, lazy
from hyperlcs.read.stamps import Stamp
from hyperlcs.read.variables import UNNAMED


class Contents(NamedTuple):
    """A file's variables as they are stored, by their paths, such as `surface/u`."""

    format: str
    variables: dict[str, xr.Variable]
    attrs: Mapping[str, Any] | None = None
    notes: Sequence[Part] = ()


class Keep:
    """`keep(load, *args)` calls `load(*args)`, and remembers the last four results.

    It serves the formats that can only be read whole. A copy or a pickle of it starts empty.
    """

    def __init__(self) -> None:
        self._cached_call = functools.lru_cache(maxsize=4)(operator.call)

    def __call__(self, load: Callable[..., Any], *args: Any) -> Any:
        return self._cached_call(load, *args)

    def __reduce__(self) -> tuple[type, tuple]:
        return Keep, ()


class Opener(NamedTuple):
    """One file, and the stores that it shares with the others of its run."""

    stamp: Stamp
    shelf: Shelf
    keep: Keep

    @property
    def path(self) -> Path:
        return self.stamp.path

    def variable(
        self,
        sizes: Mapping[Any, int],
        dtype: Any,
        read: Read,
        chunks: Any = None,
        attrs: Any = None,
    ) -> xr.Variable:
        """An array that is read at most once, and not after the file has changed."""
        once = self.shelf.keeping(read, sizes, chunks)
        return lazy(sizes, dtype, functools.partial(self.stamp.read, once), attrs)


def unnamed(name: str, shape: Sequence[int]) -> dict[str, int]:
    """The sizes of an array whose dimensions have no names. See `dimensions`."""
    return {f"{name}{UNNAMED}{place}": size for place, size in enumerate(shape)}
