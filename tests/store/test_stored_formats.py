"""Files of version 1 still open, and serve for new times and new seeds."""

import copy
import re

import numpy as np
import pytest

import hyperlcs as hl
from hyperlcs.files.netcdf import read_dataset
from hyperlcs.store.parts import gather
from paper import results, summarise_ensemble
from paper.analyses.stored import read_figure_data
from paper.audit.reference import compare
from paper.studies.grow_turbulence import read_member
from places import SAMPLES
from references import drifting_cells, scipy_flow_map

STORED = SAMPLES / "v1"
CONTROL = "The same in the compressible flow"


# For each family: when its segments are laid, and its seeds at t = 0 in units of π.
STAGNATION_POINTS = {"attracting": (0, [[1, 0], [0, 1]]), "repelling": (1, [[0, 0], [1, 1]])}


def assert_curves_of_the_drifting_cells(curves, count, length):
    """The stronger seed's segment lies along y, and the other's along x."""
    for family, (laid, seeds) in STAGNATION_POINTS.items():
        assert len(getattr(curves, family)) == count
        for rank, curve in enumerate(getattr(curves, family)):
            assert curve.sigma == pytest.approx(np.exp([3, 1])[rank], 1e-5)
            assert np.ptp(curve.labels) == pytest.approx(length)
            seed = np.pi * np.array(seeds[rank])
            np.testing.assert_allclose(curve.seed, seed, atol=1e-4)
            tangent = np.array([[0, 1], [1, 0]])[rank] * np.sign(curve.points[-1] - curve.points[0])
            segment = seed + laid * np.array([0.5, 0.25]) + curve.labels[:, None] * tangent
            exact = scipy_flow_map(drifting_cells, segment, laid, curves.time)[0]
            np.testing.assert_allclose(curve.points, exact, atol=1e-4)


@pytest.mark.parametrize("options", [{"radius": 2}, {"max_seeds": 1}, {"refine": False}])
def test_a_field_gives_new_seeds(options):
    flow = hl.flows.drifting_cells()
    lcs = hl.find_lcs(flow, hl.load(STORED / "field.nc"), length=0.6, search=False, **options)
    assert_curves_of_the_drifting_cells(lcs.at(0.7), options.get("max_seeds", 2), 0.6)


def test_an_lcs_gives_new_times_and_keeps_the_old_ones_when_saved_again(tmp_path):
    lcs = hl.load(STORED / "lcs.nc", flow=hl.flows.drifting_cells())
    new = lcs.at(0.8, uncertainty=True)
    assert all(0 <= curve.error < 1e-4 for curve in new.attracting + new.repelling)
    hl.save(lcs, tmp_path / "lcs.nc")
    again = hl.load(tmp_path / "lcs.nc")
    assert again.times == [0.25, 0.5, 0.8]
    for curves in again.at(again.times):
        assert_curves_of_the_drifting_cells(curves, 2, 0.2)


def test_snapshots_give_a_new_field_and_its_seeds():
    """The file holds ψ = (1 + t)(cos x + sin 2y), whose saddles stretch at the rate 2(1 + t)."""
    flow, x = hl.open_flow(STORED / "snapshots.nc"), np.linspace(0, 2 * np.pi, 32, endpoint=False)
    field = hl.deformation_field(flow, x, x, 0.25, 0.75)
    saddle = hl.find_lcs(flow, field, radius=1, search=False).at(0.5).repelling[0]
    # There DF = exp(0.75 A), with A = ±[[0, 4], [1, 0]].
    gradient = [[np.cosh(1.5), 2 * np.sinh(1.5)], [np.sinh(1.5) / 2, np.cosh(1.5)]]
    assert saddle.sigma == pytest.approx(np.linalg.norm(gradient, 2), 1e-3)
    assert np.cos(saddle.seed[0]) * np.sin(2 * saddle.seed[1]) == pytest.approx(-1, 1e-4)


def test_a_tile(tmp_path):
    gather([STORED / "tile.nc"], tmp_path / "field.nc")
    field = hl.load(tmp_path / "field.nc", flow=hl.flows.drifting_cells())
    assert field.sigma2[0, 0] == pytest.approx(np.exp(3), 1e-5)


def test_figure_data():
    data = read_figure_data(STORED / "figure_data.nc")
    assert [line.tolist() for line in data.curves["lines"]] == [[[0, 0], [1, 2]], [[3, 4]]]
    assert data.arrays["times"].tolist() == [0, 0.5] and data.settings == {"grid": 8}


def test_a_member_of_a_study():
    assert read_member(STORED / "study_member.nc")["error"].values.tolist() == [1e-6, 2e-6]


def test_an_ensemble():
    kind, version = summarise_ensemble.KIND, summarise_ensemble.VERSION
    assert read_dataset(STORED / "ensemble.nc", {kind: version}).mean_ftle.sel(random_seed=2) == 0.2


def test_an_audit():
    audit = results.read_result(STORED / "audit.json", results.AUDIT)
    (claim,) = audit["claims"]
    assert (claim["id"], claim["verdict"]) == ("1a", "reproduced")
    assert claim["measured"][CONTROL] == 10.777


@pytest.mark.parametrize(
    ("value", "verdict", "drift"),
    [
        (11.8, "reproduced", None),
        (11.9, "reproduced", "was 10.777 and is 11.9"),
        (10.777, "not reproduced", "was 'reproduced' and is 'not reproduced'"),
    ],
)
def test_an_audit_serves_as_a_reference_with_its_own_tolerance_of_a_tenth(value, verdict, drift):
    stored = results.read_result(STORED / "audit.json", results.AUDIT)
    later = copy.deepcopy(stored)
    later["claims"][0]["measured"][CONTROL] = value
    later["claims"][0]["verdict"] = verdict
    found = compare(later, stored).drift
    assert [drift in line for line in found] == ([True] if drift else [])


@pytest.mark.parametrize("kind", [results.MEASUREMENTS, results.STUDY, results.BENCHMARKS])
def test_measured_numbers(kind):
    measured = results.read_measured(STORED / f"{kind.replace(' ', '_')}.json", kind)
    np.testing.assert_equal(measured, {"values": [0.5, np.nan]})


def words_and_numbers(path):
    pieces = re.split(r"(-?\d+\.\d+(?:e[-+]?\d+)?)", path.read_text())
    return pieces[::2], list(map(float, pieces[1::2]))


@pytest.mark.parametrize(
    "sample", sorted(SAMPLES.glob("exports/*.[cgv]*")), ids=lambda path: path.name
)
def test_an_export_keeps_the_layout_of_its_version(sample, tmp_path):
    hl.export(hl.load(sample.with_suffix(".nc")), tmp_path / sample.name)
    (words, numbers), (were, had) = map(words_and_numbers, (tmp_path / sample.name, sample))
    assert words == were and numbers == pytest.approx(had, abs=1e-6)
