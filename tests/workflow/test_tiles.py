import numpy as np
import pytest
import xarray as xr

import hyperlcs as hl
from hyperlcs.store.parts import gather
from turbulence_cases import advected, simulated
from workflows import assert_same_bits, write_currents

METHODS = ["variational", "grid", "auxiliary", "gaussian"]


@pytest.fixture(scope="module")
def snapshots(tmp_path_factory):
    return simulated(tmp_path_factory.mktemp("flow") / "snapshots.nc")


def tiles(velocity, folder, count, **settings):
    numbers = range(1, count + 1)
    return [advected(velocity, folder / f"{i}.nc", tile=(i, count), **settings) for i in numbers]


@pytest.mark.parametrize("method", METHODS)
def test_tiles_of_a_periodic_grid_gather_to_the_same_bits(tmp_path, snapshots, method):
    # Eleven rows in six tiles: one has a single row, and halos reach across several.
    gather(tiles(snapshots, tmp_path, 6, grid=11, method=method), tmp_path / "gathered.nc")
    whole = advected(snapshots, tmp_path / "whole.nc", grid=11, method=method)
    assert_same_bits(tmp_path / "gathered.nc", whole)
    field = hl.load(tmp_path / "gathered.nc")
    assert field["ftle"].shape == (11, 11) and np.isfinite(field["ftle"]).all()


@pytest.mark.parametrize("method", METHODS)
def test_tiles_of_dated_data_with_land_gather_to_the_library_s_field(tmp_path, method):
    velocity = tmp_path / "currents.nc"
    settings = write_currents(velocity) | {"method": method}
    gather(tiles(velocity, tmp_path, 3, **settings), tmp_path / "gathered.nc")
    x, y = (np.linspace(*settings[axis].values()) for axis in "xy")
    flow = hl.open_flow(velocity)
    field = hl.deformation_field(flow, x, y, settings["t1"], settings["t2"], method=method)
    assert 0 < np.isnan(field["ftle"]).mean() < 0.8
    hl.save(field, tmp_path / "whole.nc")
    assert_same_bits(tmp_path / "gathered.nc", tmp_path / "whole.nc")
    xr.testing.assert_equal(hl.load(tmp_path / "gathered.nc", flow=flow), field)


def test_tiles_that_do_not_make_up_one_field_are_refused(tmp_path, snapshots):
    first, second = tiles(snapshots, tmp_path, 2, grid=8)
    other = advected(snapshots, tmp_path / "other.nc", tile=(2, 2), grid=8, t2=1.5)
    cut = tmp_path / "cut.nc"
    cut.write_bytes(second.read_bytes()[:-50])
    for files, message in [
        ([second, first], "2.nc is not tile 1 of 2"),
        ([first], "1.nc is not tile 1 of 1"),
        ([first, other], "other.nc and .* different runs"),
        ([first, cut], "cut.nc is damaged"),
    ]:
        with pytest.raises(hl.StoredFileError, match=message):
            gather(files, tmp_path / "field.nc")
    assert not (tmp_path / "field.nc").exists()
