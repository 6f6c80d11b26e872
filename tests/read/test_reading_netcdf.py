"""However a NetCDF file stores the same currents, they must come out the same, or be refused."""

import netCDF4
import numpy as np
import pytest
import xarray as xr

from hyperlcs.errors import HyperlcsWarning, InputError
from hyperlcs.read import open_flow
from velocity_files import DAYS, KM_PER_DEGREE, LAT, LON, assert_is_ocean, ocean, opened, saved


def in_units(ds, unit, u_factor, v_factor=None):
    factors = {"u": u_factor, "v": v_factor or u_factor}
    return ds.assign({n: (ds[n] * f).assign_attrs(units=unit) for n, f in factors.items()})


def with_2d_coordinates(ds, shear=0.0):
    lon, lat = np.meshgrid(ds.lon, ds.lat)
    bare = ds.drop_vars(["lon", "lat"]).rename(lon="i", lat="j")
    return bare.assign(nav_lon=(("j", "i"), lon + shear * lat), nav_lat=(("j", "i"), lat))


def with_times(ds, values, units, **attrs):
    return ds.assign_coords(time=("time", values, {"units": units, **attrs}))


def with_depths(ds):
    levels = [ds.map(lambda a: 2 * a, keep_attrs=True), ds]
    return xr.concat(levels, xr.DataArray(np.float32([0.494025, 15.8101]), dims="depth"))


DEGREES = 86.4 / KM_PER_DEGREE
SAME = {
    "clean": lambda ds: ds,
    "transposed": lambda ds: ds.transpose("lon", "time", "lat"),
    "u and v transposed differently": lambda ds: ds.assign(v=ds.v.T),
    "descending": lambda ds: ds.isel({dim: slice(None, None, -1) for dim in ds.dims}),
    "uneven axes": lambda _: ocean(np.union1d(LON, [10.1, 14.2]), np.union1d(LAT, [-33.3])),
    "uneven times": lambda _: ocean(days=[0, 0.5, 2, 3.25, 4, 5]),
    "2-D coordinates": with_2d_coordinates,
    "2-D coordinates, transposed": lambda ds: with_2d_coordinates(ds).transpose("i", "j", "time"),
    "one depth": lambda ds: ds.expand_dims(depth=[5.0], axis=1),
    "cm/s": lambda ds: in_units(ds, "cm/s", 100),
    "km/day": lambda ds: in_units(ds, "km day-1", 86.4),
    "deg/day": lambda ds: in_units(ds, "deg/day", DEGREES / np.cos(np.radians(ds.lat)), DEGREES),
    "noleap": lambda ds: with_times(ds, DAYS + 730, "days since 2000-1-1", calendar="noleap"),
    "360_day": lambda ds: with_times(ds, DAYS + 720, "days since 2000-1-1", calendar="360_day"),
    "single times": lambda ds: with_times(
        ds, np.float32((DAYS + 11688) * 86400 - 3600), "seconds since 1970-01-01 01:00"
    ),
    "other names": lambda ds: ds.rename(u="water_u", v="water_v", time="MT", lon="Longitude"),
    "standard names": lambda ds: ds.rename(u="a", v="b").assign(
        a=ds.u.assign_attrs(standard_name="eastward_sea_water_velocity"),
        b=ds.v.assign_attrs(standard_name="northward_sea_water_velocity"),
    ),
    "beside a stress": lambda ds: ds.assign(
        utau=ds.u.assign_attrs(units="N/m2"), vtau=ds.v.assign_attrs(units="N/m2")
    ),
}


@pytest.mark.parametrize("change", SAME.values(), ids=SAME)
def test_the_same_currents_however_stored(change, tmp_path):
    dataset = change(ocean())
    assert_is_ocean(open_flow(saved(dataset, tmp_path)))
    assert_is_ocean(open_flow(dataset))


@pytest.mark.parametrize("format", ["NETCDF3_CLASSIC", "NETCDF4"])
def test_packed_integers_and_fill_values(format, tmp_path):
    ds = ocean()
    ds.u[:, 0, 0] = np.nan
    packing = {"dtype": "i2", "scale_factor": 1e-4, "add_offset": 0.5, "_FillValue": -32767}
    path = saved(ds, tmp_path, format=format, encoding={"u": packing, "v": packing})
    with xr.open_dataset(path, decode_cf=False) as raw:
        for flow in (open_flow(path), open_flow(raw)):
            assert_is_ocean(flow, 5.1e-5)
            assert np.isnan(flow.velocity("2002-01-02", [[10.2, -39.8]])).all()


