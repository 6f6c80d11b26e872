"""The workflow's files of version 1 still open. Other tests do so for the library's formats."""

from pathlib import Path

import numpy as np
import pytest

import hyperlcs as hl
from hyperlcs.io.fields import gather_tiles
from hyperlcs.io.storage import read_dataset
from paper import results, summarise_ensemble
from paper.analyses.stored import read_figure_data
from paper.audit.reference import compare
from paper.studies.recording import read_member

STORED = Path(__file__).parent / "stored" / "v1"


def test_a_tile(tmp_path):
    gather_tiles([STORED / "tile.nc"], tmp_path / "field.nc")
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
    assert read_dataset(STORED / "ensemble.nc", kind, version).mean_ftle.sel(random_seed=2) == 0.2


def test_an_audit():
    audit = results.read_result(STORED / "audit.json", results.AUDIT)
    assert audit["claims"][0]["id"] == "1a" and compare(audit, audit) == ([], [])


@pytest.mark.parametrize("kind", [results.MEASUREMENTS, results.STUDY, results.BENCHMARKS])
def test_measured_numbers(kind):
    measured = results.read_measured(STORED / f"{kind.replace(' ', '_')}.json", kind)
    np.testing.assert_equal(measured, {"values": [0.5, np.nan]})
