"""The studies' exact LCS, against which the library's error estimates are judged."""

import subprocess
import sys

import numpy as np
import pytest
from scipy.optimize import minimize

from paper.studies import reference
from places import ROOT
from references import DUFFING_GRADIENT, scipy_flow_map, sine_between


def test_it_runs_without_the_library():
    program = (
        "import sys; sys.modules['hyperlcs'] = None; import numpy as np;"
        "from paper.studies.reference import duffing, summits;"
        "summits(duffing, np.zeros((1, 2)), 0, 0.1, np.ones((1, 2), bool))"
    )
    subprocess.run([sys.executable, "-c", program], cwd=ROOT / "scripts", check=True)


@pytest.mark.parametrize("is_free", [[True, True], [True, False]])
def test_it_finds_the_duffing_saddle(is_free):
    is_free = np.array([is_free])
    guess = np.array([[2e-4, -1e-4]]) * is_free
    position, tangent = reference.summits(reference.duffing, guess, 0, 2.5, is_free)
    assert np.abs(position).max() < 1e-7
    assert sine_between(tangent, np.linalg.svd(DUFFING_GRADIENT)[2][0]) < 1e-9


def test_it_finds_a_minimum_of_sigma1_where_there_is_no_symmetry():
    def log_sigma1(point):
        return np.log(np.linalg.norm(scipy_flow_map(reference.lopsided, point, 0, 1)[1][0], -2))

    minimum = minimize(log_sigma1, [3, 3], jac="3-point", tol=1e-8).x
    guess = scipy_flow_map(reference.lopsided, minimum + [4e-3, -3e-3], 0, 0.5)[0]
    position, _ = reference.summits(reference.lopsided, guess, 0, 1, np.ones((1, 2), bool))
    np.testing.assert_allclose(position[0], minimum, atol=1e-6)
