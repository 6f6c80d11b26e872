"""Flows on a model's own grid, against the formula from which the files were made."""

import pickle
import tracemalloc
from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

import hyperlcs as hl
from bent_grids import (
    DEGREES_A_DAY,
    bent,
    eddies,
    exact_end,
    exact_ftle,
    nemo,
    over_the_pole,
    tripolar,
)
from hyperlcs.cli import track
from hyperlcs.errors import InputError
from hyperlcs.flows.curvilinear import CurvilinearFlow
from hyperlcs.flows.gridded import GriddedFlow
from hyperlcs.options import ReadOptions
from hyperlcs.read import open_data, summary
from hyperlcs.read.nodes.mending import eliminated, mended
from hyperlcs.read.nodes.stencils import midpoints, slopes
from velocity_files import LAT, LON, ocean

pytestmark = pytest.mark.filterwarnings("ignore::hyperlcs.errors.HyperlcsWarning")

START = "2000-01-01"


def opened(ds, **options):
    return open_data(ds, ReadOptions(**options))


def node_error(data, current, region=None):
    """The error in m/s at each node; NaN on land."""
    read = data.reader(data.grid.crop(region))
    return np.hypot(*(np.array(read(0)) / 86.4 - current(*read.places)))


def test_stencils_are_exact_for_cubics_up_to_a_gap():
    cubic = np.polynomial.Polynomial(np.random.default_rng(0).normal(size=4))
    x = np.arange(20.0)
    assert slopes(cubic(x), 0) == pytest.approx(cubic.deriv()(x))
    found = midpoints(np.where(np.isin(x, (6, 11)), np.nan, cubic(x)), 0)
    between = x[2:-3] + 0.5
    expected = np.where(np.isin(between, (5.5, 6.5, 10.5, 11.5)), np.nan, cubic(between))
    assert found == pytest.approx(expected, nan_ok=True)


def test_bent_c_grid_agrees_with_scipy_to_third_order_or_better():
    x, y, days = np.linspace(19, 21, 3), np.linspace(40.8, 42.2, 3), 4
    starts = np.stack(np.meshgrid(x, y), -1).reshape(-1, 2)
    ends = np.array([exact_end(eddies, start, days) for start in starts])
    ftle = np.array([exact_ftle(eddies, start, days) for start in starts])
    errors = []
    for n in (21, 41, 81):
        flow = hl.open_flow(nemo(bent(n), eddies, (n, n)))
        field = hl.deformation_field(flow, x, y, START, "2000-01-05", tolerance=1e-10)
        found = hl.advect(flow, starts, START, "2000-01-05", tolerance=1e-10)
        ftle_error = np.abs(field["ftle"].values.ravel() - ftle).max() / ftle.max()
        errors.append([np.abs(found - ends).max(), ftle_error])
    assert np.max(errors[1]) < 1e-3
    assert (np.log2(np.divide(errors[0], errors[2])) / 2 > 3).all()


def test_components_are_turned_only_if_they_follow_the_grid():
    ds = nemo(bent(41), eddies, (41, 41))
    assert node_error(opened(ds), eddies).max() < 1e-4
    assert node_error(opened(ds, components="east-north"), eddies).max() > 0.1


def test_centres_are_placed_from_the_u_points():
    whole, partial = (opened(nemo(bent(41), eddies, (41, 41), mesh=m)) for m in ("tuv", "uv"))
    assert np.array(partial.grid.nodes) == pytest.approx(np.array(whole.grid.nodes), abs=1e-6)


def test_land_neither_spreads_nor_leaks_and_a_narrow_channel_flows():
    def water(i, j):
        return (i < 12) | (i > 25) | (j == 20)

    data = opened(nemo(bent(41), eddies, (41, 41), water))
    j, i = np.meshgrid(data.grid.rows, data.grid.columns, indexing="ij")
    error = node_error(data, eddies)
    assert np.array_equal(np.isfinite(error), water(i, j))
    assert error[(i < 11) | (i > 26)].max() < 1e-4
    assert np.nanmax(error) < 0.5  # the files have 7 m/s on land
    u, v = data.grid.sample().velocity(0)[:, (j == 20) & (i > 12) & (i < 25)]
    open_sea = opened(nemo(bent(41), eddies, (41, 41)))
    expected = open_sea.grid.sample().velocity(0)[0, (j == 20) & (i > 12) & (i < 25)]
    assert u == pytest.approx(expected) and not v.any()


def test_zeros_are_land_without_a_mask():
    def water(i, j):
        return np.hypot(i - 20, j - 20) > 5

    ds = nemo(bent(41), eddies, (41, 41), water).drop_vars("tmask")
    data = opened(ds.assign({name: ds[name].where(ds[name] != 7, 0) for name in ("uo", "vo")}))
    j, i = np.meshgrid(data.grid.rows, data.grid.columns, indexing="ij")
    assert np.array_equal(np.isfinite(node_error(data, eddies)), water(i, j))


