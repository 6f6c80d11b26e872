"""Sums of flows, in Python and with --plus."""

import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import xarray as xr

import hyperlcs as hl
import model_files
from hyperlcs.cli import main
from hyperlcs.space.grid import mesh
from references import flow_of, lopsided, sampled, scipy_flow_map
from sphere_reference import converging_eddies, distance, east_and_north, eddies, flow_map
from velocity_files import ocean, opened, saved


def wind(t, r):
    return 20 * converging_eddies(3 * t, r)


def on_a_grid(velocity, lon, lat, days, since, unit, factor):
    u, v = np.stack([east_and_north(velocity, day, *np.meshgrid(lon, lat)) for day in days], 1)
    dims, speed = ("time", "lat", "lon"), {"units": unit}
    hours = 24 * (days + (np.datetime64("2020-01-01") - np.datetime64(since)).astype(int))
    time = ("time", hours, {"units": f"hours since {since}"})
    return xr.Dataset(
        {"u": (dims, factor * u, speed), "v": (dims, factor * v, speed)},
        {"time": time, "lat": lat, "lon": lon},
    )


@pytest.mark.parametrize("lon", [np.arange(320, 359, 0.6), np.arange(0, 360, 0.8)])
def test_on_the_sphere_it_agrees_with_scipy(lon):
    """The parts differ in grid, times, reference date, unit and longitudes."""
    west, south = np.arange(-35, -5, 0.5), np.arange(25, 55, 0.5)
    currents = on_a_grid(eddies, west, south, np.arange(-2.0, 8), "2019-12-01", "m/s", 1)
    days = np.arange(-0.7, 4.5, 0.25)
    winds = on_a_grid(wind, lon, np.arange(60, 20, -0.7), days, "1990-01-01", "cm/s", 100)
    flow = opened(currents) + 0.02 * opened(winds)
    assert flow.time_range == pytest.approx(opened(winds).time_range)

    x, y = np.linspace(-24, -16, 4), np.linspace(36, 44, 3)
    field = hl.deformation_field(flow, x, y, "2020-01-01", "2020-01-05")
    ends, gradients = flow_map(lambda t, r: eddies(t, r) + 0.02 * wind(t, r), mesh(x, y), 0, 4)
    assert distance(field["position"].values.reshape(-1, 2), ends).max() < 0.005
    sigmas = np.column_stack([field[name].values.ravel() for name in ("sigma2", "sigma1")])
    np.testing.assert_allclose(sigmas, np.linalg.svd(gradients)[1], rtol=5e-4)


def tank(length, metres, time, seconds, times):
    axis = np.linspace(-1, 3, 61)
    t, y, x = np.meshgrid(times, axis, axis, indexing="ij")
    dims, speed = ("t", "y", "x"), {"units": "m/s"}
    coords = {name: (name, axis / metres, {"units": length}) for name in "xy"}
    coords["t"] = ("t", times / seconds, {"units": time})
    u, v = lopsided(t, x, y)
    return opened(xr.Dataset({"u": (dims, u, speed), "v": (dims, v, speed)}, coords))


def test_on_a_plane_the_units_are_the_first_parts():
    times = np.linspace(0, 1.3, 14)
    flow = 0.25 * tank("m", 1, "s", 1, times) + 0.75 * tank(
        "mm", 1e-3, "ms", 1e-3, times[::1] * 0.9
    )
    x = y = np.linspace(0.7, 1.2, 3)
    field = hl.deformation_field(flow, x, y, 0, 0.6)
    ends, gradients = scipy_flow_map(lopsided, mesh(x, y).reshape(-1, 2), 0, 0.6)
    np.testing.assert_allclose(field["position"].values.reshape(-1, 2), ends, atol=1e-5)
    np.testing.assert_allclose(
        field["sigma2"].values.ravel(), np.linalg.norm(gradients, 2, (1, 2)), 1e-3
    )
    assert flow.time_range == pytest.approx((0, 1.17)) and flow.geometry.length_unit == "m"


