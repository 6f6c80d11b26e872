"""Files that could pass for other data than they are. Each is read rightly, or refused."""

import numpy as np
import pytest
import xarray as xr

import hyperlcs as hl
from hyperlcs.read.times.numbering import frame_order
from velocity_files import (
    DAYS,
    LON,
    assert_is_ocean,
    assert_is_piv,
    ocean,
    opened,
    saved,
    write_frames,
)

HEADER = "x [mm],y [mm],u [m/s],v [m/s]"


@pytest.mark.parametrize("marker", [-999, 9.99, -9999.9, 1e6, -32768])
@pytest.mark.parametrize("day", [0, 3])
def test_a_marker_in_one_component_of_any_snapshot_is_refused(marker, day):
    ds = ocean().astype("f4")
    ds.u[day, 0, 0] = marker
    with pytest.raises(hl.InputError, match=r"missing=\["):
        assert_is_ocean(opened(ds), 1e-7)
    flow = opened(ds, missing=marker)
    assert_is_ocean(flow, 1e-7)
    assert np.isnan(flow.velocity(f"2002-01-0{day + 1}", [10.1, -39.9])).all()


@pytest.mark.parametrize("has_land", [False, True])
def test_a_snapshot_of_nothing_but_markers_is_refused(has_land):
    ds = ocean()
    ds.u[0] = ds.v[0] = -999
    ds.u[:, :has_land] = np.nan
    with pytest.raises(hl.InputError, match=r"missing=\[-999\];"):
        opened(ds)


@pytest.mark.parametrize("speed", [9, 1000])
def test_a_uniform_stream_is_no_marker(speed):
    ds = ocean()
    ds.u[:] = ds.v[:] = speed
    assert np.isfinite(opened(ds).velocity("2002-01-01", [10.1, -39.9])).all()


def test_each_of_two_markers_must_be_declared():
    ds = ocean()
    ds.u[:, 0, 0], ds.v[:, 0, 1] = -9999, -999
    with pytest.raises(hl.InputError, match=r"missing=\[-9999\];"):
        opened(ds)
    with pytest.raises(hl.InputError, match=r"missing=\[-999\];"):
        opened(ds, missing=-9999)
    assert_is_ocean(opened(ds, missing=[-9999, -999]))


def test_a_fast_current_that_peaks_at_nines_is_no_marker():
    ds = 100 * ocean()
    ds.u[:, 0, :2] = [99, 80]
    assert_is_ocean(opened(ds, units="cm/s"))


@pytest.mark.parametrize(
    "names",
    [
        ["h_0.25.csv", "h_0.5.csv", "h_0.75.csv", "h_1.0.csv", "h_1.25.csv"],
        ["f_0s", "f_0.25s", "f_0.5s"],
        ["t0.033", "t0.067", "t0.100", "t0.133"],
        ["v1.8.txt", "v1.9.txt", "v1.10.txt"],
        ["a_20020130.nc", "a_20020131.nc", "a_20020201.nc"],
        ["2002-01-31T18", "2002-02-01T00", "2002-02-01T06"],
        ["2002-01-15.nc", "2002-02-15.nc", "2002-03-15.nc"],
        ["Run000009.T000.D000.vec", "Run000010.T000.D000.vec", "Run000011.T000.D000.vec"],
    ],
)
def test_frames_are_ordered_by_their_names(names):
    shuffled = np.random.default_rng(1).permutation(names)
    assert shuffled[frame_order(shuffled.tolist())].tolist() == names


@pytest.mark.parametrize(
    "names",
    [
        ["a_20020101", "a_20020102", "a_20020120", "a_20020121"],
        ["k_30-01-2002", "k_31-01-2002", "k_01-02-2002"],
        ["jan.csv", "feb.csv", "mar.csv"],
    ],
)
def test_a_gap_or_an_unclear_order_is_refused(names):
    with pytest.raises(hl.InputError, match="unbroken run"):
        frame_order(names)


def test_times_in_the_names_order_the_frames_that_are_read(tmp_path):
    write_frames(tmp_path, HEADER + "\n", "{},{},{},{}")
    for number, name in ((9, "0.5"), (10, "0.75"), (11, "1")):
        (tmp_path / f"run{number}.txt").rename(tmp_path / f"t{name}.txt")
    assert_is_piv(opened(tmp_path, frame_interval="10ms"))


def test_a_hole_in_an_axis_is_land():
    with pytest.warns(hl.HyperlcsWarning, match="no nodes from x = 20 to 60"):
        flow = hl.open_flow(ocean(lon=np.append(LON, LON + 50)))
    assert_is_ocean(flow)
    speeds = flow.velocity("2002-01-02", [[lon, -35] for lon in (19.9, 20.1, 59.9, 60.1)])
    assert np.isnan(speeds[:, 0]).tolist() == [False, True, True, False]


