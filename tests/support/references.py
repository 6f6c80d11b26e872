"""Flows and answers that owe nothing to the code under test."""

import functools

import numpy as np
from scipy.integrate import solve_ivp

import hyperlcs as hl

DUFFING_GRADIENT = np.array([[np.cosh(5), np.sinh(5) / 2], [2 * np.sinh(5), np.cosh(5)]])
"""DF at the origin for T = 2.5."""


def lopsided(t, x, y):
    """Compressible, with no symmetry in space or time, so that no swap or sign can cancel."""
    u = np.sin(y + 0.3 * t) + 0.4 * np.cos(2 * x - y - t) + 0.1
    v = 0.7 * np.cos(x + 0.2 - 0.5 * t * t) + 0.3 * np.sin(x + 2 * y + 1)
    return u, v


def gyre(t, x, y):
    a = 0.25 * np.sin(0.2 * np.pi * t)
    f, slope = a * x**2 + (1 - 2 * a) * x, 2 * a * x + 1 - 2 * a
    u = -0.1 * np.pi * np.sin(np.pi * f) * np.cos(np.pi * y)
    return u, 0.1 * np.pi * np.cos(np.pi * f) * np.sin(np.pi * y) * slope


def duffing(t, x, y):
    return y, 4 * x - x**3


def drifting_cells(t, x, y):
    x, y = x - t / 2, y - t / 4
    return 0.5 + np.sin(x) * (2 + np.cos(y)), 0.25 + np.cos(x) * np.sin(y)


@functools.cache
def flow_of(function, **options):
    """Shared, because each new flow compiles its function."""
    return hl.flows.from_function(function, **options)


def sampled(function, t, x, y, **options):
    times, ys, xs = np.meshgrid(t, y, x, indexing="ij")
    return hl.flows.from_arrays(t, x, y, *function(times, xs, ys), **options)


def jacobian(function, t, x, y):
    """(2, 2, n), exact to rounding by the complex step."""
    columns = function(t, x + 1e-30j, y + 0j), function(t, x + 0j, y + 1e-30j)
    return np.imag(np.array(columns)).swapaxes(0, 1) / 1e-30


def scipy_flow_map(function, points, t1, t2):
    """End points (n, 2) and DF (n, 2, 2), by DOP853 at a tight tolerance."""
    points = np.reshape(points, (-1, 2))

    def rate(t, state):
        x, y, *gradient = state.reshape(6, -1)
        change = np.einsum(
            "ijn,jkn->ikn", jacobian(function, t, x, y), np.reshape(gradient, (2, 2, -1))
        )
        return np.concatenate([np.ravel(function(t, x, y)), change.ravel()])

    start = np.concatenate([points.T.ravel(), np.repeat([1.0, 0, 0, 1], len(points))])
    solution = solve_ivp(rate, (t1, t2), start, "DOP853", rtol=1e-13, atol=1e-13)
    end = solution.y[:, -1].reshape(6, -1).T
    return end[:, :2], end[:, 2:].reshape(-1, 2, 2)


def gradient_of(field):
    """DF, put together again from a field's singular values and vectors."""
    return sum(
        field[f"sigma{i}"].values[..., None, None]
        * field[f"theta{i}"].values[..., :, None]
        * field[f"xi{i}"].values[..., None, :]
        for i in (1, 2)
    )


def sine_between(a, b):
    """Of the angle between unit vectors, whatever their signs."""
    a, b = np.asarray(a), np.asarray(b)
    return np.abs(a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0])


def arc_length(curve):
    return np.linalg.norm(np.diff(np.asarray(curve), axis=0), axis=1).sum()


def grid_points(x, y):
    return np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)


def turn(n):
    """`n` nodes of one period of 2π."""
    return np.linspace(0, 2 * np.pi, n, endpoint=False)
