"""`hyperlcs vortices` and `hyperlcs map --vortices`, on one eddy that drifts east."""

import json

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

import hyperlcs as hl
from hyperlcs.cli import main
from hyperlcs.space.grid import Box
from hyperlcs.tracers.run import survey
from hyperlcs.vortices.in_region import vortices_in

KM_A_DEGREE = 111.195
DRIFT = 0.5  # degrees a day


def drifting_eddy():
    """An elliptical Gaussian eddy on the equator, which turns clockwise. It starts at 10°E."""
    days, lat, lon = np.linspace(0, 4, 17), np.linspace(-2, 2, 25), np.linspace(7.5, 14.5, 43)
    t, y, x = np.meshgrid(days, lat, lon, indexing="ij")
    x = x - 10 - DRIFT * t
    bump = np.exp(-(x**2 / 1.5 + y**2))
    u, v = DRIFT + 2 * y * bump, -2 * x / 1.5 * bump
    dims, unit = ("time", "lat", "lon"), {"units": "degree/day"}
    time = ("time", days, {"units": "days since 2020-01-01"})
    coords = {"time": time, "lat": lat, "lon": lon}
    return xr.Dataset({"u": (dims, u, unit), "v": (dims, v, unit)}, coords)


@pytest.fixture(autouse=True)
def coarse_local_fields(monkeypatch):
    monkeypatch.setattr("hyperlcs.vortices.refinement.TRACERS_A_RADIUS", {"lambda": 24, "lavd": 24})


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    drifting_eddy().to_netcdf("eddy.nc")

    def run(command, status=0):
        assert main(command.split()) == status
        return "".join(capsys.readouterr())

    return run


@pytest.mark.parametrize("flags", ["--plot v.png", "--boundary lavd"])
def test_the_eddy_is_found_and_followed(run, flags):
    said = run(
        "vortices eddy.nc --duration 4d --region 8.6 11.4 -1.2 1.2 --grid 40 --at 2020-01-03 "
        f"-o v.nc -o v.geojson {flags}"
    )
    assert "1 coherent" in said and "dropped" in said and ", clockwise" in said
    (vortex,) = hl.load("v.nc").at("2020-01-03")
    assert vortex.centre == pytest.approx([10 + 2 * DRIFT, 0], abs=0.03)
    width, height = np.ptp(vortex, axis=0) * KM_A_DEGREE
    assert vortex.area == pytest.approx(np.pi * width * height / 4, rel=0.03)
    with open("v.geojson") as file:
        (feature,) = json.load(file)["features"]
    assert feature["properties"]["area"] == vortex.area


@pytest.mark.parametrize(
    ("command", "reason"),
    [
        ("vortices double-gyre --boundary lavd --method grid", "does not use"),
        ("vortices double-gyre --at 99", "outside the run"),
        ("vortices double-gyre -o v.geojson", "use CSV"),
        ("map double-gyre --vortices --duration 0 --plot m.png", "leave out"),
        ("map double-gyre --vortices -o map.nc -o map-vortices.nc", "two outputs"),
    ],
)
def test_bad_flags_are_refused_before_the_run(run, command, reason):
    said = run(command, status=1)
    assert reason in said and "tracers" not in said


def test_a_map_has_the_vortices_of_its_date_wherever_they_start(monkeypatch):
    flow = hl.open_flow(xr.decode_cf(drifting_eddy()))
    lcs = hl.lcs_map(flow, (10, 12, -1, 1), "2020-01-03", "4d", grid=12, search=False, max_seeds=1)
    ax = hl.plot.lcs_map(lcs, ax=Figure().add_subplot(), ftle=None, vortices=True, legend=False)
    (drawn,) = (one for one in ax.collections if one.get_label() == "clockwise vortex")
    (boundary,) = drawn.get_segments()
    assert (boundary.min(axis=0) + boundary.max(axis=0)) / 2 == pytest.approx([11, 0], abs=0.03)

    monkeypatch.setattr("hyperlcs.vortices.in_region._RIM", 20)  # the eddy is found, and left out
    ahead = np.array([[13.5, 14], [1.4, 1.9]])
    elsewhere = survey(flow, Box(ahead), lcs.run.t1, lcs.run.t2, "variational", 1e-6)
    assert len(vortices_in(flow, elsewhere, elsewhere.middle_time)) == 0
    with pytest.raises(hl.InputError, match="what find_vortices returns"):
        hl.plot.lcs_map(lcs, ax=ax, ftle=None, vortices="yes")


def test_a_map_writes_its_vortices_beside_each_output(run):
    flags = "--date 2020-01-03 --duration 4d --region 10 12 -1 1 --grid 12 --no-search"
    run(f"map eddy.nc {flags} --vortices -o map.nc -o map.geojson")
    (vortex,) = hl.load("map-vortices.nc").at("2020-01-03")
    with open("map-vortices.geojson") as file:
        (feature,) = json.load(file)["features"]
    assert feature["properties"]["area_error"] == vortex.area_error < 0.1 * vortex.area
    assert isinstance(hl.load("map.nc"), hl.LCS)


def test_large_data_need_a_region_or_a_grid(run, monkeypatch):
    monkeypatch.setattr("hyperlcs.cli.vortices._MOST_CELLS", 1000)
    for command in ("vortices", "map --vortices"):
        assert "--region" in run(f"{command} eddy.nc --duration 4d", status=1)