def test_one_node_at_rest_is_water():
    data = ocean()
    for name in "uv":
        data[name][:, :3, :3] = data[name][:, 8, 10] = 0
    velocity = hl.open_flow(data).velocity("2002-01-02", [[LON[1], LAT[1]], [LON[10], LAT[8]]])
    assert np.isnan(velocity[0]).all() and velocity[1] == pytest.approx([0, 0])


def test_the_mask_is_that_of_the_chosen_level():
    ds = nemo(bent(21), eddies, (21, 21))
    depth = ("depth", [1.0, 50.0], {"units": "m", "positive": "down"})
    ds = ds.assign({name: ds[name].expand_dims(depth=2, axis=1) for name in ("uo", "vo")})
    mask = np.ones((2, 21, 21), "i1")
    mask[1, 5:9, 5:9] = 0
    ds = ds.assign_coords(depth=depth).assign(tmask=(("z", "y", "x"), mask))
    assert not np.isnan(node_error(opened(ds, select="surface"), eddies)).any()
    deep = opened(ds, select="depth=50")
    assert np.isnan(node_error(deep, eddies)).sum() == 16
    for words in ("NEMO", "C-grid", "depth = 50 m", "vertical motion is left out"):
        assert words in summary.velocity(deep) and words in str(summary.facts(deep))


@pytest.mark.parametrize("marker", [0, -1, np.nan])
def test_eliminated_land_is_mended(marker):
    ds = nemo(bent(41), eddies, (41, 41))
    true = np.array(opened(ds).grid.nodes)
    for name in ("glamt", "gphit"):
        ds[name][10:20, 15:25] = ds[name][33:, :8] = marker
    data = opened(ds)
    assert np.abs(np.array(data.grid.nodes) - true).max() < 0.1  # half a cell
    error = node_error(data, eddies)
    assert np.isnan(error).sum() == 100 + 8 * 7 and np.nanmedian(error) < 1e-4


def test_a_large_hole_is_mended_smoothly():
    true = np.stack(bent(300)(*np.indices((300, 300))[::-1]), -1)
    holed = true.copy()
    holed[50:230, 60:250] = np.nan
    assert np.abs(np.diff(mended(holed, wraps=False) - true, axis=0)).max() < 1e-3


def test_a_true_node_at_the_origin_is_kept():
    x, y = np.meshgrid(np.arange(-5.0, 6), np.arange(-5.0, 6))
    x[:2, :2] = y[:2, :2] = 0
    assert np.argwhere(eliminated(x, y)).tolist() == [[0, 0], [0, 1], [1, 0], [1, 1]]


@pytest.mark.parametrize("halo", [0, 2])
@pytest.mark.parametrize("mesh", ["tuv", "uv"])
def test_a_rectilinear_c_grid_is_a_gridded_flow(halo, mesh):
    def place(i, j):
        return (73 + 3 * i + 180) % 360 - 180, 3 * j - 30

    flow = hl.open_flow(nemo(place, over_the_pole, (21, 120 + halo), mesh=mesh))
    assert isinstance(flow, GriddedFlow) and flow.geometry.periods[0] == 360
    lon, lat = np.arange(-180, 180, 0.7), 11.3
    u, v = over_the_pole(lon, lat)
    expected = DEGREES_A_DAY * np.column_stack([u / np.cos(np.radians(lat)), v])
    found = flow.sample(0, np.column_stack([lon, 0 * lon + lat]))[:, :2]
    assert found == pytest.approx(expected, abs=1e-5)


# The row of the fold and the column of a pivot among the centres, and the shape, for 120 columns.
FOLDS = {
    "T pivot with halos": (28, 1, (30, 122)),
    "T pivot": (29, 0, (30, 120)),
    "F pivot with halos": (28.5, 0.5, (30, 122)),
    "F pivot": (29.5, -0.5, (30, 120)),
}


def arctic(kind, **options):
    row, column, shape = FOLDS[kind]

    def water(i, j):
        from_pivot = np.abs((i - column + 30) % 60 - 30)
        return np.hypot(from_pivot, j - row) > 4

    return nemo(tripolar(120, row, column), over_the_pole, shape, water, **options)


@pytest.mark.parametrize("mesh", ["tuv", "uv"])
@pytest.mark.parametrize("kind", FOLDS)
def test_tracers_cross_the_fold(kind, mesh):
    row, column, _ = FOLDS[kind]
    data = opened(arctic(kind, mesh=mesh))
    topology = data.grid.lattice.topology
    assert (topology.period, topology.fold) == (120, (2 * column % 120, 2 * row))
    place = tripolar(120, row, column)
    starts = np.column_stack(place(np.array([18.0, 25, 38, 43]), row - 2.2))
    ends = np.array([exact_end(over_the_pole, start, 12) for start in starts])
    sides = np.sign(np.sin(np.radians([starts[:, 0], ends[:, 0]]) - 1.2))
    assert (sides[0] != sides[1]).all()
    flow = data.flow()
    found = hl.advect(flow, starts, START, "2000-01-13")
    assert np.abs(flow.geometry.embed(found) - flow.geometry.embed(ends)).max() < 0.1  # km


