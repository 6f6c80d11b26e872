"""Closed λ-lines: each stage alone, and the whole on flows whose lines are known circles."""

import numpy as np
import pytest

import hyperlcs as hl
from hyperlcs.deformation.grid import mesh
from hyperlcs.deformation.run import Run
from hyperlcs.errors import InputError
from hyperlcs.flows.geometry import Plane, Projected, Sphere
from hyperlcs.flows.gridded import GriddedFlow
from hyperlcs.vortices.lambda_lines import OrbitSearch, confirmed, find_nests
from hyperlcs.vortices.lambda_orbits import Section, follow
from hyperlcs.vortices.lambda_strain import StrainGrid
from hyperlcs.vortices.singularities import cell_indices, enclosed_index, find_centres

NODES = np.linspace(-1.5, 1.5, 61)
TRACERS = np.linspace(-1, 1, 41)


def strain_of(anisotropy, is_closed=(False, False)):
    """A grid of unit cells from log(σ₂/σ₁) exp(2iθ), a function of x + iy."""
    nodes = np.arange(41.0)
    b = anisotropy(nodes + 1j * nodes[:, None])
    table = np.stack([0 * b.real, b.real, b.imag, 1 + 0 * b.real, 0 * b.real], axis=-1)
    return StrainGrid(table, nodes, nodes, is_closed)


def circle(x, y, radius):
    angles = np.append(np.linspace(0, 2 * np.pi, 60, endpoint=False), 0)
    return np.column_stack([x + radius * np.cos(angles), y + radius * np.sin(angles)])


def steady(velocity, **options):
    """A flow from u + iv, a function of x + iy."""
    w = velocity(NODES + 1j * NODES[:, None])[None]
    return hl.flows.from_arrays([0], NODES, NODES, w.real, w.imag, **options)


def swirl(z):
    return 1j * z * np.exp(-2 * abs(z) ** 2)


def assert_circles(nest, centre=(0, 0), level=1.0, least_radius=0.6):
    radii = [np.hypot(*(candidate.boundary - centre).T) for candidate in nest]
    assert len(nest) > 3 and radii[0].mean() > least_radius
    assert (np.diff([radius.mean() for radius in radii]) < 0).all()
    for candidate, radius in zip(nest, radii, strict=True):
        assert np.ptp(radius) < 0.015
        assert candidate.level == pytest.approx(level, abs=0.02)
        assert (candidate.boundary[0] == candidate.boundary[-1]).all()
        np.testing.assert_allclose(candidate.centre, centre, atol=0.02)


def test_wedges_and_trisectors_have_their_indices():
    strain = strain_of(lambda z: (z - 10.3 - 20.4j) * (z - 16.6 - 20.7j) * np.conj(z - 30.5 - 8.2j))
    indices = cell_indices(strain)
    found = {tuple(cell): indices[tuple(cell)] for cell in np.argwhere(indices)}
    assert found == {(20, 10): 0.5, (20, 16): 0.5, (8, 30): -0.5}
    centres = find_centres(strain, indices)
    assert (centres.places.tolist(), centres.radii.tolist()) == ([[13.5, 20.5]], [3.0])
    curves = {1: (13, 20, 6), 0.5: (10, 20, 3), -0.5: (30, 8, 4), 0: (30, 30, 5)}
    for index, curve in curves.items():
        assert enclosed_index(indices, strain.periods, circle(*curve)) == index
    indices[22, 13] = np.nan
    assert np.isnan(enclosed_index(indices, strain.periods, circle(13, 20, 6)))


def test_wedges_pair_across_a_seam():
    strain = strain_of(np.ones_like, is_closed=(True, False))
    indices = cell_indices(strain)
    indices[20, [1, 36]] = 0.5
    assert find_centres(strain, indices).places.tolist() == [[39.0, 20.5]]
    assert enclosed_index(indices, strain.periods, circle(-1, 20, 5)) == 1


def sheared_round(z):
    """ξ₂ at 60° from the circles round (20, 20), and σ₂ = 1/σ₁ = 1.5."""
    return -2 * np.log(1.5) * np.exp(2j * (np.angle(z - 20 - 20j) + np.pi / 3))


def test_an_orbit_is_the_logarithmic_spiral_of_its_stretching():
    strain, path = strain_of(sheared_round), np.empty(1000, complex)
    for stretch in (0.9, 0.95, 1.0):
        from_xi2 = np.arccos(np.sqrt((stretch**2 - 1.5**-2) / (1.5**2 - 1.5**-2)))
        gap, _, is_defined = follow(
            strain, Section(20.0, 20.0, 1.0), 12.0, -1.0, np.log(stretch), path
        )
        assert is_defined
        assert 12 + gap == pytest.approx(
            12 * np.exp(2 * np.pi * np.tan(from_xi2 - np.pi / 3)), 0.02
        )


