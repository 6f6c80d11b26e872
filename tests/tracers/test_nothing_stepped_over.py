"""Features that a step could miss, and failures that could pass for land."""

import warnings

import numpy as np
import pytest

import hyperlcs as hl
from hyperlcs.tracers.sweep import Status
from references import flow_of, lopsided, sampled, turn

ROOT_PI = np.sqrt(np.pi)
LONG, SHORT = np.arange(1001.0), np.arange(-20.0, 21)


def stream_with_jet(at, width, strength, x=LONG, **options):
    v = np.broadcast_to(strength * np.exp(-(((x - at) / width) ** 2)), (1, len(SHORT), len(x)))
    return hl.flows.from_arrays([0], x, SHORT, np.ones_like(v), v, **options)


@pytest.mark.parametrize("seed", range(12))
def test_every_tracer_feels_a_jet_in_calm_flow(seed):
    random = np.random.default_rng(seed)
    at, width = random.uniform(200, 800), 2 ** random.uniform(0.5, 4)
    shift, tolerance = 10 ** random.uniform(-2, 0.5), 10 ** random.uniform(-8, -4)
    flow = stream_with_jet(at, width, shift / (width * ROOT_PI))
    start = np.column_stack([random.uniform(0, 60, 100), np.zeros(100)])
    end = hl.advect(flow, start, 0, 900, tolerance=tolerance)
    np.testing.assert_allclose(end[:, 1], shift, rtol=0.02)
    np.testing.assert_allclose(hl.advect(flow, end, 900, 0), start, atol=0.03 * shift)


def test_a_jet_across_y_on_an_uneven_axis():
    y = np.cumsum(1 + 0.7 * np.sin(np.arange(1000) / 90))
    u = np.broadcast_to(0.5 * np.exp(-(((y - 480) / 2) ** 2))[:, None], (1, len(y), len(SHORT)))
    flow = hl.flows.from_arrays([0], SHORT, y, u, np.ones_like(u))
    end = hl.advect(flow, np.column_stack([np.zeros(60), np.arange(2, 62)]), 0, 900)
    np.testing.assert_allclose(end[:, 0], ROOT_PI, rtol=1e-3)


def test_a_jet_just_past_the_periodic_seam_is_felt_on_every_turn():
    flow = stream_with_jet(9, 2, 0.5, LONG[:-1], periodic=(True, False))
    end = hl.advect(flow, np.column_stack([np.arange(100, 160), np.full(60, -10)]), 0, 8000)
    np.testing.assert_allclose(end[:, 1], -10 + 8 * ROOT_PI, atol=1e-2)


def test_steps_are_shortened_only_near_the_jet():
    calm, jet = stream_with_jet(333, 3, 0), stream_with_jet(333, 3, 0.5)
    for flow in (calm, jet):
        hl.advect(flow, [[0.0, 0.0]], 0, 900)
    assert calm.evaluations == 16 * 7
    assert jet.evaluations < 0.4 * 6 * 900 / 3  # of what steps of three cells would cost


def stream_with_wall(at, x=LONG, **options):
    u = np.ones((1, len(SHORT), len(x)))
    u[..., at] = np.nan
    return hl.flows.from_arrays([0], x, SHORT, u, 0 * u, **options)


@pytest.mark.parametrize("coast", ["stop", "no-slip"])
@pytest.mark.parametrize("seed", range(6))
def test_no_tracer_jumps_a_thin_wall_in_calm_flow(seed, coast):
    random = np.random.default_rng(seed)
    x = np.cumsum(1 + 0.9 * (seed % 2) * np.sin(np.arange(1000) / 70))
    at = random.integers(200, 700)
    start = np.column_stack([random.uniform(2, 150, 200), np.zeros(200)])
    end = hl.advect(stream_with_wall(at, x, coast=coast), start, 0, 800, tolerance=1e-2)
    assert not (end[:, 0] > x[at]).any()


def test_a_wall_just_past_the_periodic_seam_stops_every_tracer():
    flow = stream_with_wall(1, LONG[:-1], periodic=(True, False))
    end = hl.advect(flow, np.column_stack([np.arange(100, 160), np.zeros(60)]), 0, 8000)
    assert np.isnan(end).all()


def test_distant_land_shortens_no_step():
    flow = stream_with_wall(990)
    hl.advect(flow, [[0.0, 0.0]], 0, 800)
    assert flow.evaluations == 16 * 7


def test_a_smooth_flow_is_not_slowed(monkeypatch):
    def cost():
        flow = sampled(lopsided, np.linspace(0, 3, 7), turn(128), turn(128), periodic=True)
        hl.advect(flow, np.random.default_rng(0).uniform(0, 6, (200, 2)), 0, 3)
        return flow.evaluations

    limited = cost()
    monkeypatch.setattr("hyperlcs.flows.bicubic.find_move_limits", lambda *a: a[-1].fill(np.inf))
    assert limited < 1.05 * cost()


@pytest.mark.parametrize("first", range(40, 44))
def test_a_burst_among_close_snapshots_is_felt(first):
    t = np.concatenate(
        [np.arange(first + 1.0), first + np.array([1e-3, 2e-3]), np.arange(45, 99.0)]
    )
    u = np.zeros((len(t), 5, 5))
    u[first + 1] = 100
    flow = hl.flows.from_arrays(t, np.arange(5.0), np.arange(5.0), u, 0 * u)
    fine = np.linspace(first, first + 2e-3, 41)
    shift = np.trapezoid([flow.velocity(time, [[1, 1]])[0, 0] for time in fine], fine)
    assert shift > 0.09
    assert hl.advect(flow, [[1.0, 1.0]], 0, 98)[0, 0] == pytest.approx(1 + shift, abs=1e-3)


