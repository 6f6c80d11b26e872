"""`lcs_map`: the curves of a region on one date."""

import numpy as np
import pytest

import hyperlcs as hl
from hyperlcs.lcs import map_curves
from hyperlcs.lcs.families import FAMILIES
from hyperlcs.lcs.map_fields import backdrop, unsearched
from hyperlcs.space.grid import Box, mesh
from hyperlcs.tracers.run import draft_tolerance, survey
from places import SHARED
from ridge_coverage import coverage, share_near, strongest_ridges

GYRES = (0, 2, 0, 1)
AGULHAS = SHARED / "agulhas-altimetry"


def steady(velocity, scale=1.0):
    """A gridded flow from 0 to 20, with its lengths multiplied by `scale`."""
    axis = np.linspace(-3, 3, 49)
    u, v = (np.tile(scale * part, (2, 1, 1)) for part in velocity(*np.meshgrid(axis, axis)))
    return hl.flows.from_arrays([0.0, 20.0], scale * axis, scale * axis, u, v)


def saddle(x, y):
    """At the origin it stretches x and squeezes y, both at the rate 1."""
    return np.sin(x) * np.cos(y), -np.cos(x) * np.sin(y)


def vortex(x, y):
    spin = np.exp(-(x**2) - y**2)
    return -spin * y, spin * x


@pytest.fixture(scope="module")
def gyres():
    return hl.lcs_map(hl.flows.double_gyre(), GYRES, 7.5, 6, grid=25, search=False)


def test_drafts_choose_the_curves_that_full_accuracy_would(gyres, monkeypatch):
    monkeypatch.setattr(map_curves, "draft_tolerance", lambda flow, run: run.tolerance)
    monkeypatch.setattr(map_curves, "_DRAFT_ANGLE", 0.1)
    exact = hl.lcs_map(hl.flows.double_gyre(), GYRES, 7.5, 6, grid=25, search=False).at(7.5)
    for family in FAMILIES:
        ours, theirs = (getattr(curves, family) for curves in (gyres.at(7.5), exact))
        assert [curve.sigma for curve in ours] == [curve.sigma for curve in theirs]
        assert list(map(len, ours)) == pytest.approx(list(map(len, theirs)), rel=0.05)


def test_a_climb_that_a_gap_stops_beside_its_ridge_seeds_no_curve():
    def with_a_gap(x, y):
        return np.where((np.abs(x) < 0.9) & (np.abs(y) < 0.15), np.nan, saddle(x, y))

    with pytest.warns(hl.HyperlcsWarning, match="no attracting curve.*as weak"):
        hl.lcs_map(steady(with_a_gap), (-0.8, 0.8, -0.8, 0.8), 5, 1, window="past", search=False)


def test_a_function_is_not_drafted_since_its_jets_could_be_stepped_over():
    flows = hl.flows.from_function(lambda t, x, y: (np.sin(y), np.sin(x))), steady(saddle)
    runs = [survey(flow, Box([(-1, 1), (-1, 1)]), 0, 1, "variational", 1e-6) for flow in flows]
    assert list(map(draft_tolerance, flows, runs)) == pytest.approx([1e-6, 1e-4])


def test_the_curves_cover_the_ridges_of_their_own_family_only():
    region = (0.3, 1.7, 0.1, 0.9)
    lcs = hl.lcs_map(hl.flows.double_gyre(), region, 7.5, 15, grid=40, search=False)
    curves = lcs.at(7.5)
    for family, other in (FAMILIES, FAMILIES[::-1]):
        x, y, is_ridge = strongest_ridges(lcs.flow, region, 7.5, 15, family, count=100)
        ridges = mesh(x, y)[is_ridge]
        assert share_near(lcs.geometry, ridges, getattr(curves, family), 0.025) >= 0.95
        assert share_near(lcs.geometry, ridges, getattr(curves, other), 0.025) < 0.5
        assert len(lcs.seeds[family]) <= 10


def test_curves_are_hyperbolic_from_end_to_end_and_accurate(gyres):
    curves = gyres.copy().at(7.5, uncertainty=True)
    assert all((curve.repulsion < 1).all() for curve in curves.attracting)
    assert all((curve.repulsion > 1).all() for curve in curves.repelling)
    assert np.nanmax([curve.error for curve in curves.attracting + curves.repelling]) < 1e-3
    assert any(curve.labels[0] != -curve.labels[-1] for curve in curves.attracting)


