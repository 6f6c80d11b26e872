"""Each tracer starts at its own time, and its name stays text."""

import csv
import json
import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

import hyperlcs as hl
from hyperlcs.cli import main
from places import SAMPLES
from references import drifting_cells, scipy_flow_map
from velocity_files import ocean

DAYS = ["2002-01-01", "2002-01-02", "2002-01-03"]
TRACK = "track sea.nc --duration 2d --every 1d --no-curves --points"


@pytest.fixture
def sea(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ocean().to_netcdf("sea.nc")
    return hl.open_flow("sea.nc")


def geojson(*properties):
    point = {"type": "Point", "coordinates": [15, -35]}
    features = [{"type": "Feature", "properties": own, "geometry": point} for own in properties]
    return json.dumps({"type": "FeatureCollection", "features": features})


@pytest.mark.parametrize("order", [1, -1])
def test_each_tracer_follows_the_flow_from_its_own_time(order):
    random, times = np.random.default_rng(0), np.linspace(0, 2, 9)[::order]
    points, released = random.uniform(0, 6, (12, 2)), np.r_[0, 2, 0.5, random.uniform(0, 2, 9)]
    paths = hl.trajectories(hl.flows.drifting_cells(), points, times, release_times=released)
    positions = np.stack([paths["x"], paths["y"]], axis=-1)
    for point, t, path in zip(points, released, positions, strict=True):
        assert np.array_equal(np.isnan(path[:, 0]), order * (times - t) < 0)
        for time, position in zip(times, path, strict=True):
            if order * (time - t) > 0:
                exact = scipy_flow_map(drifting_cells, point[None], t, time)[0][0]
                np.testing.assert_allclose(position, exact, atol=1e-4)
    assert np.array_equal(paths["start_time"], released) and not paths["status"].any()


@pytest.mark.parametrize(
    "text",
    [
        "lon,lat,release_time\n15,-35,2002-01-01\n15,-35,2002-01-01T18:00",
        "Time (UTC);lon;lat\n2002-01-01 00:00;15;-35\n2002-01-01T20:00+02:00;15;-35",
        "date,time,lon,lat\n2002-01-01,00:00,15,-35\n2002-01-01,18:00,15,-35",
        "release_date,time,lon,lat\n2002-01-01,00:00,15,-35\n2002-01-01,18:00,15,-35",
        "date,release_time,lon,lat\n2002-01-01,00:00,15,-35\n2002-01-01,18:00,15,-35",
        "date,Release time,lon,lat\nx,2002-01-01,15,-35\ny,2002-01-01T18Z,15,-35",
        "time,lon,lat\nUTC,degrees_east,degrees_north\n2002-01-01,15,-35\n2002-01-01T18Z,15,-35",
        geojson({"Date": "2002-01-01"}, {"Date": "2002-01-01T18:00:00Z"}),
    ],
)
def test_a_file_gives_the_times(sea, text):
    Path("points").write_text(text)
    paths = hl.trajectories(sea, "points", DAYS)
    for row, start in enumerate(["2002-01-01", "2002-01-01T18"]):
        exact = hl.advect(sea, [[15, -35]], start, DAYS[-1])[0]
        np.testing.assert_allclose([paths["lon"][row, -1], paths["lat"][row, -1]], exact, atol=1e-5)


def test_a_column_of_numbers_takes_the_unit_of_its_header(tmp_path):
    still = (("t", "y", "x"), np.ones((2, 4, 4)), {"units": "m/s"})
    axes = {name: (name, np.arange(4.0), {"units": "m"}) for name in "xy"}
    data = xr.Dataset({"u": still, "v": still}, axes | {"t": ("t", [0, 1.0], {"units": "s"})})
    (tmp_path / "points.csv").write_text("x;y;time (ms)\n1;1;250,0\n")
    paths = hl.trajectories(hl.open_flow(data), tmp_path / "points.csv", [0, 1])
    assert paths["end_x"].item() == pytest.approx(1.75)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("lon,lat,time\n15,-35,2002-01-01\n15,-35,2002-01-04", "line 3.*outside the run"),
        ("lon,lat,date\n15,-35,01/02/2002", "line 2.*give a date such as"),
        ("lon,lat,time\n15,-35,2002-01-01\n\n15,-35,", "line 4.*no time"),
        ("lon,lat,date,time (local)\n15,-35,2002-01-01,18:00", "line 2.*in UTC"),
        (geojson({"time": "2002-01-01"}, {}), "feature 2.*no time"),
    ],
)
def test_a_bad_time_is_refused_with_its_row_unless_all_start_together(sea, capsys, text, reason):
    Path("points").write_text(text)
    assert main(f"{TRACK} points".split()) == 1
    assert re.search(f"points, {reason}.*--together", capsys.readouterr().err)
    assert main(f"{TRACK} points --together -o a.nc".split()) == 0
    for paths in (hl.load("a.nc"), hl.trajectories(sea, "points", DAYS, release_times=DAYS[0])):
        assert paths["x"].notnull().all()


