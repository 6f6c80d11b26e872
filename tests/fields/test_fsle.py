"""The FSLE against closed forms and SciPy, and its files, maps and command."""

from pathlib import Path

import numpy as np
import pyproj
import pytest
import xarray as xr
from matplotlib.figure import Figure
from scipy.integrate import quad, solve_ivp

import hyperlcs as hl
import sphere_reference as sphere
from hyperlcs.cli import main
from hyperlcs.fields import triplets
from hyperlcs.fields import triplets as crossings
from hyperlcs.tracers.sweep import Status
from places import SAMPLES
from velocity_files import ocean

STORED = SAMPLES / "fsle-v1" / "saddle.nc"
NODES = np.linspace(-4, 4, 41)


def steady(velocity, nodes=NODES, **options):
    """A gridded flow, which needs no compiling. Its splines are exact for a linear velocity."""
    u, v = (np.stack([part, part]) for part in velocity(*np.meshgrid(nodes, nodes)))
    return hl.flows.from_arrays([-100, 100], nodes, nodes, u, v, **options)


def saddle(rate=0.7, angle=0.0):
    c, s = rate * np.cos(2 * angle), rate * np.sin(2 * angle)
    return steady(lambda x, y: (c * x + s * y, s * x - c * y))


def one(flow, point, t2, first, final, **options):
    lengths = {"separation": first, "final_separation": final}
    return hl.fsle(flow, point[:1], point[1:], 0, t2, **lengths, **options).squeeze()


def by_scipy(velocity, triplet, t2, arms_of, final):
    """τ and the FSLE, or NaN. `arms_of` gives the arms as the columns of a matrix, in lengths."""

    def event(t, flat):
        return np.linalg.norm(arms_of(flat.reshape(3, -1)), axis=0).max() - final

    def rate(t, flat):
        return velocity(t, flat.reshape(3, -1)).ravel()

    event.terminal = True
    settings = {"events": event, "rtol": 1e-10, "atol": 1e-12, "max_step": abs(t2) / 20}
    solution = solve_ivp(rate, (0, t2), triplet.ravel(), "DOP853", **settings)
    if not solution.status:
        return np.nan, np.nan
    gradient = arms_of(solution.y[:, -1].reshape(3, -1)) @ np.linalg.pinv(arms_of(triplet))
    time = abs(solution.t[-1])
    return time, np.log(np.linalg.norm(gradient, 2)) / time


@pytest.mark.parametrize("t2", [9, -9])
@pytest.mark.parametrize("angle", [0, 0.4])
def test_a_saddle_gives_its_rate(angle, t2):
    axis = [-0.1, 0, 0.05]
    field = hl.fsle(saddle(0.7, angle), axis, axis, 0, t2, separation=0.01, tolerance=1e-9)
    np.testing.assert_allclose(field.fsle, 0.7, rtol=1e-8)
    if not angle:
        np.testing.assert_allclose(field.separation_time, np.log(10) / 0.7, rtol=1e-8)


def test_shear():
    found = one(steady(lambda x, y: (0.5 * y, 0 * y)), [0, 0.1], 30, 0.02, 0.1)
    strain = np.sqrt(5**2 - 1)
    assert found.separation_time == pytest.approx(strain / 0.5, rel=1e-6)
    assert found.fsle == pytest.approx(np.arcsinh(strain / 2) * 0.5 / strain, rel=1e-6)


def test_rotation_never_separates():
    found = one(steady(lambda x, y: (-y, x)), [1, 0.5], 50, 0.1, 0.103)
    assert found.status == Status.NEVER_SEPARATED
    assert np.isnan(found.fsle) and np.isnan(found.separation_time)


@pytest.mark.parametrize("t2", [2, 16 * np.pi, 100])
def test_a_distance_that_only_grazes_the_threshold(t2):
    """On ellipses an arm swings between 1 and 3 times its length, up to twice in a base step."""
    ellipses = steady(lambda x, y: (3 * y, -x / 3))
    ratio = 3 * (1 - 1e-7)
    found = one(ellipses, [0.2, 0.1], t2, 0.1, 0.1 * ratio, tolerance=1e-11)
    assert found.separation_time == pytest.approx(np.arcsin(np.sqrt((ratio**2 - 1) / 8)), abs=1e-6)
    missed = one(ellipses, [0.2, 0.1], t2, 0.1, 0.3 * (1 + 1e-7), tolerance=1e-11)
    assert missed.status == Status.NEVER_SEPARATED


