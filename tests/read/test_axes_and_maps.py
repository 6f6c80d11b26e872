"""Where each node is, and which way the components point, against PROJ texts and closed forms."""

import json
import warnings

import numpy as np
import pyproj
import pytest
import xarray as xr

import hyperlcs as hl
from hyperlcs import units
from hyperlcs.errors import HyperlcsWarning, InputError
from hyperlcs.space.geometry import Projected, Sphere, geometry_from_attrs
from velocity_files import LAT, LON, assert_is_ocean, ocean, opened, saved

POLAR = "+proj=stere +lat_0=90 +lon_0=-45 +k=1 +R=6371000"
LAT_0, LON_0 = "latitude_of_projection_origin", "longitude_of_projection_origin"
MERIDIAN, PARALLEL = "longitude_of_central_meridian", "standard_parallel"
SCALE = "scale_factor_at_projection_origin"


def on_map(mapping, centre=(2e5, 3e5), unit="m", size=1.0, step=1e4, **attrs):
    """0.2 m/s along x, on axes whose `unit` is `size` metres."""
    attrs = {"units": "m/s", "grid_mapping": "crs"} | (attrs or {"long_name": "x velocity"})
    data = xr.Dataset({"crs": ((), 0, mapping)})
    for axis, middle in zip("xy", centre, strict=True):
        data.coords[axis] = (axis, (middle + step * np.arange(-3, 4)) / size, {"units": unit})
    speed = np.full((7, 7), 0.2)
    return data.assign(u=(("y", "x"), speed, attrs), v=(("y", "x"), 0 * speed, attrs))


def lonlat(crs, x, y):
    return pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(x, y)


def with_positions(data, crs):
    lon, lat = lonlat(crs, *np.meshgrid(data.x, data.y))
    return data.assign_coords(lon=(("y", "x"), lon), lat=(("y", "x"), lat))


def assert_is_map(data, crs, point=(2e5, 3e5), size=1.0, degrees=1e-6):
    found = opened(data).geometry.lonlat(np.divide(point, size))
    np.testing.assert_allclose(found, lonlat(crs, *point), rtol=0, atol=degrees)


@pytest.mark.parametrize(
    ("expected", "spellings"),
    [
        (("cm", "s"), "0.01 m s-1|1e-2 m/s|10^-2 m.s-1|10-2 m/s|.01*m/s|m/(100 s)|10 mm/s"),
        (("0.1 km", "day"), "0.1 km/day|(0.1 km)/d|km (10 day)-1"),
        (("m", "s"), "1 m/s|s-1 m|m-s-1|[m/s]|m1 s-1"),
        (None, "m/s*100|m/10 s|0 m/s|-1 m/s|10 m2/s|0.1 px/frame"),
    ],
)
def test_speeds_with_a_factor(expected, spellings):
    assert {units.speed_unit(text) for text in spellings.split("|")} == {expected}


def test_a_factor_scales_the_velocity_and_the_axes():
    data = ocean()
    for name in "uv":
        data[name] = (data[name] * 40).assign_attrs(units="0.025 m s-1")
    assert_is_ocean(opened(data))
    flow = opened(on_map({"proj4": POLAR}, (0, 0), "100  km", 1e5))
    assert flow.velocity(0, [(0, 0)])[0, 0] == pytest.approx(0.2 * 86400 / 1e5)


@pytest.mark.parametrize(
    ("unit", "size"),
    [("degrees-{}", 1), ("radians", 180 / np.pi), ("grad", 0.9), ("0.1 degrees_{}", 0.1)],
)
def test_longitudes_in_other_angles(unit, size):
    lon = ("lon", LON / size, {"units": unit.format("east")})
    lat = ("lat", LAT / size, {"units": unit.format("north")})
    assert_is_ocean(opened(ocean().assign_coords(lon=lon, lat=lat)), 1e-10)


