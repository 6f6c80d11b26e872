"""Instantaneous structures in files, in pictures, and from `hyperlcs map --duration 0`."""

import csv
import json
import math
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

import hyperlcs as hl
from hyperlcs.cli import main
from hyperlcs.lcs.families import FAMILIES
from hyperlcs.tracers import grids
from places import SAMPLES

SAMPLE = SAMPLES / "instantaneous_lcs-v1" / "instantaneous.nc"
GYRE_RATE = 0.1 * math.pi**2


@pytest.fixture(scope="module", autouse=True)
def coarse_grids():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(grids, "_MOST_TRACERS", 2000)
        yield


@pytest.fixture(scope="module")
def gyres():
    return hl.lcs_map(hl.flows.double_gyre(), (0.5, 1.5, 0, 0.5), 0, 0)


def test_a_map_of_no_duration_is_read_like_any_other(gyres):
    (curve,) = gyres.at(0).attracting
    assert curve.rate == pytest.approx(GYRE_RATE)
    with pytest.raises(hl.InputError, match="exist only at 0"):
        gyres.at(1)
    for option in ({"min_sigma": 2}, {"search": False}, {"tolerance": 1e-3}):
        with pytest.raises(hl.InputError, match="needs a window"):
            hl.lcs_map(gyres.flow, None, 0, 0, **option)
    with pytest.raises(hl.InputError, match="only to a duration of 0"):
        hl.lcs_map(gyres.flow, None, 0, 1, min_rate=1)


def test_they_come_back_from_a_file_unless_it_was_edited(gyres, tmp_path):
    path = tmp_path / "curves.nc"
    hl.save(hl.lcs_map(gyres.flow, None, 0, 0, min_rate=9), path)
    assert hl.load(path).attracting == ()
    hl.save(gyres, path)
    loaded = hl.load(path, flow=gyres.flow)
    for family in FAMILIES:
        for ours, theirs in zip(getattr(gyres, family), getattr(loaded, family), strict=True):
            np.testing.assert_equal(vars(theirs), vars(ours))
    with pytest.raises(hl.InputError, match="another flow"):
        hl.load(path, flow=hl.flows.duffing())
    xr.load_dataset(path).isel(curve=[1]).to_netcdf(tmp_path / "cut.nc")
    with pytest.raises(hl.StoredFileError, match="cut or edited"):
        hl.load(tmp_path / "cut.nc")


def test_the_stored_sample_opens():
    (curve,) = hl.load(SAMPLE).attracting
    assert curve.rate == pytest.approx(GYRE_RATE)
    assert curve.seed == pytest.approx([1, 0], abs=1e-5)


def test_the_picture_shows_the_rate_and_the_cores(gyres):
    ax = hl.plot.lcs_map(gyres, ax=Figure().add_subplot(), ftle="forward")
    assert ax.get_title("left") == "Instantaneous structures at t = 0"
    assert [text.get_text() for text in ax.get_legend().texts] == [*FAMILIES, "rate 0.99", "core"]
    assert ax.figure.axes[1].get_ylabel() == "rate of repulsion, s₂"
    assert ax.collections[0].get_array().max() == pytest.approx(GYRE_RATE, rel=0.01)


def test_the_command_writes_dated_curves_with_their_rates(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    axis = np.linspace(-3, 3, 31)
    x, y = np.meshgrid(axis, axis)
    parts = {"u": np.tanh(x) / np.cosh(y) ** 2, "v": -np.tanh(y) / np.cosh(x) ** 2}
    xr.Dataset(
        {
            name: (("time", "lat", "lon"), part[None], {"units": "m/s"})
            for name, part in parts.items()
        },
        {"time": [np.datetime64("2020-01-01", "ns")], "lat": axis, "lon": axis},
    ).to_netcdf("one.nc")
    flags = "one.nc --duration 0d --region -1 1 -1 1 -o a.nc -o a.csv -o a.geojson"
    assert main(["map", *flags.split()]) == 0
    assert "attracting  1 curve, rate 0.777 per day" in capsys.readouterr().out
    curves, rate = hl.load("a.nc"), pytest.approx(86.4 / 111.195, rel=1e-3)
    assert (curves.time, curves.attracting[0].rate) == (np.datetime64("2020-01-01"), rate)
    properties = json.loads(Path("a.geojson").read_text())["features"][0]["properties"]
    assert (properties["sigma"], properties["rate"]) == (None, rate)
    row = next(csv.DictReader(Path("a.csv").read_text().splitlines()))
    assert (row["sigma"], float(row["rate"]), row["format_version"]) == ("", rate, "1")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--duration 0 --min-sigma 0", "--min-sigma needs a window"),
        ("--duration 0 --tolerance 1e-4", "--tolerance needs a window"),
        ("--duration 0 --no-search", "--no-search needs a window"),
        ("--duration 0 --min-rate -1", "--min-rate must be"),
        ("--duration 0 --vortices --plot map.png", "leave out --vortices"),
        ("--min-rate 1", "only to a duration of 0"),
    ],
)
def test_flags_that_do_not_go_with_the_duration_are_refused(flags, words, capsys):
    assert main(["map", "double-gyre", *flags.split()]) != 0
    assert words in capsys.readouterr().err
