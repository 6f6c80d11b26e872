"""Trajectories: their positions and fates, their files, and the command that makes them."""

import csv
import json
from pathlib import Path

import numpy as np
import pyproj
import pytest
import xarray as xr
from matplotlib.figure import Figure
from PIL import Image

import hyperlcs as hl
from hyperlcs.cli import main
from hyperlcs.cli.track import output_times
from hyperlcs.read.points import read_points
from hyperlcs.space import places
from hyperlcs.space.clock import Clock
from hyperlcs.space.geometry import KM_PER_DEGREE, Plane, Projected, Sphere
from places import SAMPLES
from references import drifting_cells, scipy_flow_map

DAYS = np.datetime64("2002-01-01", "ns") + np.arange(5) * np.timedelta64(1, "D")
EQUATOR = [[179.0, 0.0], [183.0, 0.0], [175.0, 4.0], [177.0, 4.0]]


def write_current(path, lon, calendar="standard"):
    """One degree a day eastward on the equator, with an island at its 8th to 10th meridians."""
    lat = np.arange(-6, 6.1, 1.0)
    u = np.full((5, len(lat), len(lon)), KM_PER_DEGREE / 86.4)
    u[:, 9:12, 7:10] = np.nan
    dims, speed = ("time", "lat", "lon"), {"units": "m/s"}
    coords = {
        "time": ("time", np.arange(5.0), {"units": "days since 2002-01-01", "calendar": calendar}),
        "lat": ("lat", lat, {"units": "degrees_north"}),
        "lon": ("lon", lon, {"units": "degrees_east"}),
    }
    xr.Dataset({"u": (dims, u, speed), "v": (dims, 0 * u, speed)}, coords).to_netcdf(path)
    return path


