"""A map whose window ends or starts on its date, and what a map's picture leaves out."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from matplotlib.figure import Figure
from scipy import ndimage
from scipy.spatial import KDTree

import hyperlcs as hl
from hyperlcs.cli import main
from hyperlcs.fields.deformation import with_unbroken_ridges
from hyperlcs.lcs.map_trimming import trimmed
from hyperlcs.space.grid import mesh
from references import gyre, sampled, scipy_flow_map
from ridge_coverage import share_near, strongest_ridges
from velocity_files import ocean, opened, real_data, saved

REGION = (0.2, 1.8, 0.1, 0.9)
SIDES = {"past": ("attracting", "repelling", 10), "future": ("repelling", "attracting", 0)}


@pytest.fixture(scope="module")
def maps():
    """Of data that hold just the window."""
    flow = sampled(gyre, np.linspace(0, 10, 21), np.linspace(0, 2, 41), np.linspace(0, 1, 21))
    return {
        window: hl.lcs_map(flow, REGION, date, 10, window=window, grid=40, search=False)
        for window, (_, _, date) in SIDES.items()
    }


@pytest.mark.parametrize("window", SIDES)
def test_one_family_covers_the_ridges_of_the_whole_window(maps, window, tmp_path):
    lcs, (family, other, date) = maps[window], SIDES[window]
    assert (lcs.t1, lcs.t2, lcs.times) == (0, 10, [date]) and not getattr(lcs.at(date), other)
    curves = getattr(lcs.at(date), family)
    x, y, is_ridge = strongest_ridges(lcs.flow, REGION, date, 20, family, count=100)
    assert share_near(lcs.geometry, mesh(x, y)[is_ridge], curves, 0.03) > 0.95
    gradient = scipy_flow_map(gyre, curves[0].seed[None], 0, 10)[1][0]
    assert curves[0].sigma == pytest.approx(np.linalg.norm(gradient, 2), rel=0.1)

    hl.save(lcs, tmp_path / "map.nc")
    ax = hl.plot.lcs_map(hl.load(tmp_path / "map.nc"), flow=lcs.flow, ax=Figure().add_subplot())
    way = "backward" if window == "past" else "forward"
    assert ax.collections[0].colorbar.ax.get_ylabel() == f"{way} FTLE over 10"
    assert ax.get_title("left").startswith(f"{family.capitalize()} LCS at t = {date},")
    assert other not in [text.get_text() for text in ax.get_legend().texts]


def test_the_command_takes_the_last_date_and_names_the_flag(tmp_path, capsys):
    words = ["map", str(saved(ocean(), tmp_path)), "--grid", "12", "--no-search", "--duration"]
    for flags, status, said in [
        ("4d --window past", 0, "date        2002-01-06\nwindow      2002-01-02 to 2002-01-06"),
        ("4d --window future", 0, "date        2002-01-01\nwindow      2002-01-01 to 2002-01-05"),
        ("4d --date 2002-01-06", 1, "--window past"),
        ("4d --date 2002-01-01", 1, "--window future"),
        ("4d --date 2002-01-03 --window past", 1, "from 2002-01-05 to 2002-01-06 fit"),
        ("4d --window past --ftle forward", 1, "no forward FTLE"),
        ("0 --window past", 1, "--window needs a duration"),
    ]:
        assert main([*words, *flags.split()]) == status
        assert said in "".join(capsys.readouterr())


def test_the_last_date_of_real_currents_is_covered():
    flow, region = opened(real_data("globcurrent")), (17, 23, -39, -36)
    curves = hl.lcs_map(flow, region, "2002-01-31", "4d", window="past").at("2002-01-31").attracting
    x, y, is_ridge = strongest_ridges(flow, region, "2002-01-31", "8d", "attracting")
    assert share_near(flow.geometry, mesh(x, y)[is_ridge], curves, 10) > 0.95 and len(curves) <= 45


def shown(curve):
    return curve.points[np.isfinite(curve.points[:, 0])]


def test_one_line_marks_one_front(maps):
    lcs = maps["past"]
    whole, cell = lcs.at(10).attracting, 0.05

    def closest(curves):
        lines = [shown(curve) for curve in curves]
        return min(KDTree(a).query(b)[0].min() for k, a in enumerate(lines) for b in lines[:k])

    drawn = trimmed(lcs.at(10), lcs.flow, []).attracting
    assert closest(whole) < 0.1 * cell and closest(drawn) >= 0.4 * cell
    assert drawn[0].sigma == whole[0].sigma and np.isfinite(np.concatenate(whole)).all()
    everything = np.concatenate(whole)
    distances = KDTree(np.concatenate(list(map(shown, drawn)))).query(everything)[0]
    assert np.mean(distances[lcs.run.region.contains(everything)] <= 0.4 * cell) > 0.9


def test_a_short_curve_that_stands_alone_is_drawn(maps):
    lcs = maps["past"]
    curves = lcs.at(10)
    inside = np.flatnonzero(lcs.run.region.contains(curves.attracting[0].points))[:3]
    short = replace(
        curves.attracting[0],
        **{n: getattr(curves.attracting[0], n)[inside] for n in ("points", "labels")},
    )
    (drawn,) = trimmed(replace(curves, attracting=(short,)), lcs.flow, []).attracting
    assert (drawn.points == short.points).all()


@pytest.mark.parametrize(("window", "seed"), [("past", (np.pi, 0)), ("future", (0, 0))])
def test_a_periodic_compressible_flow_has_its_known_extrema(window, seed):
    family, _, end = SIDES[window]
    date = 1.5 * bool(end)
    lcs = hl.lcs_map(hl.flows.drifting_cells(), (-2, 5, -2, 2), date, 1.5, window=window, grid=30)
    strongest = getattr(lcs.at(date), family)[0]
    assert strongest.sigma == pytest.approx(np.exp(4.5), rel=1e-4)
    assert strongest.seed == pytest.approx(seed, abs=1e-3)


def test_what_lies_in_a_vortex_is_not_drawn(maps):
    lcs = maps["past"]
    strongest = shown(trimmed(lcs.at(10), lcs.flow, []).attracting[0])
    vortex = shapely.Point(strongest[len(strongest) // 2]).buffer(0.15)
    drawn = trimmed(lcs.at(10), lcs.flow, [np.array(vortex.exterior.coords)]).attracting
    assert drawn and not shapely.contains_xy(vortex, *np.concatenate(drawn).T).any()


def test_a_picture_has_unbroken_ridges_and_the_file_the_exact_values(tmp_path, monkeypatch):
    pages = []
    monkeypatch.setattr("hyperlcs.plot.page.Page.save", lambda page, path: pages.append(page))
    words = f"ftle double-gyre --duration 15 --grid 100 --plot {tmp_path}/a.png -o {tmp_path}/a.nc"
    assert (
        main(words.split())
        == 0
        == main([*words.replace("a.nc", "b.nc").split(), "--every", "1", "--until", "0"])
    )
    field = hl.load(tmp_path / "a.nc")
    single, window = (page.panels[0].collections[0].get_array() for page in pages)

    lcs = hl.find_lcs(hl.flows.double_gyre(), field, search=False, refine=False, length=0.2)
    ridge = next(curve for curve in lcs.at(0).repelling if not curve.on_wall).points
    columns, rows = (
        field[name].values.searchsorted(own) for name, own in zip("xy", ridge.T, strict=True)
    )

    def flicker(ftle):
        """Of the brightest node of each cell that the ridge crosses."""
        return np.abs(np.diff(ndimage.maximum_filter(ftle, 2)[rows, columns])).sum()

    assert field.attrs["method"] == "variational"
    assert flicker(single) < 0.2 * flicker(field["ftle"].values)
    np.testing.assert_allclose(window, single, atol=1e-4)
    assert (hl.load(tmp_path / "b.nc")["ftle"][0] == field["ftle"]).all()


def test_on_the_sphere_that_picture_is_the_grid_methods():
    run = (
        opened(ocean()),
        np.linspace(11, 19, 40),
        np.linspace(-39, -33, 30),
        "2002-01-01",
        "2002-01-05",
    )
    exact, differenced = (hl.deformation_field(*run, method=m) for m in ("variational", "grid"))
    drawn = with_unbroken_ridges(exact)["ftle"]
    assert (drawn.isnull() == exact["ftle"].isnull()).all()
    assert np.abs(drawn - differenced["ftle"]).max() < 0.1 * np.abs(drawn - exact["ftle"]).max()
