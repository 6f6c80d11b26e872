"""The search for the extrema that a grid misses, and what `settled` claims."""

import functools

import numba
import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist

import hyperlcs as hl
from hyperlcs.cli import main
from hyperlcs.fields.quantity import grid_of
from hyperlcs.lcs.method import select_seeds
from hyperlcs.lcs.refinement import Landscape
from hyperlcs.lcs.search import Budget, searched_selections, settled_ranks
from hyperlcs.tracers.run import Run
from places import SHARED

GYRE, RADIUS = hl.flows.double_gyre(), 0.15


@functools.cache
def gyre_field(rows, t1=0, t2=10):
    x, y = np.linspace(0, 2, 2 * rows - 1), np.linspace(0, 1, rows)
    return hl.deformation_field(GYRE, x, y, t1, t2)


@functools.cache
def gyre_lcs(rows, t1=0, t2=10, **options):
    return hl.find_lcs(GYRE, gyre_field(rows, t1, t2), radius=RADIUS, **options)


def are_matched_or_beaten(seeds, by):
    """For each seed, whether `by` has the same one, or a stronger one within the radius."""
    is_as_strong = by.sigma2 >= seeds.sigma2[:, None] * (1 - 1e-4)
    return (is_as_strong & (cdist(seeds.start, by.start) < RADIUS)).any(axis=1)


def test_a_coarse_grid_with_search_finds_the_maxima_of_a_fine_one():
    fine = gyre_lcs(121, search=False).seeds["repelling"][:5]
    searched, plain = (gyre_lcs(6, search=search).seeds["repelling"] for search in (True, False))
    assert are_matched_or_beaten(fine, searched).all()
    assert not are_matched_or_beaten(fine, plain).all()
    assert pdist(searched.start).min() >= RADIUS and (np.diff(searched.sigma2) <= 0).all()


def test_the_two_saddles_of_the_drifting_cells_are_settled():
    flow, x = hl.flows.drifting_cells(), np.linspace(0, 2 * np.pi, 12, endpoint=False)
    lcs = hl.find_lcs(flow, hl.deformation_field(flow, x, x, 0, 1), radius=1)
    assert lcs.settled == {"attracting": 2, "repelling": 2}


@pytest.mark.parametrize("options", [{}, {"seed_filter": "dominant", "t1": 6, "t2": 0}])
def test_no_seed_is_lost_but_to_a_stronger_one(options):
    searched, plain = (gyre_lcs(40, search=search, **options) for search in (True, False))
    assert plain.settled == {"attracting": None, "repelling": None}
    assert len(plain.seeds["repelling"]) > 1
    assert are_matched_or_beaten(plain.seeds["repelling"], searched.seeds["repelling"]).all()


@pytest.mark.parametrize(
    "budget",
    [
        Budget(rounds=0, pooled_rounds=0),
        Budget(rounds=1, generations=1, jumps=1, climbs=1, pooled_rounds=1),
    ],
)
def test_a_starved_search_settles_nothing(budget):
    field = gyre_field(40)
    landscape = Landscape(GYRE, Run.of(field), "sigma2", grid_of(field).search_region)
    nodes = select_seeds(field, "sigma2", RADIUS)
    (found,) = searched_selections([landscape], [nodes], RADIUS, budget=budget)
    assert found.settled == 0 < len(found.seeds)


def test_the_result_does_not_depend_on_the_threads():
    threads, expected = numba.get_num_threads(), gyre_lcs(9, 0, 6)
    numba.set_num_threads(1)
    try:
        alone = hl.find_lcs(GYRE, gyre_field(9, 0, 6), radius=RADIUS)
    finally:
        numba.set_num_threads(threads)
    assert np.array_equal(alone.seeds["repelling"].middle, expected.seeds["repelling"].middle)
    assert alone.settled == expected.settled


def test_a_searcher_that_starts_from_nothing_finds_both_families_across_the_periods():
    """Fixed points on x = 0 repel most, and those on x = π attract most, each by e²."""

    def velocity(t, x, y):
        return np.sin(x) * (3 + np.cos(y) ** 2) / 4, 0.5 * np.sin(y)

    flow = hl.flows.from_function(velocity, periodic=(2 * np.pi, 2 * np.pi))
    x = np.linspace(0.1, 0.1 + 2 * np.pi, 24, endpoint=False)
    lcs = hl.find_lcs(flow, hl.deformation_field(flow, x, x, 0, 2), radius=1)
    for family, place in (("repelling", 1), ("attracting", -1)):
        curve = getattr(lcs.at(1), family)[0]
        assert curve.sigma == pytest.approx(np.exp(2), 1e-4)
        assert np.cos(curve.seed[0]) == pytest.approx(place, abs=1e-4)
        assert lcs.settled[family] >= 1


def test_min_sigma_and_settled_are_stored(tmp_path):
    every = gyre_lcs(9, 0, 6).seeds["repelling"].sigma2
    threshold = (every[0] + every[-1]) / 2
    lcs = hl.find_lcs(GYRE, gyre_field(9, 0, 6), radius=RADIUS, min_sigma=threshold)
    assert np.array_equal(lcs.seeds["repelling"].sigma2, every[every >= threshold])
    assert lcs.settled["repelling"] <= len(lcs.seeds["repelling"]) < len(every)
    hl.save(lcs, tmp_path / "lcs.nc")
    loaded = hl.load(tmp_path / "lcs.nc")
    assert loaded.settled == lcs.settled and loaded.attrs["min_sigma"] == threshold
    with pytest.raises(hl.InputError, match="min_sigma must be zero or a positive number"):
        hl.find_lcs(GYRE, gyre_field(9, 0, 6), min_sigma=-1)


def test_the_command_says_what_is_settled(capsys):
    assert main(["lcs", "duffing", "--grid", "20"]) == 0
    assert "two independent searches" in "".join(capsys.readouterr())
    assert main(["lcs", "duffing", "--grid", "20", "--no-search"]) == 0
    assert "no search was made" in "".join(capsys.readouterr())


def test_agreement_must_reach_beyond_the_ranks_that_are_claimed():
    assert [settled_ranks(agreed, 30) for agreed in (0, 4, 6, 20, 30)] == [0, 0, 2, 10, 30]


def test_the_manuals_ocean_example_has_its_main_attracting_ridge(tmp_path):
    files = sorted((SHARED / "globcurrent").glob("*.nc"))
    if not files:
        pytest.skip("The GlobCurrent files are not in ../shared/data.")
    flags = "--start 2002-01-05 --duration 14d --region 20 30 -39 -35 --radius 100km --max-seeds 20"
    assert main(["lcs", *map(str, files), *flags.split(), "-o", str(tmp_path / "lcs.nc")]) == 0
    curves = hl.load(tmp_path / "lcs.nc").at("2002-01-12").attracting
    offsets = np.concatenate([curve.points for curve in curves]) - [21.05, -37.3]
    assert np.hypot(*(111.2 * offsets * [np.cos(np.radians(37.3)), 1]).T).min() < 10
