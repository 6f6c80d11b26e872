"""Checks of a run in a user's function, which may be brief, narrow or not smooth."""

import math

import numpy as np

from hyperlcs.errors import InputError, Message, Option, Part
from hyperlcs.flows.base import Flow
from hyperlcs.tracers import gradients
from hyperlcs.tracers.gradients import FlowMap
from hyperlcs.tracers.sweep import Status, Sweep, Tracers

_TRACERS = 48
_OFFSET = 1e-5  # of the neighbours, in length scales
_LARGEST_STRETCHING = 300  # beyond it, the neighbours no longer separate linearly
_SMALLEST_STRETCHING = 1e-2  # below it, they may have merged to within the errors of the steps
_DISAGREEMENT = 0.05
# The check of a run in a user's function: so many tracers, in so many base steps and steps in all.
_CHECKED_TRACERS, _CHECK_BASE_STEPS, _CHECK_STEPS = 8, 7, 400


def check_gradient(sweep: Sweep, start: np.ndarray, gradient: np.ndarray, remedy: Part) -> None:
    """Refuse a variational DF that is not how tracers beside `start` separate."""
    d = sweep.flow.dimensions
    start, gradient = start.reshape(-1, d), gradient.reshape(-1, d, d)
    chosen = spread_sample(np.abs(gradient).max(axis=(1, 2)) < _LARGEST_STRETCHING, _TRACERS)
    offset = _OFFSET * sweep.length_scale
    peaks = np.zeros(len(chosen))

    def integrate(tracers: Tracers) -> Tracers:
        for k in range(len(sweep)):
            sweep.advance(k, tracers)
            spread = np.ptp(tracers.positions.reshape(-1, tracers.cluster, d), axis=1).max(axis=1)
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
        place = ", ".join(f"{value:g}" for value in start[chosen[is_wrong.argmax()]])
        raise InputError(
            f"For {is_wrong.sum()} of the {len(chosen)} tracers tried, such as the one from "
            f"({place}), the equation of variations disagrees with how neighbouring tracers "
            "separate. It cannot follow a jump in the velocity function. ",
            remedy,
        )


def check_flow_map(sweep: Sweep, start: np.ndarray, mapped: FlowMap, is_variational: bool) -> None:
    """Both checks, on the tracers of a field that reached the end."""
    arrived = (mapped.status == Status.OK)[..., None]
    check_steps(sweep, start, np.where(arrived, mapped.position, np.nan))
    if is_variational:
        other = Message(", or use ", Option("method", "auxiliary"))
        remedy = Message("Smooth it", other if sweep.flow.dimensions == 2 else "", ".")
        check_gradient(sweep, start, np.where(arrived[..., None], mapped.gradient, np.nan), remedy)


def check_function(
    flow: Flow, points: np.ndarray, t1: float, t2: float, tolerance: float, remedy: Part
) -> None:
    """Both checks of a user's function on some of `points`, for work that makes no field."""
    sweep = Sweep(flow, t1, t2, tolerance)
    if sweep.is_user_function:
        start = points.reshape(-1, flow.dimensions)
        start = start[spread_sample(np.ones(len(start), bool), _TRACERS)]
        tracers = sweep.run(Tracers.at(start, gradient=True))
        check_steps(sweep, start, tracers.positions)
        check_gradient(sweep, start, tracers.gradients, remedy)


def spread_sample(is_eligible: np.ndarray, count: int) -> np.ndarray:
    """Up to `count` indices of eligible items, spread so that they share no row of a grid."""
    eligible = np.flatnonzero(is_eligible)
    if len(eligible) <= count:
        return eligible
    fractions = np.arange(1, count + 1) * (math.sqrt(5) - 1) / 2 % 1
    return eligible[np.unique((fractions * len(eligible)).astype(int))]


def check_steps(sweep: Sweep, start: np.ndarray, end: np.ndarray) -> None:
    """Repeat a few tracers in other, shorter steps, and refuse the run unless they agree."""
    start, end = (points.reshape(-1, sweep.flow.dimensions) for points in (start, end))
    chosen = spread_sample(np.isfinite(end[:, 0]), _CHECKED_TRACERS)
    t1, t2 = sweep.t1, sweep.t2
    other = Sweep(sweep.flow, t1, t2, sweep.tolerance, _CHECK_BASE_STEPS)
    other.lowest_level = max(math.ceil(math.log2(_CHECK_STEPS / len(other))), 1)
    tracers = Tracers.at(start[chosen], gradient=True)
    travelled = np.full(len(chosen), sweep.length_scale)
    for k in range(len(other)):
        before = tracers.positions
        try:
            other.advance(k, tracers)
        except Exception:  # these steps left the function's domain, and the run's own did not
            return
        travelled += np.abs(tracers.positions - before).max(axis=1)
    # The flow itself magnifies the errors that the tolerance allows, by up to the size of DF.
    magnified = 30 * sweep.tolerance * np.abs(tracers.gradients).max(axis=(1, 2))
    distances = np.abs(tracers.positions - end[chosen]).max(axis=1)
    is_wrong = distances / travelled > 1e-4 + magnified
    if is_wrong.any():
        raise InputError(
            f"With other time steps, {is_wrong.sum()} of the {len(chosen)} tracers tried end up to "
            f"{distances[is_wrong].max():.2g} away, so the steps miss something brief or narrow in "
            "the flow. Give from_function a max_step shorter than the time that this lasts."
        )
