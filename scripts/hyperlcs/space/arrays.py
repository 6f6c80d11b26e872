"""A user's numbers as arrays."""

import numpy as np
from numpy.typing import ArrayLike

from hyperlcs.errors import InputError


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


def as_points(points: ArrayLike, dimensions: int = 2) -> np.ndarray:
    array = float_array(points, "points")
    if array.ndim == 0 or array.shape[-1] != dimensions:
        raise InputError(f"points must have the shape (n, {dimensions}), not {array.shape}.")
    return array
