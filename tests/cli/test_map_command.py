"""`hyperlcs map` and its picture. What is found is tested with `lcs_map` itself."""

import csv
import json
import re

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure
from PIL import Image

import hyperlcs as hl
from hyperlcs.cli import main
from hyperlcs.plot.compositions import map_layers
from hyperlcs.tracers import grids
from velocity_files import ocean, saved

KM_PER_DEGREE = 111.195
SADDLE = "saddle.nc --duration 2 --grid 21 --no-search"


@pytest.fixture(scope="module", autouse=True)
def coarse_grids():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(grids, "_MOST_TRACERS", 4000)
        yield


def saddle():
    """u = sin x and v = -y cos x for |x|, |y| < 2 and 0 < t < 2: y = 0 attracts, x = 0 repels."""
    axis = np.linspace(-2, 2, 21)
    t, y, x = np.meshgrid(np.linspace(0, 2, 5), axis, axis, indexing="ij")
    velocity = {"u": np.sin(x), "v": -y * np.cos(x)}
    return xr.Dataset(
        {name: (("time", "y", "x"), part) for name, part in velocity.items()},
        {"time": t[:, 0, 0], "y": axis, "x": axis},
    )


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    saddle().to_netcdf("saddle.nc")
    saved(ocean(), tmp_path)

    def run(flags, status=0):
        assert main(["map", *flags.split()]) == status
        out, err = capsys.readouterr()
        return err if status else out + err

    return run


@pytest.fixture(scope="module")
def gyre_map():
    return hl.lcs_map(hl.flows.double_gyre(), (0, 2, 0, 1), 4, 8, grid=40, search=False)


def new_axes():
    return Figure(layout="compressed").add_subplot()


def drawn(ax, gid):
    return [item for item in ax.get_children() if item.get_gid() == gid]


def legend_of(ax):
    legend = ax.get_legend()
    return dict(zip([text.get_text() for text in legend.texts], legend.legend_handles, strict=True))


def test_the_command_writes_the_curves_that_python_finds(run, gyre_map):
    flags = "double-gyre --duration 8 --grid 40 --no-search"
    said = run(f"{flags} -o map.nc -o map.csv --plot map.png")
    assert re.search(r"date +4\nwindow +0 to 8", said) and "none of the fluid" in said
    loaded, expected = hl.load("map.nc"), gyre_map.at(4)
    assert loaded.times == [4] and re.search(f"attracting +{len(expected.attracting)} curve", said)
    for ours, theirs in zip(loaded.at(4).repelling, expected.repelling, strict=True):
        assert np.array_equal(ours, theirs)
    with open("map.csv") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == sum(map(len, expected.attracting + expected.repelling)) > 0
    with Image.open("map.png") as picture:
        assert picture.width > 1.5 * picture.height

    with pytest.raises(hl.InputError, match="without its flow"):
        hl.plot.lcs_map(loaded, ax=new_axes())
    ax = hl.plot.lcs_map(loaded, flow=gyre_map.flow, ax=new_axes(), ftle=None)
    assert drawn(ax, "attracting") and len(ax.figure.axes) == 1


@pytest.mark.filterwarnings("ignore:Nothing has units")
def test_water_that_leaves_the_data_is_counted_and_hatched(run):
    said = run(f"{SADDLE} -o map.nc")
    assert re.search(r"date +1\n", said) and "shorter --duration" in said and "--lost" not in said
    line = re.search(r"unsearched +([\d.]+)% of the fluid: (.*)", said)
    causes = [float(share) for share in re.findall(r"([\d.]+)%", line[2])]
    assert len(causes) == 2 and sum(causes) == pytest.approx(float(line[1]), abs=0.5)

    ax = hl.plot.lcs_map(hl.load("map.nc"), flow=hl.open_flow("saddle.nc"), ax=new_axes())
    (hatching,) = drawn(ax, "unsearched")
    # On y = 0, tan(x/2) grows as exp(t), so water beyond x = 1.04 is gone after a time of 1.
    points = [(0.92, 0.01), (1.16, 0.01), (-1.16, 0.01), (0.01, 0.5), (0.01, 1.5)]
    assert list(hatching.get_path().contains_points(points)) == [False, True, True, False, True]
    assert "not searched" in legend_of(ax)


def test_a_margin_that_loses_water_is_named(run):
    lon, lat = np.arange(0, 20.01, 0.1), np.arange(-3, 3.01, 0.5)
    ds = ocean(lon, lat)
    ds.u[:], ds.v[:] = 1.0, 0.0
    ds.to_netcdf("east.nc")
    flags = "east.nc --duration 5d --region 9 11 -1 1"
    assert "larger --margin" in run(f"{flags} --grid 9 --no-search --margin 0")

    said = run(f"{flags} --grid 9 --no-search")
    west, east = map(float, re.search(r"data read +x = (\S+) to (\S+),", said).groups())
    reach = 2.5 * 86.4 / KM_PER_DEGREE
    assert 4 < west < 9 - reach and 11 + reach < east < 16