CF_MAPS = {
    "+proj=lcc +lat_1=25 +lat_0=40 +lon_0=-95": (
        "lambert_conformal_conic",
        {PARALLEL: 25, LAT_0: 40, MERIDIAN: -95},
    ),
    "+proj=lcc +lat_1=30 +lat_2=60 +lat_0=40 +lon_0=9": (
        "lambert_conformal_conic",
        {PARALLEL: "30 60", LAT_0: 40, LON_0: 9},
    ),
    "+proj=lcc +lat_1=47 +lat_0=47 +k_0=0.99 +lon_0=2": (
        "lambert_conformal_conic",
        {SCALE: 0.99, LAT_0: 47, MERIDIAN: 2},
    ),
    "+proj=aea +lat_1=50 +lat_2=50 +lat_0=40 +lon_0=9": (
        "albers_conical_equal_area",
        {PARALLEL: np.array([50.0]), LAT_0: 40, MERIDIAN: 9},
    ),
    "+proj=aeqd +lat_0=40 +lon_0=9": ("azimuthal_equidistant", {LAT_0: 40, LON_0: 9}),
    "+proj=laea +lat_0=40 +lon_0=9": ("lambert_azimuthal_equal_area", {LAT_0: 40, MERIDIAN: 9}),
    "+proj=cea +lat_ts=30 +lon_0=9": ("lambert_cylindrical_equal_area", {PARALLEL: 30, LON_0: 9}),
    "+proj=merc +lat_ts=30 +lon_0=9": ("mercator", {PARALLEL: 30, SCALE: 1, MERIDIAN: 9}),
    "+proj=ortho +lat_0=40 +lon_0=9": ("orthographic", {LAT_0: 40, LON_0: 9}),
    "+proj=stere +lat_0=90 +lon_0=-45 +k=0.97": (
        "polar_stereographic",
        {LAT_0: 90, LON_0: -45, SCALE: 0.97},
    ),
    "+proj=stere +lat_0=-90 +lat_ts=-70 +lon_0=9": (
        "polar_stereographic",
        {LAT_0: -90, LON_0: 9, PARALLEL: 70},
    ),
    "+proj=sinu +lon_0=9": ("sinusoidal", {MERIDIAN: 9}),
    "+proj=stere +lat_0=40 +lon_0=9 +k=0.9": ("stereographic", {LAT_0: 40, LON_0: 9, SCALE: 0.9}),
    "+proj=tmerc +lat_0=40 +lon_0=9 +k=0.9": (
        "transverse_mercator",
        {LAT_0: 40, LON_0: 9, SCALE: 0.9},
    ),
    "+proj=nsper +lat_0=40 +lon_0=9 +h=3e6": (
        "vertical_perspective",
        {LAT_0: 40, LON_0: 9, "perspective_point_height": 3e6},
    ),
    "+proj=merc +lon_0=9 +pm=2.5": ("mercator", {LON_0: 9, "longitude_of_prime_meridian": 2.5}),
}


@pytest.mark.parametrize("text", CF_MAPS)
def test_each_cf_grid_mapping(text):
    name, attrs = CF_MAPS[text]
    attrs = attrs | {"grid_mapping_name": name, "earth_radius": 6371229.0, "false_easting": 50}
    data = on_map(attrs, unit="km", size=1e3)
    assert_is_map(data, f"{text} +R=6371229 +x_0=50000", size=1e3)


@pytest.mark.parametrize(
    "earth",
    [{"earth_radius": 6371.0}, {"semi_major_axis": 6371e3, "inverse_flattening": 0.0}, {}],
)
def test_the_earths_shape_as_written_or_from_the_stored_positions(earth):
    data = on_map({"grid_mapping_name": "polar_stereographic", LAT_0: 90, LON_0: -45} | earth)
    # Any sphere within 1 km of the stored positions will do. WGS 84 is 0.014 degrees off.
    data, degrees = (data, 1e-6) if earth else (with_positions(data, POLAR), 1e-3)
    assert_is_map(data, POLAR, degrees=degrees)


def test_a_missing_origin_is_not_made_up():
    with pytest.raises(InputError, match=f"lacks {LON_0}"):
        opened(on_map({"grid_mapping_name": "orthographic", LAT_0: 40}))


def test_geostationary_axes_are_scanning_angles():
    height = 35786023.0
    attrs = {"grid_mapping_name": "geostationary", LON_0: -75, "sweep_angle_axis": "X"}
    data = on_map(attrs | {"perspective_point_height": height}, unit="rad", size=height)
    assert_is_map(data, f"+proj=geos +h={height} +lon_0=-75 +sweep=x", size=height)
    text = f"+proj=geos +h={height}"
    assert_is_map(on_map({"proj4": text}, unit="rad", size=height), text, size=height)


def test_stored_positions_settle_how_an_oblique_map_is_turned():
    attrs = {"grid_mapping_name": "oblique_mercator", LAT_0: 40, LON_0: 9}
    data = on_map(attrs | {"azimuth_of_central_line": 30.0})
    with pytest.warns(HyperlcsWarning) as notes:
        hl.open_flow(data)
    assert any("oblique" in str(note.message) for note in notes)
    for gamma in (0, 30):
        crs = f"+proj=omerc +lat_0=40 +lonc=9 +alpha=30 +gamma={gamma}"
        assert_is_map(with_positions(data, crs), crs)


@pytest.mark.parametrize("listed", ["crs: x y wgs: lat lon", "wgs: lat lon crs: y x"])
def test_the_extended_form_of_grid_mapping(listed):
    data = on_map({"proj4": POLAR}, long_name="x velocity", grid_mapping=listed)
    assert_is_map(data.assign(wgs=((), 0, {"grid_mapping_name": "latitude_longitude"})), POLAR)


