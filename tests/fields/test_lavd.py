"""The LAVD against closed forms and SciPy, and its file."""

import tracemalloc

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure
from scipy.integrate import solve_ivp

import hyperlcs as hl
from hyperlcs.fields import quadrature
from hyperlcs.fields.vorticity import Vorticity
from hyperlcs.space.geometry import Projected
from hyperlcs.space.grid import Box, mesh
from hyperlcs.tracers.sweep import Status
from places import SAMPLES

STORED = SAMPLES / "lavd-v1" / "lavd.nc"
GYRE_AXES = np.linspace(0.13, 1.9, 4), np.linspace(0.2, 0.85, 3)


def trapezoid_mean(values, x, y, density=1.0):
    def integral(f):
        return np.trapezoid(np.trapezoid(f * density, x), y)

    return integral(values) / integral(np.ones_like(values))


def gaussian_vortex(nodes, spin=0.0):
    x, y = np.meshgrid(nodes, nodes)
    turning = np.exp(-(x**2) - y**2) + spin
    return hl.flows.from_arrays(x=nodes, y=nodes, t=[0.0], u=[-y * turning], v=[x * turning])


@pytest.mark.parametrize(("t2", "spin"), [(5.0, 0.0), (-5.0, 0.0), (5.0, -0.7)])
def test_an_axisymmetric_vortex_from_any_rotating_frame(t2, spin):
    x, y = np.sinh(np.linspace(-1, 1.2, 9)), np.linspace(-1, 1, 7)
    field = hl.lavd(gaussian_vortex(np.linspace(-3, 3, 151), spin), x, y, 0, t2)
    squared = (mesh(x, y) ** 2).sum(axis=-1)
    vorticity = 2 * (1 - squared) * np.exp(-squared)
    expected = 5 * np.abs(vorticity - trapezoid_mean(vorticity, x, y))
    np.testing.assert_allclose(field["lavd"], expected, atol=2e-3)


def test_lost_tracers_have_no_value_and_no_part_in_the_mean():
    nodes = np.linspace(-0.9, 0.9, 7)
    flow = gaussian_vortex(np.linspace(-1, 1, 61))
    field = hl.lavd(flow, nodes, nodes, 0, 8)
    squared = (mesh(nodes, nodes) ** 2).sum(axis=-1)
    stays = squared < 1
    vorticity = 2 * (1 - squared) * np.exp(-squared)
    expected = 8 * np.abs(vorticity - trapezoid_mean(vorticity, nodes, nodes, stays))
    np.testing.assert_allclose(field["lavd"], np.where(stays, expected, np.nan), atol=2e-3)
    np.testing.assert_array_equal(field["status"], np.where(stays, 0, Status.LEFT_DOMAIN))
    assert hl.lavd(flow, [0.9, 0.95], [0.9], 0, 8)["lavd"].isnull().all()


def test_threads_and_the_size_of_their_jobs_change_nothing(monkeypatch):
    flow, nodes = gaussian_vortex(np.linspace(-1, 1, 61)), np.linspace(-0.9, 0.9, 12)
    in_one_job = hl.lavd(flow, nodes, nodes, 0, 8)["lavd"]
    monkeypatch.setattr(quadrature, "_TRACERS_A_JOB", 17)
    monkeypatch.setattr("hyperlcs.runtime.threads.thread_count", lambda: 3)
    np.testing.assert_array_equal(hl.lavd(flow, nodes, nodes, 0, 8)["lavd"], in_one_job)


def test_a_rigid_rotation_of_the_sphere_about_a_tilted_axis():
    lon, lat = np.arange(0.0, 360, 2), np.arange(-68.0, 69, 2)
    tilt, rate = 0.2, 0.5  # radians, and radians a day

    def sine_of_tilted_latitude(lam, phi):
        return np.sin(phi) * np.cos(tilt) - np.cos(phi) * np.cos(lam) * np.sin(tilt)

    lam, phi = np.radians(np.meshgrid(lon, lat))
    speed = rate * 6371e3 / 86400
    u = speed * (np.cos(phi) * np.cos(tilt) + np.sin(phi) * np.cos(lam) * np.sin(tilt))
    v = -speed * np.sin(lam) * np.sin(tilt)
    days = np.array(["2020-01-01", "2020-01-11"], "M8[ns]")
    dims, unit = ("time", "lat", "lon"), {"units": "m/s"}
    data = xr.Dataset(
        {"u": (dims, [u, u], unit), "v": (dims, [v, v], unit)},
        {
            "time": days,
            "lat": ("lat", lat, {"units": "degrees_north"}),
            "lon": ("lon", lon, {"units": "degrees_east"}),
        },
    )
    x, y = np.arange(0.0, 360, 45), np.linspace(-10, 30, 5)
    field = hl.lavd(hl.open_flow(data), x, y, *days)
    lam, phi = np.radians(np.meshgrid(x, y))
    vorticity = 2 * rate * sine_of_tilted_latitude(lam, phi)
    mean = np.average(vorticity, weights=np.cos(phi) * np.array([[1], [2], [2], [2], [1]]))
    np.testing.assert_allclose(field["lavd"], 10 * np.abs(vorticity - mean), atol=1e-3)


