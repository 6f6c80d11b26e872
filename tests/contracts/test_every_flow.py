"""Every flow is an immutable value, ignores the batch that a tracer is in, and has its gradient."""

import copy
import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import hyperlcs as hl
import model_files
from hyperlcs.space.geometry import Projected, Sphere
from places import SAMPLES
from references import flow_of, lopsided, sampled, turn
from velocity_files import ocean
from volumes import abc, sampled_volume

POINTS = np.random.default_rng(0).uniform(0.1, 0.9, (600, 2))
IN_SPACE = np.random.default_rng(0).uniform(0.1, 0.9, (600, 3))
TIMES = np.linspace(0, 3, 16)


def round_an_island(**options):
    t, y, x = np.meshgrid(TIMES, turn(40), turn(32), indexing="ij")
    u, v = lopsided(t, x, y)
    u[:, 20:23, 15:18] = np.nan
    return hl.flows.from_arrays(TIMES, turn(32), turn(40), u, v, **options)


def bent():
    with warnings.catch_warnings(action="ignore"):
        data, *meshes = model_files.roms().values()
        return hl.open_flow(data, grid_file=meshes, select="surface")


FLOWS = {
    "formula": hl.flows.double_gyre,
    "function": lambda: flow_of(lopsided),
    "arrays": lambda: sampled(lopsided, TIMES, turn(32), turn(40), periodic=True),
    "coast": lambda: round_an_island(coast="no-slip"),
    "extended and smoothed": lambda: round_an_island(coast="extend", smooth=0.2),
    "sum": lambda: FLOWS["arrays"]() - 0.5 * round_an_island(coast="extend") + flow_of(lopsided),
    "sphere": lambda: hl.open_flow(ocean()),
    "bent": bent,
    "snapshots": lambda: hl.open_flow(SAMPLES / "v1/snapshots.nc"),
    "formula of a volume": lambda: hl.flows.abc(eps=0.5),
    "arrays of a volume": lambda: sampled_volume(abc, TIMES, *[turn(12)] * 3, periodic=True),
}


def interval(flow):
    return map(flow.clock.label, flow.time_range if np.isfinite(flow.time_range).all() else (0, 1))


def points_in(flow):
    points = POINTS if flow.dimensions == 2 else IN_SPACE
    return points if flow.extent is None else flow.extent.low + points * flow.extent.sides


@pytest.mark.parametrize("kind", FLOWS)
def test_copies_give_the_same_trajectories(kind):
    flow = FLOWS[kind]()
    early, points = copy.copy(flow), points_in(flow)
    ends = hl.advect(flow, points, *interval(flow))
    assert np.nanmax(np.abs(ends - points)) > 1e-3
    for twin in (early, pickle.loads(pickle.dumps(flow))):
        np.testing.assert_array_equal(hl.advect(twin, points, *interval(flow)), ends)


@pytest.mark.parametrize("kind", FLOWS)
def test_a_tracer_does_not_depend_on_the_others(kind):
    flow, some = FLOWS[kind](), np.random.default_rng(1).permutation(len(POINTS))[:37]
    points = points_in(flow)
    ends = hl.advect(flow, points, *interval(flow))
    assert np.isfinite(ends[some]).sum() > 10
    np.testing.assert_array_equal(hl.advect(flow, points[some], *interval(flow)), ends[some])


@pytest.mark.parametrize("kind", FLOWS)
def test_a_crowd_and_a_lone_tracer_see_the_same_velocity(kind):
    """A crowd shares a patch of the splines, and tracers that lie apart are looked up alone."""
    flow = FLOWS[kind]()
    apart, t = points_in(flow)[:40], np.mean([*map(flow.time, interval(flow))]) + 0.01
    crowds = np.repeat(apart[:, None], 256, axis=1)
    np.testing.assert_array_equal(flow.sample(t, crowds)[:, 0], flow.sample(t, apart))


@pytest.mark.parametrize("kind", FLOWS)
def test_the_gradient_is_that_of_the_velocity(kind):
    flow = FLOWS[kind]()
    points, t, h = points_in(flow), np.mean([*map(flow.time, interval(flow))]), 1e-5
    d = flow.dimensions
    ahead, behind = (flow.sample(t, points[:, None] + sign * h * np.eye(d)) for sign in (1, -1))
    differences = ((ahead - behind)[..., :d] / (2 * h)).swapaxes(1, 2).reshape(-1, d * d)
    errors = np.abs(flow.sample(t, points)[:, d:] - differences)
    assert np.isfinite(errors).mean() > 0.3
    assert np.nanmax(errors) < 1e-4 * np.nanmax(np.abs(differences))


@pytest.mark.parametrize("kind", FLOWS)
def test_a_flow_cannot_be_changed(kind):
    with pytest.raises(AttributeError):
        FLOWS[kind]().incompressible = True


def test_sampling_does_not_change_a_flow():
    flow = hl.flows.from_function(lambda t, x, y: (np.sin(x * 64**t), 0.0))
    before = dict(vars(flow))
    assert flow.length_scale_over(0, 0) == 64 * flow.length_scale_over(1, 1)
    flow.velocity(1, POINTS)
    assert vars(flow) == before


def test_a_function_may_sample_a_gridded_flow():
    inner = FLOWS["arrays"]()

    def reversed_flow(t, x, y):
        return -inner.velocity(1 - t, np.column_stack([x, y])).T

    ends = hl.advect(inner, POINTS, 0, 1)
    with pytest.warns(hl.HyperlcsWarning, match="NumPy"):
        starts = hl.advect(hl.flows.from_function(reversed_flow, length_scale=1), ends, 0, 1)
    np.testing.assert_allclose(starts, POINTS, atol=1e-4)


def test_threads_may_share_a_flow():
    flow, spans = FLOWS["arrays"](), [(0, 3), (3, 0), (1, 2), (2.5, 0.5)]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda span: hl.advect(flow, POINTS, *span), spans))
    np.testing.assert_array_equal(together, [hl.advect(flow, POINTS, *span) for span in spans])


def test_threads_may_share_a_map_projection():
    geometry, points = Projected("EPSG:32633"), 5e5 + 1e5 * POINTS
    with ThreadPoolExecutor(4) as pool:
        frames = list(pool.map(geometry.frame, [points] * 16))
    np.testing.assert_array_equal(frames, [geometry.frame(points)] * 16)


def test_a_geometry_is_recognised_however_it_is_spelt():
    points, utm = 5e5 + 1e5 * POINTS, Projected("EPSG:32633")
    assert utm.agrees_with(Projected("+proj=utm +zone=33 +datum=WGS84"), points)
    assert not utm.agrees_with(Projected("EPSG:32632"), points)
    assert not utm.agrees_with(Projected("EPSG:32633", "ft"), points)
    assert not utm.agrees_with(Sphere(), points)
    # Release 1 stored no datum.
    assert Sphere().agrees_with(Sphere(crs="EPSG:4277"), POINTS)