def test_a_bad_time_in_a_list_is_refused_with_its_index(sea):
    with pytest.raises(hl.InputError, match=r"release_times\[1\].*outside the run"):
        hl.trajectories(sea, [[15, -35]] * 2, DAYS, release_times=["2002-01-02", "2002-01-04"])


def test_files_and_pictures_start_each_track_at_its_release(sea):
    Path("p.csv").write_text("lon,lat,time\n15,-35,2002-01-01\n16,-35,2002-01-01T18:00\n")
    assert main(f"{TRACK} p.csv -o a.nc -o a.csv -o a.geojson".split()) == 0
    late = list(csv.DictReader(Path("a.csv").read_text().splitlines()))[3:]
    assert [row["time"][8:13] for row in late] == ["01T18", "02T00", "03T00"]
    assert (late[0]["lon"], late[0]["lat"]) == ("16.0", "-35.0")
    feature = json.loads(Path("a.geojson").read_text())["features"][1]
    assert feature["properties"]["start_time"] == "2002-01-01T18:00:00"
    assert feature["geometry"]["coordinates"][0][0] == [16, -35]
    with xr.open_dataset("a.nc") as stored:
        np.testing.assert_array_equal(stored["lon"], stored["x"])
    ax = hl.plot.trajectories(hl.load("a.nc"), ax=Figure().add_subplot())
    (marks,) = (line for line in ax.lines if line.get_label() == "release")
    assert marks.get_xydata().tolist() == [[15, -35], [16, -35]]


def test_a_release_at_the_very_end_stays_where_it_is(sea):
    Path("p.csv").write_text("lon,lat,time\n15,-35,2002-01-03\n")
    assert main(f"{TRACK} p.csv -o a.nc --plot a.png".split()) == 0
    np.testing.assert_array_equal(hl.load("a.nc")["x"], [[np.nan, np.nan, 15]])


def test_both_stored_versions_know_their_releases():
    first, second = (hl.load(SAMPLES / f"trajectories-v{n}/trajectories.nc") for n in (1, 2))
    assert (first["start_time"] == first["time"][0]).all()
    assert np.array_equal(first["start_x"], first["x"][:, 0])
    assert second["start_time"][1] == np.datetime64("2002-01-01T18")
    assert second["start_x"][1] == 16 and second["lon"][1].isnull().sum() == 1


def test_names_stay_text_in_csv_and_svg(sea):
    names = ["A;=1+1;", "a\t @x", 'b\n"+1', "Buoy\vone\x1b\uffff", "$\\bad$ <&> -->", "-5, -6"]
    Path("p.json").write_text(geojson(*({"name": name} for name in names)))
    assert main(f"{TRACK} p.json -o a.csv -o a.nc --plot a.svg".split()) == 0
    assert ElementTree.parse("a.svg").getroot().tag.endswith("svg")
    assert hl.load("a.nc")["name"].values.tolist() == names
    assert not re.search(r'[;\t\n][\s"]*[=+\-@]|,"?-5', Path("a.csv").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", ["a\0b", "\ud800"])
def test_a_name_that_no_file_can_hold_is_refused_with_its_file(sea, name):
    Path("p.json").write_text(geojson({"name": name}))
    with pytest.raises(hl.InputError, match=r"p\.json.*no file can store"):
        hl.trajectories(sea, "p.json", DAYS)