@pytest.fixture
def sea(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return hl.open_flow(write_current("sea.nc", np.arange(170, 185.1)))


@pytest.fixture
def paths(sea):
    return hl.trajectories(sea, EQUATOR, DAYS, names=["007", "=1+1", "Zoë $x$", "ashore"])


def points_of(paths):
    return np.stack([paths.x, paths.y], axis=-1)


@pytest.mark.parametrize("direction", [1, -1])
def test_positions_are_those_of_scipy_and_of_advect(direction):
    random, flow = np.random.default_rng(0), hl.flows.drifting_cells()
    start = random.uniform(0, 6, (4, 2))
    times = direction * np.array([0, *np.sort(random.uniform(0, 1, 3)), 1])
    found = points_of(hl.trajectories(flow, start, times, tolerance=1e-9))
    for k in range(1, len(times)):
        exact = scipy_flow_map(drifting_cells, start, 0, times[k])[0]
        np.testing.assert_allclose(found[:, k], exact, atol=1e-6)
    assert (found[:, -1] == hl.advect(flow, start, 0, times[-1], tolerance=1e-9)).all()


def test_other_times_and_tracers_change_neither_a_position_nor_the_cost():
    start, times = np.random.default_rng(1).uniform(0, 1, (5, 2)), np.linspace(0, 10, 401)
    flows = [hl.flows.double_gyre() for _ in range(2)]
    many = points_of(hl.trajectories(flows[0], start, times))
    hl.advect(flows[1], start, 0, 10)
    assert flows[0].evaluations == flows[1].evaluations
    few = points_of(hl.trajectories(flows[1], start[2], times[[0, 25, 133, 400]]))
    assert (few[0] == many[2, [0, 25, 133, 400]]).all()


def test_each_tracer_has_its_fate_with_the_place_and_time(paths):
    assert paths.status.values.tolist() == [0, 1, 2, 2]
    days = (paths.end_time.values - DAYS[0]) / np.timedelta64(1, "D")
    np.testing.assert_allclose(paths.end_x[[0, 1, 3]], [183, 185, 177], atol=2e-3)
    speeds = 1 / np.cos(np.radians(paths.end_y))
    np.testing.assert_allclose(paths.end_x, np.array(EQUATOR)[:, 0] + days * speeds, atol=1e-4)
    assert (paths.x.notnull() == (paths.time <= paths.end_time).T).all()


@pytest.mark.parametrize(
    ("points", "times", "message"),
    [
        ([0, 0], [0], "at least one other"),
        ([0, 0], 3, "sequence"),
        ([0, 0], [0, 2, 1], "changes direction"),
        ([0, np.nan], [0, 1], "NaN"),
        (np.zeros((0, 2)), [0, 1], "no points"),
        ([0, 0], range(10**13), "GB of memory"),
        ("absent.csv", [0, 1], "Cannot read absent.csv"),
    ],
)
def test_bad_arguments_are_refused(points, times, message):
    with pytest.raises(hl.InputError, match=message):
        hl.trajectories(hl.flows.duffing(), points, times)


def test_netcdf_is_cf_and_comes_back_as_it_was(paths):
    for _ in range(2):  # a result may replace a result
        hl.save(paths, "paths.nc")
    xr.testing.assert_equal(hl.load("paths.nc"), paths)
    with xr.open_dataset("paths.nc", decode_times=False) as plain:
        assert plain.featureType == "trajectory" and plain.trajectory.cf_role == "trajectory_id"
        assert plain.time.units.startswith("seconds since 2002-01-01") and plain.time[1] == 86400
        assert plain.x.standard_name == "longitude" and plain["name"][0] == "007"
    with pytest.raises(hl.InputError, match="select with a list"):
        hl.save(paths.isel(trajectory=0), "one.nc")


def test_a_model_calendar_is_kept(tmp_path):
    flow = hl.open_flow(write_current(tmp_path / "sea.nc", np.arange(170, 185.1), "360_day"))
    paths = hl.trajectories(flow, EQUATOR, ["2002-01-01", "2002-01-05"])
    hl.save(paths, tmp_path / "paths.nc")
    xr.testing.assert_equal(hl.load(tmp_path / "paths.nc"), paths)
    assert paths.end_time.values[1].calendar == "360_day"


def test_the_stored_sample_opens():
    paths = hl.load(SAMPLES / "trajectories-v1" / "trajectories.nc")
    exact = scipy_flow_map(drifting_cells, np.array([[1.0, 2.0], [3.0, 0.5]]), 0, 1)[0]
    np.testing.assert_allclose(points_of(paths)[:, -1], exact, atol=1e-4)
    assert paths["name"].values.tolist() == ["a", "007"]


def test_exports_are_split_at_the_date_line_and_keep_text_as_text(paths):
    for name in 2 * ("paths.geojson", "paths.csv"):
        hl.export(paths, name)
    features = json.loads(Path("paths.geojson").read_text())["features"]
    west, east = features[0]["geometry"]["coordinates"]
    assert (west[-1][0], east[0][0]) == (180, -180) and east[-1][0] == pytest.approx(-177)
    assert features[1]["properties"]["name"] == "=1+1"
    assert features[3]["geometry"] == {"type": "Point", "coordinates": [177, 4]}
    rows = list(csv.DictReader(Path("paths.csv").read_text("utf-8").splitlines()))
    last = {row["name"]: row for row in rows}
    assert list(last) == ["007", "'=1+1", "Zoë $x$", "ashore"]
    assert last["'=1+1"]["status"] == "left_domain"
    assert float(last["'=1+1"]["lon"]) == pytest.approx(185, abs=2e-3)


FEATURE = {
    "type": "Feature",
    "id": "007",
    "geometry": {"type": "Point", "coordinates": [-178.5, -1.25, 0]},
}


@pytest.mark.parametrize(
    "content",
    [
        b"name,lon,lat\n007,181.5,-1.25\n",
        "\ufeffLatitude;Longitude;ID\r\n-1,25;-178,5;007\r\n;;\r\n".encode(),
        "Buoys\n\nid\tlon (°W)\tlat\n007\t178.5\t1.25°S\n".encode("utf-16"),
        b'sep=,\n# a remark\nbuoy_id,x,y\n007,"181,5","-1,25"\n',
        b"# name lon lat\n007   181.5  -1.25\n",
        json.dumps({"type": "FeatureCollection", "features": [FEATURE]}).encode(),
    ],
)
def test_a_file_of_points_is_read_however_it_is_spelled(sea, content):
    Path("points.txt").write_bytes(content)
    paths = hl.trajectories(sea, "points.txt", DAYS[:2])
    assert points_of(paths)[:, 0].tolist() == [[181.5, -1.25]] and paths["name"][0] == "007"


@pytest.mark.parametrize(
    ("text", "geometry", "message"),
    [
        ("20,30\n", Sphere(), "not known which is which"),
        ("lon,lat\n20,5,30,5\n", Sphere(), "Line 2 has more cells"),
        ("lon,lat\n20,\n", Sphere(), "Line 2 has '' for lat"),
        ("lon,lat\n20,130\n", Sphere(), "Check their order"),
        ("lon,lat,longitude\n1,2,3\n", Sphere(), "2 columns could be lon"),
        ("lon,lat\n", Sphere(), "no points"),
        ("lon,lat\n1,2\n", Plane(), "lies on a plane"),
        ("x;y\n1,250;2\n", Plane(), "decimals or thousands"),
        ("x (mm),y (mm)\n1,2\n", Plane(), "no unit"),
        ('{"type": "Polygon", "coordinates": []}', Sphere(), "holds a Polygon"),
        (json.dumps(FEATURE | {"crs": {"name": "EPSG:3857"}}), Sphere(), "not WGS 84"),
    ],
)
def test_an_ambiguous_file_says_why(tmp_path, text, geometry, message):
    (tmp_path / "points").write_text(text)
    with pytest.raises(hl.InputError, match=message):
        read_points(tmp_path / "points", geometry)


@pytest.mark.parametrize(
    ("text", "geometry", "point"),
    [
        ("time,latitude,longitude\nUTC,degrees_north,degrees_east\n0,3,7", Sphere(), [7, 3]),
        ("lon,lat\n(deg W),(deg S)\n7,3", Sphere(), [-7, -3]),
        ("x,y\ndegrees_east,degrees_north\n7,3", Sphere(), [7, 3]),
        ("x,y\nm,m\n7000,3000", Projected("EPSG:3413", "km"), [7, 3]),
    ],
)
def test_a_line_of_units_counts_as_part_of_the_header(tmp_path, text, geometry, point):
    (tmp_path / "points.csv").write_text(text)
    np.testing.assert_allclose(read_points(tmp_path / "points.csv", geometry).points, [point])


@pytest.mark.parametrize(
    ("text", "message"),
    [("lon,lat\nkm,km\n7,3", "units in line 2"), ("id,x,y\na,1,2\nb,3,4\nTotal,4,6", "sum up")],
)
def test_wrong_units_and_a_total_are_not_released(tmp_path, text, message):
    (tmp_path / "points.csv").write_text(text)
    with pytest.raises(hl.InputError, match=message):
        read_points(tmp_path / "points.csv", Sphere())


def test_an_undated_clock_with_a_unit_gets_round_output_times():
    assert output_times(Clock("day"), 3, 5, None, 1)[1] == pytest.approx(10 / 1440)
    assert output_times(Clock(), 3, 5, None, 1)[1] == pytest.approx(0.02)


@pytest.mark.parametrize(
    "geometry", [Projected("EPSG:3413", "km"), Projected("EPSG:27572"), Sphere(crs="EPSG:4807")]
)
def test_wgs84_is_converted_to_the_flows_coordinates(tmp_path, geometry):
    (tmp_path / "points.csv").write_text("lat,lon\n48,3\n")
    points = read_points(tmp_path / "points.csv", geometry).points
    np.testing.assert_allclose(geometry.lonlat(points), [[3, 48]], atol=1e-6)


@pytest.mark.parametrize(
    ("geometry", "centre", "earth"),
    [
        (Sphere(), [179.9, 75], {"a": 6371e3}),
        (Projected("EPSG:3857"), [0, 9e6], {"ellps": "WGS84"}),
    ],
)
def test_a_disc_is_filled_evenly_at_true_distances(geometry, centre, earth):
    points = places.disc(geometry, np.array(centre, float), 100, 400)
    ends = geometry.lonlat(np.tile(centre, (400, 1))), geometry.lonlat(points)
    km = pyproj.Geod(**earth).inv(*ends[0].T, *ends[1].T)[2] / 1000
    assert 99.8 < km.max() < 100 and np.sum(km < 50) == 100
    assert not geometry.is_geographic or np.ptp(points[:, 0]) < 10


def track(flags):
    return main(["track", *flags.split()])


def test_the_command_gives_what_python_gives(sea, capsys):
    assert track("sea.nc --duration 4d --point 179 0 --point -177 0 --every 18h -o a.nc") == 0
    assert "2: 1 reached the end, 1 left the data" in capsys.readouterr().out
    found = hl.load("a.nc")
    assert found.sizes["time"] == 7 and found.time[-1] == DAYS[-1]
    expected = hl.trajectories(sea, EQUATOR[:2], found.time)
    np.testing.assert_allclose(points_of(found), points_of(expected), atol=1e-6)


def test_the_command_names_the_option_that_keeps_stranded_tracers(sea, capsys):
    coast = xr.load_dataset("sea.nc")
    coast["u"][:, 8:, 7:] = np.nan  # too wide to pass for rejected vectors
    coast.to_netcdf("coast.nc")
    flags = "coast.nc --duration 4d --point 175 4 --point 175 0"
    assert track(flags) == 0
    said = "".join(capsys.readouterr())
    assert "every 30 min" in said
    assert "--coast no-slip" in said and "--lost" not in said
    assert track(f"{flags} --coast no-slip") == 0
    assert "--coast" not in "".join(capsys.readouterr())


def test_the_data_are_read_as_far_as_the_tracers_go(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_current("wide.nc", np.arange(0, 20, 0.05))
    assert track("wide.nc --duration 4d --backward --point 15 0 -o a.nc") == 0
    assert hl.load("a.nc").end_x[0] == pytest.approx(11)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "Say where to release"),
        ("--point 0 0", "Every point is outside"),
        ("--point 178 4", "No tracer starts"),
        ("--point 179 0 --count 5", "only to a --disc"),
        ("--disc 179 0 0km", "radius"),
        ("--disc 179 0 9km --count 99999999999999", "GB of memory"),
        ("--point 179 0 --every 1e-9s", "GB of memory"),
        ("--points a.csv -o a.csv", "also an input"),
        ("--point 179 0 --grid 2x2 --plot a.png", "fewer than 3"),
    ],
)
def test_the_command_refuses(sea, capsys, flags, message):
    Path("a.csv").write_text("lon,lat\n179,0\n")
    assert track(f"sea.nc --duration 1d {flags}") == 1
    assert message in capsys.readouterr().err


def test_a_film_has_curves_and_a_frame_for_each_time(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert track("duffing --disc 0 0 0.3 --count 9 --every 1 --grid 21x21 --animate a.gif") == 0
    assert "attracting, from 21 x 21" in capsys.readouterr().out
    with Image.open("a.gif") as film:
        assert film.n_frames == 4
        film.seek(3)
        assert (np.array(film.convert("RGB")) == [0x14, 0x50, 0xC8]).all(axis=-1).any()


def test_tracks_are_drawn_though_no_curve_is_found(sea, capsys):
    assert track("sea.nc --duration 4d --point 184.5 0 --grid 5x5 --plot a.png") == 0
    assert "without attracting curves" in capsys.readouterr().err and Path("a.png").exists()


def test_a_map_marks_fates_and_keeps_names_as_text(paths):
    ax = hl.plot.trajectories(paths, ax=Figure().add_subplot())
    marks = {line.get_label(): line.get_xydata() for line in ax.lines}
    np.testing.assert_allclose(marks["left the data"], [[185, 0]], atol=2e-3)
    assert len(marks["met land or a gap"]) == 2 and ax.texts[2].get_text() == r"Zoë \$x\$"
