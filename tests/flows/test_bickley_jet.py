"""The built-in Bickley jet against its stream function."""

import pickle

import numpy as np

import hyperlcs as hl


def stream_function(t, x, y):
    speed, width = 5.413824, 1.770
    c2, c3 = 0.205 * speed, 0.461 * speed
    waves = zip(
        (1, 2, 3), (0.0075, 0.15, 0.3), (c3 + (5**0.5 - 1) * (c2 - c3), c2, c3), strict=True
    )
    total = sum(eps * np.cos(2 * n / 6.371 * (x - c * t)) for n, eps, c in waves)
    return speed * width * (total / np.cosh(y / width) ** 2 - np.tanh(y / width))


def test_the_velocity_and_its_gradient_follow_from_the_stream_function():
    flow = pickle.loads(pickle.dumps(hl.flows.bickley_jet()))
    points = np.random.default_rng(0).uniform((-30, -3), (30, 3), (50, 2))
    found, (x, y) = flow.sample(7.0, points), points.T
    u, v = -stream_function(7, x, y + 1e-20j).imag, stream_function(7, x + 1e-20j, y).imag
    np.testing.assert_allclose(found[:, :2], 1e20 * np.column_stack([u, v]), atol=1e-11)
    for axis, step in enumerate(1e-5 * np.eye(2)):
        change = flow.velocity(7, points + step) - flow.velocity(7, points - step)
        np.testing.assert_allclose(found[:, 2 + axis :: 2], change / 2e-5, atol=1e-7)
    turned = points + np.array([flow.geometry.periods[0], 0])
    np.testing.assert_allclose(flow.sample(7.0, turned), found, atol=1e-11)
