"""Instantaneous structures: closed forms, objectivity, and the limit of the paper's method."""

import math

import numpy as np
import pytest
import xarray as xr

import hyperlcs as hl
from hyperlcs.flows.gridded import GriddedFlow
from hyperlcs.lcs.families import FAMILIES
from hyperlcs.lcs.strain import StrainField
from hyperlcs.space.geometry import EARTH_RADIUS_KM, Projected

pytestmark = pytest.mark.filterwarnings(
    "ignore:There is a single snapshot", "ignore:Results are inaccurate"
)

AXIS = np.linspace(-1.5, 1.5, 24)  # no node lies on a core
PERIOD = np.linspace(0, 2 * math.pi, 25, endpoint=False) + 0.1
METRES_A_SECOND = 86.4  # in km a day


def snapshot(velocity, half=3.0, count=121):
    axis = np.linspace(-half, half, count)
    u, v = velocity(*np.meshgrid(axis, axis))
    return hl.flows.from_arrays([0.0], axis, axis, u[None], v[None])


def saddle(x, y):
    """From the stream function tanh x tanh y: s₂ is sech² x on the x axis, and alike on y's."""
    return np.tanh(x) / np.cosh(y) ** 2, -np.tanh(y) / np.cosh(x) ** 2


def on_sphere(east, north, lon, lat):
    speed = {"units": "m s-1"}
    data = xr.Dataset(
        {"u": (("lat", "lon"), east, speed), "v": (("lat", "lon"), north, speed)},
        {
            "lon": ("lon", lon, {"units": "degrees_east"}),
            "lat": ("lat", lat, {"units": "degrees_north"}),
        },
    )
    return hl.open_flow(data.expand_dims(time=[np.datetime64("2020-01-01", "ns")]))


def tangent(curve):
    core = np.abs(curve.labels).argmin()
    chord = curve.points[core + 1] - curve.points[core - 1]
    return chord / np.linalg.norm(chord)


def test_a_saddle_gives_its_axes_as_far_as_half_the_rate():
    curves = hl.instantaneous_lcs(snapshot(saddle), AXIS, AXIS, 0, min_rate=0.9)
    assert isinstance(curves, hl.Curves)
    reach = math.acosh(math.sqrt(2))
    for (curve,), along in ((curves.attracting, 0), (curves.repelling, 1)):
        assert curve.rate == pytest.approx(1, abs=1e-5)
        assert math.isnan(curve.sigma)
        assert np.abs(curve.seed).max() < 1e-4
        assert np.abs(curve.points[:, 1 - along]).max() < 1e-4
        assert np.sort(curve.points[[0, -1], along]) == pytest.approx([-reach, reach], abs=1e-3)
        assert curve.labels[[0, -1]] == pytest.approx([-reach, reach], abs=1e-3)


def test_cells_give_their_known_cores_strongest_first_and_once_across_the_seam():
    flow = hl.flows.drifting_cells()
    curves = hl.instantaneous_lcs(flow, PERIOD, PERIOD[::-1], 2.0)
    for family, core in (("attracting", (math.pi, 0)), ("repelling", (0, 0))):
        first, *others = getattr(curves, family)
        offset = (first.seed - core - [1.0, 0.5] + math.pi) % (2 * math.pi) - math.pi
        assert np.abs(offset).max() < 1e-5
        assert first.rate == pytest.approx(3, abs=1e-9)
        assert abs(tangent(first)[0]) < 1e-5
        rates = [curve.rate for curve in others]
        assert rates == sorted(rates, reverse=True)
        assert max(rates) < 2
    assert len(hl.instantaneous_lcs(flow, PERIOD, PERIOD, 2.0, max_seeds=1).repelling) == 1


