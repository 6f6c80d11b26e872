"""The place and the time of a map, checked before anything is computed."""

import math
from typing import Any

import numpy as np

from hyperlcs.errors import InputError, Option
from hyperlcs.flows.base import Flow
from hyperlcs.read.grid import checked_region
from hyperlcs.space.clock import Clock
from hyperlcs.space.polylines import wrap_points
from hyperlcs.tracers.layout import tracer_grid
from hyperlcs.tracers.run import Run


def checked_window(
    clock: Clock, time_range: tuple[float, float], time: Any, duration: Any
) -> tuple[float, float]:
    """The readings t1 and t2 of the interval whose middle is `time`, which the data must cover."""
    (first, last), span, middle = time_range, clock.duration(duration), clock.number(time)
    if not 0 < span < math.inf:
        raise InputError(
            Option("duration"), f" must be more than zero, not {duration}; or 0 for one instant."
        )
    if not math.isfinite(middle):
        raise InputError(f"A time must be finite, not {time}.")
    t1, t2 = middle - span / 2, middle + span / 2
    if not t1 < middle < t2:
        raise InputError(Option("duration"), f" is {duration}, which is lost in rounding.")
    slack = 1e-9 * span + 4 * math.ulp(middle)
    if t1 >= first - slack and t2 <= last + slack:
        return max(t1, first), min(t2, last)

    problem = (
        f"A map of {clock.text(middle)} needs data from {clock.text(t1)} to {clock.text(t2)}, "
        f"but they run from {clock.text(first)} to {clock.text(last)}. "
    )
    if span > last - first + slack:
        longest = f"{last - first:.10g} {clock.unit or ''}".strip()
        remedy = f" of at most {longest}, which fits {clock.text((first + last) / 2)}."
        raise InputError(problem, "Give a ", Option("duration"), remedy)
    earliest, latest = clock.text(first + span / 2), clock.text(last - span / 2)
    what = "dates" if clock.epoch else "times"
    remedy = f", the {what} from {earliest} to {latest} fit."
    raise InputError(problem, "With this ", Option("duration"), remedy)


def checked_box(flow: Flow, region: Any) -> np.ndarray:
    """((x0, x1), (y0, y1)): the part of `region` that lies within the flow's bounds."""
    if region is None:
        if flow.extent is None:
            raise InputError("This flow has no extent of its own: give a ", Option("region"), ".")
        region = flow.extent
    words = region.replace(",", " ").split() if isinstance(region, str) else region
    asked = np.array(checked_region(words, flow.geometry))
    flow.check_longitudes(asked[0].mean(keepdims=True))
    box = np.clip(asked, *np.array(flow.bounds).T[:, :, None])
    if not np.ptp(box, axis=1).all():
        (x0, x1), (y0, y1) = flow.bounds
        raise InputError(
            "The ",
            Option("region"),
            f" lies outside the data, which span {x0:g} to {x1:g} in x and {y0:g} to {y1:g} in y.",
        )
    return box


def axes_over(
    flow: Flow, box: np.ndarray, grid: Any, finer: float
) -> tuple[np.ndarray, np.ndarray]:
    """The axes of a tracer grid. `grid` is a count, two counts, a spacing as text, or None."""
    counts = grid if isinstance(grid, tuple | list) else [grid]
    if len(counts) in (1, 2) and all(isinstance(n, int | np.integer) and n > 0 for n in counts):
        grid = "x".join(map(str, counts))
    elif grid is not None and not isinstance(grid, str):
        raise InputError(
            Option("grid"),
            f' must be a count of tracers, two counts, or a spacing such as "5km"; not {grid!r}.',
        )
    x, y, _ = tracer_grid(flow, box, grid, finer)
    return x, y


def is_in_region(points: np.ndarray, run: Run) -> np.ndarray:
    """Which of `points` (n, 2) have a periodic image in the map's region."""
    low, high = run.region.T
    wrapped = wrap_points(points, low, run.geometry.periods)
    return ((wrapped >= low) & (wrapped <= high)).all(axis=1)
