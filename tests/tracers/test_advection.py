import numba
import numpy as np
import pytest

import hyperlcs as hl
import references
from hyperlcs.kernels.trigonometry import sine_and_cosine
from hyperlcs.tracers.sweep import Status, Sweep, Tracers
from references import flow_of, lopsided, sampled, scipy_flow_map, turn

POINTS = np.random.default_rng(0).uniform(0.1, 0.9, (40, 2))


@pytest.mark.parametrize("t1, t2", [(0.3, 3.1), (3.1, 0.3)])
@pytest.mark.parametrize(
    "make, function",
    [
        (lambda: flow_of(lopsided), lopsided),
        (hl.flows.duffing, references.duffing),
        (hl.flows.double_gyre, references.gyre),
        (hl.flows.drifting_cells, references.drifting_cells),
    ],
)
def test_positions_and_gradients_match_scipy(make, function, t1, t2):
    ends, gradients = scipy_flow_map(function, POINTS, t1, t2)
    tracers = Sweep(make(), t1, t2, 1e-11).run(Tracers.at(POINTS, gradient=True))
    np.testing.assert_allclose(tracers.positions, ends, atol=1e-9)
    np.testing.assert_allclose(tracers.gradients, gradients, atol=1e-8 * np.abs(gradients).max())


def test_error_follows_the_tolerance_at_fifth_order():
    flow, (exact, _) = hl.flows.duffing(), scipy_flow_map(references.duffing, POINTS, 0, 5)
    errors, costs, tolerances = [], [], [1e-6, 1e-8, 1e-10]
    for tolerance in tolerances:
        before = flow.evaluations
        errors.append(np.median(abs(hl.advect(flow, POINTS, 0, 5, tolerance=tolerance) - exact)))
        costs.append(flow.evaluations - before)
    assert np.all(np.array(errors) < 30 * np.array(tolerances))
    assert -np.polyfit(np.log(costs), np.log(errors), 1)[0] > 4.5


def test_tolerance_means_the_same_in_any_units():
    t, x = np.linspace(0, 2, 11), turn(24)
    u, v = lopsided(*np.meshgrid(t, x, x, indexing="ij"))
    metres, seconds = 2.0**20, 2.0**-12
    plain = hl.flows.from_arrays(t, x, x, u, v, periodic=True)
    axes, speed = (t * seconds, x * metres, x * metres), metres / seconds
    scaled = hl.flows.from_arrays(*axes, u * speed, v * speed, periodic=True)
    ends = hl.advect(scaled, POINTS * metres, 0, 2 * seconds) / metres
    np.testing.assert_allclose(ends, hl.advect(plain, POINTS, 0, 2), atol=1e-12)
    assert scaled.evaluations == plain.evaluations


@pytest.fixture(params=["formula", "function", "gridded"])
def any_flow(request):
    if request.param == "gridded":
        return sampled(lopsided, np.linspace(0, 3, 16), turn(32), turn(40), periodic=True)
    return flow_of(lopsided) if request.param == "function" else hl.flows.double_gyre()


def test_a_tracer_does_not_depend_on_its_batch_or_the_threads(any_flow):
    random = np.random.default_rng(1)
    points = random.uniform(0, 6, (1500, 2))
    together = hl.advect(any_flow, points, 0, 3)
    assert np.isfinite(together).all()
    for size in (1, 7, 300):
        chosen = random.choice(len(points), size, replace=False)
        np.testing.assert_array_equal(hl.advect(any_flow, points[chosen], 0, 3), together[chosen])
    threads = numba.get_num_threads()
    numba.set_num_threads(1)
    try:
        np.testing.assert_array_equal(hl.advect(any_flow, points, 0, 3), together)
    finally:
        numba.set_num_threads(threads)


def test_stops_within_a_step_are_accurate_and_change_nothing():
    sweep = Sweep(flow_of(lopsided), 0, 3, 1e-9)
    stopping, plain, time = Tracers.at(POINTS), Tracers.at(POINTS), 0.37 * sweep.times[1]
    (stop,) = sweep.advance(0, stopping, np.array([time]))
    sweep.advance(0, plain)
    np.testing.assert_array_equal(stopping.values, plain.values)
    np.testing.assert_allclose(stop, scipy_flow_map(lopsided, POINTS, 0, time)[0], atol=1e-8)


def test_a_blow_up_is_marked_and_spares_the_others():
    flow = hl.flows.from_function(lambda t, x, y: (x * x, 0.0))
    tracers = Sweep(flow, 0, 1, 1e-6).run(Tracers.at(np.array([[0.5, 0], [2, 0], [np.nan, 0]])))
    assert tracers.positions[0, 0] == pytest.approx(1, abs=1e-5)
    assert np.isnan(tracers.positions[1:]).all()
    assert tracers.status[1] == Status.UNRESOLVED


def test_a_tracer_that_stops_records_when_where_and_why():
    x, y = np.linspace(0, 10, 41), np.linspace(0, 4, 17)
    u = np.full((1, 17, 41), 2.0)
    u[0, 8:, 28:] = np.nan  # the cells from x = 6.75 on touch these nodes
    flow = hl.flows.from_arrays([0], x, y, u, 0 * u)
    tracers = Sweep(flow, 0, 4, 1e-6).run(Tracers.at(np.array([[1.0, 1], [3, 1], [1, 3]])))
    assert list(tracers.status) == [Status.OK, Status.LEFT_DOMAIN, Status.MET_LAND]
    np.testing.assert_allclose(tracers.stop_times, [np.nan, 3.5, 2.875], atol=1e-3)
    np.testing.assert_allclose(tracers.values[:, 0], [9, 10, 6.75], atol=2e-3)


def test_the_divergence_is_integrated_with_or_without_the_gradient():
    sweep = Sweep(hl.flows.drifting_cells(), 0, 1, 1e-10)
    both = sweep.run(Tracers.at(POINTS, gradient=True, area=True))
    alone = sweep.run(Tracers.at(POINTS, area=True))
    for tracers in (both, alone):
        exact = np.log(np.linalg.det(both.gradients))
        np.testing.assert_allclose(tracers.log_areas, exact, atol=1e-8)


def test_no_points_and_no_time():
    flow = hl.flows.duffing()
    assert hl.advect(flow, np.zeros((0, 2)), 0, 1).shape == (0, 2)
    np.testing.assert_array_equal(hl.advect(flow, POINTS, 1, 1), POINTS)


@pytest.mark.parametrize(
    "change, words",
    [
        ({"points": np.zeros((2, 3))}, "shape"),
        ({"points": [["a", "b"]]}, "real numbers"),
        ({"t2": np.nan}, "not a time"),
        ({"tolerance": 0.0}, "tolerance"),
        ({"flow": references.duffing}, "from_function"),
    ],
)
def test_bad_arguments_are_named(change, words):
    with pytest.raises(hl.InputError, match=words):
        hl.advect(**{"flow": hl.flows.duffing(), "points": POINTS, "t1": 0, "t2": 1, **change})


def test_sine_and_cosine_match_the_c_library():
    random = np.random.default_rng(2)
    angles = random.normal(size=5000) * 10 ** random.uniform(-8, 14, 5000)
    angles = np.concatenate([angles, np.arange(-20, 21) * np.pi / 4])
    found, exact = (
        np.array([sine_and_cosine(a) for a in angles]).T,
        [np.sin(angles), np.cos(angles)],
    )
    assert (np.abs(found - exact) <= 2 * np.spacing(np.abs(exact))).all()
    assert np.isnan([sine_and_cosine(a) for a in (np.nan, np.inf, 1e17)]).all()
