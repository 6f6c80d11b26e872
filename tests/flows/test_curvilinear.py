"""Flows on bent grids, against SciPy on the formulas from which their snapshots are taken."""

import pickle
from dataclasses import dataclass

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import hyperlcs as hl
from hyperlcs.errors import InputError
from hyperlcs.flows.curvilinear import CurvilinearFlow
from hyperlcs.flows.curvilinear_rounding import without_rounding
from hyperlcs.space.geometry import KM_PER_DEGREE, Plane, Sphere
from hyperlcs.tracers.sweep import Status, Sweep, Tracers

GLOBE = Sphere((360.0, None))


@dataclass
class Steady:
    u: np.ndarray
    v: np.ndarray

    def __call__(self, index):
        return self.u, self.v


def steady(x, y, u, v, geometry=None, **options):
    read = Steady(u + 0 * x, v + 0 * x)
    return CurvilinearFlow(np.zeros(1), x, y, read, geometry=geometry or Plane(), **options)


def bent(n):
    """A turned, bent grid that is not orthogonal, and covers the disc of radius 0.8."""
    a, b = np.meshgrid(np.linspace(-1, 1, n), np.linspace(-1, 1, n + 3))
    nodes = (a + 0.1 * np.sin(2 * b) + 1j * (b + 0.12 * np.sin(2 * a + 1))) * np.exp(0.6j)
    return nodes.real, nodes.imag


def eddies(x, y):
    return np.cos(3 * x) * np.sin(3 * y) + 0.1 * x, -np.sin(3 * x) * np.cos(3 * y) + 0.1


def run(flow, points, duration, **carried):
    return Sweep(flow, 0.0, duration, 1e-8).run(Tracers.at(np.array(points, float), **carried))


def reference(rates, points, duration):
    """End points and DF, by central differences between trajectories that share their steps."""
    start = points[:, None] + 1e-5 * np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1]])

    def slope(t, state):
        return np.column_stack(rates(*state.reshape(-1, 2).T)).ravel()

    found = solve_ivp(slope, (0, duration), start.ravel(), "DOP853", rtol=1e-12, atol=1e-12)
    end = found.y[:, -1].reshape(start.shape)
    return end[:, 0], np.stack([end[:, 1] - end[:, 2], end[:, 3] - end[:, 4]], axis=-1) / 2e-5


def errors(flow, rates, points, duration):
    """The largest errors of the end points, in true lengths, and of the FTLE."""
    tracers = run(flow, points, duration, gradient=True)
    end, gradients = reference(rates, points, duration)
    frame = flow.geometry.frame

    def ftle(df):
        true = frame(end) @ df @ np.linalg.inv(frame(points))
        return np.log(np.linalg.norm(true, 2, axis=(1, 2))) / duration

    assert (tracers.status == Status.OK).all()
    misses = np.einsum("nab,nb->na", frame(end), tracers.positions - end)
    return np.array([np.abs(misses).max(), np.abs(ftle(tracers.gradients) - ftle(gradients)).max()])


def in_degrees(speeds):
    def rates(lon, lat):
        u, v = speeds(lon, lat)
        return u / (KM_PER_DEGREE * np.cos(np.radians(lat))), v / KM_PER_DEGREE

    return rates


def regional_errors(n, centre, rounded=lambda positions: positions):
    """The errors for `eddies` on the plane, or spread over ten degrees round `centre`."""
    x, y = bent(n)
    points = np.random.default_rng(1).uniform(-0.3, 0.3, (40, 2))
    if centre is None:
        return errors(steady(rounded(x), rounded(y), *eddies(x, y)), eddies, points, 1.0)

    def speeds(lon, lat):
        u, v = eddies((lon - centre[0]) / 5, (lat - centre[1]) / 5)
        return 500 * np.cos(np.radians(lat)) * u, 500 * v

    lon, lat = centre[0] + 5 * x, centre[1] + 5 * y
    flow = steady(rounded((lon + 180) % 360 - 180), rounded(lat), *speeds(lon, lat), Sphere())
    return errors(flow, in_degrees(speeds), centre + 5 * points, 1.0) / [500, 1]


@pytest.mark.parametrize("centre", [None, (179, 35), (-40, 72), (178, -70)])
def test_end_points_and_ftle_converge_to_scipy(centre):
    coarse, fine = regional_errors(20, centre), regional_errors(80, centre)
    assert (fine < 1e-4).all()
    assert (coarse / fine > 4**3).all()


def packed(values):
    step = np.ptp(values) / 65535
    return np.round(values / step) * step


@pytest.mark.parametrize(("rounded", "allowed"), [(np.float32, 1e-4), (packed, 3e-4)])
def test_rounded_positions_do_not_spoil_the_ftle(rounded, allowed):
    assert (regional_errors(200, (150, 35), rounded) < allowed).all()


