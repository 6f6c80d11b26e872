"""A grid beyond the memory budget goes through in bands, and nothing else about it changes."""

import shutil
from collections import Counter

import numpy as np
import pytest
import xarray as xr

import hyperlcs as hl
from hyperlcs.cli import main
from hyperlcs.cli.tally import Distribution
from hyperlcs.fields.parts import FieldTask
from hyperlcs.lcs.method import Deformation

RUN = "sea.nc --duration 4d --grid 31x23"
TINY = "--memory 250kB"  # eight rows


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command beside eddies that drift past an island, and out of the data."""
    monkeypatch.chdir(tmp_path)
    lon, lat, days = np.linspace(0, 4, 25), np.linspace(30, 33, 21), np.arange(6)
    t, y, x = np.meshgrid(days, lat, lon, indexing="ij")
    u = 0.1 + 0.3 * np.sin(2 * x + 0.2 * t) * np.cos(2 * y)
    v = -0.3 * np.cos(2 * x + 0.2 * t) * np.sin(2 * y)
    u[:, 9:12, 10:13] = np.nan
    xr.Dataset(
        {name: (("time", "lat", "lon"), a, {"units": "m/s"}) for name, a in (("u", u), ("v", v))},
        {
            "time": np.datetime64("2020-01-01", "ns") + days * np.timedelta64(1, "D"),
            "lat": ("lat", lat, {"units": "degrees_north"}),
            "lon": ("lon", lon, {"units": "degrees_east"}),
        },
    ).to_netcdf("sea.nc")

    def command(words, status=0):
        code = main(words.split())
        printed = capsys.readouterr()
        assert code == status, printed.err
        return (printed.out + printed.err).splitlines()

    return command


def as_stored(path):
    stored = xr.load_dataset(path, decode_cf=False)
    del stored.attrs["hyperlcs_provenance"]
    return stored


@pytest.mark.parametrize(
    "words",
    [
        "ftle",
        "ftle --lost stop --method auxiliary",
        "ftle --method gaussian",
        "fsle --separation 4km --final-separation 8km",
        "ftle --every 1d --lost stop",
        "fsle --every 1d --separation 4km --final-separation 8km",
        "lcs --no-search --lost stop",
        "lcs --no-refine --seed-filter dominant",
    ],
)
def test_bands_change_neither_the_file_nor_the_summary(run, words):
    whole = run(f"{words} {RUN} -o out.nc")
    expected = as_stored("out.nc")
    banded = run(f"{words} {RUN} -o out.nc {TINY}")
    assert [line for line in banded if not line.startswith("bands")] == whole != banded
    xr.testing.assert_identical(as_stored("out.nc"), expected)
    hl.load("out.nc")


def test_the_picture_of_a_grid_in_bands_is_an_even_sample(run, monkeypatch):
    drawn = []
    monkeypatch.setattr("hyperlcs.fields.parts._SAMPLE_TRACERS", (100, 100))
    monkeypatch.setattr(hl.plot, "field", lambda field, **_: drawn.append(field.compute()))
    printed = run(f"ftle {RUN} {TINY} -o out.nc --plot out.png")
    assert any("one tracer in every 3 x 3" in line for line in printed)
    xr.testing.assert_equal(drawn[0]["position"], hl.load("out.nc")["position"][::3, ::3])


@pytest.mark.parametrize("command", ["ftle", "lcs --no-refine"])
def test_an_interrupted_run_resumes_after_its_last_band(run, monkeypatch, tmp_path, command):
    compute, begun = FieldTask.values, []

    def stopping_once(task, index, *more):
        begun.append(index)
        if begun == [0, 1]:
            raise KeyboardInterrupt
        return compute(task, index, *more)

    run(f"{command} {RUN} -o whole.nc")
    monkeypatch.setattr(FieldTask, "values", stopping_once)
    run(f"{command} {RUN} {TINY} -o out.nc", status=130)
    assert not (tmp_path / "out.nc").exists()
    printed = run(f"{command} {RUN} {TINY} -o out.nc")
    assert begun == [0, 1, 1, 2] and any("out.nc.checkpoint" in line for line in printed)
    xr.testing.assert_identical(as_stored("out.nc"), as_stored("whole.nc"))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out.nc", "sea.nc", "whole.nc"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("ftle --grid 1000000x1000000 -o out.nc", "GB of disk"),
        ("fsle --grid 1000000x1000000 -o out.nc", "GB of disk"),
        ("lcs --grid 1000000x1000000", "GB of disk"),
        ("lcs --grid 1000000x1000000 --seed-filter dominant", "cannot go in bands"),
        ("ftle --grid 1000000x1000000 --plot out.png", "Give -o"),
        ("ftle --grid 3x999999999999 -o out.nc", "GB of memory"),
        ("ftle --grid 1000000x1000000 --every 1d -o out.nc", "GB of disk"),
        ("vortices --grid 1000000x1000000", "cannot go in bands"),
    ],
)
def test_absurd_grids_are_refused(run, monkeypatch, words, cause):
    usage = shutil.disk_usage(".")._replace(free=10**12)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    error = run(f"{words} sea.nc --duration 1d", status=1)[-1]
    assert cause in error
    assert "--grid" in error


def test_a_streamed_field_is_the_field_and_gives_the_same_seeds(tmp_path):
    flow, x, y = hl.flows.double_gyre(), np.linspace(0, 2, 41), np.linspace(0, 1, 21)
    whole, path = hl.deformation_field(flow, x, y, 0, 8, method="grid"), tmp_path / "field.nc"
    with hl.stream_deformation_field(flow, x, y, 0, 8, path, method="grid", memory="400kB") as lazy:
        found, expected = (hl.find_lcs(flow, f, refine=False).seeds for f in (lazy, whole))
        xr.testing.assert_equal(lazy.isel(y=3, x=[1, 5]), whole.isel(y=3, x=[1, 5]))
        xr.testing.assert_identical(lazy, hl.load(path))
        xr.testing.assert_equal(lazy, whole)
    assert len(expected["repelling"])
    np.testing.assert_array_equal(found["repelling"].xi2, expected["repelling"].xi2)


def test_bands_on_a_map_carry_their_longitudes_and_latitudes(run):
    with xr.load_dataset("sea.nc") as sea:
        axes = {name: (name, 1e5 * sea[name].values, {"units": "m"}) for name in ("lon", "lat")}
        on_map = sea.assign_coords(axes).rename(lon="x", lat="y")
    flow = hl.open_flow(on_map, crs="EPSG:3413", components="grid")
    grid = flow, on_map["x"].values, on_map["y"].values[::-1], "2020-01-01", "2020-01-02"
    hl.save(hl.deformation_field(*grid), "whole.nc")
    with hl.stream_deformation_field(*grid, "banded.nc", memory="200kB") as lazy:
        xr.testing.assert_identical(lazy, hl.load("banded.nc"))
    assert as_stored("banded.nc")["lon"].dims == ("y", "x")
    xr.testing.assert_identical(as_stored("banded.nc"), as_stored("whole.nc"))


def test_bands_read_each_snapshot_once(run, monkeypatch):
    from hyperlcs.flows.snapshots import SnapshotCache

    reads, start = Counter(), SnapshotCache.__init__

    def counting(cache, times, read, *args, **options):
        start(cache, times, lambda k: reads.update([k]) or read(k), *args, **options)

    monkeypatch.setattr(SnapshotCache, "__init__", counting)
    with xr.load_dataset("sea.nc") as sea:
        hours = np.arange(40) * np.timedelta64(3, "h")
        sea.interp(time=sea["time"].values[0] + hours).fillna(0).to_netcdf("often.nc")
    run(f"ftle often.nc --duration 4d --grid 31x23 {TINY} --lost stop --coast no-slip -o out.nc")
    assert len(reads) > 30
    assert set(reads.values()) == {1}


@pytest.mark.parametrize("count", [1, 2, 7, 1000, 1001])
def test_the_median_of_parts_prints_as_that_of_the_whole(count):
    for seed in range(20):
        values, found = np.random.default_rng(seed).normal(0.3, 1, count), Distribution()
        for part in np.array_split(values, 3):
            found.add(np.append(part, np.nan))
        assert f"{found.median:.3g}" == f"{np.median(values):.3g}"
        assert found.largest == values.max()


def test_bands_cover_the_grid_and_leave_room_for_their_neighbours():
    axes = np.linspace(0, 2, 100), np.linspace(0, 1, 95)
    quantity = Deformation(method="gaussian")
    task = FieldTask.single(quantity, hl.flows.double_gyre(), *axes, 0, 1, budget=2e6)
    bands = [task.part(index).rows for index in range(task.part_count)]
    assert [row for rows in bands for row in range(95)[rows]] == list(range(95))
    assert 1 < task.band_height <= 1e6 / (500 * 100) - 6
