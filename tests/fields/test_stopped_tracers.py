"""`lost="stop"`: what a tracer keeps when it leaves the data or strands."""

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure
from scipy.integrate import solve_ivp

import hyperlcs as hl
from hyperlcs.fields.deformation import without_stopped
from hyperlcs.fields.parts import FieldTask
from hyperlcs.lcs.method import Deformation
from hyperlcs.store.parts import gather
from hyperlcs.tracers.sweep import Status
from places import SAMPLES

pytestmark = pytest.mark.filterwarnings("error::hyperlcs.HyperlcsWarning")

METHODS = ["variational", "auxiliary"]
X, Y = np.linspace(0.1, 0.9, 9), np.linspace(-0.05, 0.05, 3)
SHORTEST_STEP = 1 / 16 / 1024  # of the interval, in a steady flow


def saddle(a=1.0, b=-1.0, **options):
    """u = a x and v = b y in the square |x|, |y| ≤ 1, which the splines reproduce exactly."""
    axis = np.linspace(-1, 1, 11)
    x, y = np.meshgrid(axis, axis)
    return hl.flows.from_arrays([0], axis, axis, a * x, b * y, **options)


def cells(**options):
    """Unsteady cells in a current, with an island and open edges."""
    t, y, x = np.ogrid[0:3:7j, 0:6:31j, 0:9:46j]
    land = np.where(np.hypot(x - 4.5, y - 3) < 0.4, np.nan, 1)
    u = (0.3 + np.sin(2 * x + t / 3) * np.cos(2 * y)) * land
    v = -(0.8 + x / 20) * np.cos(2 * x + t / 3) * np.sin(2 * y) * land
    return hl.flows.from_arrays(t.ravel(), x.ravel(), y.ravel(), u, v, **options)


def both_fields(flow, t1=0, t2=2, **options):
    grid = np.linspace(-0.2, 9, 47), np.linspace(0.1, 5.9, 31)
    return [hl.deformation_field(flow, *grid, t1, t2, lost=k, **options) for k in ("nan", "stop")]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize(("b", "incompressible"), [(-1, True), (-1, False), (0.4, False)])
def test_the_exit_from_a_saddle(method, way, b, incompressible):
    flow = saddle(way, way * b, incompressible=incompressible)
    field = hl.deformation_field(flow, X, Y, 5, 5 + 2 * way, lost="stop", method=method)
    exit_time = np.minimum(-np.log(X), 2) + 0 * Y[:, None]
    time = field.duration.values
    assert (field.status == np.where(exit_time < 2, Status.LEFT_DOMAIN, Status.OK)).all()
    # The data reach a thousandth of a cell past their edge.
    past_the_edge = np.minimum(np.log((1 + 0.2e-3) / X), 2) - time
    assert past_the_edge.min() > -1e-6 and past_the_edge.max() < 2 * SHORTEST_STEP + 1e-5
    np.testing.assert_allclose(field.position[..., 0], X * np.exp(time), 1e-6)
    np.testing.assert_allclose(field.position[..., 1], Y[:, None] * np.exp(b * time), 1e-6, 1e-15)
    # Past the edge the velocity is constant, so there an auxiliary cross does not stretch.
    unstretched = 4e-4 if method == "auxiliary" else 0
    assert (np.abs(field.ftle - 1) < 1e-5 + unstretched / time).all()
    np.testing.assert_allclose(field.sigma1, np.exp(b * time), 1e-5 + unstretched)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("way", [1, -1])
def test_a_northward_current_on_the_sphere(method, way):
    """Meridians converge, so σ₁ = cos φ₂ / cos φ₁, and the speed's growth with φ gives σ₂."""
    lon, lat, rate = np.linspace(0, 10, 11), np.linspace(40, 60, 21), 0.05
    metres_a_second = np.radians(way * rate * lat)[:, None] * 6371e3 / 86400 + 0 * lon
    dims, units = ("time", "lat", "lon"), {"units": "m/s"}
    data = xr.Dataset(
        {"u": (dims, 0 * metres_a_second[None], units), "v": (dims, metres_a_second[None], units)},
        {
            "time": [np.datetime64("2002-01-01", "ns")],
            "lat": ("lat", lat, {"units": "degrees_north"}),
            "lon": ("lon", lon, {"units": "degrees_east"}),
        },
    )
    start, dates = np.array([45.0, 50, 59]), ["2002-01-01", "2002-01-11"][::way]
    with pytest.warns(hl.HyperlcsWarning, match="single snapshot"):
        flow = hl.open_flow(data)
    field = hl.deformation_field(flow, [5], start, *dates, lost="stop", method=method)
    field = field.isel(x=0)
    assert field.duration.units == "day" and (field.status == Status.LEFT_DOMAIN).all()
    np.testing.assert_allclose(field.duration, np.log(60 / start) / rate, atol=11 * SHORTEST_STEP)
    np.testing.assert_allclose(field.position[:, 1], 60, atol=3 * 11 * SHORTEST_STEP)
    np.testing.assert_allclose(field.ftle, rate, 1e-3 if method == "auxiliary" else 1e-5)
    end = field.position.values[:, 1]
    np.testing.assert_allclose(
        field.sigma1, np.cos(np.radians(end)) / np.cos(np.radians(start)), 3e-5
    )


