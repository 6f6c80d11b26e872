"""What bounds a vortex is the flow: not the tracer grid, the region or the still water round it."""

import numpy as np
import pytest
import xarray as xr

import hyperlcs as hl
from hyperlcs.space.grid import TracerGrid
from hyperlcs.tracers.run import survey
from hyperlcs.vortices.cores import find_cores
from sphere_reference import RADIUS, unit_vectors
from velocity_files import opened

NODES = np.linspace(-8, 8, 81)
Z = NODES + 1j * NODES[:, None]
FIELDS = [hl.deformation_field, hl.lavd]


@pytest.fixture(autouse=True)
def coarse_local_fields(monkeypatch):
    monkeypatch.setattr("hyperlcs.vortices.refinement.TRACERS_A_RADIUS", {"lambda": 24, "lavd": 24})


def eddy(z):
    """Circles turn at the rate exp(-r²/2), and the vorticity changes sign at r = √2."""
    return 1j * z * np.exp(-(abs(z) ** 2) / 2)


def steady(velocity, **options):
    return hl.flows.from_arrays([0], NODES, NODES, velocity.real, velocity.imag, **options)


def vortices(flow, field, half_side, nodes, t2=10):
    axis = np.linspace(-half_side, half_side, nodes)
    return hl.find_vortices(flow, field(flow, axis, axis, 0, t2)).at(0)


@pytest.mark.parametrize(("half_side", "nodes", "t2"), [(0.5, 5, 10), (7, 12, -10)])
@pytest.mark.parametrize(("field", "area"), [(FIELDS[0], np.log(5)), (FIELDS[1], 1)])
def test_an_eddy_in_still_water_has_one_size(field, area, half_side, nodes, t2):
    """A λ-line ends where the turning falls to a fifth, and a contour where the LAVD is nil."""
    (vortex,) = vortices(steady(eddy(Z)), field, half_side, nodes, t2)
    assert vortex.area == pytest.approx(2 * np.pi * area, rel=0.02)
    assert vortex.area_error < 0.05 * vortex.area and vortex.sense == 1


def test_no_water_that_drifts_past_is_enclosed():
    def stream_function(z):
        return np.exp(-(abs(z) ** 2) / 2) + 0.05 * z.imag

    (vortex,) = vortices(steady(eddy(Z) + 0.05), hl.deformation_field, 7, 30, t2=20)
    saddle = stream_function(1j * np.linspace(1, 5, 1000)).min()
    assert stream_function(vortex.points @ [1, 1j]).min() > 0.9 * saddle and vortex.area > 8


@pytest.mark.parametrize("field", FIELDS)
def test_the_sense_is_that_of_the_core(field):
    (vortex,) = vortices(steady(-eddy(Z) - 0.002 * Z.imag), field, 5, 20)
    assert vortex.sense == -1


def test_a_rotating_background_is_no_core():
    (vortex,) = vortices(steady(eddy(Z) - 0.3j * Z), hl.deformation_field, 4, 20)
    assert vortex.sense == 1 and vortex.area < 2 * np.pi * np.log(1 / 0.3)


def test_two_cores_may_share_a_vortex():
    (vortex,) = vortices(steady(eddy(Z - 1) + eddy(Z + 1)), hl.deformation_field, 4, 20)
    np.testing.assert_allclose(vortex.centre, 0, atol=0.02)


def test_a_vortex_on_the_corner_of_a_periodic_box_is_found_once():
    flow = steady(eddy(Z.real % 16 - 8 + 1j * (Z.imag % 16 - 8)), periodic=(16.0, 16.0))
    (vortex,) = vortices(flow, hl.deformation_field, 8, 17)
    np.testing.assert_allclose(np.abs(vortex.centre), 8, atol=0.01)


def test_calm_water_has_no_cores():
    noise = 1e-2 * np.random.default_rng(0).standard_normal((81, 81, 2)) @ [1, 1j]
    flow = steady(eddy(Z - 4) - eddy(2 * Z + 8j) + noise)
    grid = TracerGrid.of(flow.geometry, NODES[::20], NODES[::20])
    cores = find_cores(flow, survey(flow, grid.box, 0, 10, "variational", 1e-6), grid)
    np.testing.assert_allclose([core.place for core in cores], [[0, -4], [4, 0]], atol=0.3)


@pytest.mark.parametrize("field", FIELDS)
@pytest.mark.parametrize(
    "velocity",
    [Z.conj(), Z.imag + 0j, 1j * Z, 0 * Z, np.cosh(Z.imag) ** -2 + 0j],
    ids=["saddle", "shear", "rigid rotation", "rest", "jet"],
)
def test_these_flows_have_no_vortex(field, velocity):
    assert not vortices(steady(velocity), field, 1, 15, t2=1.5)


def test_a_vortex_without_an_edge_is_refused(monkeypatch):
    monkeypatch.setattr("hyperlcs.vortices.refinement._MOST_BOXES", 3)
    flow = hl.flows.from_function(
        lambda t, x, y: (-y * (1 + np.hypot(x, y) / 9), x * (1 + np.hypot(x, y) / 9))
    )
    with pytest.raises(hl.InputError, match="no outer edge"):
        vortices(flow, hl.deformation_field, 1, 9, t2=2)


@pytest.mark.parametrize(("latitude", "last_row"), [(89, 87), (-72, 87), (90, 78)])
def test_a_vortex_round_a_pole_asks_for_a_polar_map(latitude, last_row):
    lon, lat = np.arange(0.0, 360, 3), np.sign(latitude) * np.arange(30.0, last_row + 1, 3)
    east, north, up = unit_vectors(*np.meshgrid(lon, lat))
    axis = unit_vectors(np.array(0.0), np.array(float(latitude)))[2]
    distance = RADIUS * np.linalg.norm(up - axis, axis=-1, keepdims=True)
    wind = 200 * np.cross(axis, up) * np.exp(-((distance / 2000) ** 2) / 2)
    speeds = {
        name: (("lat", "lon"), (wind * unit).sum(axis=-1), {"units": "m/s"})
        for name, unit in (("u", east), ("v", north))
    }
    flow = opened(xr.Dataset(speeds, {"lat": lat, "lon": lon}))
    with pytest.raises(hl.InputError, match="polar map"):
        hl.find_vortices(flow, hl.deformation_field(flow, lon[::4], lat, 0, 2))