def test_a_core_on_a_wall_is_found_and_its_curves_stay_inside():
    x, y = np.linspace(0.3, 1.7, 20), np.linspace(0, 0.6, 9)
    curves = hl.instantaneous_lcs(hl.flows.double_gyre(eps=0), x, y, 0)
    (along,), (across,) = curves.attracting, curves.repelling
    assert across.on_wall
    assert across.rate == pytest.approx(0.1 * math.pi**2)
    assert np.sort(across.points[[0, -1], 1]) == pytest.approx([0, 1 / 3], abs=1e-4)
    assert np.sort(along.points[[0, -1], 0]) == pytest.approx([2 / 3, 4 / 3], abs=1e-4)


@pytest.mark.parametrize(
    "velocity",
    [
        lambda x, y: (0 * x, 0 * y),
        lambda x, y: (1 - y, x),
        lambda x, y: (x, -y),
        lambda x, y: (np.tanh(y), 0 * x),
    ],
    ids=["rest", "rigid", "uniform strain", "level ridge"],
)
def test_no_isolated_maximum_gives_no_curve(velocity):
    curves = hl.instantaneous_lcs(snapshot(velocity), AXIS, AXIS, 0)
    assert curves.attracting == curves.repelling == ()


def test_a_source_repels_and_does_not_attract_and_a_long_curve_is_trimmed():
    flow = snapshot(lambda x, y: (np.tanh(x) * (1 + np.exp(-y * y)), y - 0.3 * np.tanh(y)))
    curves = hl.instantaneous_lcs(flow, AXIS / 3, AXIS / 3, 0, max_length=0.1)
    assert curves.attracting == ()
    (curve,) = curves.repelling
    assert curve.trimmed
    assert curve.labels[[0, -1]] == pytest.approx([-0.05, 0.05])


def test_land_ends_a_curve():
    flow = snapshot(lambda x, y: np.where(x > 0.5, np.nan, saddle(x, y)))
    (curve,) = hl.instantaneous_lcs(flow, AXIS, AXIS, 0, min_rate=0.9).attracting
    assert curve.left_domain
    assert 0.3 < curve.points[:, 0].max() < 0.55


def test_a_core_beside_land_is_dropped():
    axis = np.linspace(-0.3, 0.3, 60)
    for coast, count in ((0.12, 1), (0.07, 0)):
        flow = snapshot(lambda x, y, at=coast: np.where(x > at, np.nan, saddle(x - 0.02, y)))
        curves = hl.instantaneous_lcs(flow, axis, axis, 0, min_rate=0.9, max_length=0.01)
        assert len(curves.attracting) == count


def test_a_rigid_rotation_of_the_sphere_has_no_strain():
    lon, lat = np.arange(0, 360, 3.0), np.arange(-78, 79, 3.0)
    lam, phi = np.radians(np.meshgrid(lon, lat))
    for tilt in (0.0, 1.0):
        east = np.cos(phi) * math.cos(tilt) + np.sin(phi) * np.cos(lam) * math.sin(tilt)
        flow = on_sphere(east, -np.sin(lam) * math.sin(tilt), lon, lat)
        curves = hl.instantaneous_lcs(flow, lon, lat[3:-3], "2020-01-01")
        assert curves.attracting == curves.repelling == ()


def test_the_rate_on_the_sphere_has_the_metrics_term():
    """A uniform northward current v converges with the meridians, at v tan(latitude) / R."""
    lon, lat = np.arange(0, 20.0), np.arange(30, 70.0)
    north = np.ones((len(lat), len(lon)))
    flow = on_sphere(0 * north, north, lon, lat)
    strain = StrainField(flow, flow.time("2020-01-01")).at(np.array([[9.0, 60.0]]), "attracting")
    assert strain.rate == pytest.approx(METRES_A_SECOND * math.sqrt(3) / EARTH_RADIUS_KM, rel=1e-6)
    assert abs(strain.tangent[0, 1]) == pytest.approx(1)