def test_a_grid_that_stops_short_of_the_fold_has_none():
    data = opened(arctic("F pivot").isel(y=slice(-2)))
    assert data.grid.lattice.topology.period == 120 and data.grid.lattice.topology.fold is None


@pytest.mark.parametrize(
    "region",
    [(55, 85, 74, 80), (240, 255, 74, 80), (50, 90, 35, 40)],
    ids=["fold", "fold, from 0 to 360", "seam"],
)
def test_a_region_reads_a_window(region):
    place = tripolar(360, 88, 1)
    data = opened(nemo(place, over_the_pole, (90, 362)))
    assert np.prod(data.grid.crop(region).shape) < 0.2 * np.prod(data.grid.shape)
    flow = pickle.loads(pickle.dumps(data.flow(region)))
    points = np.random.default_rng(0).uniform(region[::2], region[1::2], (200, 2))
    u, v = over_the_pole(*points.T)
    expected = DEGREES_A_DAY * np.column_stack([u / np.cos(np.radians(points[:, 1])), v])
    assert flow.sample(0, points)[:, :2] == pytest.approx(expected, abs=1e-4)
    assert flow.extent[0][0] <= region[0] and region[1] <= flow.extent[0][1]


def test_a_grid_across_180_follows_the_regions_convention():
    data = opened(nemo(bent(41, lon=180), eddies, (41, 41)))
    for west in (179, -181):
        flow = data.flow((west, west + 2, 41, 42))
        assert isinstance(flow, CurvilinearFlow)
        assert flow.extent[0][0] < west and west + 2 < flow.extent[0][1] < west + 20
    with pytest.raises(InputError, match=r"outside the data, which spans x = 17\d"):
        data.flow((0, 10, 41, 42))


def test_memory_is_flat_in_the_number_of_snapshots(tmp_path):
    peaks = []
    for count in (8, 80):
        nemo(bent(61), eddies, (61, 61), times=count).to_netcdf(path := tmp_path / f"{count}.nc")
        tracemalloc.start()
        data = opened(path, memory="1MB")
        read = data.reader(data.grid.crop(None))
        for k in range(count):
            read(k)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.3 * peaks[0]


def test_a_mesh_of_another_size_is_refused():
    ds = nemo(bent(21), eddies, (21, 21))
    mesh = nemo(bent(25), eddies, (25, 25)).drop_vars(["uo", "vo"])
    with pytest.raises(InputError, match="mesh"):
        hl.open_flow(ds[["uo", "vo"]], grid_file=mesh)
    assert hl.open_flow(ds[["uo", "vo"]], grid_file=ds.drop_vars(["uo", "vo"]))


def test_a_periodic_c_grid_keeps_its_period():
    x = 100.0 * np.arange(16)
    faces = np.broadcast_to(np.sin(2 * np.pi * (x - 50) / 1600), (16, 16))
    metres = {"units": "m"}
    ds = xr.Dataset(
        {
            "U": (("Y", "Xp1"), faces, {"units": "m/s"}),
            "V": (("Yp1", "X"), faces.T, {"units": "m/s"}),
        },
        {name: (name, x - 50 * ("p" in name), metres) for name in ("X", "Y", "Xp1", "Yp1")},
    )
    flow = hl.open_flow(ds, periodic="xy")
    assert flow.geometry.periods == (1600, 1600)
    found = flow.sample(0, [1550, 20])[:2]
    assert found == pytest.approx(np.sin(np.pi * np.r_[1550, 20] / 800), 1e-3)


def test_a_release_on_a_global_mesh_is_placed_without_making_its_whole_flow(monkeypatch):
    data = opened(arctic(next(iter(FOLDS))))
    x_range, (south, north) = data.flow().extent
    monkeypatch.delattr(type(data), "flow")
    found_x, found_y = track._extent_of_data(SimpleNamespace(data=data))
    assert found_x == x_range
    assert south - 1 < found_y[0] <= south + 1e-3 and north - 1e-3 <= found_y[1] <= 90


def test_a_map_tells_the_outside_of_a_bent_grid_from_lost_tracers():
    flow = hl.open_flow(nemo(bent(21), eddies, (21, 21)))
    x, y = (np.linspace(*limits, 8)[1:-1] for limits in flow.extent)
    field = hl.deformation_field(flow, x, y, START, "2000-01-01T00:01")
    assert field["ftle"].isnull().any()
    ax = hl.plot.field(field, ax=Figure().subplots(), flow=flow)
    assert ax.get_legend_handles_labels()[1] == ["outside the data in use"]