def tripolar(columns=120, rows=50, overlap=8):
    """Confocal ellipses round the pole, the last of which is the fold between the grid's poles."""
    angle = 2 * np.pi * (np.arange(columns) + 0.5) / columns
    size = 2.2 / rows * (rows - 0.5 - np.arange(rows + overlap))
    chart = 0.25 * np.cosh(size[:, None] + 1j * angle) * np.exp(1.2j)
    return np.degrees(np.angle(chart)), 90 - 2 * np.degrees(np.arctan(np.abs(chart)))


def tilted_rotation(lon, lat):
    """A rigid turn about an axis in the equator, which carries water over the fold."""
    lon, lat = np.radians(lon) - 1.2, np.radians(lat)
    return -1000 * np.sin(lat) * np.cos(lon), 1000 * np.sin(lon)


def test_tracers_cross_a_tripolar_fold_and_pass_the_pole():
    lon, lat = tripolar()
    flow = steady(lon, lat, *tilted_rotation(lon, lat), GLOBE, wraps=True, overlap_rows=8)
    bearings = np.array([40, 60, 80, 89, 92, 110, 130])
    points = np.column_stack([np.degrees(1.2) + bearings, np.full(7, 70.0)])
    end = hl.advect(flow, points, 0, 4)
    assert (np.sin(np.radians(end[:, 0]) - 1.2) < 0).all()  # beyond the fold
    assert (errors(flow, in_degrees(tilted_rotation), points, 4.0) < [0.05, 1e-4]).all()
    assert flow.bounds[1][1] == 90


def test_every_point_of_a_tripolar_grid_is_found():
    lon, lat = tripolar()
    flow = steady(lon, lat, *tilted_rotation(lon, lat), GLOBE, wraps=True, overlap_rows=8)
    points = np.random.default_rng(2).uniform([-400, 0], [400, 89.99], (20_000, 2))
    to_poles = GLOBE.embed(points)[:, None] - GLOBE.embed(np.column_stack([lon[49], lat[49]])[::60])
    points = points[np.linalg.norm(to_poles, axis=-1).min(axis=1) > 100]
    rates = flow.velocity(0, points)
    found = np.einsum("nab,nb->na", GLOBE.frame(points), rates)
    np.testing.assert_allclose(found, np.column_stack(tilted_rotation(*points.T)), atol=0.05)


def test_leaving_the_outline_is_told_from_meeting_land():
    x, y = bent(40)
    flow = steady(x, y, np.where(np.hypot(x - 0.3, y) < 0.1, np.nan, 1.0), 0.0)
    corner = [x.max() - 0.01, y.max() - 0.01]
    status = run(flow, [[0, 0], [0.3, 0], [0, 0.6], [0, -0.6], corner], 5.0).status
    assert status.tolist() == [Status.MET_LAND] * 2 + [Status.LEFT_DOMAIN] * 3
    assert flow.covers(np.array([[0, 0], [0.3, 0], corner])).tolist() == [True, True, False]
    assert flow.covers(np.stack([x, y], axis=-1)).all()


def test_no_step_jumps_a_thin_wall_or_passes_over_a_narrow_jet():
    x, y = bent(300)
    points = np.column_stack([np.linspace(-0.7, -0.5, 50), np.zeros(50)])
    wall = np.ones_like(x)
    wall[:, 150] = np.nan
    for_one_step = Sweep(steady(x, y, wall, 0.0), 0.0, 1.2, 1e-6, fewest_steps=1)
    assert (for_one_step.run(Tracers.at(points)).status == Status.MET_LAND).all()
    jet = steady(x, y, 1.0, np.exp(-((x / 0.015) ** 2)))
    end = Sweep(jet, 0.0, 1.2, 1e-6, fewest_steps=1).run(Tracers.at(points)).positions
    np.testing.assert_allclose(end[:, 1], 0.015 * np.sqrt(np.pi), rtol=1e-2)


@pytest.mark.parametrize("made_up", ["one value", "another grid"])
def test_made_up_positions_on_land_capture_no_water(made_up):
    x, y = bent(60)
    u, v = eddies(x, y)
    u[38:, 38:] = np.nan
    water = np.stack([x[:36], y[:36]], axis=-1)[1:, 1:-1] + 0.004
    for positions in (x, y):
        positions[41:, 41:] = -1 if made_up == "one value" else positions[5:27, 5:24]
    found = steady(x, y, u, v).velocity(0, water)
    np.testing.assert_allclose(found, np.stack(eddies(*water.T)).T, atol=1e-4)