@pytest.mark.parametrize("projection", ["+proj=stere +lat_0=90", "+proj=sinu"])
def test_the_vorticity_of_the_turning_earth_on_a_map(projection):
    import pyproj

    crs = f"{projection} +R=6371000"
    to_map, geometry = pyproj.Proj(crs), Projected(crs)

    def velocity(points):  # one radian of longitude in a unit of time
        lon, lat = geometry.geodetic(points).T
        return np.subtract(to_map(lon + 0.01, lat), to_map(lon - 0.01, lat)).T / np.radians(0.02)

    points = np.array([[1e6, 2e6], [2.5e6, 3e6], [-3e6, 4e6]])  # the last is outside the table
    slopes = [(velocity(points + step) - velocity(points - step)) / 2e3 for step in 1e3 * np.eye(2)]
    samples = np.hstack([velocity(points), np.stack(slopes, axis=-1).reshape(-1, 4)])
    found = Vorticity(geometry, Box([[0, 3e6], [1e6, 4e6]]))(points, samples)
    expected = 2 * np.sin(np.radians(geometry.geodetic(points)[:, 1]))
    np.testing.assert_allclose(found, expected, atol=1e-5)
    assert not np.allclose(samples[:, 4] - samples[:, 3], expected, atol=0.01)


def gyre_by_scipy(duration):
    """The double gyre written out, with all tracers and their integrals as one system."""
    x, y = GYRE_AXES

    def rates(t, state):
        px, py, _ = state.reshape(3, len(y), len(x))
        a = 0.1 * np.sin(np.pi / 5 * t)
        f, slope = np.pi * (a * px**2 + (1 - 2 * a) * px), np.pi * (2 * a * px + 1 - 2 * a)
        u = -np.pi * np.sin(f) * np.cos(np.pi * py)
        v = np.cos(f) * slope * np.sin(np.pi * py)
        curl = (2 * np.pi * a * np.cos(f) - (slope**2 + np.pi**2) * np.sin(f)) * np.sin(np.pi * py)
        return np.ravel([u, v, np.abs(curl - trapezoid_mean(curl, x, y))])

    start = np.ravel([*np.meshgrid(x, y), np.zeros((len(y), len(x)))])
    end = solve_ivp(rates, (0, duration), start, rtol=1e-9, atol=1e-9).y[:, -1]
    return end.reshape(3, len(y), len(x))[2]


def fast_gyre():
    return hl.flows.double_gyre(A=1.0, eps=0.1)


def test_it_converges_to_scipy():
    expected = gyre_by_scipy(4.0)
    errors = [
        np.abs(hl.lavd(fast_gyre(), *GYRE_AXES, 0, 4, tolerance=tol)["lavd"] / expected - 1).max()
        for tol in (1e-4, 1e-6, 1e-9)
    ]
    assert errors[0] > errors[1] > errors[2]
    assert errors[1] < 1e-3
    assert errors[2] < 1e-5


def test_fast_trajectories_need_the_halving_of_panels(monkeypatch):
    flow = hl.flows.bickley_jet()
    axes = np.linspace(1, 19, 4), np.array([-0.2, 0.1])
    exact = hl.lavd(flow, *axes, 0, 30, tolerance=1e-8)["lavd"]
    np.testing.assert_allclose(hl.lavd(flow, *axes, 0, 30)["lavd"], exact, rtol=1e-3)
    monkeypatch.setattr(quadrature, "_MOST_HALVINGS", 0)
    coarse = hl.lavd(flow, *axes, 0, 30)
    assert (coarse["status"] == 3).any()
    assert np.array_equal(coarse["lavd"].isnull(), coarse["status"] == 3)


def test_the_memory_does_not_grow_with_the_interval():
    flow, nodes = gaussian_vortex(np.linspace(-3, 3, 61)), np.linspace(-1, 1, 40)
    peaks = []
    for duration in (1, 1, 60):
        tracemalloc.start()
        hl.lavd(flow, nodes, nodes, 0, duration)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.5 * peaks[1]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (([0.5], [0.5], 0, 1), "more than one"),
        ((*GYRE_AXES, 1, 1), "duration other than 0"),
        (([0, 1, 0.5], [0.5], 0, 1), "x"),
    ],
)
def test_bad_input_is_refused(arguments, words):
    with pytest.raises(hl.InputError, match=words):
        hl.lavd(fast_gyre(), *arguments)


def test_it_is_saved_loaded_and_drawn(tmp_path):
    field, path = hl.lavd(fast_gyre(), *GYRE_AXES, 0, 1), tmp_path / "lavd.nc"
    hl.save(field, path)
    hl.save(field, path)  # a result may be replaced
    loaded = hl.load(path, flow=fast_gyre())
    xr.testing.assert_equal(loaded, field)
    assert loaded.attrs["hyperlcs_format"] == "lavd_field"
    ax = hl.plot.field(loaded, ax=Figure().subplots())
    assert ax.figure.axes[1].get_ylabel().startswith("LAVD (rad)")

    with pytest.raises(hl.InputError, match="another flow"):
        hl.load(path, flow=hl.flows.double_gyre())
    with pytest.raises(hl.InputError, match="all its variables"):
        hl.save(field[["lavd"]], path)
    xr.load_dataset(path).isel(x=slice(2)).to_netcdf(tmp_path / "cut.nc")
    with pytest.warns(hl.HyperlcsWarning, match="cut or edited"):
        hl.load(tmp_path / "cut.nc")


def test_the_stored_sample_opens():
    np.testing.assert_allclose(hl.load(STORED)["lavd"], gyre_by_scipy(1.0), rtol=1e-3)
