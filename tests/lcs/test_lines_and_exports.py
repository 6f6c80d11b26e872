"""Shrink and stretch lines, and exports, through the public interface."""

import csv
import json

import numpy as np
import pytest
import xarray as xr

import hyperlcs as hl

AXIS = np.linspace(-1, 1, 11)


def saddle(rate=1.0):
    """ẋ = rate x, ẏ = -rate y: ξ₂ lies along x and ξ₁ along y everywhere."""
    axis = np.linspace(-9, 9, 19)
    _, y, x = np.meshgrid([0.0, 1.0], axis, axis, indexing="ij")
    return hl.flows.from_arrays([0.0, 1.0], axis, axis, rate * x, -rate * y, incompressible=True)


@pytest.fixture(scope="module")
def plane():
    flow = saddle()
    return flow, hl.deformation_field(flow, AXIS, AXIS, 0, 1)


@pytest.fixture(scope="module")
def earth():
    """Water that converges on the equator, so that shrink lines are meridians."""
    lon, lat = np.linspace(0, 20, 21), np.linspace(-10, 10, 21)
    v = np.broadcast_to(-0.1 * lat[:, None], (2, 21, 21))
    dims, speed = ("time", "lat", "lon"), {"units": "m/s"}
    coords = {
        "time": np.array(["2002-01-01", "2002-01-09"], "M8[ns]"),
        "lat": ("lat", lat, {"units": "degrees_north"}),
        "lon": ("lon", lon, {"units": "degrees_east"}),
    }
    flow = hl.open_flow(xr.Dataset({"u": (dims, 0 * v, speed), "v": (dims, v, speed)}, coords))
    return flow, hl.deformation_field(flow, 10 + 3 * AXIS, 3 * AXIS, "2002-01-01", "2002-01-08")


@pytest.fixture(scope="module")
def gyre():
    flow = hl.flows.double_gyre()
    field = hl.deformation_field(flow, np.linspace(0, 2, 31), np.linspace(0, 1, 16), 0, 5)
    return hl.find_lcs(flow, field, max_seeds=2, refine=False)


@pytest.mark.parametrize(
    "function, extent", [(hl.shrink_lines, [0, 0.6]), (hl.stretch_lines, [0.6, 0])]
)
def test_the_lines_of_a_saddle_and_their_images_are_exact(plane, function, extent):
    lines = function(*plane, [[0.1, 0.2], [-0.3, 0.0]], 0.6)
    start, middle = lines.at([0, 0.5])
    growth = np.exp([0.5, -0.5])
    assert len(lines) == len(middle) == 2 and middle.time == 0.5
    np.testing.assert_allclose(np.ptp(lines[0].points, axis=0), extent, atol=1e-6)
    np.testing.assert_array_equal(start[0], lines[0])
    np.testing.assert_allclose(np.ptp(middle[0].points, axis=0), extent * growth, atol=1e-5)
    np.testing.assert_allclose(
        middle[0].points[middle[0].labels == 0][0], [0.1, 0.2] * growth, 1e-5
    )
    np.testing.assert_array_equal(middle.at(1)[1], lines.at(1)[1])


def test_a_length_with_a_unit_is_a_true_length_and_reaches_geojson(earth, tmp_path):
    lines = hl.shrink_lines(*earth, [10, 0], "200000m")
    hl.export(lines, tmp_path / "lines.geojson")
    [feature] = json.loads((tmp_path / "lines.geojson").read_text())["features"]
    [points] = feature["geometry"]["coordinates"]
    np.testing.assert_allclose(np.ptp(points, axis=0), [0, np.degrees(200 / 6371)], atol=1e-5)
    assert feature["properties"]["family"] == "shrink"
    assert feature["properties"]["time"] == "2002-01-01T00:00:00"


@pytest.mark.parametrize(
    "points, length, words",
    [
        ([[1.5, 0]], 1, "off the tracer grid"),
        ([[np.nan, 0]], 1, "off the tracer grid"),
        ([0, 0, 0], 1, "shape"),
        ([0, 0], 0, "positive"),
        ([0, 0], "5km", "no unit of length"),
        ([0, 0], 1e6, "Check its unit"),
    ],
)
def test_bad_points_and_lengths_are_refused(plane, points, length, words):
    with pytest.raises(hl.InputError, match=words):
        hl.shrink_lines(*plane, points, length)


def test_another_flow_and_another_time_are_refused(plane):
    with pytest.raises(hl.InputError, match="another flow"):
        hl.stretch_lines(saddle(1.1), plane[1], [0, 0], 1)
    with pytest.raises(hl.InputError, match="outside the curves' interval"):
        hl.stretch_lines(*plane, [0, 0], 1).at(2)


def test_a_line_that_cannot_start_is_reported(plane):
    with pytest.warns(hl.HyperlcsWarning, match="1 of the 2 shrink lines"):
        lines = hl.shrink_lines(*plane, [[0, 0], [1.1, 0]], 0.5)
    assert len(lines[1]) == 1 < len(lines[0])


def test_an_lcs_exports_the_times_asked_for_so_far(gyre, tmp_path):
    lcs, whole, listed = gyre.copy(), tmp_path / "whole.csv", tmp_path / "listed.csv"
    with pytest.raises(hl.InputError, match="no curves"):
        hl.export(lcs, whole)
    early, late = lcs.at([1, 4])
    hl.export(lcs, whole)
    hl.export([early, late], listed)
    assert whole.read_text() == listed.read_text() and gyre.times == []
    rows = csv.DictReader(whole.read_text().splitlines())
    wanted = ("4.0", "repelling", "0")
    points = [(r["x"], r["y"]) for r in rows if (r["time"], r["family"], r["rank"]) == wanted]
    np.testing.assert_array_equal(np.array(points, float), late.repelling[0])


def test_a_refused_export_writes_nothing(plane, earth, tmp_path):
    flat, round_ = hl.shrink_lines(*plane, [0, 0], 1), hl.shrink_lines(*earth, [10, 0], 50)
    for result, name, words in [
        (flat, "a.geojson", "use CSV"),
        (flat, "a.nc", "end its name"),
        (plane[1], "a.csv", "Cannot export a Dataset"),
        ([flat, round_], "a.csv", "differ in geometry"),
    ]:
        with pytest.raises(hl.InputError, match=words):
            hl.export(result, tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_a_stored_field_that_lacks_a_variable_is_refused_by_name(plane, tmp_path):
    hl.save(plane[1], tmp_path / "whole.nc")
    hl.load(tmp_path / "whole.nc").drop_vars("xi2").to_netcdf(tmp_path / "part.nc")
    with pytest.raises(hl.StoredFileError, match="lacks 'xi2'"):
        hl.load(tmp_path / "part.nc")


def test_a_line_that_reaches_the_edge_of_the_grid_is_marked():
    flow, axis = hl.flows.from_function(lambda t, x, y: (x, -y)), np.linspace(-1, 1, 11)
    field = hl.deformation_field(flow, axis, axis, 0, 1)
    lines = hl.shrink_lines(flow, field, [[0.1, 0], [0.1, 0.8]], 1.0)
    assert [line.left_domain for line in lines] == [False, True]
    [moved] = lines[:1].at(1)
    np.testing.assert_allclose(np.ptp(moved.points, axis=0), [0, np.exp(-1)], atol=1e-5)