def test_a_file_a_day_with_u_and_v_apart_in_any_order(tmp_path):
    ds, paths = ocean(), []
    for name in "uv":
        for label, k in zip("cafbed", range(6), strict=True):
            part = ds[[name]].isel(time=k, lat=slice(None, None, -1 if k == 2 else 1))
            paths.append(saved(part, tmp_path, f"{name}_{label}.nc"))
    for source in (paths[::-1], tmp_path, str(tmp_path / "*.nc")):
        assert_is_ocean(open_flow(source))
    with pytest.raises(InputError, match="2002-01-01 have only one|2002-01-01, have only one"):
        open_flow(paths[1:])


def test_a_depth_is_chosen_by_its_value_as_printed():
    assert_is_ocean(open_flow(with_depths(ocean()), select={"depth": "15.81"}))


def test_a_single_time_is_steady_and_says_so():
    with pytest.warns(HyperlcsWarning, match="steady"):
        flow = open_flow(ocean().isel(time=[2]))
    expected = open_flow(ocean()).velocity("2002-01-03", [[13.3, -35.1]])
    np.testing.assert_allclose(flow.velocity("2010-01-01", [[13.3, -35.1]]), expected)


@pytest.mark.parametrize("order", ["eastward", "sorted"])
def test_a_regional_grid_across_the_seam(order):
    ds = ocean().assign_coords(lon=(LON + 165 + 180) % 360 - 180)
    ds = ds.sortby("lon") if order == "sorted" else ds
    assert_is_ocean(open_flow(ds), shift=165)
    assert_is_ocean(open_flow(ds, region=((-184, -176), (-39, -33))), shift=-195)


@pytest.mark.parametrize(
    "lon", [np.arange(0, 360, 4), np.arange(0, 361, 4), np.arange(-180, 181, 4.0, dtype="f4")]
)
def test_global_grids_are_periodic_and_can_be_cut_at_the_seam(lon):
    ds = ocean(lon, np.arange(-90, 91, 10.0))
    ds["u"] = (0 * ds.u + np.sin(np.radians(ds.lon.astype(float) + 40))).assign_attrs(units="m/s")
    points = np.array([[-1.5, 0], [1, 0], [179, 0], [181.5, 0], [359, 0]])
    expected = np.sin(np.radians(points[:, 0] + 40)) * DEGREES
    flow = opened(ds)
    assert flow.geometry.periods == (360, None)
    np.testing.assert_allclose(flow.velocity("2002-01-02", points)[:, 0], expected, atol=1e-6)
    for region, at in (((-5, 5), slice(0, 2)), ((175, -175), slice(2, 4))):
        part = opened(ds, region=(region, (-5, 5)))
        assert len(part.x) < 40
        rates = part.velocity("2002-01-02", points[at])
        np.testing.assert_allclose(rates[:, 0], expected[at], atol=1e-6)


def test_a_periodic_plane_with_or_without_its_repeated_column():
    for x in (np.arange(16.0), np.arange(17.0)):
        u = np.sin(np.pi * x / 8 + 1) * np.ones((5, 1))
        ds = xr.Dataset({"u": (("y", "x"), u), "v": (("y", "x"), 0 * u)}, {"x": x, "y": range(5)})
        assert opened(ds, periodic=(True, False)).geometry.periods == (16, None)


def test_land_stored_as_zero_or_as_an_undeclared_number():
    def with_land(value):
        ds = ocean()
        ds.u[:, :2, :2] = ds.v[:, :2, :2] = value
        return ds

    with pytest.warns(HyperlcsWarning, match="taken as land"):
        zero = open_flow(with_land(0))
    for flow in (zero, open_flow(with_land(1e20)), open_flow(with_land(-999), missing=-999)):
        assert np.isnan(flow.velocity("2002-01-02", [[10.7, -39.3]])).all()
        assert_is_ocean(flow)
    still = open_flow(with_land(0), missing=np.nan).velocity("2002-01-02", [[10.5, -39.5]])
    np.testing.assert_allclose(still, 0, atol=1e-15)
    with pytest.raises(InputError, match=r"missing=\[-999\]"):
        open_flow(with_land(-999))


def unstructured(ds):
    return ds.stack(node=("lat", "lon")).reset_index("node")