def test_a_dated_map_is_exported_with_its_date(run):
    flags = "currents.nc --duration 2d --region 13 17 -38 -34 --grid 12 --no-search"
    said = run(f"{flags} --min-sigma 0 -o a.geojson")
    assert "2002-01-03 12:00" in said and re.search("settled +unknown", said)
    with open("a.geojson") as file:
        assert json.load(file)["type"] == "FeatureCollection"


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("currents.nc", "one instant. The data run from 2002-01-01 to 2002-01-06"),
        ("currents.nc --duration 9d", "--duration of at most 5"),
        ("currents.nc --duration 4d --date 2002-01-02", "from 2002-01-03 to 2002-01-04"),
        ("currents.nc --duration -1d", "--duration must be more than zero"),
        ("currents.nc --duration 2d --margin 5km", "--margin applies only"),
        ("currents.nc --duration 2d --plot map.txt", "Cannot write map.txt"),
        ("currents.nc --duration 2d -o currents.nc", "also an input"),
        ("saddle.nc --duration 2 --region 1.5 2 -1 1", "leaves the data"),
        ("double-gyre -o map.geojson", "GeoJSON"),
        ("double-gyre --grid 2", "fewer than 3"),
        ("double-gyre --max-seeds 0", "--max-seeds"),
        ("double-gyre --min-sigma nan", "--min-sigma"),
        ("double-gyre --tolerance 1", "tolerance"),
        ("double-gyre --plot map.png --cmap virdis", "viridis"),
        ("double-gyre --plot map.png --vmax 1 --ftle none", "--ftle none leaves out"),
    ],
)
def test_bad_flags_are_refused_before_the_search(run, monkeypatch, flags, words):
    monkeypatch.setattr(
        "hyperlcs.cli.map.lcs_map", lambda *_, **__: pytest.fail("The search began.")
    )
    assert words in run(flags, status=1)


def test_the_legend_gives_the_scale_of_widths_and_covers_nothing(gyre_map):
    ax = hl.plot.lcs_map(gyre_map, ax=new_axes(), vmax=0.5)
    ax.figure.draw_without_rendering()
    assert not ax.get_legend().get_window_extent().overlaps(ax.bbox)
    assert ax.get_title("left") == "LCS at t = 4, for the window from 0 to 8"
    assert ax.collections[0].get_clim() == (0, 0.5) and not drawn(ax, "unsearched")

    curves = map_layers(gyre_map, ftle=None).curves
    sigmas = [curve.sigma for curve in curves.attracting + curves.repelling]
    widths = [w for name in ("attracting", "repelling") for w in drawn(ax, name)[0].get_linewidth()]
    scale = {
        float(label.split("= ")[1].replace(",", "")): handle.get_linewidth()
        for label, handle in legend_of(ax).items()
        if "σ" in label
    }
    assert list(scale) == pytest.approx([min(sigmas), max(sigmas)], rel=0.05)
    assert list(scale.values()) == pytest.approx([min(widths), max(widths)])


@pytest.mark.parametrize(("way", "end"), [("backward", 0), ("forward", 8)])
def test_the_ftle_under_the_curves_starts_on_their_date(gyre_map, way, end):
    ax = hl.plot.lcs_map(gyre_map, ax=new_axes(), ftle=way)
    image = ax.collections[0]
    corners = np.asarray(image.get_coordinates())
    x, y = ((edges[1:] + edges[:-1])[1:-1] / 2 for edges in (corners[0, :, 0], corners[:, 0, 1]))
    expected = hl.deformation_field(gyre_map.flow, x, y, 4, end, method="grid")["ftle"].values
    assert np.allclose(image.get_array()[2:-2, 2:-2], expected[1:-1, 1:-1], atol=1e-4)
    assert image.colorbar.ax.get_ylabel() == f"{way} FTLE over 4"


def test_what_is_no_map_or_of_another_date_is_refused(gyre_map):
    flow = gyre_map.flow
    field = hl.deformation_field(flow, np.linspace(0, 2, 9), np.linspace(0, 1, 5), 0, 1)
    for lcs, options, words in [
        (hl.find_lcs(flow, field, refine=False), {}, "hl.plot.curves"),
        (gyre_map, {"ftle": field}, "a map of 0, and the curves are of 4"),
        (gyre_map, {"ftle": "both"}, "backward"),
        (gyre_map, {"flow": hl.flows.duffing()}, "This map"),
    ]:
        with pytest.raises(hl.InputError, match=words):
            hl.plot.lcs_map(lcs, ax=new_axes(), **options)


def test_the_map_fills_cartopys_axes():
    crs = pytest.importorskip("cartopy.crs")
    flow, region = hl.open_flow(ocean()), (13, 17, -38, -34)
    lcs = hl.lcs_map(flow, region, "2002-01-03", "2d", grid=12, search=False)
    ax = hl.plot.lcs_map(lcs, ax=Figure().add_subplot(projection=crs.Mercator()))
    assert ax.get_extent(crs.PlateCarree()) == pytest.approx(region, abs=0.01)
    assert ax.collections[0].get_datalim(ax.transData).contains(*ax.viewLim.p0 + 1)
