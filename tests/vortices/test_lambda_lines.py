"""Closed λ-lines: each stage alone, and the whole on flows whose lines are known circles."""

import numpy as np
import pytest

import hyperlcs as hl
from hyperlcs.flows.gridded import GriddedFlow
from hyperlcs.space.geometry import Plane, Projected, Sphere
from hyperlcs.space.grid import mesh
from hyperlcs.vortices.lambda_lines import (
    LambdaLines,
    Section,
    close_orbit,
    follow,
    stretches_too_far,
)
from hyperlcs.vortices.lambda_strain import StrainGrid, cell_indices, enclosed_index

NODES = np.linspace(-1.5, 1.5, 61)
TRACERS = np.linspace(-1, 1, 41)


def strain_of(anisotropy):
    """A grid of unit cells from log(σ₂/σ₁) exp(2iθ), a function of x + iy."""
    nodes = np.arange(41.0)
    b = anisotropy(nodes + 1j * nodes[:, None])
    table = np.stack([0 * b.real, b.real, b.imag, 1 + 0 * b.real, 0 * b.real], axis=-1)
    return StrainGrid(table, nodes, nodes)


def circle(x, y, radius):
    angles = np.append(np.linspace(0, 2 * np.pi, 60, endpoint=False), 0)
    return np.column_stack([x + radius * np.cos(angles), y + radius * np.sin(angles)])


def steady(velocity, **options):
    """A flow from u + iv, a function of x + iy."""
    w = velocity(NODES + 1j * NODES[:, None])[None]
    return hl.flows.from_arrays([0], NODES, NODES, w.real, w.imag, **options)


def swirl(z):
    return 1j * z * np.exp(-2 * abs(z) ** 2)


def test_wedges_and_trisectors_have_their_indices():
    strain = strain_of(lambda z: (z - 10.3 - 20.4j) * (z - 16.6 - 20.7j) * np.conj(z - 30.5 - 8.2j))
    indices = cell_indices(strain)
    found = {tuple(cell): indices[tuple(cell)] for cell in np.argwhere(indices)}
    assert found == {(20, 10): 0.5, (20, 16): 0.5, (8, 30): -0.5}
    curves = {1: (13, 20, 6), 0.5: (10, 20, 3), -0.5: (30, 8, 4), 0: (30, 30, 5)}
    for index, curve in curves.items():
        assert enclosed_index(indices, circle(*curve)) == index
    indices[22, 13] = np.nan
    assert np.isnan(enclosed_index(indices, circle(13, 20, 6)))


def sheared_round(z):
    """ξ₂ at 60° from the circles round (20, 20), and σ₂ = 1/σ₁ = 1.5."""
    return -2 * np.log(1.5) * np.exp(2j * (np.angle(z - 20 - 20j) + np.pi / 3))


def test_an_orbit_is_the_logarithmic_spiral_of_its_stretching():
    strain, path = strain_of(sheared_round), np.empty(1000, complex)
    for stretch in (0.9, 0.95, 1.0):
        from_xi2 = np.arccos(np.sqrt((stretch**2 - 1.5**-2) / (1.5**2 - 1.5**-2)))
        gap, _, is_defined = follow(strain, Section(20.0, 20.0), 12.0, -1.0, np.log(stretch), path)
        assert is_defined
        assert 12 + gap == pytest.approx(
            12 * np.exp(2 * np.pi * np.tan(from_xi2 - np.pi / 3)), 0.02
        )


def test_an_orbit_closes_at_the_stretching_of_the_circle():
    path = np.empty(1000, complex)
    level, count = close_orbit(strain_of(sheared_round), Section(20.0, 20.0), 12.0, -1.0, path)
    assert np.exp(level) == pytest.approx(np.sqrt(1.5**2 / 4 + 1.5**-2 * 3 / 4), abs=1e-3)
    assert count > 40
    np.testing.assert_allclose(abs(path[:count] - 20 - 20j), 12, atol=0.02)


def lines_of(flow, t2, y=TRACERS):
    return LambdaLines(hl.deformation_field(flow, TRACERS, y, 0, t2), np.zeros(2))


@pytest.mark.parametrize(("growth", "t2"), [(0, 3), (0, -3), (0, 0.05), (-0.15, 3), (0.1, -3)])
@pytest.mark.parametrize("rows", [41, 90])
def test_the_lines_of_a_swirl_are_circles_that_stretch_as_it_grows(growth, t2, rows):
    lines = lines_of(steady(lambda z: swirl(z) + growth * z), t2, np.linspace(-1, 1, rows))
    for radius in (0.3, 0.6):
        line = lines.through(radius)
        np.testing.assert_allclose(np.hypot(*line.boundary.T), radius, atol=0.01)
        assert line.level == pytest.approx(np.exp(growth * t2), abs=0.02)
        assert (line.boundary[0] == line.boundary[-1]).all()


@pytest.mark.parametrize(
    ("geometry", "middle", "sides"),
    [
        (Sphere(), (20, 65), (12, 5)),
        (Projected("+proj=sinu +R=6371000", "km"), (3000, 5500), (700, 550)),  # much skewed
    ],
)
def test_the_lines_are_true_circles_on_the_earth(geometry, middle, sides):
    x, y = middle[0] + sides[0] * NODES, middle[1] + sides[1] * NODES
    points, pole = mesh(x, y), geometry.embed(np.array(middle, float))
    places = geometry.embed(points)
    rate = np.exp(-2 * ((places - pole) ** 2).sum(axis=-1, keepdims=True) / 500**2)
    tangents = [(geometry.embed(points + step) - places) / 1e-4 for step in 1e-4 * np.eye(2)]
    motion = rate * np.cross(pole / 6371, places)
    u, v = np.einsum("yxcs,yxs->cyx", np.linalg.pinv(np.stack(tangents, axis=-1)), motion)
    flow = GriddedFlow(np.zeros(1), x, y, lambda _: (u, v), geometry=geometry)
    field = hl.deformation_field(flow, x[10:-10], y[10:-10], 0, 3)
    line = LambdaLines(field, np.array(middle, float)).through(0.55 * sides[0])
    distances = np.linalg.norm(geometry.embed(line.boundary) - pole, axis=1)
    assert distances.min() > 250 and np.ptp(distances) < 5
    assert line.level == pytest.approx(1, abs=0.01)


def test_no_line_surrounds_tracers_that_strand():
    lines = lines_of(steady(lambda z: np.where(abs(z + 0.5) < 0.06, np.nan, swirl(z))), 0.5)
    assert lines.through(0.3) and not lines.through(0.8)


@pytest.mark.parametrize(
    ("x_factor", "y_factor", "is_too_far"), [(1.7, 1 / 1.7, False), (2, 0.5, True), (2, 2, False)]
)
def test_a_line_may_swell_with_its_area_but_not_stretch_far(x_factor, y_factor, is_too_far):
    start = circle(0, 0, 1)  # the two ellipses have 1.21 and 1.36 times its perimeter
    assert stretches_too_far(start, start * [x_factor, y_factor], Plane()) == is_too_far