def test_stranding_in_a_users_function_agrees_with_scipy():
    def velocity(t, x, y):
        return (1 + 0.5 * np.sin(y + t) if x < 2 else np.nan), np.cos(x) * y

    def shore(t, point):
        return point[0] - 2

    def rates(t, point):
        return [1 + 0.5 * np.sin(point[1] + t), np.cos(point[0]) * point[1]]

    flow = hl.flows.from_function(velocity)
    field = hl.deformation_field(flow, [-9, 0, 1], [0.5], 0, 3, lost="stop").isel(y=0)
    assert field.status.values.tolist() == [Status.OK, Status.MET_LAND, Status.MET_LAND]
    for i in (1, 2):
        start = [field.x.item(i), 0.5]
        exact = solve_ivp(rates, (0, 3), start, events=shore, rtol=1e-10, atol=1e-10)
        assert field.duration[i] == pytest.approx(exact.t_events[0][0], abs=5e-4)
        np.testing.assert_allclose(field.position[i], exact.y_events[0][0], atol=5e-4)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", METHODS)
def test_a_tracer_that_never_moves_stays_nan(method):
    field = hl.deformation_field(
        saddle(), [1 - 1e-9, 1], [0, 0.5], 0, 1, lost="stop", method=method
    )
    assert (field.status == Status.LEFT_DOMAIN).all()
    assert field.drop_vars("status").isnull().all().to_array().all()


@pytest.mark.parametrize("method", METHODS)
def test_only_the_stopped_tracers_differ_from_the_default(method):
    plain, kept = both_fields(cells(), method=method)
    xr.testing.assert_equal(without_stopped(kept), plain)
    xr.testing.assert_identical(hl.backward_quantities(kept), hl.backward_quantities(plain))
    assert "duration" not in plain and "lost" not in plain.attrs
    assert (kept.duration.values[plain.status == Status.OK] == 2).all()
    assert (kept.ftle.notnull() == kept.duration.notnull()).all()
    for reason in (Status.LEFT_DOMAIN, Status.MET_LAND):
        assert (kept.duration.values[kept.status == reason] < 2).any()
    assert kept.ftle.isel(x=0).isnull().all()  # outside the data
    assert kept.ftle.sel(x=4.5, y=3, method="nearest").isnull()  # on the island


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"lost": "stop", "method": "grid"}, "different times"),
        ({"lost": "stop", "method": "gaussian"}, "different times"),
        ({"lost": np.nan}, '"nan" or "stop"'),
        ({"lost": "keep"}, '"nan" or "stop"'),
    ],
)
def test_refusals(options, words):
    with pytest.raises(hl.InputError, match=words):
        hl.deformation_field(saddle(), X, Y, 0, 1, **options)


@pytest.mark.parametrize("seed_filter", ["greedy", "dominant"])
def test_stopped_tracers_seed_no_curve(seed_filter):
    flow = cells()
    plain, kept = both_fields(flow)
    unmarked = kept.assign_attrs(lost="nan")
    found = [
        hl.find_lcs(flow, f, seed_filter=seed_filter, search=False) for f in (plain, kept, unmarked)
    ]
    assert found[0].radius == found[1].radius
    for family, seeds in found[0].seeds.items():
        assert len(seeds) > 3
        np.testing.assert_equal(vars(found[1].seeds[family]), vars(seeds))
    nodes = [np.concatenate([*lcs.climbs["repelling"].values()]) for lcs in found]
    assert not np.array_equal(nodes[0], nodes[2])


def test_a_checkpoint_remembers_when_tracers_stopped():
    class Halfway:
        saved = None

        def restore(self):
            return self.saved

        def offer(self, state):
            if state["steps_done"] == 8:
                self.saved = {name: array.copy() for name, array in state.items()}

    checkpoint, flow = Halfway(), saddle()
    task = FieldTask.single(Deformation(lost="stop"), flow, X, Y, 0, 2)
    whole, resumed = (task.whole(checkpoint=checkpoint) for _ in range(2))
    assert np.isfinite(checkpoint.saved["stop_times"]).any()
    xr.testing.assert_identical(whole, resumed)


def test_a_stored_tile_is_gathered(tmp_path):
    gather([SAMPLES / "v2/stopped_tile.nc"], tmp_path / "field.nc")
    field = hl.load(tmp_path / "field.nc")
    assert field.attrs["lost"] == "stop"
    xr.testing.assert_equal(field, hl.load(SAMPLES / "v3/stopped_field.nc"))


@pytest.mark.parametrize("version", ["v2", "v3"])
def test_the_stored_samples(version):
    field = hl.load(SAMPLES / version / "stopped_field.nc", flow=saddle())
    np.testing.assert_allclose(field.duration[0], [2, np.log(2), np.nan], atol=2e-4)
    assert hl.backward_quantities(field).ftle[0].notnull().values.tolist() == [True, False, False]


def test_a_map_hatches_the_stopped_cells_and_scales_to_the_others():
    plain, kept = both_fields(cells())
    kept["ftle"] = kept.ftle.where(plain.ftle.notnull(), 3 * kept.ftle)
    ax = hl.plot.field(kept, ax=Figure().add_subplot())
    low, high = hl.plot.field(plain, ax=Figure().add_subplot()).collections[0].get_clim()
    assert ax.collections[0].get_clim() == (low, high)
    assert kept.ftle.max() > plain.ftle.max()
    assert "stopped early" in [text.get_text() for text in ax.get_legend().get_texts()]
    hatches = [patch.get_path() for patch in ax.patches if patch.get_gid() == "stopped"]
    nodes = np.stack(np.meshgrid(kept.x, kept.y), axis=-1).reshape(-1, 2)
    stopped = (kept.duration < 2).values.ravel()
    assert (sum(path.contains_points(nodes) for path in hatches) == stopped).all()
    ax = hl.plot.field(kept, ax=Figure().add_subplot(), vmax=9)
    assert ax.collections[0].get_clim() == (low, 9)