def test_a_saved_map_gives_the_same_material_curves_at_new_times(gyres, tmp_path):
    hl.save(gyres, tmp_path / "map.nc")
    assert hl.load(tmp_path / "map.nc").times == [7.5]
    loaded = hl.load(tmp_path / "map.nc", flow=gyres.flow)
    assert loaded.attrs["repelling_dropped_stub"] == gyres.attrs["repelling_dropped_stub"]
    for ours, theirs in zip(gyres.copy().at(9).repelling, loaded.at(9).repelling, strict=True):
        np.testing.assert_array_equal(ours.points, theirs.points)
    moved = hl.advect(gyres.flow, gyres.at(7.5).repelling[0].points, 7.5, 9)
    assert share_near(gyres.geometry, moved, loaded.at(9).repelling[:1], 0.005) == 1


@pytest.mark.parametrize(("scale", "duration"), [(1, 4), (1e-4, 4), (1e5, 0.2)])
def test_a_saddle_gives_its_two_manifolds_at_any_scale_and_strength(scale, duration):
    region = scale * np.array([-1, 1, -1, 1])
    options = {"grid": 20, "search": False, "min_sigma": None if duration > 1 else 1.2}
    lcs = hl.lcs_map(steady(saddle, scale=scale), region, 10, duration, **options)
    for family, along in (("attracting", 0), ("repelling", 1)):
        (curve,) = getattr(lcs.at(10), family)
        assert curve.sigma == pytest.approx(np.exp(duration), rel=2e-3)
        assert np.abs(curve.points[:, 1 - along]).max() < 1e-3 * scale
        assert np.ptp(curve.points[:, along]) > scale


def test_seeds_come_from_water_that_starts_outside_the_region():
    """The cells drift by (2, 1) in 4 units of time. Their sink is then at (π + 2, 1)."""
    region = (np.pi + 1.5, np.pi + 2.5, 0.5, 1.5)
    lcs = hl.lcs_map(hl.flows.drifting_cells(), region, 4, 3, grid=15, search=False)
    np.testing.assert_allclose(lcs.seeds["attracting"].middle[0], [np.pi + 2, 1], atol=1e-3)
    assert lcs.seeds["attracting"].start[0, 0] < region[0]
    assert lcs.at(4).attracting[0].sigma == pytest.approx(np.exp(9), rel=1e-3)


def test_a_region_across_the_seam_of_a_periodic_flow_keeps_its_curves_in_view():
    lcs = hl.lcs_map(hl.flows.drifting_cells(), (-1, 1, -1, 1), 0, 2, grid=15)
    curve = lcs.at(0, uncertainty=True).repelling[0]
    np.testing.assert_allclose(curve.points[curve.labels == 0], [[0, 0]], atol=1e-3)
    assert curve.error < 1e-3
    assert lcs.settled["repelling"] == 1


@pytest.mark.parametrize("duration", [1, 18])
@pytest.mark.parametrize(
    "velocity",
    [
        lambda x, y: (0 * x, 0 * y),
        lambda x, y: (-y, x),
        lambda x, y: (0.05 * y, 0 * x),
        lambda x, y: (0.1 * np.tanh(3 * y), 0 * x),
        vortex,
    ],
    ids=["rest", "rotation", "shear", "mixing layer", "vortex"],
)
def test_a_flow_without_saddles_has_no_curves(velocity, duration, tmp_path):
    options = {"grid": 12, "search": False, "min_sigma": 1.1}
    with pytest.warns(hl.HyperlcsWarning, match="There is no .* curve"):
        lcs = hl.lcs_map(steady(velocity), (-1, 1, -1, 1), 10, duration, **options)
    assert lcs.at(10).attracting == lcs.at(10).repelling == ()
    if velocity is vortex:
        assert lcs.attrs["attracting_dropped_shear"] > 0
        hl.save(lcs, tmp_path / "empty.nc")
        assert hl.load(tmp_path / "empty.nc", flow=lcs.flow).at(10.2).repelling == ()


def test_min_sigma_and_max_seeds_keep_the_strongest(gyres):
    sigmas = [curve.sigma for curve in gyres.at(7.5).attracting]
    assert sigmas == sorted(sigmas, reverse=True)
    for option in ({"min_sigma": (sigmas[1] + sigmas[2]) / 2}, {"max_seeds": 2}):
        lcs = hl.lcs_map(gyres.flow, GYRES, 7.5, 6, grid=25, search=False, **option)
        assert [curve.sigma for curve in lcs.at(7.5).attracting] == sigmas[:2]


