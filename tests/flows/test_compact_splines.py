"""Arrays without a gap, on even axes, are held as B-splines. The velocity must be the same."""

import numpy as np
import pytest

import hyperlcs as hl
from hyperlcs.flows.bicubic import CompactSplines
from hyperlcs.flows.gridded import GriddedFlow
from hyperlcs.kernels.equations import sample


def values_and_gradients(flow, t, points):
    with flow.cache.holding(t, t) as step:
        return sample(step.velocity, t, points)


@pytest.mark.parametrize("periodic", [False, "x", "y", "xy"])
@pytest.mark.parametrize("shape", [(4, 4), (5, 7), (6, 33), (61, 40)])
def test_both_forms_give_the_same_velocity(shape, periodic):
    random = np.random.default_rng(1)
    t, x, y = np.arange(8.0), 2 + 0.3 * np.arange(shape[1]), -1 + 0.7 * np.arange(shape[0])
    u, v = random.normal(size=(2, len(t), *shape))
    compact = hl.flows.from_arrays(t, x, y, u, v, periodic=periodic)
    usual = GriddedFlow(t, x, y, lambda k: (u[k], v[k]), geometry=compact.geometry)
    assert isinstance(compact.cache.splines, CompactSplines)
    assert not isinstance(usual.cache.splines, CompactSplines)
    scattered = random.uniform((x[0] - 1, y[0] - 1), (x[-1] + 1, y[-1] + 1), (600, 2))
    nodes = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
    for points in (scattered, nodes):
        for time in (0.0, 3.4):
            found, expected = (values_and_gradients(f, time, points) for f in (compact, usual))
            np.testing.assert_allclose(found, expected, rtol=0, atol=1e-11)


def test_a_wall_is_exactly_closed():
    random = np.random.default_rng(2)
    t, axis = np.arange(8.0), np.arange(17.0) / 16
    u, v = random.normal(size=(2, len(t), 17, 17))
    u[:, :, [0, -1]] = v[:, [0, -1]] = 0
    flow = hl.flows.from_arrays(t, axis, axis, u, v)
    on_walls = np.column_stack([np.repeat([0.0, 1.0], 50), random.uniform(0, 1, 100)])
    assert not flow.velocity(3.3, on_walls)[:, 0].any()
    assert not flow.velocity(3.3, on_walls[:, ::-1])[:, 1].any()


def test_a_tracer_does_not_depend_on_its_company():
    random = np.random.default_rng(3)
    t, axis = np.arange(8.0), np.arange(60.0)
    flow = hl.flows.from_arrays(t, axis, axis, *random.normal(size=(2, len(t), 60, 60)))
    points = random.uniform(0, 59, (3000, 2))
    alone = [hl.advect(flow, point[None], 0, 2)[0] for point in points[:10]]
    np.testing.assert_array_equal(hl.advect(flow, points, 0, 2)[:10], alone)
