import numpy as np
import pytest
from scipy.interpolate import CubicSpline, RectBivariateSpline

import hyperlcs as hl
from hyperlcs.flows.spectral import SpectralFlow
from hyperlcs.tracers.sweep import Status
from references import grid_points, lopsided, sampled, scipy_flow_map, turn

RANDOM = np.random.default_rng(3)
POINTS = RANDOM.uniform(0, 1, (300, 2))


@pytest.mark.parametrize("shape", [(4, 5), (9, 30)])
@pytest.mark.parametrize("is_even", [True, False])
def test_values_and_gradients_are_scipys_bicubic_splines(shape, is_even):
    random = np.random.default_rng(4)
    y, x = (np.cumsum(np.ones(n) if is_even else random.uniform(0.5, 2, n)) for n in shape)
    fields = random.normal(size=(2, *shape))
    points = [x[0], y[0]] + POINTS * [np.ptp(x), np.ptp(y)]
    u, v = (RectBivariateSpline(x, y, part.T) for part in fields)
    exact = [u.ev(*points.T), v.ev(*points.T)]
    exact += [part.ev(*points.T, dx=dx, dy=1 - dx) for part in (u, v) for dx in (1, 0)]
    found = hl.flows.from_arrays(0, x, y, *fields).sample(0, points)
    np.testing.assert_allclose(found.T, exact, atol=1e-11)


def velocity_error(flow, t):
    points = 8 * POINTS - 1
    return np.abs(flow.velocity(t, points).T - lopsided(t, *points.T)).max()


def test_fourth_order_in_space_across_the_seams():
    flows = [sampled(lopsided, [1.0], turn(n), turn(n), periodic=True) for n in (32, 64)]
    coarse, fine = (velocity_error(flow, 1.0) for flow in flows)
    assert np.log2(coarse / fine) == pytest.approx(4, abs=0.3)


def test_time_interpolation_is_exact_for_quintics_on_uneven_times():
    t = np.cumsum(np.random.default_rng(5).uniform(0.8, 1.2, 12))
    quintic = np.polynomial.Polynomial.fromroots([1, 3, 4, 8, 11])
    flow = sampled(lambda t, x, y: (quintic(t), x), t, turn(4), turn(4))
    for time in np.linspace(t[2], t[-3], 23):
        assert flow.velocity(time, [1, 1])[0] == pytest.approx(quintic(time), abs=1e-9)


@pytest.mark.parametrize("count", [2, 3, 4, 5, 6, 11])
def test_near_the_ends_time_interpolation_is_scipys_cubic_spline(count):
    random = np.random.default_rng(5)
    t, speeds = np.cumsum(random.uniform(0.8, 1.2, count)), random.normal(size=count)
    u = speeds[:, None, None] * np.ones((4, 4))
    flow = hl.flows.from_arrays(t, turn(4), turn(4), u, u)
    for near, end in ((slice(6), t[:3]), (slice(-6, None), t[-3:])):
        for time in np.linspace(end[0], end[-1], 9):
            expected = CubicSpline(t[near], speeds[near])(time)
            assert flow.velocity(time, [1, 1])[0] == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("t1, t2", [(0.13, 2.9), (2.9, 0.13)])
def test_trajectories_match_the_sampled_formula(t1, t2):
    flow = sampled(lopsided, np.linspace(0, 3, 61), turn(96), turn(80), periodic=True)
    exact, _ = scipy_flow_map(lopsided, 6 * POINTS[:30], t1, t2)
    np.testing.assert_allclose(hl.advect(flow, 6 * POINTS[:30], t1, t2), exact, atol=3e-5)


def test_descending_axes_and_a_repeated_column_change_nothing():
    t, x = np.linspace(0, 1, 5), turn(24)
    clean = sampled(lopsided, t, x, x, periodic=True)
    untidy = sampled(lopsided, t[::-1], np.append(x, 2 * np.pi), x[::-1], periodic=True)
    assert untidy.geometry.periods == pytest.approx((2 * np.pi, 2 * np.pi))
    expected = hl.advect(clean, POINTS, 0, 1)
    np.testing.assert_allclose(hl.advect(untidy, POINTS, 0, 1), expected, atol=1e-10)