def test_water_that_leaves_the_data_in_either_half_is_unsearched():
    flow = steady(lambda x, y: (1 + 0 * x, 0 * y))
    lcs = hl.lcs_map(flow, "-3 3 -1 1", 10, 2, grid=9)
    found = unsearched(flow, lcs, mesh([-4.0, -2.1, -1.9, 1.9, 2.1, 4], [0.0]), 10)
    assert found.tolist() == [[False, True, False, False, True, False]]
    with pytest.raises(hl.InputError, match=r"No water .* shorter duration"):
        hl.lcs_map(flow, None, 10, 8, grid=9)


@pytest.mark.parametrize(("backward", "end"), [(True, 9.9), (False, 10.1)])
def test_the_backdrop_runs_from_the_date_over_half_of_the_duration(backward, end):
    flow = steady(saddle)
    run = survey(flow, Box([-1, 1, -0.02, 0.02]), 9.9, 10.1, "variational", 1e-6)
    field = backdrop(flow, run, 10, backward)
    assert (float(field.t1), float(field.t2)) == pytest.approx((10, end))
    assert float(field.ftle.max()) == pytest.approx(1, rel=1e-3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"time": 1}, "the times from 2 to 18 fit"),
        ({"duration": 30}, "at most 20, which fits 10"),
        ({"duration": -1}, "duration must be more than zero"),
        ({"region": (5, 6, 0, 1)}, "outside the data"),
        ({"region": (1, 0, 0, 1)}, "x0 below x1"),
        ({"grid": 2.5}, "grid must be a count"),
        ({"min_sigma": -1}, "min_sigma must be"),
        ({"max_seeds": 0}, "max_seeds must be"),
    ],
)
def test_bad_input_is_refused(change, message):
    with pytest.raises(hl.InputError, match=message):
        hl.lcs_map(steady(saddle), **{"region": None, "time": 10, "duration": 4} | change)


@pytest.mark.skipif(not AGULHAS.is_dir(), reason="the Agulhas altimetry is not part of the project")
def test_the_curves_cover_the_ridges_of_altimetry():
    flow = hl.open_flow(next(AGULHAS.glob("*.mat")), units="deg/day", missing=0)
    region = (-3, 0, -33, -31)
    lcs = hl.lcs_map(flow, region, "2006-12-14", "30d", grid=30, search=False)
    for family in FAMILIES:
        assert coverage(lcs, region, "2006-12-14", "30d", family, 10, count=80)[0] >= 0.95
        assert len(lcs.seeds[family]) <= 20
    with pytest.raises(hl.InputError, match="the dates from 2006-12-14 to 2007-02-13 fit"):
        hl.lcs_map(flow, region, "2006-12-01", "30d")


@pytest.mark.parametrize("seed", [0, 3])  # both have a peak above 1.5 in the data's last cell
def test_noise_has_no_curves_unless_the_threshold_is_lowered(seed):
    x = np.arange(24.0)
    u, v = 0.02 * np.random.default_rng(seed).standard_normal((2, 6, 20, 24))
    flow = hl.flows.from_arrays(np.arange(6.0), x, x[:20], 1 + u, v)
    field = hl.deformation_field(flow, np.linspace(0, 23, 50), np.linspace(0, 19, 40), 0, 5)
    with pytest.warns(hl.HyperlcsWarning, match="σ ≥ 1.5 is needed.*min_sigma"):
        found = hl.lcs_map(flow, None, 2.5, 5, grid=100, search=False), hl.find_lcs(flow, field)
    assert not any(len(seeds) for lcs in found for seeds in lcs.seeds.values())
    assert len(hl.find_lcs(flow, field, min_sigma=1, search=False).seeds["repelling"]) > 5


def test_water_that_is_lost_or_starts_outside_the_tracer_grid_is_unsearched():
    x = np.linspace(0, 10, 11)
    flow = hl.flows.from_arrays([0], x, x, np.ones((11, 11)), np.zeros((11, 11)))
    with pytest.warns(hl.HyperlcsWarning, match="There is no"):
        lcs = hl.find_lcs(flow, hl.deformation_field(flow, np.linspace(2, 9, 71), x, 0, 4))
    # At t = 1 the searched water has come from x = 2 to 6, and stays within the data until t = 4.
    found = unsearched(flow, lcs, mesh([0.5, 2.7, 3.1, 6.9, 7.1], [5.0]), 1.0)
    assert found.tolist() == [[True, True, False, False, True]]