def tide(t, x, y):
    return np.cos(2 * np.pi * t), 0.0


def test_steps_do_not_alias_with_a_periodic_function():
    flow = hl.flows.from_function(tide)
    for periods in (16 * 90, 16 * 360):
        assert hl.advect(flow, [[0.0, 0.0]], 0, periods)[0, 0] == pytest.approx(0, abs=1e-2)


def pulse(t, x, y):
    strain = 10 * np.exp(-(((t - 47.1) / 0.05) ** 2))
    return strain * x, -strain * y


def test_a_missed_pulse_is_refused_with_advice_that_works():
    with pytest.raises(hl.InputError, match="max_step"):
        hl.advect(hl.flows.from_function(pulse), [[1.0, 1.0]], 0, 100)
    with pytest.raises(hl.InputError, match="max_step"):
        hl.lcs_map(hl.flows.from_function(pulse), (1, 2, 1, 2), 0, 200, grid=5)
    with pytest.raises(hl.InputError, match="max_step"):
        late = [0, 50, 60, 70, 80, 90]
        hl.trajectories(hl.flows.from_function(pulse), [[1, 1]] * 6, [0, 100], release_times=late)
    flow = hl.flows.from_function(pulse, max_step=0.1)
    with warnings.catch_warnings(action="error"):
        field = hl.deformation_field(flow, [1.0], [1.0], 0, 100)
    assert field.sigma2.item() == pytest.approx(np.exp(ROOT_PI / 2), rel=1e-4)
    with pytest.raises(hl.InputError, match="max_step"):
        hl.advect(hl.flows.from_function(pulse, max_step=1e-9), [[1.0, 1.0]], 0, 100)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("tolerance", [1e-2, 1e-6, 1e-10])
def test_a_smooth_function_gives_no_warning(tolerance):
    field = hl.deformation_field(flow_of(lopsided), turn(8), turn(8), 0, 20, tolerance=tolerance)
    assert field.sigma2.max() > 30


def test_a_jump_is_refused_with_advice_that_works():
    flow = hl.flows.from_function(lambda t, x, y: (1.0 if x < 0 else 3.0, 0.0))
    x, y = np.linspace(-0.9, -0.1, 5), [0, 1, 2]
    with pytest.raises(hl.InputError, match='jump.*method="auxiliary"'):
        hl.deformation_field(flow, x, y, 0, 1)
    field = hl.deformation_field(flow, x, y, 0, 1, method="auxiliary")
    np.testing.assert_allclose(field.sigma2, 3, rtol=1e-3)
    with pytest.raises(hl.InputError, match="jump.*refine=False"):
        hl.find_lcs(flow, field)


def decay(t, x, y):
    if x < 0:
        raise ValueError("x is negative")
    return -50 * x - (1.0 if t > 8 else 0.0), 0.0


def test_an_exception_in_a_compiled_function_is_raised_if_a_trajectory_meets_it():
    flow = hl.flows.from_function(decay)
    # The first trial steps overshoot x = 0, which the trajectory does not reach before t = 8.
    assert hl.advect(flow, [[1.0, 0.0]], 0, 2)[0, 0] == pytest.approx(0, abs=1e-12)
    with pytest.raises(ValueError, match="x is negative"):
        hl.advect(flow, [[1.0, 0.0]], 7.9, 9)
    with pytest.raises(ValueError, match="x is negative"):
        flow.velocity(0, [[-1.0, 0.0]])


def test_an_overflow_is_not_land():
    with pytest.warns(hl.HyperlcsWarning, match="overflows"):
        field = hl.deformation_field(hl.flows.duffing(), [0.0, 2.0], [0.0], 0, 400)
    assert field.status[0, 0] == Status.OVERFLOW
    assert field.sigma2[0, 1] < 10


@pytest.mark.parametrize(
    "y, walls",
    [
        ((0, 1), (0, 1)),
        ((1, 2), (1, np.inf)),
        ((-1, -0.1), (-np.inf, 0)),
        ((0.5, 1.5), (0, np.inf)),
    ],
)
def test_curves_stay_on_their_own_side_of_a_wall(y, walls):
    flow = hl.flows.double_gyre()
    field = hl.deformation_field(flow, np.linspace(0, 2, 41), np.linspace(*y, 21), 0, 5)
    assert tuple(field.attrs["walls"][2:]) == walls
    curves = hl.find_lcs(flow, field, refine=False).at(0).attracting
    assert curves
    for curve in curves:
        assert np.linalg.norm(curve.points - curve.seed, axis=1).min() < 1e-9


@pytest.mark.parametrize(
    ("function", "duration"),
    [
        (lambda t, x, y: (-x, -2 * y), 30),
        (lambda t, x, y: (y, x - x**3 + 0.3 * np.cos(t)), 70),
    ],
    ids=["neighbours merge", "neighbours part and come back"],
)
def test_a_smooth_function_is_not_taken_for_one_with_a_jump(function, duration):
    axis = np.linspace(-1.5, 1.5, 41)
    field = hl.deformation_field(hl.flows.from_function(function), axis, axis, 0, duration)
    assert field["sigma2"].notnull().all()