REFUSED = {
    'u="u", v="v" or u="ua", v="va"': lambda ds: ds.assign(ua=ds.u, va=ds.v),
    "options u and v, from: .*speed": lambda ds: ds.rename(u="speed", v="direction"),
    '0.494025, 15.8101.*select={"depth": 0.494025}': with_depths,
    "no units.*option units": lambda ds: in_units(ds, "", 1),
    "not a speed": lambda ds: in_units(ds, "m2/s", 1),
    "cm/s.*one unit": lambda ds: ds.assign(v=ds.v.assign_attrs(units="cm/s")),
    "time_units": lambda ds: ds.assign_coords(time=DAYS),
    "not a fixed unit": lambda ds: with_times(ds, DAYS, "months since 2002-01-01"),
    "frame_interval=": lambda ds: ds.drop_vars("time"),
    "2002-01-02 comes twice": lambda ds: ds.assign_coords(time=ds.time.values[[0, 1, 1, 2, 3, 4]]),
    "needs a time": lambda ds: with_times(ds, DAYS * np.nan, "days since 2002-01-01"),
    "no snapshots": lambda ds: ds.isel(time=[]),
    "All of u and v is missing": lambda ds: ds.where(ds.u > 9),
    "lon has missing values": lambda ds: ds.assign_coords(lon=np.where(LON == 12, np.nan, LON)),
    "value -40 twice": lambda ds: ds.isel(lat=[0, 0, 1, 2, 3]),
    "too few nodes": lambda ds: ds.isel(lat=[0, 1]),
    "not latitudes": lambda ds: ds.assign_coords(lat=LAT * 10),
    "unclear whether u points.*components": lambda ds: with_2d_coordinates(ds, shear=0.01),
    "unstructured.*Interpolate": unstructured,
    "rotated-pole": lambda ds: ds.rename(lon="rlon").assign_coords(
        rlon=("rlon", LON, {"axis": "X", "units": "degrees"})
    ),
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_is_unclear_or_wrong_is_refused_with_its_remedy(message, tmp_path):
    with pytest.raises(InputError, match=message):
        open_flow(saved(REFUSED[message](ocean()), tmp_path))


def test_wrong_options_are_refused():
    for message, options in {
        "no variable 'U'": {"u": "U"},
        "no height to select": {"select": {"height": 2}},
        "times of its own": {"frame_interval": "1d"},
        "outside the data": {"region": ((50, 60), (-39, -33))},
        "y0 below y1": {"region": ((12, 14), (-33, -39))},
    }.items():
        with pytest.raises(InputError, match=message):
            open_flow(ocean(), **options)


def test_files_on_different_grids_are_refused(tmp_path):
    saved(ocean(days=[0, 1]), tmp_path, "a.nc")
    saved(ocean(LON + 0.1, days=[2, 3]), tmp_path, "b.nc")
    with pytest.raises(InputError, match="b.nc is on another grid than a.nc"):
        open_flow(tmp_path)


@pytest.mark.parametrize("unlimited", [[], ["time"]])
@pytest.mark.parametrize(
    "format", ["NETCDF3_CLASSIC", "NETCDF3_64BIT", "NETCDF3_64BIT_DATA", "NETCDF4"]
)
def test_a_file_cut_anywhere_is_refused(format, unlimited, tmp_path):
    path = saved(ocean(), tmp_path, format=format, engine="netcdf4", unlimited_dims=unlimited)
    assert_is_ocean(open_flow(path))
    whole = path.read_bytes()
    for length in (0, 3, 50, len(whole) // 2, len(whole) - 1):
        path.write_bytes(whole[:length])
        with pytest.raises(InputError, match="empty|cut short|not NetCDF"):
            open_flow(path)


def test_a_grid_too_large_for_memory_is_refused_but_a_region_of_it_is_read(tmp_path):
    with netCDF4.Dataset(tmp_path / "huge.nc", "w") as file:
        for name in "xy":
            file.createDimension(name, 200_000)
            file.createVariable(name, "f8", (name,))[:] = np.arange(200_000)
        for name in "uv":
            file.createVariable(name, "f4", ("y", "x"), chunksizes=(200, 200))[:99, :99] = 2
    with pytest.raises(InputError, match="GB.*option region"):
        opened(tmp_path / "huge.nc")
    flow = opened(tmp_path / "huge.nc", region=((20, 30), (20, 30)))
    np.testing.assert_allclose(flow.velocity(0, [[25.5, 25.5]]), 2)


def test_a_file_a_day_whose_time_dimension_has_its_own_name(tmp_path):
    ds, mask = ocean().rename(time="time_counter"), (("lat", "lon"), np.ones((17, 21)))
    for k in range(6):
        saved(ds.isel(time_counter=[k]).assign(mask_u=mask, mask_v=mask), tmp_path, f"{k}.nc")
    assert_is_ocean(open_flow(tmp_path))


def test_single_precision_times_are_rounded_to_the_hours_that_were_meant():
    ds = with_times(ocean(), np.float32(24000 + DAYS / 24), "days since 1950-01-01")
    flow = open_flow(ds)
    assert [flow.clock.text(t) for t in flow.times[1:3]] == ["2015-09-17 01:00", "2015-09-17 02:00"]


def test_axes_named_x_and_y_may_be_longitude_and_latitude():
    def bare(ds):
        return ds.rename(lon="x", lat="y").assign_coords(x=LON, y=LAT)

    assert_is_ocean(open_flow(bare(SAME["deg/day"](ocean()))))
    assert_is_ocean(open_flow(bare(ocean()), axis_units="degrees"))
    with pytest.raises(InputError, match="axis_units="):
        open_flow(bare(ocean()), units="m/s")
