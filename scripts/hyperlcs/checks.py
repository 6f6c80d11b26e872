"""Checks of arguments that several public functions share."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hyperlcs.errors import InputError, Option, Part


def float_array(values: ArrayLike, name: str) -> np.ndarray:
    """`values` as doubles, with masked entries as NaN."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        if np.ma.isMaskedArray(values):
            return np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be an array of real numbers: {error}") from error


def monotonic_axis(values: ArrayLike, name: str, shortest: int = 1) -> np.ndarray:
    """A 1-D axis of finite numbers that strictly rises or strictly falls."""
    axis = float_array(values, name)
    if axis.ndim != 1 or len(axis) < shortest:
        raise InputError(
            f"{name} must be a 1-D axis of at least {shortest} values, not of shape {axis.shape}."
        )
    if not np.isfinite(axis).all():
        raise InputError(f"{name} holds NaN or infinity: every coordinate must be known.")
    steps = np.diff(axis)
    if not ((steps > 0).all() or (steps < 0).all()):
        raise InputError(f"{name} repeats a value or changes direction: sort it and drop repeats.")
    return axis


def periodic_pair(periodic: Any) -> tuple[Any, Any]:
    """What `periodic` says of x and of y. It names the axes, or is one value or a pair."""
    if isinstance(periodic, str):
        if periodic in ("x", "y", "xy"):
            return "x" in periodic, "y" in periodic
    elif not isinstance(periodic, tuple | list | np.ndarray):
        return periodic, periodic
    elif len(periodic) == 2 and not any(isinstance(item, str) for item in periodic):
        return periodic[0], periodic[1]
    raise InputError(
        Option("periodic"),
        f' must be "x", "y", "xy", True, False or a pair for x and y, not {periodic!r}.',
    )


def positive(value: Any, name: Part, *, or_zero: bool = False) -> float:
    """`value` as a finite number above zero. `name` is an `Option` if the command has it too."""
    is_number = isinstance(value, int | float | np.number) and math.isfinite(value)
    if not is_number or value < 0 or (value == 0 and not or_zero):
        wanted = "zero or a positive number" if or_zero else "a positive number"
        raise InputError(name, f" must be {wanted}, not {value!r}.")
    return float(value)


def whole_number(value: Any, name: Part, least: int = 1) -> int:
    if not isinstance(value, int | np.integer) or value < least:
        raise InputError(name, f" must be a whole number from {least} up, not {value!r}.")
    return int(value)


def one_of(value: Any, name: Part, choices: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        *others, last = (f'"{choice}"' for choice in choices)
        raise InputError(name, f" must be {', '.join(others)} or {last}, not {value!r}.")
    return value
