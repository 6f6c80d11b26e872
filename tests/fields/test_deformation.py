import numpy as np
import pytest

import hyperlcs as hl
from hyperlcs.options import METHODS
from hyperlcs.tracers import gradients
from hyperlcs.tracers.svd import decompose
from hyperlcs.tracers.sweep import Status, Sweep
from references import (
    DUFFING_GRADIENT,
    flow_of,
    gradient_of,
    grid_points,
    lopsided,
    scipy_flow_map,
    sine_between,
    turn,
)

CENTRE = np.array([0.8, 2.1])


@pytest.mark.parametrize("method", ["variational", "auxiliary"])
def test_duffings_exact_values_at_the_origin(method):
    flow = hl.flows.duffing()
    field = hl.deformation_field(flow, [0.0], [0.0], 0, 2.5, method=method, tolerance=1e-11)
    origin = field.isel(x=0, y=0)
    np.testing.assert_allclose(gradient_of(origin), DUFFING_GRADIENT, 1e-8)
    assert origin.sigma2 == pytest.approx(185.513417, abs=2e-6)
    assert origin.ftle == pytest.approx(2.0892508831, abs=1e-8)
    assert sine_between(origin.xi2, [0.89441745, 0.44723309]) < 1e-8
    assert sine_between(origin.theta1, [0.89441745, -0.44723309]) < 1e-8


@pytest.mark.parametrize("t1, t2", [(0.2, 2.5), (2.5, 0.2)])
@pytest.mark.parametrize("method", ["variational", "auxiliary"])
def test_a_lopsided_flow_matches_scipy(method, t1, t2):
    x, y = np.linspace(0, 5, 4), np.linspace(-1, 3, 3)
    field = hl.deformation_field(flow_of(lopsided), x, y, t1, t2, method=method, tolerance=1e-10)
    ends, exact = scipy_flow_map(lopsided, grid_points(x, y), t1, t2)
    np.testing.assert_allclose(field.position.values.reshape(-1, 2), ends, atol=1e-8)
    np.testing.assert_allclose(gradient_of(field).reshape(-1, 2, 2), exact, atol=1e-7)
    np.testing.assert_allclose(field.ftle, np.log(field.sigma2) / 2.3)
    np.testing.assert_allclose(field.determinant.values.ravel(), np.linalg.det(exact), 1e-6)


def error_at_centre(gradient):
    return np.abs(gradient - scipy_flow_map(lopsided, CENTRE, 0, 1)[1][0]).max()


@pytest.mark.parametrize(
    "method, index, order", [("grid", 4, 2), ("grid", 0, 2), ("gaussian", 4, 2), ("gaussian", 0, 1)]
)
def test_order_of_the_methods_on_the_grid_inside_and_in_a_corner(method, index, order):
    def error(h):
        x, y = CENTRE[:, None] + h * (np.arange(9) - index) * [[1], [0.7]]
        field = hl.deformation_field(flow_of(lopsided), x, y, 0, 1, method=method, tolerance=1e-12)
        return error_at_centre(gradient_of(field)[index, index])

    assert np.log2(error(0.004) / error(0.002)) == pytest.approx(order, abs=0.1)


def test_the_auxiliary_grid_is_of_second_order_in_its_offset():
    flow = flow_of(lopsided)
    run = Sweep(flow, 0, 1, 1e-12).run
    coarse, fine = (gradients.auxiliary(flow, CENTRE[None], run, h).gradient for h in (2e-3, 1e-3))
    assert np.log2(error_at_centre(coarse) / error_at_centre(fine)) == pytest.approx(2, abs=0.05)


def test_the_equation_of_variations_is_of_fifth_order_in_the_step():
    def error(steps):
        run = Sweep(flow_of(lopsided), 0, 1, 1e-2, steps).run
        return error_at_centre(gradients.variational(flow_of(lopsided), CENTRE[None], run).gradient)

    assert np.log2(error(8) / error(16)) == pytest.approx(5, abs=0.4)


def test_auxiliary_points_share_their_steps():
    x, flow = np.linspace(0.1, 0.9, 15), hl.flows.double_gyre()
    rough = hl.deformation_field(flow, x, x, 0, 10, method="auxiliary", tolerance=1e-4)
    exact = hl.deformation_field(flow, x, x, 0, 10, tolerance=1e-10)
    np.testing.assert_allclose(rough.sigma2, exact.sigma2, 0.02)


