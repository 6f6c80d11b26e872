"""Closed λ-lines against published vortices. The default test run does not collect these."""

import math

import numpy as np
import pytest
import shapely
from scipy.spatial import KDTree

import hyperlcs as hl
from hyperlcs.space.geometry import Plane
from hyperlcs.vortices import loops
from velocity_files import real_data

DURATION = 2.5 * math.pi
GYRE = hl.flows.double_gyre(0.2, 0.2, math.pi / 5)


def vortices_of(flow, x, y, t1, t2):
    return hl.find_vortices(flow, hl.deformation_field(flow, x, y, t1, t2))


def nearest(vortices, point):
    return min(vortices, key=lambda vortex: math.dist(vortex.centre, point))


def distance(first, second):
    """The Hausdorff distance between two closed curves."""
    a, b = (loops.evenly_spaced(np.asarray(curve), Plane(), 4000) for curve in (first, second))
    return max(KDTree(a).query(b)[0].max(), KDTree(b).query(a)[0].max())


def published(name):
    curve = np.loadtxt(real_data("vortex-boundaries") / f"{name}.txt")
    return np.vstack([curve, curve[0]])


def left_gyre(cells):
    x, y = np.linspace(0, 2, 2 * cells + 1), np.linspace(0, 1, cells + 1)
    vortices = vortices_of(GYRE, x, y, 0, DURATION).at(0)
    assert len(vortices) == 2
    return nearest(vortices, (0.5, 0.5))


@pytest.fixture(scope="module")
def gyre():
    return left_gyre(100)


def test_the_double_gyre_has_the_area_and_centroid_of_karrasch_huhn_and_haller(gyre):
    assert gyre.area == pytest.approx(0.501, rel=0.03)
    np.testing.assert_allclose(gyre.centre, (0.5205, 0.620), atol=0.005)
    assert gyre.stretch == pytest.approx(gyre.level, abs=0.01)


def test_the_double_gyre_has_the_published_curve(gyre):
    assert distance(gyre, published("double-gyre")) < 0.02


def test_a_doubled_grid_gives_the_same_vortex(gyre):
    finer = left_gyre(200)
    assert finer.area == pytest.approx(gyre.area, rel=0.01)
    assert distance(finer, gyre) < 0.01


def turning_gyre(t, x, y):
    """The double gyre from a frame that turns round (0.5, 0.5), by the angle 0.7 + 1.3t."""
    cos, sin = math.cos(0.7 + 1.3 * t), math.sin(0.7 + 1.3 * t)
    east, north, a = (
        0.5 + cos * x - sin * y,
        0.5 + sin * x + cos * y,
        0.2 * math.sin(math.pi * t / 5),
    )
    f, slope = (a * east + 1 - 2 * a) * east, 2 * a * east + 1 - 2 * a
    u = -0.2 * math.pi * math.sin(math.pi * f) * math.cos(math.pi * north)
    v = 0.2 * math.pi * math.cos(math.pi * f) * math.sin(math.pi * north) * slope
    return cos * u + sin * v + 1.3 * y, cos * v - sin * u - 1.3 * x


def test_a_rotating_frame_gives_the_same_vortex(gyre):
    flow, x = hl.flows.from_function(turning_gyre, incompressible=True), np.linspace(-0.7, 0.7, 141)
    seen = nearest(vortices_of(flow, x, x, 0, DURATION).at(0), (0, 0))
    back = (np.asarray(seen) @ [1, 1j]) * np.exp(0.7j) + 0.5 + 0.5j
    assert seen.area == pytest.approx(gyre.area, rel=0.01)
    assert distance(np.column_stack([back.real, back.imag]), gyre) < 0.01


def test_the_bickley_jet_has_six_vortices_with_one_across_the_seam():
    flow = hl.flows.bickley_jet()
    period = flow.geometry.periods[0]
    x, y = np.linspace(0, period, 200, endpoint=False), np.linspace(-3, 3, 61)
    vortices = vortices_of(flow, x, y, 0, 40).at(0)
    # The six are nearly alike, so their areas show how far each has converged.
    assert [vortex.area for vortex in vortices] == pytest.approx([5.63] * 6, rel=0.03)
    for point in [(0, -0.9), (3.6, 1.0), (6.9, -1.2), (10.0, 1.3), (13.1, -1.2), (16.4, 1.0)]:
        images = np.array([point, (point[0] + period, point[1])])
        holders = [
            v
            for v in vortices
            if any(loops.overlap(v.points, p[None], (None, None)) for p in images)
        ]
        assert len(holders) == 1


def agulhas_vortices(x, y):
    path = next(real_data("agulhas-altimetry").glob("*.mat"))
    flow = hl.open_flow(path, units="deg/day", missing=0)
    found = vortices_of(flow, np.linspace(*x), np.linspace(*y), "2006-11-29", "2007-02-27")
    return found.at("2006-11-29")


@pytest.fixture(scope="module")
def agulhas():
    return agulhas_vortices((-4, 9, 145), (-35, -28, 92))


@pytest.mark.parametrize(
    ("name", "centroid"), [("west", (-2.419, -30.959)), ("east", (2.913, -32.097))]
)
def test_an_agulhas_ring_surrounds_the_published_one(agulhas, name, centroid):
    ring = nearest(agulhas, centroid)
    assert math.dist(ring.centre, centroid) < 0.1
    assert shapely.Polygon(ring.points).contains(shapely.Polygon(published(f"agulhas-{name}")))


def test_the_agulhas_vortices_do_not_depend_on_the_grid(agulhas):
    finer = agulhas_vortices((-3, 6, 285), (-33, -28.5, 167))
    assert len(agulhas) == 4
    assert [v.area for v in finer] == pytest.approx([v.area for v in agulhas], rel=0.02)
