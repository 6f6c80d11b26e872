"""What a user may have to add to what a velocity file says."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from math import isnan, nan
from typing import Any

import numpy as np

from hyperlcs.checks import periodic_pair
from hyperlcs.errors import InputError, Option
from hyperlcs.flows.coast import checked_coast
from hyperlcs.flows.gaps import checked_limit
from hyperlcs.runtime.memory import memory_budget

NOTHING_IS_MISSING = Option("missing", nan)
SURFACE = "surface"
_TEXTS = ("u", "v", "x", "y", "time", "dims", "units", "axis_units", "time_units")


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keywords of `open_flow`, which documents them."""

    u: str | None = None
    v: str | None = None
    x: str | None = None
    y: str | None = None
    time: str | None = None
    dims: str | None = None
    select: Mapping[str, Any] = field(default_factory=dict)
    units: str | None = None
    axis_units: str | None = None
    time_units: str | None = None
    frame_interval: float | str | None = None
    pulse_interval: float | str | None = None
    missing: tuple[float, ...] = ()
    crs: str | None = None
    components: str | None = None
    periodic: tuple[bool, bool] = (False, False)
    incompressible: bool = False
    grid_file: tuple[Any, ...] = ()
    fill_gaps: bool | int = False
    coast: str = "stop"
    # It says nothing of the files, so flows that take no options take this one.
    memory: int | None = field(default=None, compare=False)

    @classmethod
    def of(cls, **given: Any) -> "Options":
        """Options from keywords or flags. A value may be spelled as for either; None omits it."""
        return cls(
            **{
                name: _CONVERSIONS[name](value) if name in _CONVERSIONS else value
                for name, value in given.items()
                if value is not None
            }
        )

    def __post_init__(self) -> None:
        for name in _TEXTS:
            if not isinstance(value := getattr(self, name), str | None):
                raise InputError(Option(name), f" must be text, not {value!r}.")

    @property
    def all_is_real(self) -> bool:
        """Whether the user has said that nothing marks a missing vector."""
        return any(map(isnan, self.missing))


def _selection(value: Any) -> dict[str, Any]:
    """From a mapping, "depth=0", "surface", or a list of such texts or of pairs."""
    if isinstance(value, Mapping):
        return dict(value)
    chosen: dict[str, Any] = {}
    for item in value if isinstance(value, list | tuple) else [value]:
        if isinstance(item, str) and item.strip() == SURFACE:
            chosen[SURFACE] = True
            continue
        pair = [word.strip() for word in item.split("=", 1)] if isinstance(item, str) else item
        if not isinstance(pair, list | tuple) or len(pair) != 2 or "" in pair:
            raise InputError(
                f"{item!r} selects no level. Write it like ", Option("select", {"depth": 0}), "."
            )
        dim, level = pair
        if chosen.setdefault(dim, level) != level:
            raise InputError(Option("select"), f" gives two values of {dim}. A flow has one level.")
    return chosen


def _markers(value: Any) -> tuple[float, ...]:
    try:
        return tuple(float(marker) for marker in np.ravel(np.array(value, dtype=object)))
    except (TypeError, ValueError) as error:
        raise InputError(
            Option("missing"), f" must be a number, nan or a list of numbers, not {value!r}."
        ) from error


def _order(value: Any) -> Any:
    return ",".join(map(str, value)) if isinstance(value, list | tuple) else value


def _is_incompressible(value: Any) -> bool:
    # Any text, even "false", would count as true.
    if value not in (True, False):
        raise InputError(Option("incompressible"), f" must be True or False, not {value!r}.")
    return bool(value)


def _meshes(value: Any) -> tuple[Any, ...]:
    """Paths, or datasets."""
    items = value if isinstance(value, list | tuple) else [value]
    return tuple(os.fspath(item) if isinstance(item, os.PathLike) else item for item in items)


def _widest_gap(value: Any) -> bool | int:
    is_digits = isinstance(value, str) and value.strip().isdecimal()
    return checked_limit(int(value) if is_digits else value) or False


_CONVERSIONS: dict[str, Callable[[Any], Any]] = {
    "select": _selection,
    "missing": _markers,
    "grid_file": _meshes,
    "fill_gaps": _widest_gap,
    "coast": checked_coast,
    "memory": memory_budget,
    "dims": _order,
    "periodic": periodic_pair,
    "incompressible": _is_incompressible,
}
