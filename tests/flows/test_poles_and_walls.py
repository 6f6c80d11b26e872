"""Tracers cross the poles of a global grid, and no closed face of a model's."""

import numpy as np
import pytest
import xarray as xr

import hyperlcs as hl
from hyperlcs.cli import main
from hyperlcs.flows.curvilinear import CurvilinearFlow
from hyperlcs.space.geometry import Sphere
from hyperlcs.space.grid import mesh
from hyperlcs.tracers.curves import Resolution, advect_curves, material_line
from places import SAMPLES
from sphere_reference import east_and_north, flow_map, unit_vectors
from velocity_files import opened

STORED = SAMPLES / "former-flows"
SPEED, METRES, SINCE = {"units": "m/s"}, {"units": "m"}, {"units": "days since 2020-01-01"}


def winds(t, r):
    """They strain and converge, and carry the meridians ±90° exactly over both poles."""
    x, y, z = np.moveaxis(r, -1, 0)
    pull = np.stack([0.05 * x * z, 0 * y, 0 * z], axis=-1)
    axis = np.stack([0.14 + 0.08 * y, 0.08 * x, 0 * z], axis=-1)
    return np.cross(axis, r) + np.cross(r, np.cross(pull, r))


def globe(lon, lat, factor=1):
    u, v = factor * np.array(east_and_north(winds, 0, *np.meshgrid(lon, lat)))
    dims = ("lat", "lon")
    return xr.Dataset({"u": (dims, u, SPEED), "v": (dims, v, SPEED)}, {"lat": lat, "lon": lon})


REANALYSIS = np.arange(0, 360, 2.5), np.arange(90, -90.1, -2.5)
ODD = np.arange(145) * 360 / 145 - 180, np.arange(-88.75, 90, 2.5)


def assert_follows_the_winds(flow, y, method="variational", tolerance=1e-4):
    x = np.array([0.0, 7, 90, 180, 270])
    field = hl.deformation_field(flow, x, y, 0, 3, method=method)
    ends, gradients = flow_map(winds, mesh(x, y), 0, 3)
    found = unit_vectors(*field["position"].values.reshape(-1, 2).T)[2]
    np.testing.assert_allclose(found, unit_vectors(*ends.T)[2], atol=tolerance / 100)
    sigmas = np.column_stack([field[name].values.ravel() for name in ("sigma2", "sigma1")])
    np.testing.assert_allclose(sigmas, np.linalg.svd(gradients)[1], rtol=tolerance)


@pytest.mark.parametrize("method", ["variational", "auxiliary"])
@pytest.mark.parametrize("axes", [REANALYSIS, ODD])
def test_the_stretching_is_right_across_both_poles(axes, method):
    y = np.array([-89, -80, 70, 80, 88, 89.9])
    assert_follows_the_winds(opened(globe(*axes)), y, method)


def test_a_tracer_may_start_on_a_pole():
    flow = opened(globe(*REANALYSIS))
    assert_follows_the_winds(flow, np.array([-90.0, 90]), tolerance=1e-3)
    assert hl.deformation_field(flow, [0], [90], 0, 3, method="auxiliary")["ftle"].isnull()


def test_differences_along_the_grid_are_right_across_a_pole():
    flow, x, y = opened(globe(*REANALYSIS)), np.arange(0, 360, 4.0), np.arange(70, 89.6, 0.5)
    found, exact = (
        hl.deformation_field(flow, x, y, 0, 3, method=m) for m in ("grid", "variational")
    )
    np.testing.assert_allclose(found["sigma2"], exact["sigma2"], rtol=3e-3)


def test_a_curve_is_refined_across_a_pole():
    flow, lon = opened(globe(*REANALYSIS)), np.linspace(50, 130, 20)
    line = material_line(flow, np.column_stack([lon, np.full(20, 80)]), 10)
    ((image,),) = advect_curves(flow, [line], 0, 3, [3], Resolution(20.0))
    start = np.column_stack([np.interp(image.labels, line.labels, lon), np.full(len(image), 80)])
    exact = Sphere().embed(flow_map(winds, start, 0, 3)[0])
    assert len(image) > 100 and np.abs(Sphere().embed(image.points) - exact).max() < 0.5  # km
    assert np.abs(np.diff(image.points[:, 0])).max() < 10