@pytest.mark.parametrize(
    ("crs", "point"),
    [
        ("EPSG:27572", (6e5, 2.2e6)),
        ("EPSG:27700", (4e5, 3e5)),
        ("EPSG:3413", (2e5, 3e5)),
        ("+proj=utm +zone=32 +ellps=intl +towgs84=-87,-98,-121", (5e5, 5e6)),
    ],
)
def test_other_datums_give_wgs84_and_their_grid_mapping_reads_back(crs, point):
    assert_is_map(on_map({"crs_wkt": pyproj.CRS(crs).to_wkt()}, point), crs, point)
    attrs = Projected(crs, "km").grid_mapping()
    del attrs["crs_wkt"]
    found = opened(on_map(attrs, point, "km", 1e3)).geometry.lonlat(np.divide(point, 1e3))
    np.testing.assert_allclose(found, lonlat(crs, *point), rtol=0, atol=2e-3)


def test_a_map_in_grads_has_true_lengths():
    scales = np.linalg.svd(Projected("EPSG:27572", "km").frame([600, 2200]), compute_uv=False)
    np.testing.assert_allclose(scales, 1 / 0.99987742)  # the map's scale at its origin


def test_geojson_of_a_geographic_grid_counts_from_greenwich(tmp_path):
    attrs = {"grid_mapping_name": "latitude_longitude", "longitude_of_prime_meridian": 2.5}
    flow = opened(ocean().assign(crs=((), 0, attrs)))
    assert geometry_from_attrs(flow.geometry.to_attrs()) == flow.geometry
    field = hl.deformation_field(flow, LON[4:-4], LAT[4:-4], "2002-01-01", "2002-01-03")
    lines = hl.shrink_lines(flow, field, [(15, -36)], "30km")
    hl.export(lines, tmp_path / "lines.geojson")
    (feature,) = json.loads((tmp_path / "lines.geojson").read_text())["features"]
    written = feature["geometry"]["coordinates"][0]
    np.testing.assert_allclose(written, lines.lines[0].points + np.array([2.5, 0]), atol=1e-6)
    assert opened(ocean().assign(crs=((), 0, pyproj.CRS(4326).to_cf()))).geometry == Sphere()


@pytest.mark.parametrize(
    ("attrs", "crs"),
    [
        ({"horizontal_datum_name": "European_Datum_1950"}, "EPSG:4230"),
        ({"horizontal_datum_name": "OSGB_1936"}, "EPSG:4277"),
        (
            {"horizontal_datum_name": "WGS84", "longitude_of_prime_meridian": 3},
            "+proj=longlat +pm=3",
        ),
        ({"towgs84": "-87, -98, -121"}, "+proj=longlat +ellps=WGS84 +towgs84=-87,-98,-121"),
    ],
)
def test_the_datum_of_a_geographic_grid(attrs, crs):
    data = ocean(LON - 16, LAT + 88).assign(
        crs=((), 0, attrs | {"grid_mapping_name": "latitude_longitude"})
    )
    assert_is_map(data, crs, (-1, 52))


def test_a_small_map_is_checked_against_its_own_positions():
    data = with_positions(on_map({"proj4": POLAR}, (0, 0), step=3e3), POLAR)
    with pytest.raises(InputError, match="km from its own lon and lat"):
        opened(data, crs=POLAR.replace("-45", "45"))
    with pytest.warns(HyperlcsWarning) as notes:
        hl.open_flow(data, crs=POLAR + " +x_0=8000")
    assert any("8 km from" in str(note.message) for note in notes)


def test_the_full_definition_stands_unless_another_one_fits():
    parameters = {"grid_mapping_name": "polar_stereographic", LAT_0: 90, LON_0: -45}
    data = on_map(parameters | {"proj4": POLAR + " +x_0=20000", "earth_radius": 6371e3})
    assert_is_map(with_positions(data, POLAR), POLAR)
    assert_is_map(with_positions(data, POLAR + " +x_0=5000"), POLAR + " +x_0=20000")


def test_files_on_different_maps_are_refused(tmp_path):
    for day, zone in enumerate((32, 33)):
        data = on_map({"epsg_code": f"EPSG:326{zone}"})
        saved(data.expand_dims(time=ocean().time.values[[day]]), tmp_path, f"{day}.nc")
    with pytest.raises(InputError, match="another grid"):
        opened(tmp_path)


