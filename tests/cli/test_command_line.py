import csv
import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from PIL import Image

import hyperlcs as hl
from hyperlcs.cli import main
from hyperlcs.cli.commands import build_parser
from paper import flags_page
from paper.markdown import with_block
from velocity_files import LON, ocean, real_data, saved, write_frames

RUN = "--start 2002-01-02 --duration 3d --grid 40"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command beside currents.nc, which has an island, and gives what it printed."""
    monkeypatch.chdir(tmp_path)
    ds = ocean()
    ds.u[:, 7:9, 9:12] = np.nan
    saved(ds, tmp_path)

    def run(command, *paths, status=0):
        words = command.split()
        assert main([words[0], *map(str, paths), *words[1:]]) == status
        out, err = capsys.readouterr()
        return err if status else out + err

    return run


def test_inspect_says_what_was_understood(run):
    said = run("inspect currents.nc")
    for fact in ("u and v, in m/s", "sphere, regional", "21 nodes from 10 to 20, 0.5 apart"):
        assert fact in said
    assert "6 snapshots from 2002-01-01 to 2002-01-06, 1 day apart" in said
    assert f"{100 * 6 / (21 * 17):.1f}% of the nodes are missing" in said


def test_ftle_is_the_librarys_and_reports_its_losses(run):
    said = run("ftle currents.nc --duration 72h --backward --grid 30x20 -o f.nc --plot f.png")
    stored = xr.load_dataset("f.nc")
    x, y = np.linspace(10, 20, 30), np.linspace(-40, -32, 20)
    field = hl.deformation_field(hl.open_flow("currents.nc"), x, y, "2002-01-06", "2002-01-03")
    np.testing.assert_array_equal(stored.ftle, field.ftle)
    assert stored.ftle.units == "1/day" and stored.t2 == np.datetime64("2002-01-03")

    afloat = ~((abs(x - 15) < 1) & (abs(y[:, None] + 36.25) < 0.75))
    assert field.ftle.isnull().values[~afloat].all()
    assert f"{100 * field.ftle.isnull().values[afloat].mean():.1f}% of the other tracers" in said
    assert Image.open("f.png").width > 800


def test_lcs_shares_the_librarys_defaults_and_writes_every_format(run):
    saved(ocean(), ".")  # the island covers the only saddle
    run(f"lcs currents.nc {RUN} --at 2002-01-03 --uncertainty -o c.nc -o c.csv -o c.geojson")
    run(f"ftle currents.nc {RUN} -o f.nc")
    expected = hl.find_lcs(hl.open_flow("currents.nc"), hl.load("f.nc")).at("2002-01-03")
    curves = hl.load("c.nc").at("2002-01-03")
    assert len(curves.repelling) == len(expected.repelling) > 0
    first = curves.repelling[0]
    np.testing.assert_array_equal(first, expected.repelling[0])

    rows = csv.DictReader(Path("c.csv").read_text().splitlines())
    rows = [row for row in rows if (row["family"], row["rank"]) == ("repelling", "0")]
    np.testing.assert_array_equal([[float(r["lon"]), float(r["lat"])] for r in rows], first)
    np.testing.assert_array_equal([float(row["repulsion"]) for row in rows], first.repulsion)
    feature = json.loads(Path("c.geojson").read_text())["features"][len(curves.attracting)]
    assert feature["properties"]["time"] == rows[0]["time"] == "2002-01-03T00:00:00"
    assert feature["properties"]["error"] == first.error
    np.testing.assert_allclose(feature["geometry"]["coordinates"][0], first, atol=1e-7)


def test_geojson_is_split_at_the_date_line(run):
    saved(ocean().assign_coords(lon=LON + 164.7), ".", "pacific.nc")
    flags = "--region 176 -176 -39 -33 --length 200km --no-search --min-sigma 1"
    run(f"lcs pacific.nc {RUN} {flags} -o c.geojson")
    features = json.loads(Path("c.geojson").read_text())["features"]
    lines = [feature["geometry"]["coordinates"] for feature in features]
    for piece in (np.array(piece) for line in lines for piece in line):
        assert np.abs(piece[:, 0]).max() <= 180 and np.abs(np.diff(piece[:, 0])).max() < 1
    (*_, end), (start, *_), *_ = next(line for line in lines if len(line) > 1)
    assert abs(end[0]) == 180 and start == [-end[0], end[1]]


def test_a_region_reads_enough_round_it_and_no_more(run):
    ds = ocean(np.arange(0, 60, 0.1), np.arange(-50, -20, 0.1), [0, 5])
    saved(ds.assign(u=ds.u.copy(data=ds.u + 1)), ".", "wide.nc")
    command = f"ftle wide.nc {RUN} --region 20 22 -36 -34"
    said = run(f"{command} -o f.nc")
    x0, x1 = map(float, re.search(r"data read +x = (\S+) to (\S+),", said).groups())
    assert 10 < x0 < x1 < 32 and "none of the tracers" in said
    field = hl.load("f.nc")
    whole = hl.deformation_field(hl.open_flow("wide.nc"), field.x, field.y, field.t1, field.t2)
    np.testing.assert_allclose(field.ftle, whole.ftle, atol=1e-7)
    assert "left the data" in run(f"{command} --margin 10km")


def test_a_built_in_flow_with_a_map_and_a_film(run, monkeypatch):
    monkeypatch.setattr("hyperlcs.cli.lcs._FRAMES", 3)
    run("lcs drifting-cells --grid 30 --no-search --at 0 0.5 -o c.nc --plot c.png --animate c.gif")
    lcs = hl.load("c.nc")
    assert lcs.times == [0, 0.5] and Image.open("c.gif").n_frames == 3
    assert [curve.sigma for curve in lcs.at(0).repelling] == pytest.approx(np.exp([3, 1]), 1e-4)


def test_piv_frames(run):
    write_frames(".", "x [mm],y [mm],u [m/s],v [m/s]\n", "{},{},{},{}")
    said = run("ftle run*.txt --frame-interval 10ms --end 20ms --grid 0.25mm -o f.nc")
    assert "23 x 17 tracers, 0.25 x 0.25 mm apart" in said
    assert hl.load("f.nc").ftle.units == "1/s"


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("ftle currents.nc --duration 9d", "outside the data.*2002-01-01 to 2002-01-06"),
        ("ftle currents.nc --duration 0d", "more than zero"),
        ("ftle currents.nc --duration -1d", "--backward"),
        ("ftle currents.nc --end 2002-01-01", "duration is zero"),
        ("ftle currents.nc", "--duration or --end.*2002-01-06"),
        ("ftle currents.nc --duration 1d --start 3", "give a date"),
        ("ftle currents.nc --duration 1d --grid 9999999x9999999", "GB of memory"),
        ("ftle currents.nc --duration 1d --grid 0x5", "fewer than 3"),
        ("ftle currents.nc --duration 1d --region 50 60 0 10", "outside the data"),
        ("ftle currents.nc --duration 1d --region 20.1 21 -39 -33", "outside the data"),
        ("ftle currents.nc --duration 1d --region 14.5 15 -36.5 -36", "starts on land"),
        (
            "ftle currents.nc --duration 5d --units km/s --region 10 10.2 -39 -38",
            "Every tracer was lost",
        ),
        ("ftle currents.nc --duration 1d -o ./currents.nc", "also an input"),
        ("ftle duffing -o currents.nc", "not a result of hyperlcs"),
        ("ftle duffing -o currents.nc/f.nc", "not a folder"),
        ("ftle duffing -o f.csv", "ending in .nc"),
        ("ftle duffing --tolerance 1", "tolerance must lie"),
        ("ftle duffing --units m/s", "built in"),
        ("ftle dufing", "neither a file nor a built-in"),
        ("ftle none/*.nc", "no file"),
        ("lcs duffing -o c.geojson", "use CSV"),
        ("lcs duffing --radius 5km", "no unit of length"),
        ("lcs duffing --at 3", "outside the run"),
    ],
)
def test_a_mistake_gets_one_line_and_leaves_nothing(run, command, message):
    before = Path("currents.nc").read_bytes()
    assert re.fullmatch(f"hyperlcs: error: .*{message}.*\n", run(command, status=1))
    assert [path.name for path in Path().iterdir()] == ["currents.nc"]
    assert Path("currents.nc").read_bytes() == before


def test_help_waits_for_no_heavy_import():
    command = [sys.executable, "-X", "importtime", "-m", "hyperlcs", "lcs", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "examples:" in done.stdout and "numpy" not in done.stderr


def test_the_reference_lists_the_flags_of_help():
    page = flags_page.PAGE.read_text(encoding="utf-8")
    assert with_block(page, "flags", flags_page.block()) == page, "Run python -m paper.flags_page"
    commands = build_parser()._subparsers._group_actions[0].choices.values()
    flags = {flag for command in commands for flag in command._option_string_actions}
    assert set(re.findall(r"(?<![\w-])--[a-z][a-z-]*", page)) == flags - {"-h", "-o"}


@pytest.mark.parametrize(
    ("folder", "flags", "fact"),
    [
        ("agulhas-altimetry", "--units deg/day --duration 14d", "taken as land"),
        ("globcurrent", "--start 2002-01-05 --duration 4d", "2002-01-05 to 2002-01-09"),
        ("black-sea", "--u ugos --duration 10d", "steady"),
        ("arctic-model", "--u u --select depth=0 --duration 4d", "along the map's axes"),
        ("soap-film-piv", "--frame-interval 5ms --duration 20ms", "CHC <= 0"),
    ],
)
def test_other_peoples_data(run, folder, flags, fact):
    said = run(f"lcs {flags} --grid 50 --max-seeds 3 --no-refine", real_data(folder))
    assert fact in said and "curves      6 at" in said