def stream_round_an_island():
    x, u = np.arange(41.0), np.ones((41, 41))
    u[20, 20] = np.nan
    return hl.flows.from_arrays(0, x, x, u, np.zeros_like(u))


def test_land_stops_tracers_and_bends_no_others():
    ends = hl.advect(stream_round_an_island(), [[1, 20.3], [1, 21.01], [30, 5]], 0, 35)
    assert np.isnan(ends[[0, 2]]).all()
    np.testing.assert_allclose(ends[1], [36, 21.01])


@pytest.mark.parametrize("method", ["variational", "grid", "auxiliary", "gaussian"])
def test_lost_tracers_are_marked_and_pollute_no_neighbour(method):
    nodes = np.arange(0.5, 40)
    field = hl.deformation_field(stream_round_an_island(), nodes, nodes, 0, 10.2, method=method)
    status = field.status
    assert status.sel(x=12.5, y=20.5) == Status.MET_LAND
    assert status.sel(x=35.5, y=5.5) == Status.LEFT_DOMAIN
    is_lost = status.isin([Status.MET_LAND, Status.LEFT_DOMAIN]).values
    assert np.isnan(field.ftle.values[is_lost]).all()
    np.testing.assert_allclose(field.ftle.values[~is_lost], 0, atol=1e-8)


def test_a_gap_in_one_snapshot_touches_only_its_own_intervals():
    t, u = np.arange(9.0), np.ones((9, 6, 6))
    u[4, 2, 2] = np.nan
    flow = hl.flows.from_arrays(t, turn(6), turn(6), u, u)
    speeds = [flow.velocity(time, [2, 2])[0] for time in (2.5, 3.0, 3.5, 4.5, 5.0, 5.5)]
    np.testing.assert_allclose(speeds, [1, 1, np.nan, np.nan, 1, 1])


def test_the_stream_functions_spline_is_accurate_and_free_of_divergence():
    def error(resolution):
        modes = np.zeros((9, 5), complex)
        modes[-2, 3] = 0.5j  # ψ = -sin(3x - 2y)
        flow = SpectralFlow(np.array([0.0]), lambda k: modes, resolution)
        x, y = (20 * POINTS - 7).T
        found = flow.sample(0, np.c_[x, y])
        assert (found[:, 2] == -found[:, 5]).all()
        cos, sin = np.cos(3 * x - 2 * y), np.sin(3 * x - 2 * y)
        np.testing.assert_allclose(found[:, 2:], np.outer(sin, [-6, 4, -9, 6]), atol=0.01)
        return np.abs(found[:, :2] - np.outer(cos, [2, 3])).max()

    assert np.log2(error(48) / error(96)) == pytest.approx(5, abs=0.3)


def test_a_time_outside_the_data_gives_their_range():
    flow = sampled(lopsided, [2.0, 5.0], turn(8), turn(8))
    with pytest.raises(hl.InputError, match="from 2 to 5"):
        hl.advect(flow, grid_points([1], [1]), 2, 6)


@pytest.mark.parametrize(
    "change, words",
    [
        ({"u": np.ones((2, 4, 3))}, r"need \(t, y, x\)"),
        ({"x": [0, 1, 1, 2]}, "repeats"),
        ({"t": [0, np.nan]}, "NaN"),
        ({"v": np.full((2, 3, 4), np.nan)}, "no valid velocity"),
        ({"periodic": (100.0, None)}, "does not fit"),
    ],
)
def test_bad_arrays_are_named(change, words):
    ones = np.ones((2, 3, 4))
    given = {"t": [0, 1], "x": range(4), "y": range(3), "u": ones, "v": ones}
    with pytest.raises(hl.InputError, match=words):
        hl.flows.from_arrays(**given | change)
