"""Finds land and missing vectors that a file marks with a number, without saying so."""

import numpy as np

from hyperlcs.errors import InputError

# No velocity is this large; undeclared fill values (1e20, 9.97e36) are.
HUGE = 1e15


def blank(velocity: np.ndarray, missing: float | None) -> np.ndarray:
    """Sets both components of (2, ny, nx) to NaN where a vector is missing."""
    gone = ~(np.abs(velocity) < HUGE).all(axis=0)
    if missing is not None:
        marked = np.isclose(velocity, missing, rtol=1e-6, atol=0)
        # One component alone may well be zero.
        gone |= marked.all(axis=0) if missing == 0 else marked.any(axis=0)
    velocity[:, gone] = np.nan
    return velocity


def refuse_fill_value(velocity: np.ndarray, label: str) -> None:
    """Stops at a value such as -999 that stands in both components, far above all others."""
    known = velocity[:, np.isfinite(velocity[0])]
    if not known.size:
        return
    extreme = known.flat[np.argmax(np.abs(known))]
    marked = (known == extreme).all(axis=0)
    rest = np.abs(known[:, ~marked])
    if abs(extreme) >= 9 and marked.any() and rest.size and abs(extreme) > 3 * rest.max():
        raise InputError(
            f"In {label}, u = v = {extreme:g} at {marked.sum()} nodes. If that marks missing "
            f"vectors give --missing={extreme:g}; if it is real, --missing nan."
        )


def has_still_patches(velocity: np.ndarray) -> bool:
    """Whether some whole cells, but not all, are exactly at rest."""
    still = (velocity == 0).all(axis=0)
    cells = still[1:, 1:] & still[1:, :-1] & still[:-1, 1:] & still[:-1, :-1]
    return bool(cells.any() and not cells.all())
