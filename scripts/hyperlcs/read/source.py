"""The common form of every format: named arrays that are read on demand."""

import contextlib
import functools
import operator
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hyperlcs.errors import InputError, Option, Part
from hyperlcs.read.encoding import Encoding

Index = tuple[int | slice, ...]

_NO_UNIT = {"", "1", "-", "none", "unknown", "dimensionless", "nondimensional", "non-dimensional"}


class Level(int):
    """An index that is the only one to be read along its dimension, so no other need be kept."""


@dataclass(frozen=True)
class Variable:
    """An array in a file. `dims` is None where the format doesn't name dimensions.

    `read(index)` returns unpacked values, with NaN for those that the file marks as missing. It
    must pickle: use a `functools.partial` of a module's function, and hold no open file.
    """

    name: str
    shape: tuple[int, ...]
    read: Callable[[Index], np.ndarray]
    dims: tuple[str, ...] | None = None
    attrs: Mapping[str, Any] = field(default_factory=dict)
    encoding: Encoding | None = None  # in the formats that have CF attributes
    chunks: tuple[int, ...] | None = None  # in the other formats, what can only be read whole

    @classmethod
    def holding(
        cls, name: str, array: np.ndarray, dims: tuple[str, ...] | None = None, **attrs: Any
    ) -> "Variable":
        """A variable whose values are already in memory."""
        return cls(name, array.shape, functools.partial(_part_of, array), dims, attrs)

    def values(self) -> np.ndarray:
        return self.read((slice(None),) * len(self.shape))

    def attr(self, *names: str) -> str:
        """The first of these attributes that exists, in any case of letters, or ""."""
        for name in names:
            if name in self._lowered_attrs:
                return str(self._lowered_attrs[name]).strip()
        return ""

    @functools.cached_property
    def _lowered_attrs(self) -> dict[str, Any]:
        return {key.lower(): value for key, value in self.attrs.items()}

    @property
    def units(self) -> str:
        text = self.attr("units", "unit")
        return "" if text.lower() in _NO_UNIT else text

    @property
    def ancillary_names(self) -> set[str]:
        """The variables that hold this one's errors and quality flags."""
        paths = re.split(r"[\s,]+", self.attr("ancillary_variables"))
        return {path.rpartition("/")[2] for path in paths if path}

    @property
    def word(self) -> str:
        """The name in lower case, without the prefix of a MATLAB struct that contains it."""
        return self.name.rsplit(".", 1)[-1].lower()

    @property
    def rank(self) -> int:
        """The number of dimensions longer than 1."""
        return sum(size > 1 for size in self.shape)

    @property
    def long_dims(self) -> list[str]:
        """The names of the dimensions longer than 1."""
        return [dim for dim, size in zip(self.dims or (), self.shape, strict=False) if size > 1]

    def can_label(self, other: "Variable") -> bool:
        """Whether this could be a coordinate of `other`: it varies along no other dimension."""
        return self is not other and set(self.long_dims) <= set(other.dims or ())


@dataclass(frozen=True)
class Source:
    """One file or dataset. `label` names it in messages."""

    label: str
    format: str
    variables: Mapping[str, Variable]
    attrs: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[Part, ...] = ()

    def named(self, name: str, option: str) -> Variable:
        """The variable that the user named with `option`."""
        if name not in self.variables:
            raise InputError(
                f"{self.label} has no variable {name!r} for the option ",
                Option(option),
                f". It has {listing(self.variables)}.",
            )
        return self.variables[name]


class Keep:
    """`keep(load, *args)` calls `load(*args)`, and remembers the last three results.

    It serves the formats that can only be read whole. A copy or a pickle of it starts empty.
    """

    def __init__(self) -> None:
        self._cached_call = functools.lru_cache(maxsize=3)(operator.call)

    def __call__(self, load: Callable[..., Any], *args: Any) -> Any:
        return self._cached_call(load, *args)

    def __reduce__(self) -> tuple[type, tuple]:
        return Keep, ()


def _part_of(array: np.ndarray, index: Index) -> np.ndarray:
    return np.asarray(array[index])


def listing(items: Iterable[Any], limit: int = 20) -> str:
    """The items as text for a message, shortened if there are more than `limit`."""
    words = [f"{item:g}" if isinstance(item, float | np.floating) else str(item) for item in items]
    shown = words if len(words) <= limit else [*words[: limit - 1], "...", words[-1]]
    return ", ".join(shown) or "none"


@contextlib.contextmanager
def reading(label: object, format: str) -> Iterator[None]:
    """Turn whatever a format's library raises on a damaged file into one clear error."""
    try:
        yield
    except (InputError, MemoryError, ImportError):
        raise
    except Exception as error:
        reason = (getattr(error, "strerror", None) or str(error) or type(error).__name__).strip()
        raise InputError(
            f"{label} cannot be read as {format} ({reason.splitlines()[0][:120]}). "
            "It may be cut short or damaged: copy it again."
        ) from error