def test_a_narrows_that_is_passed_between_two_samples():
    """An arm along a current grows with the speed: fourfold, for a thousandth of a base step."""

    def speed(x):
        return 1 + 3 * np.exp(-((x / 0.005) ** 2))

    x, y = 0.004 * np.sinh(np.linspace(-10.5, 10.5, 601)), np.linspace(-1, 1, 5)
    u = np.broadcast_to(speed(x), (2, len(y), len(x)))
    flow = hl.flows.from_arrays([0, 64], x, y, u, 0 * u)
    starts = np.linspace(-9, -5, 4)
    field = hl.fsle(flow, starts, [0], 0, 64, separation=1e-5, final_separation=2e-5)
    there = -0.005 * np.sqrt(np.log(3))
    times = there - starts - quad(lambda x: 1 - 1 / speed(x), -0.1, there)[0]
    np.testing.assert_allclose(field.separation_time[0], times, rtol=1e-5)


def test_the_first_root_of_random_polynomials():
    random = np.random.default_rng(0)
    fractions, count = crossings.sample_fractions(1), 200
    lengths = [
        np.polynomial.Chebyshev([0.7, *random.normal(0, 0.1, 6)], [0, 1]) for _ in range(count)
    ]
    samples = np.zeros((len(fractions), count, 3))
    samples[..., 1] = np.transpose([length(fractions) for length in lengths])
    verdicts, found = np.empty(count, np.int8), np.full((count, 4), np.inf)
    crossings.find_crossings(samples, np.full(count, 1e-9), verdicts, found)
    for length, fraction in zip(lengths, found[:, 0], strict=True):
        roots = [r.real for r in (length - 1).roots() if not r.imag and 0 <= r.real <= 1]
        assert fraction == pytest.approx(0 if length(0) > 1 else min(roots, default=np.inf))
    is_hidden = samples[..., 1].max(axis=0) < 1
    assert (verdicts[is_hidden] == crossings.CROSSING).any()


@pytest.mark.parametrize("t2", [18, -18])
def test_the_double_gyre_against_scipy(t2):
    def velocity(t, points):
        (x, y), a = points.T, 0.25 * np.sin(0.2 * np.pi * t)
        f, slope = np.pi * (a * x**2 + (1 - 2 * a) * x), 2 * a * x + 1 - 2 * a
        u, v = -np.sin(f) * np.cos(np.pi * y), np.cos(f) * np.sin(np.pi * y) * slope
        return 0.1 * np.pi * np.column_stack([u, v])

    x, y = [0.45, 1.1, 2.0], [0.2, 0.5]
    field = hl.fsle(hl.flows.double_gyre(), x, y, 0, t2, separation=0.02, tolerance=1e-9)
    for j, i in np.ndindex(2, 3):
        side = -1 if x[i] == 2 else 1  # the neighbour stays on this side of the wall
        triplet = np.array([x[i], y[j]]) + 0.02 * np.array([[0, 0], [side, 0], [0, 1]])
        expected = by_scipy(velocity, triplet, t2, lambda p: (p[1:] - p[0]).T, 0.2)
        np.testing.assert_allclose([field.separation_time[j, i], field.fsle[j, i]], expected, 1e-6)
    assert field.fsle.count() >= 3


def globe(lon, lat):
    """The eddies of `sphere_reference`, frozen."""
    u, v = sphere.east_and_north(sphere.eddies, 0, *np.meshgrid(lon, lat))
    data = ocean(lon, lat, np.array([0.0, 40.0]))
    data["u"][:], data["v"][:] = u, v
    return hl.open_flow(data)