def test_zeros_are_land_when_packed_with_an_offset(tmp_path):
    ds = ocean()
    ds.u[:, :2, :2] = ds.v[:, :2, :2] = 0
    packing = {"dtype": "i2", "scale_factor": 3e-5, "add_offset": 0.1234, "_FillValue": -32768}
    path = saved(ds, tmp_path, encoding=dict.fromkeys("uv", packing))
    with xr.open_dataset(path) as unpacked:
        for source in (path, unpacked):
            assert np.isnan(opened(source).velocity("2002-01-02", [10.2, -39.8])).all()


def test_longitudes_a_turn_away_are_an_error_and_not_lost_tracers():
    flow, interval = opened(ocean(lon=LON + 270)), ("2002-01-01", "2002-01-02")
    with pytest.raises(hl.InputError, match="280 to 290: write -75 as 285"):
        hl.deformation_field(flow, [-75], [-35], *interval)
    with pytest.raises(hl.InputError, match="write -75 as 285"):
        hl.advect(flow, [[-75, -35]], *interval)
    assert np.isnan(hl.advect(flow, [[0, -35]], *interval)).all()


def timed(values, units):
    return ocean().assign_coords(time=("time", values, {"units": units}))


def test_time_zones_are_offsets_and_cdos_times_are_dates():
    assert_is_ocean(opened(timed(DAYS, "days since 2001-12-31 19:00:00 -05:00")))
    assert_is_ocean(opened(timed(20020101 + DAYS, "day as %Y%m%d.%f")))
    with pytest.raises(hl.InputError, match="time zones"):
        opened(timed(DAYS, "days since 2001-12-31 19:00:00 EST"))


def test_files_of_v_must_share_a_level_even_if_u_names_none(tmp_path):
    ds = ocean()
    saved(ds[["u"]], tmp_path, "u.nc")
    for depth, days in ((0.0, slice(3)), (500.0, slice(3, None))):
        saved(ds[["v"]].isel(time=days).expand_dims(depth=[depth]), tmp_path, f"v{depth:g}.nc")
    with pytest.raises(hl.InputError, match="different levels"):
        opened(tmp_path)


def test_components_from_two_levels_or_of_the_other_sign_are_refused(tmp_path):
    ds = ocean()
    for name, depth in (("u", 0.0), ("v", 500.0)):
        saved(ds[[name]].expand_dims({f"depth{name}": [depth]}), tmp_path, f"{name}.nc")
    with pytest.raises(hl.InputError, match="different levels"):
        opened(tmp_path)
    ds.v.attrs["standard_name"] = "southward_sea_water_velocity"
    with pytest.raises(hl.InputError, match="Change its sign"):
        opened(ds)


@pytest.mark.parametrize(
    "column, rejected", [("mask", 1), ("Vector type [-]", 0), ("valid", False)]
)
def test_flags_that_reject_everything_are_named_and_can_be_ignored(tmp_path, column, rejected):
    files = write_frames(tmp_path, f"{HEADER},{column}\n", "{},{},{},{}," + str(rejected))
    with pytest.raises(hl.InputError, match=f"{column[:4]}.*missing=float"):
        opened(files, frame_interval="10ms")
    assert_is_piv(opened(files, frame_interval="10ms", missing=np.nan))


def test_a_column_of_z_is_not_taken_for_u(tmp_path):
    with pytest.raises(hl.InputError, match="names its 5 columns"):
        opened(write_frames(tmp_path, "", "{} {} 2.5 {} {}"), frame_interval=1, units="m/s")


def test_an_empty_snapshot_is_named():
    ds = ocean()
    ds.u[1] = np.nan
    with pytest.warns(hl.HyperlcsWarning, match="2002-01-02 has no velocity"):
        assert np.isnan(hl.advect(opened(ds), [15, -35], "2002-01-01", "2002-01-04")).all()


def test_saving_never_replaces_velocity_data(tmp_path):
    path = saved(ocean(), tmp_path)
    field = hl.deformation_field(opened(path), [15], [-35], "2002-01-01", "2002-01-02")
    with pytest.raises(hl.InputError, match="not a result of hyperlcs"):
        hl.save(field, path)
    with pytest.raises(hl.InputError, match="writes NetCDF"):
        hl.save(field, tmp_path / "field.geojson")
    assert_is_ocean(opened(path))
    for _ in range(2):
        hl.save(field, tmp_path / "field.nc")
