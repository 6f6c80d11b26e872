from dataclasses import fields

import numpy as np
import pytest
import xarray as xr

import hyperlcs as hl
from hyperlcs.files.netcdf import write_dataset
from places import SAMPLES
from references import turn

STORED = SAMPLES / "v1"


@pytest.fixture(scope="module")
def results():
    flow = hl.flows.drifting_cells()
    field = hl.deformation_field(flow, turn(12), turn(12), 0, 1)
    lcs = hl.find_lcs(flow, field, radius=1, length=0.2, spacing=0.2, search=False)
    lcs.at(0.25)
    lcs.at(0.5, uncertainty=True)
    return field, lcs


def assert_same_curves(ours, theirs):
    assert len(ours.attracting) == len(ours.repelling) == 2
    pairs = zip(ours.attracting + ours.repelling, theirs.attracting + theirs.repelling, strict=True)
    for a, b in pairs:
        for part in fields(a):
            np.testing.assert_array_equal(getattr(a, part.name), getattr(b, part.name))


def test_a_saved_field_loads_whole_and_gives_the_same_curves(results, tmp_path):
    field, lcs = results
    hl.save(field, tmp_path / "field.nc")
    loaded = hl.load(tmp_path / "field.nc")
    xr.testing.assert_equal(loaded, field)
    again = hl.find_lcs(
        hl.flows.drifting_cells(), loaded, radius=1, length=0.2, spacing=0.2, search=False
    )
    assert_same_curves(again.at(0.25), lcs.at(0.25))


def test_a_saved_lcs_loads_whole_and_needs_the_flow_only_for_new_times(results, tmp_path):
    _, lcs = results
    hl.save(lcs, tmp_path / "lcs.nc")
    loaded = hl.load(tmp_path / "lcs.nc")
    for time in (0.25, 0.5):
        assert_same_curves(loaded.at(time), lcs.at(time))
    np.testing.assert_equal(loaded.climbs, lcs.climbs)
    with pytest.raises(hl.InputError, match="flow=flow"):
        loaded.at(0.75)
    with_flow = hl.load(tmp_path / "lcs.nc", flow=hl.flows.drifting_cells())
    assert_same_curves(with_flow.at(0.75), lcs.at(0.75))


def test_an_lcs_with_no_curves_yet_is_saved(results, tmp_path):
    flow = hl.flows.drifting_cells()
    hl.save(hl.find_lcs(flow, results[0], radius=1, search=False), tmp_path / "lcs.nc")
    assert len(hl.load(tmp_path / "lcs.nc", flow=flow).at(0.5).repelling) == 2


def test_another_flow_is_refused(tmp_path):
    x, other = np.linspace(0, 1, 5), hl.flows.double_gyre(eps=0.251)
    field = hl.deformation_field(hl.flows.double_gyre(), x, x, 0, 5)
    hl.save(field, tmp_path / "field.nc")
    with pytest.raises(hl.InputError, match="another flow"):
        hl.load(tmp_path / "field.nc", flow=other)
    with pytest.raises(hl.InputError, match="another flow"):
        hl.find_lcs(other, field)


def test_a_field_of_version_1_opens_and_gives_curves():
    flow = hl.flows.drifting_cells()
    field = hl.load(STORED / "field.nc", flow=flow)
    assert field.sigma2[0, 0] == pytest.approx(np.exp(3), 1e-5)
    curves = hl.find_lcs(flow, field, radius=1, search=False).at(0.5)
    np.testing.assert_allclose([curve.sigma for curve in curves.attracting], np.exp([3, 1]), 1e-5)


def test_an_lcs_of_version_1_opens_and_gives_new_times():
    lcs = hl.load(STORED / "lcs.nc", flow=hl.flows.drifting_cells())
    assert lcs.times == [0.25, 0.5]
    assert 0 <= lcs.at(0.5).repelling[0].error < 1e-4
    for time in (0.25, 0.5, 0.9):
        curve = lcs.at(time).repelling[0]
        np.testing.assert_allclose(curve.points[:, 0], time / 2, atol=1e-5)


@pytest.mark.parametrize("name, kind", [("field.nc", "deformation_field"), ("lcs.nc", "lcs")])
def test_a_newer_version_is_refused(name, kind, tmp_path):
    write_dataset(xr.load_dataset(STORED / name), tmp_path / name, kind, 99)
    with pytest.raises(hl.StoredFileError, match="Upgrade"):
        hl.load(tmp_path / name)
