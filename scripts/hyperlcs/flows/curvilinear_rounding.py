"""Take the rounding out of the positions of a grid's nodes.

Files keep them in single precision, or packed to 16 bits. An error of a fraction of a cell in the
positions is an error of that fraction in the velocity gradient, and so shows in the FTLE.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

_WINDOW, _DEGREE = 21, 4  # the nodes in line through which a polynomial is fitted, and its degree
# In cells. Finer rounding does no harm, and coarser steps are those of a regular axis.
_FINEST, _COARSEST = 1e-4, 0.2


def without_rounding(values: np.ndarray, period: float | None) -> np.ndarray:
    """One coordinate (nj, ni), smoothed, but with no node moved by more than it was rounded."""
    step = _rounding_step(values)
    cell = max(float(np.median(np.abs(np.diff(values, axis=axis)))) for axis in (0, 1))
    if not _FINEST * cell < step < _COARSEST * cell:
        return values
    smooth = values
    for _ in range(2):  # along i, and then along j
        change = _change_along_rows(np.unwrap(smooth, period=period) if period else smooth)
        # Rounding does not explain a larger change: there the grid itself has a kink or a gap.
        smooth = (smooth + np.where(np.abs(change) < step, change, 0.0)).T
    return np.clip(smooth, values - step / 2, values + step / 2)


def _rounding_step(values: np.ndarray) -> float:
    """The step between the numbers that could be stored, which is next to zero for exact ones."""
    distinct = np.unique(values)
    if len(distinct) < 2:
        return 0.0
    # A few values may have been made up after the rounding, so the very least gap is no guide.
    step = float(np.quantile(np.diff(distinct), 0.02, method="lower"))
    in_steps = np.diff(distinct) / step
    is_packed = np.mean(np.abs(in_steps - np.round(in_steps)) < 0.2) > 0.9
    is_single = np.mean(values == values.astype(np.float32)) > 0.5
    single_step = float(np.spacing(np.float32(np.abs(distinct).max())))
    return max(step if is_packed else 0.0, single_step if is_single else 0.0)


def _change_along_rows(values: np.ndarray) -> np.ndarray:
    """What the filter of Savitzky and Golay adds to each value."""
    window = min(_WINDOW, (values.shape[1] - 1) // 2 * 2 + 1)
    powers = np.vander(np.linspace(-1, 1, window), _DEGREE + 1)
    fit, half = powers @ np.linalg.pinv(powers), window // 2
    windows = sliding_window_view(values, window, axis=1)
    parts = (windows[:, 0] @ fit[:half].T, windows @ fit[half], windows[:, -1] @ fit[half + 1 :].T)
    return np.hstack(parts) - values
