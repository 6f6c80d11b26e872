"""Files that leave room for a wrong reading, and the advice that leads to the right one."""

import numpy as np
import pytest
import xarray as xr

import hyperlcs as hl
from velocity_files import assert_is_ocean, ocean, opened, saved


def with_stored(factor, **attrs):
    ds = ocean()
    for name in ds.data_vars:
        ds[name] = ds[name].copy(data=ds[name].values * factor).assign_attrs(attrs)
    return ds


@pytest.mark.parametrize("name", ["Slope", "scale", "ScaleFactor"])
def test_packing_under_another_name(name):
    ds = with_stored(1000, **{name: 0.001})
    with pytest.raises(hl.InputError, match=f"{name} = 0.001.*units"):
        opened(ds)
    assert_is_ocean(opened(ds, units="0.001 m/s"))
    assert_is_ocean(opened(with_stored(1, **{name: 1.0}, offset=0)))


def test_a_scale_factor_in_text_that_xarray_cannot_apply(tmp_path):
    path = saved(with_stored(1000, scale_factor="0.001"), tmp_path)
    with xr.open_dataset(path) as ds, pytest.raises(hl.InputError, match="mask_and_scale"):
        opened(ds)
    with xr.open_dataset(path, mask_and_scale=False) as ds:
        assert_is_ocean(opened(ds))


@pytest.mark.parametrize(
    "axis, unit",
    [("lon", "degrees_west"), ("lon", "degW"), ("lat", "degree_S"), ("lat", "degreeS")],
)
def test_axes_counted_westward_or_southward_are_not_to_be_relabelled(axis, unit):
    ds = ocean()
    ds[axis].attrs["units"] = unit
    with pytest.raises(hl.InputError, match="Negate its values"):
        opened(ds)


@pytest.mark.parametrize("unit", ["degrees", "DEGREES", "degs"])
def test_the_plural_of_degree_is_not_south(unit):
    ds = ocean()
    ds["lat"].attrs["units"] = unit
    assert_is_ocean(opened(ds))


def tecplot_frames(folder, records):
    rows = "".join(f"{x} {y} 1.5 {x / 10}\n" for y in range(4) for x in range(5))
    for k, record in enumerate(records):
        header = f'VARIABLES="X [m]" "Y [m]" "U [m/s]" "V [m/s]"\nZONE I=5, J=4, {record}\n'
        (folder / f"zone{k}.dat").write_text(header + rows)
    return folder


def test_tecplot_files_of_one_zone_keep_their_times(tmp_path):
    times = [0, 0.01, 0.05, 0.06]
    folder = tecplot_frames(tmp_path, [f"SOLUTIONTIME={t}" for t in times])
    np.testing.assert_allclose(opened(folder, time_units="s").times, times)
    with pytest.warns(hl.HyperlcsWarning, match="SOLUTIONTIME is ignored"):
        hl.open_flow(folder, frame_interval="1s")


def test_the_time_of_a_static_tecplot_zone_means_nothing(tmp_path):
    folder = tecplot_frames(tmp_path, ["STRANDID=0, SOLUTIONTIME=0"] * 3)
    with pytest.raises(hl.InputError, match="frame_interval"):
        opened(folder)
    np.testing.assert_allclose(opened(folder, frame_interval="2s").times, [0, 2, 4])
