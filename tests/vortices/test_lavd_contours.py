"""The contours that may bound a vortex, on fields whose contours are known."""

import numpy as np
import pytest

from hyperlcs.space.geometry import Plane, Sphere
from hyperlcs.vortices.contours import CONVEXITY_DEFICIENCY, Contours
from hyperlcs.vortices.loops import convexity_deficiency

NODES = np.linspace(-2, 2, 81)
X, Y = np.meshgrid(NODES, NODES)


def contours_of(values, core=(0, 0)):
    return Contours(NODES, NODES, values, np.array(core, float), Plane())


def bump(x, y, width=0.5):
    return np.exp(-((X - x) ** 2 + (Y - y) ** 2) / width**2)


def test_the_contours_of_a_round_hill_are_circles_that_close_within_the_grid():
    contours = contours_of(bump(-0.52, 0.11, 1.0), (-0.52, 0.11))
    for radius in (0.5, 1.4):
        boundary, level = contours.through(radius)
        assert level == pytest.approx(np.exp(-(radius**2)), rel=0.01)
        np.testing.assert_array_equal(boundary[0], boundary[-1])
        np.testing.assert_allclose(np.hypot(*(boundary - [-0.52, 0.11]).T), radius, atol=0.01)
    assert contours.through(1.6) is None


def test_a_contour_is_nearly_convex_and_is_not_its_hull():
    radius, angle = np.hypot(X, Y), np.arctan2(Y, X)
    contours = contours_of(np.exp(-((radius * (1 + 0.15 * radius * np.cos(3 * angle))) ** 2)))
    last = next(filter(None, map(contours.through, np.arange(1.2, 0.3, -0.002))))
    assert 0.9 < max(convexity_deficiency(last.boundary, Plane())) / CONVEXITY_DEFICIENCY < 1.02


def test_no_contour_surrounds_a_lost_tracer_or_the_opposite_deviation():
    for flaw in (np.nan, -0.1):
        contours = contours_of(np.where(np.hypot(X + 0.8, Y) < 0.01, flaw, bump(0, 0, 1.0)))
        assert contours.through(0.7) and not contours.through(1.0)


def test_a_ripple_has_no_contour():
    assert contours_of(1 + 0.05 * bump(0, 0)).through(0.8) is None


def test_convexity_is_that_of_the_sphere():
    """A parallel is no great circle, so a box of longitudes and latitudes is not convex."""
    lon = np.linspace(0, 60, 50)
    box = np.vstack([np.c_[lon, 0 * lon + 50], np.c_[lon[::-1], 0 * lon + 60], [[0, 50]]])
    assert max(convexity_deficiency(box, Plane())) < 1e-12
    assert max(convexity_deficiency(box, Sphere())) > 0.1


def test_a_slit_without_area_spoils_convexity():
    square = [[0, 0], [0.5, 0], [0.5, 0.3], [0.501, 0], [1, 0], [1, 1], [0, 1], [0, 0]]
    assert convexity_deficiency(np.array(square), Plane()) == pytest.approx((0, 0.15), abs=1e-3)


def test_a_boundary_has_none_of_the_grids_corners():
    """The shear in a vortex magnifies the angle between a boundary and the true contour."""
    circle = contours_of(bump(0.02, 0.01), (0.02, 0.01)).through(0.25).boundary
    steps, radii = np.hypot(*np.diff(circle, axis=0).T), np.hypot(*(circle - [0.02, 0.01]).T)
    assert np.abs(np.diff(radii) / steps).max() < 0.02  # the polygon has about 0.1