def test_the_arithmetic_is_that_of_the_velocities():
    a, b, points = hl.flows.double_gyre(), flow_of(lopsided), np.array([[0.3, 0.4], [1.2, 0.7]])
    u, v = a.velocity(1, points), b.velocity(1, points)
    for flow, expected in [
        (np.float64(2) * (a - b / 4), 2 * u - v / 2),
        (sum([a, -b, a * 3]), 4 * u - v),
    ]:
        np.testing.assert_allclose(flow.velocity(1, points), expected, rtol=1e-14)
    assert (a + 2 * a).incompressible and not (a + b).incompressible


def test_it_exists_where_all_its_parts_do_and_steps_over_no_land():
    wide, narrow = np.linspace(0, 100, 11), np.linspace(0, 80, 801)
    calm = np.zeros((11, 801))
    calm[6:, 400] = np.nan
    flow = sampled(lambda t, x, y: (1 + 0 * x, 0 * x), [0, 100], wide, wide)
    flow += hl.flows.from_arrays([0], narrow, wide, calm, calm)
    paths = hl.trajectories(flow, [[1, 90], [1, 20], [90, 20]], [0, 99])
    assert paths["status"].values.tolist() == [2, 1, 1]
    np.testing.assert_allclose(paths["end_x"], [39.9, 80, 90], atol=0.05)


def test_nothing_may_carry_tracers_through_a_no_slip_coast():
    axis, open_sea = np.arange(20.0), np.ones((20, 20))
    walled = np.where(axis == 10, np.nan, open_sea)
    currents, drift, wind = (
        hl.flows.from_arrays([0], axis, axis, u, 0 * u, coast="no-slip")
        for u in (walled, walled / 2, open_sea)
    )
    assert not hl.advect(currents + drift, [[5, 5]], 0, 8)[0, 0] > 10
    with pytest.raises(hl.InputError, match='through the no-slip coast.*coast="extend"'):
        currents + wind


def test_a_models_grid_and_a_steady_part_can_be_added():
    data, *meshes = model_files.roms().values()
    model = opened(data, grid_file=meshes, select="surface")
    drift = opened(
        ocean(np.arange(0.0, 20), np.arange(40.0, 50), np.zeros(1)).isel(time=0, drop=True)
    )
    t, points = "2020-01-01T00:30", model_files.PROBES
    expected = model.velocity(t, points) + drift.velocity(0, points)
    np.testing.assert_allclose((drift + model).velocity(t, points), expected, rtol=1e-12)
    assert (drift + model).typical_cell == model.typical_cell


def test_threads_may_run_sums_of_the_same_parts_in_either_order():
    a, b = opened(ocean()), opened(ocean(days=np.arange(0, 5.1, 0.5)))

    def ends(flow):
        return hl.advect(flow, [[15, -36]], "2002-01-01", "2002-01-04")

    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(ends, [a + b, b + a] * 8))
    np.testing.assert_allclose(found, [found[0]] * 16, rtol=1e-9)


def in_calendar(name):
    time = ("time", np.arange(6.0), {"units": "days since 2002-01-01", "calendar": name})
    return ocean().assign_coords(time=time)


@pytest.mark.parametrize(
    ("other", "words"),
    [
        (hl.flows.double_gyre, "different spaces .plane"),
        (lambda: opened(ocean(days=np.arange(5.0, 9))), "no span of time.*2002-01-06 to"),
        (lambda: opened(ocean(lon=np.arange(30.0, 40))), "share no place.*30 to 39"),
        (lambda: opened(in_calendar("noleap")), "calendar is noleap"),
        (lambda: opened(ocean().assign_coords(time=np.arange(6)), time_units="h"), "not dates"),
        (lambda: 0.1, "Only a flow"),
        (lambda: np.nan * opened(ocean()), "finite number"),
    ],
)
def test_what_cannot_be_added_is_refused(other, words):
    with pytest.raises(hl.InputError, match=words):
        opened(ocean()) + other()


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    data = ocean(np.arange(-30, 30, 0.25), np.arange(-45, -25, 0.25))
    saved(data.assign(vsdx=data["v"] / 3, vsdy=data["u"] / 5), tmp_path)
    gale = ocean(np.arange(0.0, 360), np.arange(-60.0, -10), np.arange(0, 4.1, 0.5))
    gale["u"] += 70
    for k in range(gale.sizes["time"]):
        saved(gale.isel(time=[k]), tmp_path, f"wind{k}.nc")
    currents, stokes = (opened("currents.nc", u=name) for name in ("u", "vsdx"))
    return currents + stokes + 0.05 * opened("wind*.nc")