def on_the_globe_by_scipy(lonlat, final):
    def arms_of(points):
        """Level at the first point, and as long as the great circles."""
        up, *others = points / np.linalg.norm(points, axis=1, keepdims=True)
        level = np.transpose([other - (other @ up) * up for other in others])
        sines = np.linalg.norm(level, axis=0)
        return sphere.RADIUS * level * np.arcsin(sines) / sines

    triplet = sphere.unit_vectors(*np.transpose(lonlat))[2]
    return by_scipy(lambda t, r: sphere.eddies(0, r), triplet, 40, arms_of, final)


def test_high_latitudes_and_the_date_line_against_scipy():
    flow = globe(np.arange(-180, 180, 0.5), np.arange(45, 87.1, 0.25))
    x, y, angle = [-60, 179.9], [62, 73], 50 / sphere.RADIUS
    field = hl.fsle(
        flow, x, y, "2002-01-01", "2002-02-10", separation="50km", final_separation="150000m"
    )
    for j, i in np.ndindex(2, 2):
        east = 2 * np.degrees(np.arcsin(np.sin(angle / 2) / np.cos(np.radians(y[j]))))
        lonlat = np.array([x[i], y[j]]) + np.array([[0, 0], [east, 0], [0, np.degrees(angle)]])
        expected = on_the_globe_by_scipy(lonlat, 150)
        np.testing.assert_allclose([field.separation_time[j, i], field.fsle[j, i]], expected, 2e-5)
    assert field.fsle.count() >= 3 and field.fsle.units == "1/day"


def test_a_map_is_measured_in_true_lengths():
    """A uniform drift down Mercator's map is an isotropic expansion, by the ratio of the scales."""
    crs, radius, speed = "+proj=merc +R=6371000 +units=m", 6371e3, 3.0
    x, y = np.linspace(-1e6, 1e6, 9), np.linspace(0, 16e6, 161)
    # The true speed is the drift times the cosine of the latitude, which is sech(y / R).
    v = np.broadcast_to(-speed / np.cosh(y / radius)[:, None], (2, len(y), len(x)))
    dims, attrs = ("time", "y", "x"), {"units": "m s-1"}
    axes = {name: (name, axis, {"units": "m"}) for name, axis in (("x", x), ("y", y))}
    times = np.array(["2002-01-01", "2002-03-01"], "M8[ns]")
    data = xr.Dataset({"u": (dims, 0 * v, attrs), "v": (dims, v, attrs)}, {"time": times, **axes})
    flow = hl.open_flow(data, crs=pyproj.CRS(crs).to_wkt(), components="grid")
    field = hl.fsle(flow, [0], [14e6], *times, separation="10m", final_separation="20m")
    days = (14e6 - radius * np.arccosh(np.cosh(14e6 / radius) / 2)) / speed / 86400
    assert field.separation_time.item() == pytest.approx(days, rel=1e-4)
    assert field.fsle.item() == pytest.approx(np.log(2) / days, rel=1e-4)


def test_a_periodic_seam_leaves_no_mark():
    nodes = np.linspace(0, 2 * np.pi, 32, endpoint=False)
    flow = steady(lambda x, y: (1 + np.sin(2 * y), np.sin(2 * x)), nodes, periodic=True)
    x = np.array([np.pi, 2 * np.pi]) - 0.01
    field = hl.fsle(flow, x, [1, 2 * np.pi - 0.02], 0, 30, separation=0.05, final_separation=0.3)
    assert field.fsle.notnull().all()
    np.testing.assert_allclose(field.fsle[:, 0], field.fsle[:, 1], rtol=1e-5)


def test_separating_just_before_leaving_the_data_counts():
    """The neighbour from x = 0.4 reaches the edge when the arm has grown tenfold."""
    flow = saddle()
    early, late = (one(flow, [0.39, 0], 100, 0.01, final) for final in (0.0995, 0.1005))
    assert early.separation_time == pytest.approx(np.log(9.95) / 0.7, rel=1e-5)
    assert late.status == Status.LEFT_DOMAIN and np.isnan([late.fsle, late.separation_time]).all()


