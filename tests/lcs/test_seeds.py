import functools

import numpy as np
import pytest
from scipy.ndimage import maximum_filter
from scipy.spatial.distance import cdist, pdist

import hyperlcs as hl
import references
from hyperlcs.lcs.extrema import grid_extrema, radius_filter
from hyperlcs.options import METHODS
from hyperlcs.space.geometry import Plane
from hyperlcs.space.polylines import nearest_on_curve
from references import flow_of, lopsided, sampled, scipy_flow_map, turn


@pytest.mark.parametrize("periods", [(None, None), (3.0, None), (3.0, 2.0)])
def test_the_radius_filter_is_the_papers_greedy_one(periods):
    points = np.random.default_rng(7).uniform(-1, 4, (400, 2))
    expected = []
    for i, point in enumerate(points):
        offsets = points[expected] - point
        for axis, period in enumerate(periods):
            if period:
                offsets[:, axis] = (offsets[:, axis] + period / 2) % period - period / 2
        if not (np.hypot(*offsets.T) < 0.3).any():
            expected.append(i)
    assert radius_filter(points, 0.3, Plane(periods)).tolist() == expected


@pytest.mark.parametrize("refine, shift", [(False, 0.0), (True, 0.0), (True, 0.07)])
def test_a_compressible_flow_has_two_sets_of_seeds(refine, shift):
    flow, x = hl.flows.drifting_cells(), turn(32) + shift
    lcs = hl.find_lcs(flow, hl.deformation_field(flow, x, x, 0, 1), refine=refine)
    exact = {"attracting": [[np.pi, 0], [0, np.pi]], "repelling": [[0, 0], [np.pi, np.pi]]}
    for name, places in exact.items():
        seeds, curves = lcs.seeds[name], getattr(lcs.at(1), name)
        np.testing.assert_allclose(
            np.exp(1j * seeds.start), np.exp(1j * np.array(places)), atol=1e-5
        )
        np.testing.assert_allclose(seeds.end - seeds.start, [[0.5, 0.25]] * 2, atol=1e-4)
        np.testing.assert_allclose([curve.sigma for curve in curves], np.exp([3, 1]), 1e-5)


@pytest.mark.parametrize("rows_at_once", [1, 7, 100])
def test_grid_extrema_are_scipys_in_bands_of_any_height(rows_at_once, monkeypatch):
    monkeypatch.setattr("hyperlcs.lcs.extrema._BAND_TRACERS", 40 * rows_at_once)
    periodic = flow_of(lopsided, periodic=(2 * np.pi, 2 * np.pi)), turn(40), turn(30), "wrap"
    walled = hl.flows.double_gyre(), np.linspace(0, 2, 40), np.linspace(0, 1, 30), "constant"
    for flow, x, y, beyond in (periodic, walled):
        field = hl.deformation_field(flow, x, y, 0, 8)
        sigma2 = field.sigma2.values
        peaks = sigma2[sigma2 == maximum_filter(sigma2, 3, mode=beyond)]
        assert len(peaks) > 5 and grid_extrema(field).sigma2.tolist() == sorted(peaks)[::-1]


@pytest.mark.parametrize("method", METHODS)
def test_a_flat_field_has_no_maxima(method):
    x = np.linspace(-30, 30, 30)
    strain = sampled(lambda t, x, y: (0.3 * x + y, x - 0.3 * y), [0.0], x, x, incompressible=True)
    field = hl.deformation_field(strain, x / 30, x / 30, 0, 2, method=method)
    assert field.sigma2.notnull().all()
    assert len(grid_extrema(field)) == 0
    assert hl.find_lcs(strain, field).at(1).attracting == ()


def test_refinement_finds_duffings_origin_between_the_nodes():
    flow, x = hl.flows.duffing(), np.linspace(-4, 4, 100)
    field = hl.deformation_field(flow, x, x, 0, 2.5)
    assert np.abs(hl.find_lcs(flow, field, refine=False).seeds["repelling"].start[0]).max() > 0.01
    seeds = hl.find_lcs(flow, field).seeds["repelling"]
    assert np.abs(seeds.middle[0]).max() < 1e-6
    assert seeds.sigma2[0] == pytest.approx(185.513417, 1e-6)


def test_refined_seeds_are_extrema_by_scipys_reckoning():
    flow = flow_of(lopsided, periodic=(2 * np.pi, 2 * np.pi))
    lcs = hl.find_lcs(
        flow, hl.deformation_field(flow, turn(48), turn(48), 0, 3, tolerance=1e-9), search=False
    )
    ring = 1e-4 * np.c_[np.cos(turn(12)), np.sin(turn(12))]
    for name, column, sign in (("repelling", 0, 1), ("attracting", 1, -1)):
        assert len(lcs.seeds[name]) >= 3
        for start in lcs.seeds[name].start[:3]:
            _, gradients = scipy_flow_map(lopsided, [start, *(start + ring)], 0, 3)
            assert (sign * np.linalg.svd(gradients, compute_uv=False)[:, column]).argmax() == 0