PLUS = "currents.nc --u u --plus vsdx 1 --plus wind*.nc 0.05"


def run(words):
    try:
        return main(words.split())
    except SystemExit as stop:
        return stop.code


def test_the_command_reads_as_far_as_the_sum_carries_and_records_it(files, capsys):
    assert run(f"ftle {PLUS} --duration 4d --region -3 2 -37 -34 --grid 6 -o ftle.nc") == 0
    assert "plus        0.05 times u and v in wind0.nc to wind8.nc" in capsys.readouterr().out
    stored = hl.load("ftle.nc", flow=files)
    field = hl.deformation_field(files, stored["x"], stored["y"], "2002-01-01", "2002-01-05")
    assert (stored["position"][..., 0] - stored["x"]).min() > 10
    np.testing.assert_allclose(stored["ftle"], field["ftle"], atol=1e-5)
    parts = json.loads(stored.attrs["flow_parts"])
    assert [part["factor"] for part in parts] == [1, 1, 0.05]
    assert parts[1]["source"] == "vsdx and vsdy in currents.nc"
    with pytest.raises(hl.InputError, match="another flow"):
        hl.load("ftle.nc", flow=files + 0.001 * opened("wind*.nc"))


@pytest.mark.parametrize(
    "command",
    [
        "track --duration 2d --point 0 -36",
        "map --duration 2d --window past --region 0 4 -38 -35 --grid 12 --no-search",
        "map --duration 0 --region 0 4 -38 -35 --grid 12",
        "lcs --duration 2d --region 0 4 -38 -35 --grid 12 --no-search",
        "ftle --duration 2d --every 1d --region 0 4 -38 -35 --grid 6",
    ],
)
def test_each_kind_of_result_records_the_parts(files, command):
    name, flags = command.split(maxsplit=1)
    assert run(f"{name} {PLUS} {flags} -o result.nc") == 0
    assert len(json.loads(xr.load_dataset("result.nc").attrs["flow_parts"])) == 3


def test_a_pair_may_lack_the_level_of_the_currents(tmp_path):
    deep = ocean().expand_dims(depth=[0.0, 50.0])
    path = saved(deep.assign(vsdx=ocean()["v"], vsdy=ocean()["u"]), tmp_path)
    assert (
        run(f"track {path} --u u --select depth=0 --plus vsdx 1 --point 15 -36 --duration 1d") == 0
    )


def test_the_command_says_what_is_wrong_with_a_part(files, capsys):
    assert run(f"inspect {PLUS}") == 0
    assert "sum         x = -30 to 29.75" in capsys.readouterr().out
    ocean().drop_attrs().to_netcdf("bare.nc")
    ocean(days=[0, 0.1, 0.2, 0.3, 3, 3.1, 3.2]).to_netcdf("broken.nc")
    for flags, words in [
        ("--plus broken.nc 1 --fill-gaps 99", "--plus broken.nc has no snapshot between"),
        ("--plus vsd 1", "Nor is it one of the variables"),
        ("--plus wind0.nc wind1.nc 0.02", "in quotes"),
        ("--plus bare.nc 1", "in Python"),
        ("--plus duffing 1", "different spaces"),
        ("--plus wind*.nc 1 -o wind3.nc", "also an input"),
        ("--plus wind*.nc 1 --start 2002-01-05", "outside the data"),
    ]:
        assert run(f"ftle currents.nc --u u --duration 1d {flags}")
        assert words in capsys.readouterr().err