def test_a_region_beside_a_pole_loses_no_tracer(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    globe(*REANALYSIS).to_netcdf("globe.nc")
    assert not main(
        [
            "ftle",
            "globe.nc",
            "--duration",
            "3d",
            "--region",
            "85",
            "95",
            "70",
            "80",
            "--grid",
            "5x5",
            "-o",
            "a.nc",
        ]
    )
    assert hl.load("a.nc")["ftle"].notnull().all()


def turned_grid(columns):
    """Longitudes and latitudes of a grid whose equator is a meridian, with the North Pole at 0."""
    z, x, y = np.moveaxis(unit_vectors(*np.meshgrid(columns, np.arange(-39.0, 40, 2)))[2], -1, 0)
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arcsin(z))


def curvilinear(lon, lat, **options):
    speeds = np.array(east_and_north(winds, 0, lon, lat)) * 86.4
    return CurvilinearFlow(
        [0], lon, lat, lambda k: speeds, geometry=Sphere((360.0, None)), **options
    )


def test_a_models_grid_is_crossed_at_one_pole_and_refused_with_both():
    assert_follows_the_winds(curvilinear(*turned_grid(np.arange(-39.0, 40, 2))), np.array([82, 88]))
    with pytest.raises(hl.InputError, match="both poles.*region"):
        curvilinear(*turned_grid(np.arange(1.0, 360, 2)), wraps=True)


CELLS = 22  # of 1 km, along each side of a square sea


def basin(rim, stream):
    """The mask, and u and v on all faces, of a sea within `rim` cells of land."""
    side = np.clip((np.arange(CELLS + 2 * rim + 1) - rim) / CELLS, 0, 1)
    psi = np.round(stream(*np.meshgrid(side, side)), 9)
    return np.pad(np.ones((CELLS, CELLS)), rim), -np.diff(psi, axis=0) / 1e3, np.diff(psi) / 1e3


def faces(mask, dam):
    """Which of all the faces are open."""
    walled = np.pad(mask, 1)
    open_u, open_v = walled[1:-1, 1:] * walled[1:-1, :-1], walled[1:, 1:-1] * walled[:-1, 1:-1]
    open_u[:, dam] = 0
    return open_u, open_v


def as_roms(mask, u, v, dam=np.s_[:0], turn=1):
    open_u, open_v = faces(mask, dam)
    centres = 1e3 * np.arange(0.5, len(mask))
    z = turn * (centres + 1j * centres[:, None])
    rho, at_u, at_v = ((f"eta_{kind}", f"xi_{kind}") for kind in ("rho", "u", "v"))
    variables = {
        "u": (("ocean_time", *at_u), [u[:, 1:-1]] * 2, SPEED),
        "v": (("ocean_time", *at_v), [v[1:-1]] * 2, SPEED),
        "mask_rho": (rho, mask),
        "mask_u": (at_u, open_u[:, 1:-1]),
        "mask_v": (at_v, open_v[1:-1]),
        "x_rho": (rho, z.real, METRES),
        "y_rho": (rho, z.imag, METRES),
    }
    return xr.Dataset(variables, {"ocean_time": ("ocean_time", [0, 30.0], SINCE)})


def as_mitgcm(mask, u, v, dam=np.s_[:0], turn=1):
    open_u, open_v = faces(mask, dam)
    edges = 1e3 * np.arange(len(mask) + 1)
    variables = {
        "U": (("T", "Y", "Xp1"), [u] * 2, SPEED),
        "V": (("T", "Yp1", "X"), [v] * 2, SPEED),
        "HFacC": (("Y", "X"), mask),
        "HFacW": (("Y", "Xp1"), open_u),
        "HFacS": (("Yp1", "X"), open_v),
    }
    axes = {"X": edges[1:] - 500, "Y": edges[1:] - 500, "Xp1": edges, "Yp1": edges}
    coords = {name: (name, values, METRES) for name, values in axes.items()}
    return xr.Dataset(variables, coords | {"T": ("T", [0, 30.0], SINCE)})


def released(data, coast, low, high, turn=1):
    points = turn * (np.random.default_rng(0).uniform(low, high, (200, 2)) @ [1, 1j])
    days = np.arange("2020-01-01", "2020-01-06", np.timedelta64(3, "h"), "M8[h]")
    flow = opened(data, coast=coast)
    return hl.trajectories(flow, np.column_stack([points.real, points.imag]), days)


def western_current(x, y):
    return 3000 * (1 - x) * -np.expm1(-10 * x) * np.sin(np.pi * y)