@pytest.mark.parametrize("handedness", [1, -1])
def test_a_periodic_channel_with_a_bent_seam(handedness):
    a, b = np.meshgrid(np.arange(64)[::handedness] * 2 * np.pi / 64, np.linspace(-1, 1, 30))
    x, y = a + 0.5 * np.sin(2 * b), b + 0.1 * np.sin(a)

    def current(x, y):
        return 1 + 0.3 * y, 0.2 * np.cos(x)

    flow = steady(x, y, *current(x, y), Plane((2 * np.pi, None)), wraps=True)
    points = np.random.default_rng(3).uniform([-9, -0.3], [9, 0.3], (20, 2))
    assert (errors(flow, current, points, 10.0) < 1e-4).all()


@pytest.mark.parametrize(
    ("centre", "low", "west", "expected"),
    [(180, -180, None, 180), (0, 0, None, 0), (250, 0, None, 250), (250, 0, -180, -110)],
)
def test_longitudes_follow_those_given(centre, low, west, expected):
    x, y = bent(12)
    flow = steady((centre + x - low) % 360 + low, y, 1.0, 0.0, Sphere(), west=west)
    np.testing.assert_allclose(flow.extent[0], expected + np.array([x.min(), x.max()]))


def test_a_tracer_depends_on_no_other_and_a_copy_gives_the_same():
    lon, lat = tripolar()
    flow = steady(lon, lat, *tilted_rotation(lon, lat), GLOBE, wraps=True, overlap_rows=8)
    points = np.random.default_rng(4).uniform([-180, 40], [180, 89], (700, 2))
    together = hl.advect(flow, points, 0, 2)
    apart = hl.advect(pickle.loads(pickle.dumps(flow)), points[::-50], 0, 2)
    np.testing.assert_array_equal(apart, together[::-50])


def test_cells_are_counted_at_the_grids_own_density():
    a, b = np.meshgrid(np.arange(30.0), np.arange(20.0))
    flow = steady(0.6 * a - 0.4 * b, 0.8 * a + 0.3 * b, 1.0, 0.0)
    box = np.array(flow.extent)
    assert flow.cells_in(box) == pytest.approx(np.ptp(box, axis=1).prod() / 0.5)


def test_positions_that_form_no_grid_are_refused():
    x, y = bent(8)
    with pytest.raises(InputError, match="form no grid"):
        steady(x, x, 1.0, 0.0)
    with pytest.raises(InputError, match="finite"):
        steady(x, np.where(x > 0, np.nan, y), 1.0, 0.0)
    with pytest.raises(InputError, match="not on the flow's grid"):
        CurvilinearFlow(np.zeros(1), x, y, Steady(x.T, y.T), geometry=Plane())


def test_positions_are_smoothed_only_within_their_rounding():
    exact = 150 + bent(200)[0]
    exact[90:, :] += 0.003  # a kink that is truly there
    assert np.array_equal(without_rounding(exact, None), exact)
    regular = np.tile(np.arange(50) / 4, (30, 1))
    assert np.array_equal(without_rounding(regular, None), regular)
    stored = packed(exact)
    smooth = without_rounding(stored, None)
    assert np.abs(smooth - stored).max() <= 0.501 * np.ptp(exact) / 65535
    assert np.std(smooth - exact) < 0.5 * np.std(stored - exact)


def test_a_no_slip_coast_keeps_the_tracers_that_would_strand():
    x, y = bent(40)
    u = np.where(np.hypot(x - 0.3, y) < 0.15, np.nan, 1.0)
    points = np.column_stack([np.zeros(9), np.linspace(-0.05, 0.05, 9)])
    assert (run(steady(x, y, u, 0.0), points, 0.4).status == Status.MET_LAND).all()
    end = hl.advect(steady(x, y, u, 0.0, coast="no-slip"), points, 0, 0.4)
    assert ((end[:, 0] > 0.1) & (end[:, 0] < 0.3)).all()


def test_the_curves_are_those_found_on_a_regular_grid():
    x, y = bent(80)
    axis = np.linspace(-1.3, 1.3, 100)
    u, v = eddies(*np.meshgrid(axis, axis))
    tracers = np.linspace(-0.6, 0.6, 41)
    found, expected = (
        hl.find_lcs(flow, hl.deformation_field(flow, tracers, tracers, 0, 0.5), search=False).at(
            0.25
        )
        for flow in (steady(x, y, *eddies(x, y)), hl.flows.from_arrays([0], axis, axis, u, v))
    )
    assert len(found.attracting) == len(expected.attracting) > 0
    # The eddies are symmetric, so curves of equal strength may come in either order.
    middles, same = (
        np.array([curve.points[[0, -1]].mean(axis=0) for curve in curves.attracting])
        for curves in (found, expected)
    )
    assert np.abs(middles[:, None] - same).max(axis=2).min(axis=0).max() < 1e-3
