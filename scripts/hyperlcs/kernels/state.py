"""What the stepper knows of each tracer: the quantities that it integrates, and why it stopped."""

from typing import NamedTuple

import numpy as np

ABSENT = -1
"""The column of a quantity that is not integrated."""

MOVING, LEFT_DOMAIN, MET_LAND, UNRESOLVED, OVERFLOW = 0, 1, 2, 3, 6
"""A tracer's fate: it still moves, or the event that stopped it. Stored as its `Status`."""


class Layout(NamedTuple):
    """The columns of a tracer's state. Columns 0 and 1 are always its position, x and y.

    To integrate another quantity along the trajectory, give it a column here, a rate in
    `equations.rates`, and an allowed error in `step_control._measure_excess`.
    """

    gradient: int
    """The first of the four entries of the deformation gradient DF, by rows."""
    log_area: int
    """log det DF, the integral of the divergence."""
    width: int
    """The number of columns."""


def layout_with(*, gradient: bool = False, log_area: bool = False) -> Layout:
    """The layout of the position and of the quantities asked for."""
    columns, width = {}, 2
    for name, is_wanted, size in (("gradient", gradient, 4), ("log_area", log_area, 1)):
        columns[name] = ABSENT
        if is_wanted:
            columns[name], width = width, width + size
    return Layout(**columns, width=width)


class State(NamedTuple):
    """The arrays that a step updates. A cluster is a group of tracers that share their steps."""

    values: np.ndarray
    """(tracer, column). A tracer that has stopped keeps the values of its last accepted step."""
    levels: np.ndarray
    """(cluster,): how many times the base step is halved."""
    fates: np.ndarray
    """(cluster,): `MOVING`, or the event that stopped it."""
    stop_times: np.ndarray
    """(cluster,): the time of that event; NaN while it moves."""
