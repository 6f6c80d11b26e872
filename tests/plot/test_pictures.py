"""Colour scales, legends, and what a map calls a place without a value."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from PIL import Image

import hyperlcs as hl
from hyperlcs.cli import main
from hyperlcs.plot.axes import LAND
from hyperlcs.plot.maps import LOST
from references import turn

pytestmark = pytest.mark.filterwarnings("ignore:Nothing has units")

NODES = np.linspace(0, 1, 21)


def scalar(values):
    rows, columns = values.shape
    return xr.DataArray(values, {"y": np.arange(rows), "x": np.arange(columns)}, name="lavd")


def drawn(field, **options):
    return hl.plot.field(field, ax=Figure().add_subplot(), **options).collections[0]


def count(pixels, colour):
    return (np.abs(pixels[..., :3] / 255 - to_rgb(colour)).max(axis=-1) < 0.02).sum()


def piv(snapshots_with_hole):
    u = np.full((4, 21, 21), 1e-3)
    u[snapshots_with_hole, 8:12, 8:12] = np.nan
    return xr.Dataset(
        {"u": (("time", "y", "x"), u), "v": (("time", "y", "x"), 0 * u)},
        {"time": np.arange(4.0), "y": NODES, "x": NODES},
    )


@pytest.mark.parametrize("seed", range(5))
def test_outliers_do_not_set_the_scale_and_get_arrows(seed):
    rng = np.random.default_rng(seed)
    values = rng.uniform(0, 1, (40, 40))
    clean = drawn(scalar(values))
    assert clean.get_clim() == (values.min(), values.max()) and clean.colorbar.extend == "neither"
    values[rng.random(values.shape) < 0.03] = 1e4
    image = drawn(scalar(values))
    np.testing.assert_allclose(image.get_clim(), (0, 1), atol=0.03)
    assert image.colorbar.extend == "max"
    assert drawn(scalar(-values)).colorbar.extend == "min"
    np.testing.assert_allclose(drawn(scalar(values + 1), norm="log").get_clim(), (1, 2), atol=0.05)


def test_the_user_sets_the_scale():
    field = scalar(np.linspace(0, 1, 400).reshape(20, 20))
    image = drawn(field, vmin=0.2, vmax=0.7, cmap="magma")
    assert image.get_clim() == (0.2, 0.7)
    assert (image.get_cmap().name, image.colorbar.extend) == ("magma", "both")
    assert drawn(field, vmin=5).get_clim() == (5, 6)
    assert drawn(field, vmax=field.max()).get_clim() == (0, 1)
    assert drawn(field > 0.999).get_clim() == (0, 1)
    with pytest.raises(hl.InputError, match="positive on a logarithmic"):
        drawn(field, norm="log", vmin=0)
    with pytest.raises(hl.InputError, match="only rises or only falls"):
        drawn(field.isel(x=[0, 2, 1]))


@pytest.mark.parametrize(
    "flags, words",
    [
        ("--plot a.png --vmin 2 --vmax 1", "--vmin 2 must be less than --vmax 1"),
        ("--plot a.png --vmax nan", "--vmax must be a finite number"),
        ("--plot a.png --cmap virdis", "such as viridis"),
        ("--cmap magma", "give --plot"),
    ],
)
@pytest.mark.parametrize("command", ["ftle", "lcs"])
def test_bad_colours_are_refused_before_data_are_read(command, flags, words, capsys):
    assert main([command, "absent.nc", *flags.split()]) != 0
    assert words in capsys.readouterr().err


def test_the_command_uses_the_colours_and_calls_no_hole_land(tmp_path, capsys):
    piv(slice(None)).to_netcdf(tmp_path / "piv.nc")
    flags = ["--end=1", "--grid=20x20", "--vmin=1", "--vmax=2", "--cmap=autumn"]
    assert main(["ftle", str(tmp_path / "piv.nc"), *flags, "--plot", str(tmp_path / "a.png")]) == 0
    said = capsys.readouterr().out
    assert "in gaps" in said and "land" not in said
    pixels = np.array(Image.open(tmp_path / "a.png"))
    assert count(pixels, "red") > 0.3 * pixels[..., 0].size


def test_a_hole_is_not_land_and_has_no_rim_of_lost_tracers():
    flow, nodes = hl.open_flow(piv(slice(None))), np.linspace(0.1, 0.9, 7)
    field = hl.deformation_field(flow, nodes, nodes, 0, 0.1)
    ax = hl.plot.field(field, ax=Figure().add_subplot(), flow=flow)
    assert ax.get_legend_handles_labels()[1] == ["no velocity"]
    canvas = FigureCanvasAgg(ax.figure)
    canvas.draw()
    pixels = np.array(canvas.buffer_rgba())
    assert count(pixels, LAND) > 1000 and count(pixels, LOST) == 0
    paths = hl.trajectories(flow, [[0.349, 0.5], [0.9, 0.9]], [0, 3])
    for ax in (
        hl.plot.field(field, ax=Figure().add_subplot()),
        hl.plot.trajectories(paths, ax=Figure().add_subplot(), flow=flow),
    ):
        labels = " ".join(ax.get_legend_handles_labels()[1])
        assert "no velocity" in labels and "land" not in labels


def test_a_film_shows_a_hole_that_comes_late(tmp_path):
    flow = hl.open_flow(piv([3]))
    paths = hl.trajectories(flow, [[0.1, 0.1], [0.9, 0.9]], [0, 3])
    hl.plot.animate_trajectories(paths, tmp_path / "a.gif", flow=flow, size=300)
    with Image.open(tmp_path / "a.gif") as film:
        first = count(np.array(film.convert("RGB")), LAND)
        film.seek(1)
        assert 0 < first < count(np.array(film.convert("RGB")), LAND) - 500


@pytest.fixture(scope="module")
def curves():
    flow = hl.flows.drifting_cells()
    field = hl.deformation_field(flow, turn(24), turn(24), 0, 1)
    return hl.find_lcs(flow, field, length=0.5, refine=False).at(0.5)


@pytest.mark.parametrize("layout", [None, "constrained", "tight"])
def test_legends_cover_no_axes_or_labels_and_stay_on_the_page(curves, layout):
    figure = Figure((6, 6), layout=layout)
    panels = figure.subplots(2, 2).ravel()
    for ax in panels:
        hl.plot.curves(curves, ax=ax)
    figure.draw_without_rendering()
    for ax in panels:
        box = ax.get_legend().get_window_extent()
        assert not any(box.overlaps(other.bbox) for other in panels)
        assert not box.overlaps(ax.xaxis.label.get_window_extent())
        assert figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max)


def test_widths_follow_strength(curves):
    strongest = curves.repelling[0]
    line = np.array([[1.0, 1.0], [2.0, 2.0]])
    three = [replace(strongest, points=line, sigma=sigma) for sigma in (1000, 100, 10)]
    ax = hl.plot.curves(three, ax=Figure().add_subplot(), width_by_strength=True, lw=4)
    np.testing.assert_allclose(ax.collections[0].get_linewidth(), [4, 2.5, 1])
    with pytest.raises(hl.InputError, match="know their σ"):
        hl.plot.curves([line], ax=ax, width_by_strength=True)


def test_ordinary_axes_need_no_cartopy():
    code = (
        "import sys, hyperlcs as hl; from matplotlib.figure import Figure;"
        "hl.plot.curves([[[0, 0], [1, 1]]], ax=Figure().add_subplot());"
        "sys.exit('cartopy' in sys.modules)"
    )
    scripts = Path(hl.__file__).parents[1]
    assert subprocess.run([sys.executable, "-c", code], cwd=scripts).returncode == 0
