"""The one shape into which every format is brought: named arrays that are read on demand."""

import contextlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hyperlcs.errors import InputError

Index = tuple[int | slice, ...]

# keep(load, *args) calls load(*args) and remembers the last few results. It serves the formats
# that can only be read whole, and lives as long as the flow does.
Keep = Callable[..., Any]

_NO_UNIT = {"", "1", "-", "none", "unknown", "dimensionless", "nondimensional", "non-dimensional"}


@dataclass(frozen=True)
class Variable:
    """An array in a file. `dims` is None where the format doesn't name dimensions.

    `read(index)` returns unpacked values, with NaN for those that the file marks as missing.
    """

    name: str
    shape: tuple[int, ...]
    read: Callable[[Index], np.ndarray]
    dims: tuple[str, ...] | None = None
    attrs: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def holding(
        cls, name: str, array: np.ndarray, dims: tuple[str, ...] | None = None, **attrs: Any
    ) -> "Variable":
        return cls(name, array.shape, lambda index: np.asarray(array[index]), dims, attrs)

    def values(self) -> np.ndarray:
        return self.read((slice(None),) * len(self.shape))

    def attr(self, *names: str) -> str:
        """The first of these attributes that exists, in any case of letters, or ""."""
        lowered = {key.lower(): value for key, value in self.attrs.items()}
        return next((str(lowered[name]).strip() for name in names if name in lowered), "")

    @property
    def units(self) -> str:
        text = self.attr("units", "unit")
        return "" if text.lower() in _NO_UNIT else text

    @property
    def word(self) -> str:
        """The name in lower case, without that of a MATLAB struct round it."""
        return self.name.rsplit(".", 1)[-1].lower()

    @property
    def rank(self) -> int:
        """The number of dimensions longer than 1."""
        return sum(size > 1 for size in self.shape)


@dataclass(frozen=True)
class Source:
    """One file or dataset. `label` names it in messages."""

    label: str
    format: str
    variables: Mapping[str, Variable]
    attrs: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def named(self, name: str, flag: str) -> Variable:
        if name not in self.variables:
            raise InputError(
                f"{self.label} has no variable {name!r} (--{flag}); it has "
                f"{listing(self.variables)}."
            )
        return self.variables[name]


def listing(items: Iterable[Any], limit: int = 20) -> str:
    words = [f"{item:g}" if isinstance(item, float | np.floating) else str(item) for item in items]
    shown = words if len(words) <= limit else [*words[: limit - 1], "...", words[-1]]
    return ", ".join(shown) or "none"


@contextlib.contextmanager
def reading(label: object, format: str) -> Iterator[None]:
    """Turn whatever a format's library raises on a damaged file into one clear error."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        reason = (getattr(error, "strerror", None) or str(error) or type(error).__name__).strip()
        raise InputError(
            f"{label} cannot be read as {format} ({reason.splitlines()[0][:120]}). "
            "It may be cut short or damaged: copy it again."
        ) from error
