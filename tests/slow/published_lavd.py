"""The vortices of the LAVD in three published cases. With `-s` it prints their areas."""

import numpy as np
import pytest
from matplotlib.path import Path as Outline

import hyperlcs as hl
from places import SHARED

AGULHAS = SHARED / "agulhas-altimetry"
GYRE_DURATION = 2.5 * np.pi


def vortices_of(flow, x, y, t1, t2):
    found = list(hl.find_vortices(flow, hl.lavd(flow, x, y, t1, t2)).at(t1))
    for vortex in found:
        area = f"{vortex.area:.5g} ± {vortex.area_error:.2g}"
        print(f"{len(x)} × {len(y)}: {vortex.centre.round(3)}, area {area}")
    return found


def nearest(vortices, place):
    return min(vortices, key=lambda vortex: np.hypot(*(vortex.centre - place)))


def gyre_vortices(flow, cells):
    x, y = np.linspace(0, 2, 2 * cells + 1), np.linspace(0, 1, cells + 1)
    return vortices_of(flow, x, y, 0, GYRE_DURATION)


def gyre_from_a_turning_frame(t, x, y):
    """The frame turns unevenly about the origin, and coincides with the fixed one at t = 0."""
    angle, spin = 0.7 * t + 0.5 * np.sin(2 * t), 0.7 + np.cos(2 * t)
    cos, sin = np.cos(angle), np.sin(angle)
    fixed_x, fixed_y = cos * x - sin * y, sin * x + cos * y
    a = 0.2 * np.sin(np.pi / 5 * t)
    f, slope = a * fixed_x**2 + (1 - 2 * a) * fixed_x, 2 * a * fixed_x + 1 - 2 * a
    u = -0.2 * np.pi * np.sin(np.pi * f) * np.cos(np.pi * fixed_y)
    v = 0.2 * np.pi * np.cos(np.pi * f) * np.sin(np.pi * fixed_y) * slope
    return cos * u + sin * v + spin * y, cos * v - sin * u - spin * x


def test_the_double_gyre_on_two_grids_and_from_a_turning_frame():
    flow = hl.flows.double_gyre(A=0.2, eps=0.2, omega=np.pi / 5)
    coarse, fine = gyre_vortices(flow, 50), gyre_vortices(flow, 100)
    turned = gyre_vortices(hl.flows.from_function(gyre_from_a_turning_frame), 50)
    assert len(coarse) == len(fine) == len(turned) == 2
    # The λ-line of Karrasch, Huhn and Haller (2015) is a curve of another kind.
    left = nearest(fine, (0.5205, 0.620))
    np.testing.assert_allclose(left.centre, (0.5205, 0.620), atol=0.03)
    assert left.area == pytest.approx(0.501, rel=0.1)
    for vortex in coarse:
        assert nearest(fine, vortex.centre).area == pytest.approx(vortex.area, rel=0.01)
        assert nearest(turned, vortex.centre).area == pytest.approx(vortex.area, rel=0.01)


def test_the_six_vortices_of_the_bickley_jet():
    period = 6.371 * np.pi
    x, y = np.linspace(0, period, 120, endpoint=False), np.linspace(-3, 3, 37)
    found = vortices_of(hl.flows.bickley_jet(), x, y, 0, 40)
    published = [(0, -0.9), (3.6, 1.0), (6.9, -1.2), (10.0, 1.3), (13.1, -1.2), (16.4, 1.0)]
    # These places are read off a figure, and are not centroids. Each vortex must hold one.
    places = (np.array(published)[:, None] + [[0, 0], [period, 0]]).reshape(-1, 2)
    held = [np.flatnonzero(Outline(np.asarray(v)).contains_points(places)) // 2 for v in found]
    assert sorted(indices.tolist() for indices in held) == [[k] for k in range(6)]


@pytest.mark.skipif(not AGULHAS.is_dir(), reason="the Agulhas altimetry is not part of the project")
def test_both_agulhas_rings():
    flow = hl.open_flow(next(AGULHAS.glob("*.mat")), units="deg/day", missing=0)
    x, y = np.linspace(-4, 9, 131), np.linspace(-35, -28, 71)
    found = vortices_of(flow, x, y, "2006-11-29", "2007-02-27")
    for centre in [(-2.419, -30.959), (2.913, -32.097)]:
        ring = nearest(found, centre)
        np.testing.assert_allclose(ring.centre, centre, atol=0.1)
        assert ring.sense == 1  # an anticyclone of the southern hemisphere
