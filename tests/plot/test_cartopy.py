"""Maps on cartopy's axes, read back pixel by pixel where cartopy itself puts each place."""

import numpy as np
import pyproj
import pytest
import xarray as xr
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

import hyperlcs as hl
from hyperlcs.plot.axes import LAND

ccrs = pytest.importorskip("cartopy.crs", reason="cartopy is optional, and is not installed")

PROJECTIONS = {
    "Mercator": ccrs.Mercator(),
    "Pacific": ccrs.PlateCarree(central_longitude=180),
    "polar": ccrs.NorthPolarStereo(),
    "Robinson": ccrs.Robinson(),
    "horizon": ccrs.Orthographic(110, 20),
}
TIMES = np.array(["2000-01-01", "2000-01-09"], "M8[ns]")
START, END = "2000-01-01", "2000-01-02"


def current(axes, island, **options):
    """A current of 1 m/s along x, with an island at these indices."""
    u = np.ones((2, *(len(axis[1]) for axis in axes.values())))
    u[:, island[0], island[1]] = np.nan
    dims, units = ("time", *axes), {"units": "m/s"}
    data = xr.Dataset({"u": (dims, u, units), "v": (dims, 0 * u, units)}, {"time": TIMES, **axes})
    return hl.open_flow(data, **options)


@pytest.fixture(scope="module")
def pacific():
    """From 140°E to 140°W, with an island at 150 to 160°E, 40 to 50°N."""
    axes = {"lat": ("lat", np.arange(20.0, 59)), "lon": ("lon", np.arange(140.0, 221))}
    return current(axes, np.s_[20:31, 10:21])


def axes_of(projection):
    return Figure((8, 6)).add_subplot(projection=projection)


def on_axes(ax, places):
    return ax.projection.transform_points(ccrs.PlateCarree(), *np.transpose(places))[:, :2]


def colours_at(ax, places):
    canvas = FigureCanvasAgg(ax.figure)
    canvas.draw()
    pixels = ax.transData.transform(on_axes(ax, places))
    assert all(ax.bbox.contains(*pixel) for pixel in pixels)
    columns, rows = pixels.astype(int).T
    return np.array(canvas.buffer_rgba())[::-1][rows, columns, :3] / 255


@pytest.mark.parametrize("name", PROJECTIONS)
def test_values_land_and_hatching_lie_in_their_places(pacific, name):
    x, y = np.arange(141.0, 220, 2), np.arange(21.0, 58, 2)
    field = hl.deformation_field(pacific, x, y, START, END, lost="stop")
    field["ftle"] = 0 * field.ftle + (field.x > 180)
    field["status"] = field.status.where((field.y > 26) | (field.x > 170), field.status.max())
    ax = hl.plot.field(field, ax=axes_of(PROJECTIONS[name]), flow=pacific, cmap="bwr")
    found = colours_at(ax, [(172, 35), (-173, 45), (155, 45)])
    np.testing.assert_allclose(found, [to_rgb("blue"), to_rgb("red"), to_rgb(LAND)], atol=0.02)
    assert ax.get_aspect() == 1 and not ax.get_xlabel()
    hatches = [patch.get_path() for patch in ax.patches if patch.get_gid() == "stopped"]
    places = on_axes(ax, [(160.1, 23.1), (175.1, 23.1), (165.1, 31.1)])
    assert sum(path.contains_points(places) for path in hatches).tolist() == [1, 0, 0]
    if name in ("Mercator", "Robinson"):  # the seam smears nothing across the map
        np.testing.assert_allclose(colours_at(ax, [(0, 30), (60, 45)]), 1)
    else:
        assert np.ptp(ax.get_xlim()) < 0.6 * np.ptp(ax.projection.x_limits)


@pytest.mark.parametrize("style", [{}, {"transform": ccrs.PlateCarree()}])
def test_a_flow_on_a_map_is_drawn_on_another_projection(style):
    km = {"units": "km"}
    axes = {"y": ("y", np.arange(7000.0, 7401, 20), km), "x": ("x", np.arange(300.0, 701, 20), km)}
    flow = current(axes, np.s_[3:7, 12:17], crs="EPSG:32633", components="grid")
    x, y = (np.linspace(*ends, 9) for ends in flow.extent)
    field = hl.deformation_field(flow, x, y, START, "2000-01-01T01:00")
    ax = axes_of(ccrs.Mercator())
    hl.plot.field(field, ax=ax, flow=flow, cmap="bwr", vmin=1, vmax=2, **style)
    lonlat = pyproj.Transformer.from_crs(32633, 4326, always_xy=True).transform
    # The first is on the island, but in a cell whose node is at sea.
    places = [lonlat(528e3, 7100e3), lonlat(580e3, 7090e3), lonlat(400e3, 7300e3)]
    expected = [to_rgb(LAND), to_rgb(LAND), to_rgb("blue")]
    np.testing.assert_allclose(colours_at(ax, places), expected, atol=0.02)


def test_a_line_is_cut_at_the_seam_and_keeps_its_length():
    ax = hl.plot.curves([[[170, 10], [200, 10]], [[0, 0], [5, 0]]], ax=axes_of(ccrs.PlateCarree()))
    ends = [piece[[0, -1], 0] for piece in ax.collections[0].get_segments()]
    np.testing.assert_allclose(ends, [[170, 180], [-180, -160], [0, 5]], atol=0.15)


def test_tracks_choose_a_view_unless_the_user_has(pacific):
    paths = hl.trajectories(pacific, [[178, 30]], [START, "2000-01-08"])
    ax = axes_of(ccrs.Mercator(central_longitude=180))
    ax.gridlines()
    hl.plot.trajectories(paths, ax=ax, flow=pacific)
    (track,) = ax.collections[-1].get_segments()
    ends = np.column_stack([paths.x[0], paths.y[0]])
    np.testing.assert_allclose(track[[0, -1]], on_axes(ax, ends), atol=1)
    assert 1 < np.ptp(ax.get_xlim()) / np.ptp(track[:, 0]) < 2
    ax = axes_of(ccrs.Robinson())
    ax.set_global()
    assert hl.plot.trajectories(paths, ax=ax).get_xlim() == ax.projection.x_limits


def test_what_has_no_place_on_the_map_is_refused(pacific):
    nodes = np.linspace(0.1, 0.9, 3)
    plane = hl.deformation_field(hl.flows.drifting_cells(), nodes, nodes, 0, 1)
    with pytest.raises(hl.InputError, match="lies on a plane"):
        hl.plot.field(plane, ax=axes_of(ccrs.Mercator()))
    with pytest.raises(hl.InputError, match="not longitudes and latitudes"):
        hl.plot.curves([[[3e5, 7e6], [4e5, 7e6]]], ax=axes_of(ccrs.Mercator()))
    field = hl.deformation_field(pacific, 180 + nodes, 30 + nodes, START, END)
    with pytest.raises(hl.InputError, match="None of this field"):
        hl.plot.field(field, ax=axes_of(ccrs.Orthographic(0, -30)))