def test_an_orbit_closes_at_the_stretching_of_the_circle_and_needs_the_index_1():
    strain, section = strain_of(sheared_round), Section(20.0, 20.0, 1.0)
    indices = cell_indices(strain)
    orbit = OrbitSearch(strain, indices, Plane()).through(section, 12.0)
    assert orbit.stretch == pytest.approx(np.sqrt(1.5**2 / 4 + 1.5**-2 * 3 / 4), abs=1e-3)
    np.testing.assert_allclose(np.hypot(*(orbit.places - 20).T), 12, atol=0.02)
    indices[25, 25] = -0.5
    assert OrbitSearch(strain, indices, Plane()).through(section, 12.0) is None


@pytest.mark.parametrize(("growth", "t2"), [(0, 3), (0, -3), (0, 0.05), (-0.15, 3), (0.1, -3)])
def test_the_lines_of_a_swirl_are_circles_that_stretch_as_it_grows(growth, t2):
    flow = steady(lambda z: swirl(z) + growth * z)
    (nest,) = find_nests(flow, hl.deformation_field(flow, TRACERS, TRACERS, 0, t2))
    assert_circles(nest, level=np.exp(growth * t2))


def test_axes_may_descend_and_be_uneven_and_cells_oblong():
    flow, x = steady(swirl), np.sinh(np.linspace(1, -1, 90)) / np.sinh(1)
    (nest,) = find_nests(flow, hl.deformation_field(flow, x, TRACERS[::-1], 0, 3))
    assert_circles(nest)


def test_a_wide_rigid_core_does_not_hide_a_vortex():
    flow = steady(lambda z: 1j * z * np.exp(-20 * np.maximum(abs(z) - 0.6, 0) ** 3))
    nests = find_nests(flow, hl.deformation_field(flow, TRACERS, TRACERS, 0, 2))
    assert max(np.hypot(*nest[0].boundary.T).min() for nest in nests) > 0.8


@pytest.mark.parametrize("repeats_an_end", [False, True])
def test_a_vortex_on_the_corner_of_a_periodic_box_is_found_once(repeats_an_end):
    def on_the_corner(z):
        z = (z.real % 3 - 1.5) + 1j * (z.imag % 3 - 1.5)
        return swirl(z) * np.maximum(1 - abs(z) ** 2 / 2, 0) ** 4

    flow, x = steady(on_the_corner, periodic=(3.0, 3.0)), NODES[: None if repeats_an_end else -1]
    nests = find_nests(flow, hl.deformation_field(flow, x, x, 0, 3))
    (nest,) = (nest for nest in nests if np.abs(nest[0].centre).min() > 1.4)
    assert_circles(nest, centre=1.5 * np.sign(nest[0].centre))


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
    (nest,) = find_nests(flow, hl.deformation_field(flow, x[10:-10], y[10:-10], 0, 3))
    distances = np.linalg.norm(geometry.embed(nest[0].boundary) - pole, axis=1)
    assert distances.min() > 400 and np.ptp(distances) < 5
    assert nest[0].level == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("lost", ["nan", "stop"])
def test_a_line_stays_inside_the_tracers_that_strand(lost):
    flow = steady(lambda z: np.where(abs(z + 0.8) < 0.06, np.nan, swirl(z)))
    (nest,) = find_nests(flow, hl.deformation_field(flow, TRACERS, TRACERS, 0, 3, lost=lost))
    assert 0.5 < np.hypot(*nest[0].boundary.T).max() < 0.75


@pytest.mark.parametrize(
    "velocity",
    [np.conj, lambda z: z.imag + 0j, lambda z: 1j * z, lambda z: 0 * z],
    ids=["saddle", "shear", "rigid rotation", "rest"],
)
def test_a_linear_flow_has_no_vortex(velocity):
    flow = steady(velocity)
    field = hl.deformation_field(flow, TRACERS / 2, TRACERS / 2, 0, 1)
    assert find_nests(flow, field) == []
    assert len(hl.find_vortices(flow, field).at(0)) == 0


def test_a_line_that_does_not_stretch_by_its_level_is_dropped():
    flow = steady(swirl)
    field = hl.deformation_field(flow, TRACERS, TRACERS, 0, 3)
    true = find_nests(flow, field)[0][0]
    false = [true._replace(level=1.2), true._replace(boundary=circle(0.5, 0, 0.4))]
    ((kept,),) = confirmed(flow, Run.of(field), [false, [*false, true]])
    assert kept is true


def test_a_wrong_field_is_refused():
    flow = steady(swirl)
    field = hl.deformation_field(flow, TRACERS[:3], TRACERS[:3], 0, 1)
    with pytest.raises(InputError, match="another flow"):
        find_nests(steady(np.conj), field)
    with pytest.raises(InputError, match="2 × 2"):
        find_nests(flow, field.isel(x=[0]))
