"""Checks of single arguments that several public functions share."""

import math
import numbers
from collections.abc import Iterable, Sequence
from typing import Any

from hyperlcs.errors import InputError, Option, Part


def periodic_axes(periodic: Any, dimensions: int) -> tuple[Any, ...]:
    """What `periodic` says of each axis. It names axes, or is one value for all, or one each."""
    axes = "xyz"[:dimensions]
    if isinstance(periodic, str):
        if periodic and periodic == "".join(name for name in axes if name in periodic):
            return tuple(name in periodic for name in axes)
    elif not isinstance(periodic, Iterable):
        return (periodic,) * dimensions
    else:
        each = tuple(periodic)
        if len(each) == dimensions and not any(isinstance(item, str) for item in each):
            return each
    raise InputError(
        Option("periodic"),
        f' must name axes, as "x" or "{axes}" do, or be True, False or a value for each of '
        f"{', '.join(axes)}; not {periodic!r}.",
    )


def positive(value: Any, name: Part, *, or_zero: bool = False) -> float:
    """`value` as a finite number above zero. `name` is an `Option` if the command has it too."""
    is_number = isinstance(value, numbers.Real) and math.isfinite(value)
    if not is_number or value < 0 or (value == 0 and not or_zero):
        wanted = "zero or a positive number" if or_zero else "a positive number"
        raise InputError(name, f" must be {wanted}, not {value!r}.")
    return float(value)


def whole_number(value: Any, name: Part, least: int = 1) -> int:
    if not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(name, f" must be a whole number from {least} up, not {value!r}.")
    return int(value)


def one_of(value: Any, name: Part, choices: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        *others, last = (f'"{choice}"' for choice in choices)
        raise InputError(name, f" must be {', '.join(others)} or {last}, not {value!r}.")
    return value
