"""The contours that may bound a vortex, on fields whose contours are known."""

import dataclasses

import numpy as np
import pytest
import xarray as xr

import hyperlcs as hl
from hyperlcs.deformation.survey import survey
from hyperlcs.flows.geometry import Plane, Sphere
from hyperlcs.vortices import contours

NODES = np.linspace(-2, 2, 81)
X, Y = np.meshgrid(NODES, NODES)


def nests_of(values, x=NODES, y=NODES, geometry=None):
    flow = hl.flows.double_gyre()
    run = dataclasses.replace(survey(flow, x, y, 0, 1, "lavd", 1e-6), geometry=geometry or Plane())
    field = xr.Dataset({"lavd": (("y", "x"), values)}, {"x": x, "y": y}, run.to_attrs())
    return contours.find_nests(flow, field)


def bump(x, y, width=0.5):
    return np.exp(-((X - x) ** 2 + (Y - y) ** 2) / width**2)


def radii(candidate):
    return np.hypot(*(candidate.boundary - candidate.centre).T)


@pytest.mark.parametrize("order", [1, -1])
def test_circles_reach_the_edge_of_the_grid(order):
    (nest,) = nests_of(bump(0.52, 0.11, 1.0)[::order], y=NODES[::order])
    np.testing.assert_allclose(nest[0].centre, [0.52, 0.11], atol=0.005)
    assert 1.42 < radii(nest[0]).mean() < 1.48
    assert len(nest) > 2
    assert (np.diff([candidate.level for candidate in nest]) > 0).all()
    for candidate in nest:
        np.testing.assert_array_equal(candidate.boundary[0], candidate.boundary[-1])
        np.testing.assert_allclose(radii(candidate), np.sqrt(-np.log(candidate.level)), atol=0.01)


def test_the_boundary_is_the_last_nearly_convex_contour_and_not_its_hull():
    radius, angle = np.hypot(X, Y), np.arctan2(Y, X)
    (nest,) = nests_of(np.exp(-((radius * (1 + 0.15 * radius * np.cos(3 * angle))) ** 2)))
    deficiency = contours.convexity_deficiency(Plane(), nest[0].boundary)
    assert 0.9 < deficiency / contours.CONVEXITY_DEFICIENCY < 1.02


@pytest.mark.parametrize("second", [1.0, 0.8])
def test_one_convex_contour_round_two_vortices_hides_neither(second):
    nests = nests_of(bump(0, 0, 2) + bump(-0.6, 0, 0.3) + second * bump(0.6, 0, 0.3))
    assert sorted(round(nest[0].centre[0], 1) for nest in nests) == [-0.6, 0.6]
    assert all(np.ptp(nest[0].boundary[:, 0]) < 1.5 for nest in nests)


@pytest.mark.parametrize("count", [80, 81])  # with and without a node that repeats the first
def test_a_vortex_on_the_corner_of_a_periodic_domain_is_found_once(count):
    values = sum(bump(x, y) for x in (-2, 2) for y in (-2, 2))[:count, :count]
    (nest,) = nests_of(values, NODES[:count], NODES[:count], Plane((4.0, 4.0)))
    np.testing.assert_allclose(np.abs(nest[0].centre), 2, atol=1e-6)
    np.testing.assert_allclose(radii(nest[-1]), np.sqrt(-np.log(nest[-1].level)) / 2, atol=0.01)
    assert not nests_of(values, NODES[:count], NODES[:count])


def test_no_contour_surrounds_a_lost_tracer():
    (nest,) = nests_of(np.where(np.hypot(X - 0.8, Y) < 0.01, np.nan, bump(0, 0, 1.0)))
    assert 0.7 < radii(nest[0]).max() < 0.8
    assert not nests_of(X * np.nan)


def test_a_flat_top_is_one_vortex():
    (nest,) = nests_of(np.minimum(bump(0.3, 0), 0.5))
    np.testing.assert_allclose(nest[0].centre, [0.3, 0], atol=0.005)


def test_noise_spikes_ripples_and_ridges_are_no_vortices():
    noise = np.random.default_rng(0).random(X.shape)
    ridge = np.exp(-(((Y - 0.03 * X) / 0.06) ** 2))
    patch = np.where(np.hypot(X, Y) < 0.8, noise, 0)
    for values in (patch, bump(0, 0, 0.02), 1 + 0.05 * bump(0, 0), 1e-9 * bump(0, 0), ridge, 0 * X):
        assert not nests_of(values)
    assert len(nests_of(bump(0, 0, 1.0) + 0.01 * noise)) == 1


def test_convexity_is_that_of_the_sphere():
    """A parallel is no great circle, so a box of longitudes and latitudes is not convex."""
    lon = np.linspace(0, 60, 50)
    box = np.vstack([np.c_[lon, 0 * lon + 50], np.c_[lon[::-1], 0 * lon + 60], [[0, 50]]])
    assert contours.convexity_deficiency(Plane(), box) < 1e-12
    assert contours.convexity_deficiency(Sphere(), box) > 0.1


@pytest.mark.parametrize(
    ("u", "v"),
    [(X, -Y), (Y, 0 * X), (-Y, X), (np.cosh(2 * Y) ** -2, 0 * X), (np.cosh(X - Y) ** -2,) * 2],
    ids=["saddle", "shear", "rigid rotation", "jet", "oblique jet"],
)
def test_flows_without_a_vortex_give_no_contour(u, v):
    flow = hl.flows.from_arrays([0.0], NODES, NODES, np.float32([u]), np.float32([v]))
    field = hl.lavd(flow, np.linspace(-1, 1, 31), np.linspace(-1, 1, 37), 0, 0.5)
    assert field["lavd"].notnull().all()
    assert contours.find_nests(flow, field) == []


def test_a_slit_without_area_spoils_convexity():
    square = [[0, 0], [0.5, 0], [0.5, 0.3], [0.501, 0], [1, 0], [1, 1], [0, 1], [0, 0]]
    assert contours.convexity_deficiency(Plane(), np.array(square)) == pytest.approx(0.15, abs=1e-3)


def test_a_boundary_has_none_of_the_grids_corners():
    """The shear in a vortex magnifies the angle between a boundary and the true contour."""
    (nest,) = nests_of(bump(0.02, 0.01))
    circle = nest[-2]
    steps = np.hypot(*np.diff(circle.boundary, axis=0).T)
    assert np.abs(np.diff(radii(circle)) / steps).max() < 0.02  # the polygon has about 0.1