@functools.cache
def gyre_lcs(rows):
    flow, x, y = hl.flows.double_gyre(), np.linspace(0, 2, 2 * rows - 1), np.linspace(0, 1, rows)
    return hl.find_lcs(
        flow, hl.deformation_field(flow, x, y, 0, 15), radius=0.1, spacing=0.005, search=False
    )


def test_refined_curves_do_not_depend_on_the_grid():
    coarse, fine = gyre_lcs(51), gyre_lcs(201)
    middles = (lcs.seeds["repelling"].middle for lcs in (coarse, fine))
    pairs = np.argwhere(cdist(*middles) < 1e-4)
    assert len(pairs) >= 8
    for name in ("attracting", "repelling"):
        ours, theirs = (getattr(lcs.at(7.5), name) for lcs in (coarse, fine))
        for i, j in pairs:
            distance, at_end = nearest_on_curve(ours[i], theirs[j], theirs[j].labels)
            assert distance[~at_end].max() < 1e-5


def test_climbs_merge_and_the_radius_holds_afterwards():
    lcs = gyre_lcs(201)
    seeds, climbs = lcs.seeds["repelling"], lcs.climbs["repelling"]
    assert len(climbs["merged"]) > 0
    assert len(climbs["summit"]) + len(climbs["wall"]) == len(seeds)
    assert pdist(seeds.start).min() >= 0.1
    assert (np.diff(seeds.sigma2) <= 0).all()


def test_maxima_on_a_wall_are_flagged_and_their_curves_stay_inside():
    for curves in gyre_lcs(51).at([0, 7.5, 15]):
        assert any(curve.on_wall for curve in curves.repelling)
        for curve in curves.repelling + curves.attracting:
            assert curve.on_wall == (curve.seed[0] in (0, 2) or curve.seed[1] in (0, 1))
            assert ((curve.points >= 0) & (curve.points <= [2, 1])).all()


def test_a_flat_ridge_is_reported_and_seeds_nothing():
    def jet(t, x, y):
        return 0.8 * np.tanh(0.8 * y - 0.6 * x), 0.6 * np.tanh(0.8 * y - 0.6 * x)

    flow, x = flow_of(jet, incompressible=True), np.linspace(-3, 3, 40)
    with pytest.warns(hl.HyperlcsWarning, match="flat_ridge"):
        lcs = hl.find_lcs(flow, hl.deformation_field(flow, x, x, 0, 4))
    assert len(lcs.seeds["repelling"]) == 0 < len(lcs.climbs["repelling"]["flat_ridge"])


def test_a_climb_that_leaves_the_data_is_reported():
    x, y = np.linspace(0.01, 1.99, 120), np.linspace(0.01, 0.99, 60)
    flow = sampled(references.gyre, np.linspace(0, 15, 41), x, y, incompressible=True)
    lcs = hl.find_lcs(flow, hl.deformation_field(flow, x, y, 0, 15), search=False)
    assert len(lcs.climbs["repelling"]["left_data"]) > 0
    starts = lcs.seeds["repelling"].start
    assert len(starts) > 0 and np.isfinite(hl.advect(flow, starts, 0, 15)).all()


@pytest.mark.parametrize("family, sigma", [("repelling", "sigma2"), ("attracting", "sigma1")])
def test_dominant_seeds_have_no_stronger_node_within_the_radius(family, sigma, tmp_path):
    flow = flow_of(lopsided, periodic=(2 * np.pi, 2 * np.pi))
    field = hl.deformation_field(flow, turn(40), turn(30), 0, 6)
    nodes = np.stack(np.meshgrid(field.x, field.y), axis=-1).reshape(-1, 2)
    strength = field[sigma].values.ravel() ** (1 if sigma == "sigma2" else -1)
    three_cells = 3.0001 * 2 * np.pi / 30
    beaten = ((cdist(nodes, nodes) <= three_cells) & (strength > strength[:, None])).any(axis=1)
    expected = nodes[~beaten][np.argsort(-strength[~beaten])]

    lcs = hl.find_lcs(flow, field, radius=0.7, seed_filter="dominant", refine=False)
    np.testing.assert_array_equal(lcs.seeds[family].start, expected)
    hl.save(lcs, tmp_path / "lcs.nc")
    assert hl.load(tmp_path / "lcs.nc").attrs["seed_filter"] == "dominant"
    with pytest.raises(hl.InputError, match='seed_filter must be "greedy" or "dominant"'):
        hl.find_lcs(flow, field, seed_filter="strongest")


def test_a_uniform_strain_has_no_dominant_node():
    flow, axis = flow_of(lambda t, x, y: (x, -y)), np.linspace(-1, 1, 9)
    field = hl.deformation_field(flow, axis, axis, 0, 1)
    assert not len(hl.find_lcs(flow, field, seed_filter="dominant").seeds["repelling"])