@pytest.mark.parametrize("method", METHODS)
def test_a_compressible_flow_in_closed_form(method):
    fixed_points = {(0, 0): (1, 3), (1, 1): (-1, 1), (1, 0): (-3, -1), (0, 1): (-1, 1)}
    field = hl.deformation_field(hl.flows.drifting_cells(), turn(8), turn(8), 0, 1, method=method)
    for (i, j), exponents in fixed_points.items():
        point = field.isel(x=4 * i, y=4 * j)
        np.testing.assert_allclose(point.position, [np.pi * i + 0.5, np.pi * j + 0.25], atol=1e-5)
        assert point.sigma1 * point.sigma2 == pytest.approx(np.exp(sum(exponents)), 1e-5)
        if method in ("variational", "auxiliary"):
            np.testing.assert_allclose([point.sigma1, point.sigma2], np.exp(exponents), 1e-5)


def test_sigma1_survives_a_huge_sigma2():
    flow = hl.flows.from_function(lambda t, x, y: (x + 2 * y, 2 * x - 2 * y))  # rates 2 and -3
    field = hl.deformation_field(flow, [0.0], [0.0], 0, 15, tolerance=1e-9)
    np.testing.assert_allclose(np.log([field.sigma1.item(), field.sigma2.item()]), [-45, 30], 1e-6)


def test_backward_quantities_match_a_true_backward_run():
    flow, x = flow_of(lopsided), np.linspace(0, 4, 3)
    derived = hl.backward_quantities(hl.deformation_field(flow, x, x, 0, 2, tolerance=1e-10))
    for index in np.ndindex(3, 3):
        found = derived.isel(y=index[0], x=index[1])
        start = found.origin.values[:, None]
        true = hl.deformation_field(flow, *start, 2, 0, tolerance=1e-10).isel(x=0, y=0)
        for name in ("position", "ftle", "sigma1", "sigma2"):
            np.testing.assert_allclose(found[name], true[name], atol=1e-7)
        for name in ("xi1", "xi2", "theta1", "theta2"):
            assert sine_between(found[name], true[name]) < 1e-7


@pytest.mark.parametrize("method", ["grid", "gaussian"])
def test_differences_cross_the_periodic_seam(method):
    def sigma2(x):
        return hl.deformation_field(hl.flows.drifting_cells(), x, x, 0, 0.5, method=method).sigma2

    shifted = np.roll(sigma2(turn(16) - np.pi), 8, axis=(0, 1))
    np.testing.assert_allclose(sigma2(turn(16)), shifted, 1e-6)
    np.testing.assert_allclose(sigma2(np.linspace(0, 2 * np.pi, 17))[:-1, :-1], shifted, 1e-6)


def test_the_svd_matches_lapack_on_random_matrices():
    matrices = np.random.default_rng(6).normal(size=(500, 2, 2))
    matrices[np.linalg.det(matrices) < 0, 0] *= -1
    found, (left, sizes, right) = (
        decompose(matrices, np.linalg.det(matrices)),
        np.linalg.svd(matrices),
    )
    np.testing.assert_allclose(np.c_[found.sigma2, found.sigma1], sizes, 1e-10)
    assert sine_between(found.xi2, right[:, 0]).max() < 1e-12
    assert sine_between(found.theta1, left[:, :, 1]).max() < 1e-12


def test_a_rotation_has_no_singular_vectors():
    flow = hl.flows.from_function(lambda t, x, y: (-y, x), incompressible=True)
    field = hl.deformation_field(flow, turn(5), turn(5), 0, 3)
    np.testing.assert_allclose(field.ftle, 0, atol=1e-6)
    assert field.xi2.isnull().all() and (field.status == Status.ISOTROPIC).all()


@pytest.mark.parametrize(
    "change, words",
    [
        ({"t2": 0}, "duration"),
        ({"method": "spline"}, '"variational", "grid"'),
        ({"x": np.zeros((3, 3))}, "1-D axis"),
        ({"x": np.arange(3e6), "y": np.arange(3e6)}, "coarser grid"),
    ],
)
def test_bad_arguments_are_named(change, words):
    given = {"x": turn(3), "y": turn(3), "t1": 0, "t2": 1}
    with pytest.raises(hl.InputError, match=words):
        hl.deformation_field(hl.flows.duffing(), **given | change)