def with_island():
    return steady(lambda x, y: (np.where(np.hypot(x - 3, y) < 0.5, np.nan, -x), y))


def test_edges_and_land():
    field = hl.fsle(with_island(), [0.5, 2, 3, 4, 5], [0, 1.2], 0, 3, final_separation=1.5)
    assert field.separation == 0.15
    ok, land, left = Status.OK, Status.MET_LAND, Status.LEFT_DOMAIN
    assert field.status.values.tolist() == [[ok, ok, land, land, left], [left] * 5]
    # The neighbours of these would be on the island and beyond the edge, so they change sides.
    assert one(with_island(), [2, 0], 3, 1, 1.5).fsle == pytest.approx(1, rel=0.02)
    assert one(with_island(), [4, 2], 3, 0.2, 0.3).fsle == pytest.approx(1, rel=1e-4)
    assert one(with_island(), [0, 0], 3, 5, 10).status == Status.NO_NEIGHBOURS


def test_a_triplet_depends_on_no_other_and_costs_nothing_once_separated(monkeypatch):
    flow, x, y = hl.flows.double_gyre(), np.linspace(0, 2, 9), np.linspace(0, 1, 5)
    whole = hl.fsle(flow, x, y, 0, 15, separation=0.02)
    monkeypatch.setattr(triplets, "_SAMPLES_A_BATCH", 24)
    part = hl.fsle(flow, x[2:7], y[1:4], 0, 15, separation=0.02)
    xr.testing.assert_equal(part, whole.isel(x=slice(2, 7), y=slice(1, 4)))

    early, never = saddle(), saddle()
    one(early, [0, 0], 16, 1e-6, 2e-6), one(never, [0, 0], 16, 1e-6, 1)
    assert early.evaluations < never.evaluations / 4


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"separation": 0}, "separation must be a positive"),
        ({"separation": "2km"}, "no unit of length"),
        ({"separation": 0.2, "final_separation": 0.1}, "2% more than"),
        ({"separation": 1e-15}, "rounding"),
        ({"final_separation": float("nan")}, "not a length"),
        ({}, "no spacing"),
    ],
)
def test_bad_separations(options, words):
    with pytest.raises(hl.InputError, match=words):
        hl.fsle(hl.flows.double_gyre(), [1], [0.5], 0, 1, **options)


def test_the_stored_sample_opens_and_saves_again(tmp_path):
    field = hl.load(STORED, flow=saddle())
    np.testing.assert_allclose(field.fsle.sel(x=0), 0.7, rtol=1e-5)
    assert (field.status.sel(x=3) == Status.LEFT_DOMAIN).all() and field.final_separation == 0.1
    hl.save(field, tmp_path / "again.nc")
    xr.testing.assert_equal(hl.load(tmp_path / "again.nc"), field)


def test_a_map_tells_the_three_kinds_of_blank_apart():
    flow = with_island()
    field = hl.fsle(flow, [0, 3, 4], [0, 3], 0, 1, separation=0.1)
    ax = hl.plot.field(field, ax=Figure().add_subplot(), flow=flow)
    handles, labels = ax.get_legend_handles_labels()
    assert {"never separated", "tracer lost"} < set(labels)
    assert len({handle.get_facecolor() for handle in handles}) == len(set(labels))


def test_the_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    ocean().to_netcdf("currents.nc")
    run = "fsle currents.nc --duration 5d --backward --grid 12 --separation 2km --final-separation"
    assert main(f"{run} 3km -o fsle.nc --plot fsle.png".split()) == 0
    said = capsys.readouterr().out
    assert "from 2 to 3 km" in said and "never separated" in said and Path("fsle.png").exists()
    stored, flow = hl.load("fsle.nc"), hl.open_flow("currents.nc")
    lengths = {"separation": 2, "final_separation": 3}
    direct = hl.fsle(flow, stored.x, stored.y, "2002-01-06", "2002-01-01", **lengths)
    xr.testing.assert_equal(stored, direct)
    assert stored.fsle.count() > 10
    assert main(f"{run} 60000".split()) == 1
    assert "--final-separation; a bare number is in km" in capsys.readouterr().err
