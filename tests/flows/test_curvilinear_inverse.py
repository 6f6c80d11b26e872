"""The table of a bent grid's indices, against the formula of the grid and Newton's method."""

import numpy as np
import pytest
import xarray as xr

import hyperlcs as hl
from hyperlcs.flows import curvilinear
from hyperlcs.space.geometry import Plane, Sphere

NODES, RADIUS, WALL = 120, 2000.0, 60
J, I = np.indices((NODES, NODES), float)  # noqa: E741
PLACES = np.random.default_rng(0).uniform(0, NODES - 1, (2, 4000))


def fan(i, j):
    """Cells about 0.05 wide, between rays and circles."""
    return 100 * np.exp((i + 1j * j) / RADIUS + 0.6j)


def as_points(z):
    return np.stack([z.real, z.imag], axis=-1)


def flow_on(nodes, velocity=1.0, geometry=None, **options):
    velocity = velocity + 0 * nodes
    return curvilinear.CurvilinearFlow(
        np.zeros(1),
        nodes.real,
        nodes.imag,
        lambda k: (velocity.real, velocity.imag),
        geometry=geometry or Plane(),
        **options,
    )


def indices(flow, z):
    return flow.cache.splines.indices(as_points(z))


@pytest.fixture
def both_ways(monkeypatch):
    """The indices of points as a flow finds them, and as Newton's method alone does."""

    def find(z, *arguments, **options):
        found = indices(flow_on(*arguments, **options), z)
        with monkeypatch.context() as patch:
            patch.setattr(curvilinear, "with_inverse_map", lambda constants, *_: constants)
            return found, indices(flow_on(*arguments, **options), z)

    return find


def share_from_table(found, solved):
    return np.mean((found != solved).any(axis=-1))


@pytest.mark.parametrize(("geometry", "shift"), [(Plane(), 0), (Sphere(), -20j), (Sphere(), 5j)])
def test_the_table_serves_most_of_a_smooth_grid_and_agrees_with_its_formula(
    both_ways, geometry, shift
):
    z = fan(*PLACES)
    found, solved = both_ways(z + shift, fan(I, J) + shift, geometry=geometry)
    assert share_from_table(found, solved) > 0.8
    assert np.abs(found[:, :2] - PLACES.T).max() < 2e-7
    slope = RADIUS / z
    gradient = np.column_stack([slope.real, -slope.imag, slope.imag, slope.real])
    assert np.abs(found[:, 2:] - gradient).max() < 1e-6 * np.abs(slope).max()


def test_the_table_does_not_smooth_over_nodes_that_are_out_of_line(both_ways):
    nodes = fan(I, J)
    nodes[20::27, 20::29] += 5e-7  # a hundred-thousandth of a cell
    found, solved = both_ways(nodes, nodes)
    assert share_from_table(found, solved) > 0.5
    assert np.abs(found[..., :2] - np.stack([I, J], axis=-1)).max() < 1e-7


def test_rounded_positions_are_followed_to_within_their_rounding(both_ways):
    nodes, step = fan(I, J).astype(np.complex64), float(np.spacing(np.float32(80)))
    found, solved = both_ways(fan(*PLACES), nodes, precision=step * np.sqrt(2))
    assert share_from_table(found, solved) > 0.8
    errors = [np.nanstd(each[:, :2] - PLACES.T) for each in (found, solved)]
    assert errors[0] < 1.2 * errors[1]


@pytest.mark.filterwarnings("ignore:There is a single snapshot")
def test_single_precision_positions_are_known_as_such_in_a_file_of_doubles(monkeypatch):
    nodes = (fan(I, J) - 20j).astype(np.complex64).astype(complex)
    speed = (("time", "y", "x"), np.ones((1, *I.shape)))
    data = xr.Dataset(
        {
            "u": (*speed, {"units": "m/s", "standard_name": "eastward_sea_water_velocity"}),
            "v": (*speed, {"units": "m/s", "standard_name": "northward_sea_water_velocity"}),
        },
        {
            "time": [np.datetime64("2020-01-01", "ns")],
            "lon": (("y", "x"), nodes.real, {"units": "degrees_east"}),
            "lat": (("y", "x"), nodes.imag, {"units": "degrees_north"}),
        },
    )
    found = indices(hl.open_flow(data), fan(*PLACES) - 20j)
    monkeypatch.setattr(curvilinear, "with_inverse_map", lambda constants, *_: constants)
    assert share_from_table(found, indices(hl.open_flow(data), fan(*PLACES) - 20j)) > 0.8
    assert np.nanmax(np.abs(found[:, :2] - PLACES.T)) < 1e-3


def test_a_thin_wall_stays_where_it_is_and_lets_no_tracer_through(both_ways):
    nodes = fan(I, J).astype(np.complex64)
    velocity = np.where(I == WALL, np.nan, (1 + 0.5j) * nodes / 100)
    options = {"coast": "no-slip", "precision": 1e-5}
    found, solved = both_ways(fan(*PLACES), nodes, velocity, **options)
    is_beside = np.abs(PLACES[0] - WALL) < 1
    assert share_from_table(found[is_beside], solved[is_beside]) == 0
    assert share_from_table(found, solved) > 0.7
    flow = flow_on(nodes, velocity, **options)
    end = hl.advect(flow, as_points(fan(40, np.linspace(10, 80, 50))), 0, 3)
    to_wall = WALL - flow.cache.splines.indices(end)[:, 0]
    assert ((to_wall > -1e-9) & (to_wall < 0.1)).all()
