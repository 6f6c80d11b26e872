"""Refuses a spacing or a number of times whose curves cannot fit in memory."""

from collections.abc import Callable, Sequence

import numpy as np

from hyperlcs.curves import MaterialLine, Resolution
from hyperlcs.errors import Message, Option
from hyperlcs.memory import check_memory, memory_limit

_BYTES_PER_MOVING_POINT = 100  # NumPy alone takes about 70 at the peak of the first step
_BYTES_PER_KEPT_POINT = 32
_BYTES_PER_KEPT_CURVE = 600
_TRIAL_TIMES = 17
_FEW_TIMES = 100  # for no more than these, a trial would add much to the cost


def check_segments_fit(count: int, length: float, spacing: float) -> None:
    """Refuse `count` initial segments that have too many points."""
    points = count * length / spacing
    check_memory(
        points * _BYTES_PER_MOVING_POINT,
        Message("A ", Option("spacing"), f" of {spacing:g} gives {points:.2g} points, which"),
        "Give a larger ",
        Option("spacing"),
        ".",
    )


def check_times_fit(
    times: Sequence[float],
    count: int,
    resolution: Resolution,
    lines_at: Callable[[list[float]], Sequence[Sequence[MaterialLine]]],
    copies: int = 1,
) -> None:
    """Refuse to keep `count` curves at so many `times`, each time's `copies` times over.

    Their growth is not known beforehand. So if they could grow too large, `lines_at` first
    computes them at a few of the times.
    """

    def needed(points_per_time: float) -> float:
        per_time = points_per_time * _BYTES_PER_KEPT_POINT + count * _BYTES_PER_KEPT_CURVE
        return copies * len(times) * per_time

    points = 0.0
    if len(times) > _FEW_TIMES and needed(0) < memory_limit() < needed(
        count * resolution.max_points
    ):
        shares = (np.arange(_TRIAL_TIMES) + 0.5) / _TRIAL_TIMES
        trial = lines_at(np.quantile(times, shares).tolist())
        points = sum(len(line) for lines in trial for line in lines) / _TRIAL_TIMES
    check_memory(
        needed(points),
        f"Keeping {count} curves at {len(times)} times",
        "Ask for fewer times, or give a larger ",
        Option("spacing"),
        ".",
    )
