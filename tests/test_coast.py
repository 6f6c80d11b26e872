"""A no-slip coast keeps the water up to the land nodes, and lets no tracer through."""

import pickle

import numpy as np
import pytest

import hyperlcs as hl
from hyperlcs.errors import InputError

N = 24
AXIS = np.arange(N) * 0.1


def current(land, coast="no-slip", periodic=False, seed=0, speed=1.0):
    """A steady current that takes no notice of the land."""
    x, y = np.meshgrid(*[2 * np.pi * np.arange(N) / N] * 2)
    a, b, c = np.random.default_rng(seed).uniform(0, 2 * np.pi, 3)
    u, v = np.cos(a) + 0.3 * np.sin(y + b), np.sin(a) + 0.3 * np.sin(x + c)
    u, v = (np.where(land, np.nan, speed * part) for part in (u, v))
    return hl.flows.from_arrays(0, AXIS, AXIS, u, v, coast=coast, periodic=periodic)


def random_land(seed, share=0.4):
    return np.random.default_rng(seed).random((N, N)) < share


def random_points(count=2000):
    return np.random.default_rng(1).uniform(0, AXIS[-1], (count, 2))


def test_the_water_reaches_the_land_nodes_and_is_otherwise_unchanged():
    land, points = random_land(0), random_points()
    stop, no_slip = (current(land, coast).sample(0, points) for coast in ("stop", "no-slip"))
    i, j = (points / 0.1).astype(int).T
    corners = sum(land[j + dj, i + di].astype(int) for dj in (0, 1) for di in (0, 1))
    assert np.array_equal(np.isnan(no_slip[:, 0]), corners == 4)
    assert np.array_equal(np.isnan(stop[:, 0]), corners > 0)
    assert np.array_equal(stop[corners == 0], no_slip[corners == 0])


@pytest.mark.parametrize("periodic", [False, True])
def test_land_nodes_are_land_and_the_velocity_falls_to_zero_beside_them(periodic):
    land = random_land(1)
    flow = pickle.loads(pickle.dumps(current(land, periodic=periodic)))
    nodes = np.stack(np.meshgrid(AXIS, AXIS), axis=-1)
    assert np.array_equal(np.isnan(flow.velocity(0, nodes)[..., 0]), land)
    assert 0 < np.nanmax(np.abs(flow.velocity(0, nodes[land] + [1e-4, 3e-4]))) < 1e-4


def test_the_gradient_is_that_of_the_velocity_and_is_continuous():
    flow, points = current(random_land(2)), random_points()
    sample = flow.sample(0, points)
    for axis, step in enumerate(1e-7 * np.eye(2)):
        slope = (flow.velocity(0, points + step) - flow.velocity(0, points - step)) / 2e-7
        assert np.nanmax(np.abs(slope - sample[:, 2 + axis :: 2])) < 1e-5
    points[:, 0] = np.round(points[:, 0], 1)
    jump = flow.sample(0, points + [1e-9, 0]) - flow.sample(0, points - [1e-9, 0])
    assert np.nanmax(np.abs(jump)) < 1e-4


@pytest.mark.parametrize("coast", ["free-slip", "No-Slip", True, None, ["stop"]])
def test_an_unknown_coast_is_refused(coast):
    with pytest.raises(InputError, match='coast must be "stop" or "no-slip"'):
        current(random_land(0), coast)
