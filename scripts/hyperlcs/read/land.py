"""Finds land and missing vectors that a file marks with a number, without saying so."""

import re
from collections.abc import Iterable

import numpy as np
import scipy  # its parts load on first use, so that a command starts sooner

from hyperlcs.errors import InputError, Option
from hyperlcs.options import NOTHING_IS_MISSING

# No velocity is this large; undeclared fill values (1e20, 9.97e36) are.
HUGE = 1e15
LARGEST_SAMPLE = 1500  # nodes along an axis that are read to check a file's values
_NINES = re.compile(r"9+(\.9+)?|10{3,}|3276[678]")
_NO_SPEED = re.compile(r"99+(\.9+)?|10{6,}|3276[678]")  # even in a uniform stream
_MOST_MARKERS, _LEAST_MARKER = 3, 9


def without_markers(values: np.ndarray, markers: Iterable[float]) -> np.ndarray:
    """One component, with NaN for what marks it as missing. Zero does that only in both."""
    gone = ~(np.abs(values) < HUGE)
    for marker in filter(None, markers):
        gone |= np.isclose(values, marker, rtol=1e-6, atol=0)
    np.copyto(values, np.nan, where=gone)
    return values


def is_alone(marked: np.ndarray, is_land: np.ndarray) -> np.ndarray:
    """The marked nodes in open water: none of their eight neighbours is marked, or land."""
    around = scipy.ndimage.convolve(
        (marked | is_land).astype("i1"), np.ones((3, 3), "i1"), mode="constant"
    )
    return marked & (around == 1)


def refuse_fill_values(velocity: np.ndarray, label: str) -> None:
    """Refuse extreme outliers that look like -999, or are the same in both components."""
    least, greatest = (f.reduce(velocity, axis=None, initial=0) for f in (np.fmin, np.fmax))
    if max(-least, greatest) < _LEAST_MARKER:
        return
    rest = np.nan_to_num(velocity).reshape(2, -1)
    suspects: list[float] = []
    while len(suspects) <= _MOST_MARKERS:
        extreme = max(rest.max(initial=0), rest.min(initial=0), key=abs)
        if suspects and (
            3 * abs(extreme) < abs(suspects[-1]) if extreme else _looks_like(_NO_SPEED, suspects[0])
        ):
            raise InputError(
                f"{label}: the velocity {suspects[0]:.7g} is far above the others. If it marks "
                "missing vectors, add ",
                Option("missing", suspects),
                "; if it is real, add ",
                NOTHING_IS_MISSING,
                ".",
            )
        marked = rest == extreme
        is_usual = _looks_like(_NINES, extreme)
        if abs(extreme) < _LEAST_MARKER or not (is_usual or marked.all(axis=0).any()):
            return
        rest = rest[:, ~marked.any(axis=0)]
        suspects.append(float(extreme))


def _looks_like(pattern: re.Pattern, value: float) -> bool:
    return bool(pattern.fullmatch(np.format_float_positional(np.float32(abs(value)), trim="-")))


def has_still_patches(velocity: np.ndarray) -> bool:
    """Whether some whole cells, but not all, are exactly at rest."""
    cells = (velocity == 0).all(axis=0)
    for dim in range(cells.ndim):
        cells = np.delete(cells, 0, dim) & np.delete(cells, -1, dim)
    return bool(cells.any() and not cells.all())
