"""What several of the audit's figures share."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes

# Fixed, and without the extreme percentiles, so that rounding on another CPU moves nothing.
_LIMITS, _DRAWN = (1e-13, 1e3), np.arange(1, 100)


def draw_distributions(
    ax: Axes, rows: Mapping[str, Sequence[float]], label: str, limit: float, percent: float
) -> None:
    """Distributions stored as percentiles, and the criterion that `percent` are below `limit`."""
    for name, percentiles in rows.items():
        ax.semilogx(np.maximum(percentiles, _LIMITS[0])[_DRAWN], _DRAWN, label=name)
    ax.plot(limit, percent, "kx", clip_on=False, zorder=5, label="criterion")
    ax.set(xlabel=label, xlim=_LIMITS, ylim=(0, 102), xticks=np.logspace(-12, 0, 4))
    if ax.get_subplotspec().is_first_col():  # type: ignore[union-attr]
        ax.set_ylabel("fraction of the points, %")


def grid_sizes(names: Sequence[str] | Mapping[str, object]) -> np.ndarray:
    return np.array([int(name.rstrip("²")) for name in names])


def label_grid_axis(ax: Axes, sizes: np.ndarray) -> None:
    ax.set(xscale="log", xlabel="tracers per side")
    ax.set_xticks(sizes, list(map(str, sizes)))
    ax.set_xticks([], minor=True)