def test_a_map_projection_changes_no_rate():
    """The same northward current on Mercator's map, whose scale is 2 at 60°N."""
    radius = 1000 * EARTH_RADIUS_KM
    core = np.array([[0.0, radius * math.asinh(math.sqrt(3))]])
    x, y = (middle + np.linspace(-5e5, 5e5, 21) for middle in core[0])
    north = 1000 * METRES_A_SECOND * np.cosh(np.meshgrid(x, y)[1] / radius)
    mercator = Projected(f"+proj=merc +R={radius}")
    flow = GriddedFlow(np.zeros(1), x, y, lambda _: (0 * north, north), geometry=mercator)
    strain, expected = StrainField(flow, 0.0), METRES_A_SECOND * math.sqrt(3) / EARTH_RADIUS_KM
    assert strain.at(core, "attracting").rate == pytest.approx(expected, rel=1e-5)
    assert abs(strain.at(core, "repelling").rate) < 1e-5 * expected


def test_a_turning_and_moving_observer_sees_the_same_curves():
    angle, spin, origin, drift = 0.7, 5.0, np.array([0.2, -0.1]), (3.0, -2.0)
    turn = np.array([[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]])

    def bent(x, y):
        u, v = saddle(x, y)
        return u + 0.1 * y**2, v + 0.15 * np.sin(x + 1)

    def observed(x, y):
        x, y = x - origin[0], y - origin[1]
        u, v = np.tensordot(turn, bent(*np.tensordot(turn.T, [x, y], 1)), 1)
        return u - spin * y + drift[0], v + spin * x + drift[1]

    still, moving = (
        hl.instantaneous_lcs(snapshot(velocity), AXIS, AXIS, 0, max_seeds=1, spacing=0.03)
        for velocity in (bent, observed)
    )
    for family in FAMILIES:
        (ours,), (theirs,) = getattr(still, family), getattr(moving, family)
        assert theirs.rate == pytest.approx(ours.rate, rel=1e-4)
        back = (theirs.points - origin) @ turn
        assert min(np.abs(back[::way] - ours.points).max() for way in (1, -1)) < 2e-3


def test_the_papers_method_tends_to_them_at_second_order_about_the_middle_time():
    flow = snapshot(lambda x, y: np.add(saddle(x, y), [0.3 + 0.1 * y**2, 0.15 * np.sin(x + 1)]))
    axis = AXIS / 2
    limit = hl.instantaneous_lcs(flow, axis, axis, 0, max_seeds=1, max_length=0.02)
    errors = []
    for duration in (0.4, 0.2, 0.1):
        field = hl.deformation_field(flow, axis, axis, -duration / 2, duration / 2, tolerance=1e-10)
        curves = hl.find_lcs(flow, field, search=False, max_seeds=1, length=0.02, min_sigma=1).at(0)
        for family in FAMILIES:
            (ours,), (theirs,) = getattr(limit, family), getattr(curves, family)
            seed = theirs.points[np.abs(theirs.labels).argmin()]
            sine = np.linalg.det([tangent(ours), tangent(theirs)])
            errors.append([np.linalg.norm(seed - ours.seed), sine, theirs.rate - ours.rate])
    errors = np.abs(errors).reshape(3, -1)
    orders = np.log2(errors[:-1] / errors[1:])
    assert np.abs(orders - 2).max() < 0.15


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"x": [0, 1]}, "at least 3"),
        ({"x": AXIS + 10}, "No node of the grid has a velocity"),
        ({"t": math.nan}, "time"),
        ({"min_rate": -1}, "min_rate"),
        ({"max_seeds": 0}, "max_seeds"),
        ({"radius": "5km"}, "no unit of length"),
        ({"spacing": 0}, "spacing"),
    ],
)
def test_bad_input_is_named(change, words):
    with pytest.raises(hl.InputError, match=words):
        hl.instantaneous_lcs(snapshot(saddle, count=13), **{"x": AXIS, "y": AXIS, "t": 0} | change)