@pytest.mark.parametrize(
    ("attrs", "is_east"),
    [
        ({"standard_name": "eastward_wind", "GRIB_uvRelativeToGrid": 1}, False),
        ({"long_name": "U component of wind", "GRIB_uvRelativeToGrid": 0}, True),
        ({"standard_name": "grid_eastward_wind"}, False),
        ({"standard_name": "x_wind", "long_name": "Zonal 10 metre wind"}, False),
        ({"long_name": "Eastward velocity on the model grid"}, True),
        ({"long_name": "Zonal wind, grid-relative"}, False),
        ({"long_name": "u wind", "description": "earth-relative"}, True),
        ({"long_name": "velocity at grid points"}, None),
        ({"long_name": "eastward (x) velocity"}, None),
        ({"standard_name": "eastward_wind", "comment": "relative to the model grid"}, None),
    ],
)
def test_which_way_the_components_point(attrs, is_east):
    data = on_map({"proj4": POLAR}, (1e6, -1e6), **attrs)
    if is_east is None:
        with pytest.raises(InputError, match="east-north"):
            opened(data)
    else:
        dx, dy = opened(data).velocity(0, [(1e6, -1e6)])[0]
        assert np.degrees(np.arctan2(dy, dx)) == pytest.approx(45 * is_east, abs=1e-4)


def tripolar(bend):
    data = ocean()
    lon, lat = np.meshgrid(LON, LAT)
    lon = (("lat", "lon"), lon + bend(lat), {"units": "degrees_E"})
    return data.assign_coords(geolon_c=lon, geolat_c=(("lat", "lon"), lat))


def test_nominal_axes_are_used_only_where_they_are_true():
    assert_is_ocean(opened(tripolar(lambda lat: 0 * lat + 360)))
    data = tripolar(lambda lat: np.maximum(lat + 33, 0))
    for options in ({}, {"x": "lon", "y": "lat"}, {"region": ((12, 14), (-32.8, -32))}):
        with pytest.raises(InputError, match="curvilinear.*geolon_c.*-40 to -33"):
            opened(data, **options)
    flow = opened(data, region=((11, 19), (-39, -33)))
    assert np.isnan(flow.velocity("2002-01-01", [(15, -32.5)])).all()
    np.testing.assert_allclose(
        flow.velocity("2002-01-01", [(15, -36)]),
        opened(ocean()).velocity("2002-01-01", [(15, -36)]),
    )


def test_true_positions_replace_shifted_axes_and_indices():
    data = tripolar(lambda lat: 0 * lat + 3)
    with pytest.raises(InputError, match='x="geolon_c", y="geolat_c"'):
        opened(data)
    assert_is_ocean(opened(data, x="geolon_c", y="geolat_c"), shift=3)
    assert_is_ocean(opened(data.assign_coords(lon=range(21), lat=range(17))), shift=3)


def test_coordinates_that_are_repeated_at_every_time(tmp_path):
    data = ocean()
    lon, lat = (data[name].broadcast_like(data.u).variable.copy() for name in ("lon", "lat"))
    data = data.drop_vars(["lon", "lat"]).assign_coords(XLONG=lon, XLAT=lat)
    assert_is_ocean(opened(saved(data, tmp_path)))
    with pytest.raises(InputError, match="the grid moves"):
        opened(data.assign_coords(XLONG=lon + xr.Variable("time", np.arange(6.0))))


@pytest.mark.parametrize("wrapped", [False, True])
@pytest.mark.parametrize("order", [1, -1])
def test_the_halo_of_a_global_grid_is_left_out(wrapped, order):
    lon = np.arange(-20.0, 380, 10)
    data = ocean(lon % 360).assign_coords(lon=lon % 360 if wrapped else lon)
    data.u[..., [0, 1, -2, -1]] = np.nan
    flow, right = opened(data.isel(lon=slice(None, None, order))), opened(ocean(lon[2:-2]))
    points = [(355, -36), (3, -35)]
    np.testing.assert_allclose(*(f.velocity("2002-01-02", points) for f in (flow, right)))


@pytest.mark.parametrize(
    ("before", "after", "waves"), [(0, 0, 1), (0, 1, 1), (1, 1, 1), (3, 4, 1), (0, 0, 4)]
)
def test_the_period_of_a_plane_leaves_out_its_halos(before, after, waves):
    x, y = np.arange(-before, 32 + after) * np.pi / 16, np.arange(5.0)
    u = np.sin(waves * x + y[:, None])
    data = xr.Dataset({"u": (("y", "x"), u), "v": (("y", "x"), u)}, {"x": x, "y": y})
    flows = [opened(data, periodic=(True, False))]
    with warnings.catch_warnings(action="ignore", category=HyperlcsWarning):
        flows += [
            hl.flows.from_arrays([0], x, y, u, u, periodic=(p, False)) for p in (True, 2 * np.pi)
        ]
    assert [flow.geometry.periods[0] for flow in flows] == pytest.approx([2 * np.pi] * 3)