def two_gyres(x, y):
    return 1500 * np.abs(np.sin(2 * np.pi * x)) * np.sin(np.pi * y)


@pytest.mark.parametrize("coast", ["stop", "no-slip"])
@pytest.mark.parametrize(
    ("model", "rim", "turn"), [(as_roms, 1, 1), (as_roms, 1, np.exp(0.5j)), (as_mitgcm, 0, 1)]
)
def test_a_narrow_rim_closes_a_basin_as_a_wide_one_does(model, rim, turn, coast):
    ends = []
    for cells in (rim, 3):
        data = model(*basin(cells, western_current), turn=turn)
        paths = released(data, coast, 1e3 * cells + 600, 1e3 * (cells + CELLS) - 600, turn)
        assert not (paths["status"] == 1).any()
        ends.append((paths["x"] + 1j * paths["y"]).values[:, 8] / turn - 1e3 * cells * (1 + 1j))
    np.testing.assert_allclose(*ends, atol=1)


def test_tracers_leave_through_an_opening_in_the_rim():
    mask, u, v = basin(1, lambda x, y: 0 * x)
    mask[8:14, -1], u[8:14, 1:] = 1, 0.1
    data = as_roms(mask, u, v)
    paths = released(data, "no-slip", (20e3, 9.5e3), (21e3, 12.5e3))
    assert (paths["status"] == 1).all() and (paths["end_x"] > 23e3).all()


@pytest.mark.parametrize("coast", ["stop", "no-slip", "extend"])
@pytest.mark.parametrize("model", [as_roms, as_mitgcm])
def test_no_tracer_passes_a_dam(model, coast):
    paths = released(model(*basin(2, two_gyres), dam=13), coast, 2500, 23500)
    has_crossed = (paths["x"] > 13e3).any("time") & (paths["x"] < 13e3).any("time")
    assert not has_crossed.any() and (paths["status"] == 0).mean() > 0.4


@pytest.mark.parametrize(("model", "turn"), [(as_roms, 1), (as_roms, np.exp(0.5j)), (as_mitgcm, 1)])
def test_an_extended_coast_keeps_the_water_of_a_closed_basin(model, turn):
    data = model(*basin(3, western_current), turn=turn)
    stopped, extended = (released(data, coast, 3050, 24950, turn) for coast in ("stop", "extend"))
    assert (stopped["status"] != 0).mean() > 0.1 and not extended["status"].any()


@pytest.mark.parametrize("turn", [1, np.exp(0.5j)])
def test_a_breakwater_of_one_face_is_not_extended(turn):
    """Its two cells look like a bump of the coast, which would be."""
    mask, u, v = basin(4, lambda x, y: -2200 * y)
    data = as_roms(mask, u, v, turn=turn)
    data["mask_u"][4, 14] = 0
    start = turn * (12e3 + 1j * np.array([4.2e3, 4.6e3, 7e3]))
    points = np.column_stack([start.real, start.imag])
    paths = hl.trajectories(opened(data, coast="extend"), points, ["2020-01-01", "2020-01-02"])
    assert paths["status"].values.tolist() == [2, 2, 0]


def test_a_sum_crosses_the_poles():
    flow = opened(globe(*REANALYSIS, 0.5)) + 0.25 * opened(globe(*ODD, 2))
    assert_follows_the_winds(flow, np.array([-89, -80, 70, 88, 89.9]))


def test_a_short_dam_is_no_gap_to_fill():
    data = as_roms(*basin(2, two_gyres))
    data["mask_u"][10:12, 12] = 0
    assert np.isnan(opened(data, fill_gaps=True).velocity("2020-01-02", [[13e3, 11e3]])).all()


FORMER_FLOWS = {
    "globe": lambda factor: globe(*REANALYSIS, factor),
    "dam": lambda factor: as_roms(*basin(1, lambda x, y: factor * two_gyres(x, y)), dam=12),
}


@pytest.mark.parametrize("name", FORMER_FLOWS)
def test_a_field_of_release_0_2_still_knows_its_data(name):
    """It was computed without poles, rims or dams, so its samples of the velocity differ."""
    data = FORMER_FLOWS[name]
    assert hl.load(STORED / f"{name}.nc", flow=opened(data(1)))["ftle"].notnull().any()
    with pytest.raises(hl.InputError, match="another flow"):
        hl.load(STORED / f"{name}.nc", flow=opened(data(1.001)))
