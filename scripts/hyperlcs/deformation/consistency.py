"""A check of the equation of variations in a user's function, which need not be smooth."""

import numpy as np

from hyperlcs.advection import Sweep, Tracers, check_steps, spread_sample
from hyperlcs.deformation import gradients
from hyperlcs.errors import InputError, Part
from hyperlcs.flows.base import Flow

_TRACERS = 48
_OFFSET = 1e-5  # of the neighbours, in length scales
_LARGEST_STRETCHING = 300  # beyond it, the neighbours no longer separate linearly
_SMALLEST_STRETCHING = 1e-2  # below it, they may have merged to within the errors of the steps
_DISAGREEMENT = 0.05


def check_gradient(sweep: Sweep, start: np.ndarray, gradient: np.ndarray, remedy: Part) -> None:
    """Refuse a variational DF (..., 2, 2) that is not how tracers beside `start` separate."""
    start, gradient = start.reshape(-1, 2), gradient.reshape(-1, 2, 2)
    chosen = spread_sample(np.abs(gradient).max(axis=(1, 2)) < _LARGEST_STRETCHING, _TRACERS)
    offset = _OFFSET * sweep.length_scale
    peaks = np.zeros(len(chosen))

    def integrate(tracers: Tracers) -> Tracers:
        for k in range(len(sweep)):
            sweep.advance(k, tracers)
            spread = np.ptp(tracers.positions.reshape(-1, tracers.cluster, 2), axis=1).max(axis=1)
            np.maximum(peaks, spread / (2 * offset), out=peaks)
        return tracers

    try:
        other = gradients.auxiliary(sweep.flow, start[chosen], integrate, offset).gradient
    except Exception:  # a neighbour left the function's domain, and the run's own tracers did not
        return
    size = np.maximum(np.abs(gradient[chosen]).max(axis=(1, 2)), _SMALLEST_STRETCHING)
    difference = np.abs(other - gradient[chosen]).max(axis=(1, 2)) / size
    # Neighbours that part far and come back no longer tell what DF is.
    is_linear = peaks < _LARGEST_STRETCHING
    is_wrong = is_linear & (difference > max(_DISAGREEMENT, 100 * sweep.tolerance))
    if is_wrong.any():
        x, y = start[chosen[is_wrong.argmax()]]
        raise InputError(
            f"For {is_wrong.sum()} of the {len(chosen)} tracers tried, such as the one from "
            f"({x:g}, {y:g}), the equation of variations disagrees with how neighbouring tracers "
            "separate. It cannot follow a jump in the velocity function. ",
            remedy,
        )


def check_function(
    flow: Flow, points: np.ndarray, t1: float, t2: float, tolerance: float, remedy: Part
) -> None:
    """Both checks of a user's function on some of `points`, for work that makes no field."""
    sweep = Sweep(flow, t1, t2, tolerance)
    if sweep.is_opaque:
        start = points.reshape(-1, 2)
        start = start[spread_sample(np.ones(len(start), bool), _TRACERS)]
        tracers = sweep.run(Tracers.at(start, gradient=True))
        check_steps(sweep, start, tracers.positions)
        check_gradient(sweep, start, tracers.gradients, remedy)
