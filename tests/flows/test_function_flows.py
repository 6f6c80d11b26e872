import functools
import math
from math import cos

import numpy as np
import pytest
from scipy import special

import hyperlcs as hl
from references import jacobian

pytestmark = pytest.mark.filterwarnings("error")

POINTS = np.array([[0.3, 0.4], [1.2, -0.7]])
RATE = 1.0
WAVENUMBERS = np.array([1.0, 2.0, 3.0])


def helper(x):
    return RATE * x


def test_a_changed_global_never_gives_the_old_answer(monkeypatch):
    flow = hl.flows.from_function(lambda t, x, y: (helper(x), -y))
    for rate in (1.0, 2.0):
        monkeypatch.setitem(globals(), "RATE", rate)
        np.testing.assert_allclose(hl.advect(flow, POINTS, 0, 1), POINTS * np.exp([rate, -1]), 1e-6)


def test_an_array_changed_in_place_is_seen():
    drift = np.array([1.0, 0.0])
    flow = hl.flows.from_function(lambda t, x, y, w: (w[0], w[1]), args=(drift,))
    hl.advect(flow, POINTS, 0, 1)
    drift[1] = 5
    np.testing.assert_allclose(hl.advect(flow, POINTS, 0, 1), POINTS + [1, 5])


def waves(t, x, y, a, b=1.0):
    return a * math.sin(x) + cos(y), b * np.sin(WAVENUMBERS * x).sum() + np.cos(2)


def test_partials_and_every_spelling_of_sine_compile():
    function = functools.partial(waves, a=2.0, b=3.0)
    expected = [function(0, *point) for point in POINTS]
    np.testing.assert_allclose(hl.flows.from_function(function).velocity(0, POINTS), expected)


def test_what_cannot_be_compiled_runs_with_a_warning():
    flow = hl.flows.from_function(lambda t, x, y: (special.erf(t), -y))
    with pytest.warns(hl.HyperlcsWarning, match="NumPy"):
        field = hl.deformation_field(flow, [0.0], [1.0], 0, 1, tolerance=1e-9)
    moved = math.erf(1) + (math.exp(-1) - 1) / math.sqrt(math.pi)
    np.testing.assert_allclose(field.position[0, 0], [moved, math.exp(-1)], 1e-8)
    assert field.sigma1.item() == pytest.approx(math.exp(-1))


def test_an_exception_in_an_uncompiled_function_reaches_the_caller():
    def failing(t, x, y):
        return special.erf(x), {0.0: 1.0}[max(t - 0.9, 0.0)]

    with pytest.warns(hl.HyperlcsWarning), pytest.raises(KeyError):
        hl.advect(hl.flows.from_function(failing), POINTS, 0, 1)


@pytest.mark.parametrize("size", [1e-6, 1e6])
def test_the_gradient_needs_no_jacobian_at_any_scale(size):
    def cells(t, x, y):
        return np.sin(x / size) * np.cos(y / size), np.cos(x / size + 1)

    found = hl.flows.from_function(cells).sample(0, size * POINTS)[:, 2:].reshape(-1, 2, 2)
    exact = np.moveaxis(jacobian(cells, 0, *(size * POINTS).T), -1, 0)
    np.testing.assert_allclose(found, exact, atol=1e-8 / size)


@pytest.mark.parametrize(
    "function, words",
    [(lambda x, y: (x, y), "Cannot call"), (lambda t, x, y: x, "pair"), (3, "must be a function")],
)
def test_a_wrong_signature_is_named(function, words):
    with pytest.raises(hl.InputError, match=words):
        hl.advect(hl.flows.from_function(function), POINTS, 0, 1)
