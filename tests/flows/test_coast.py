"""A no-slip coast keeps the water up to the land nodes, and lets no tracer through."""

import pickle

import numpy as np
import pytest
from scipy import ndimage

import hyperlcs as hl
from hyperlcs.errors import InputError
from hyperlcs.tracers.sweep import Status

N = 24
AXIS = np.arange(N) * 0.1


def current(land, coast="no-slip", periodic=False, seed=0, speed=1.0):
    """A steady current that takes no notice of the land."""
    x, y = np.meshgrid(*[2 * np.pi * np.arange(N) / N] * 2)
    a, b, c = np.random.default_rng(seed).uniform(0, 2 * np.pi, 3)
    u, v = np.cos(a) + 0.3 * np.sin(y + b), np.sin(a) + 0.3 * np.sin(x + c)
    u, v = (np.where(land, np.nan, speed * part) for part in (u, v))
    return hl.flows.from_arrays(0, AXIS, AXIS, u, v, coast=coast, periodic=periodic)


def random_land(seed, share=0.4):
    return np.random.default_rng(seed).random((N, N)) < share


def random_points(count=2000):
    return np.random.default_rng(1).uniform(0, AXIS[-1], (count, 2))


def test_the_water_reaches_the_land_nodes_and_is_otherwise_unchanged():
    land, points = random_land(0), random_points()
    stop, no_slip = (current(land, coast).sample(0, points) for coast in ("stop", "no-slip"))
    i, j = (points / 0.1).astype(int).T
    corners = sum(land[j + dj, i + di].astype(int) for dj in (0, 1) for di in (0, 1))
    assert np.array_equal(np.isnan(no_slip[:, 0]), corners == 4)
    assert np.array_equal(np.isnan(stop[:, 0]), corners > 0)
    assert np.array_equal(stop[corners == 0], no_slip[corners == 0])


@pytest.mark.parametrize("periodic", [False, True])
def test_land_nodes_are_land_and_the_velocity_falls_to_zero_beside_them(periodic):
    land = random_land(1)
    flow = pickle.loads(pickle.dumps(current(land, periodic=periodic)))
    nodes = np.stack(np.meshgrid(AXIS, AXIS), axis=-1)
    assert np.array_equal(np.isnan(flow.velocity(0, nodes)[..., 0]), land)
    assert 0 < np.nanmax(np.abs(flow.velocity(0, nodes[land] + [1e-4, 3e-4]))) < 1e-4


def test_the_gradient_is_that_of_the_velocity_and_is_continuous():
    flow, points = current(random_land(2)), random_points()
    sample = flow.sample(0, points)
    for axis, step in enumerate(1e-7 * np.eye(2)):
        slope = (flow.velocity(0, points + step) - flow.velocity(0, points - step)) / 2e-7
        assert np.nanmax(np.abs(slope - sample[:, 2 + axis :: 2])) < 1e-5
    points[:, 0] = np.round(points[:, 0], 1)
    jump = flow.sample(0, points + [1e-9, 0]) - flow.sample(0, points - [1e-9, 0])
    assert np.nanmax(np.abs(jump)) < 1e-4


@pytest.mark.parametrize("coast", ["free-slip", "No-Slip", True, None, ["stop"]])
def test_an_unknown_coast_is_refused(coast):
    with pytest.raises(InputError, match='coast must be "stop", "no-slip" or "extend"'):
        current(random_land(0), coast)


def basins(land, points):
    """The connected water in which each point lies; 0 on land, and beyond the grid."""
    labels = ndimage.label(~land)[0]
    place = np.nan_to_num(points / 0.1).clip(0, N - 1 - 1e-9)
    (i, j), (sx, sy) = place.astype(int).T, (place % 1).T
    corners = np.array([labels[j, i], labels[j, i + 1], labels[j + 1, i], labels[j + 1, i + 1]])
    weights = np.array([(1 - sx) * (1 - sy), sx * (1 - sy), (1 - sx) * sy, sx * sy])
    return corners[(weights * (corners > 0)).argmax(axis=0), np.arange(len(points))]


def walled(land):
    land = land.copy()
    land[[0, -1]] = land[:, [0, -1]] = True
    return land


WALLS = {
    "straight": np.tile(np.arange(N) == 11, (N, 1)),
    "rising": np.eye(N, dtype=bool),
    "falling": np.eye(N, dtype=bool)[::-1],
    **{f"random {seed}": random_land(seed) for seed in range(4)},
}


@pytest.mark.parametrize("tolerance", [1e-2, 1e-6])
@pytest.mark.parametrize("name", WALLS)
def test_no_tracer_crosses_land_or_is_lost_to_it(name, tolerance):
    land, start = walled(WALLS[name]), random_points(1000)
    for seed, duration in enumerate((20, -20)):
        flow = current(land, seed=seed)
        start = start[np.isfinite(flow.velocity(0, start)[:, 0])]
        end = hl.advect(flow, start, 0, duration, tolerance=tolerance)
        kept = np.isfinite(end[:, 0])
        assert kept.mean() > 0.99
        assert np.array_equal(basins(land, start[kept]), basins(land, end[kept]))


def test_a_breach_in_the_wall_does_let_tracers_through():
    land, start = walled(WALLS["rising"]), random_points(1000)
    breached = land.copy()
    breached[10:14, 10:14] = False
    end = hl.advect(current(breached), start, 0, 20)
    assert (basins(land, start) != basins(land, end))[np.isfinite(end[:, 0])].any()


def test_tracers_that_start_on_land_are_marked_and_the_rest_give_lcs():
    land = np.zeros((N, N), bool)
    land[8:12, 8:12] = land[17, 5] = True
    flow = current(land, periodic=True)
    field = hl.deformation_field(flow, AXIS, AXIS, 0, 0.5)
    assert np.array_equal(field["status"] == Status.MET_LAND, land)
    assert np.array_equal(np.isnan(field["ftle"]), land)
    lcs = hl.find_lcs(flow, field, max_seeds=3, min_sigma=1, search=False)
    assert all(len(seeds) for seeds in lcs.seeds.values())
    with pytest.raises(InputError, match="another flow"):
        hl.find_lcs(current(land, "stop", periodic=True), field)


def test_the_signature_tells_the_coasts_apart_where_no_sample_is_near_land():
    land = np.zeros((N, N), bool)
    land[-1, -1] = True
    field = hl.deformation_field(current(land), AXIS[2:9], AXIS[2:9], 0, 0.1)
    with pytest.raises(InputError, match="no-slip"):
        hl.find_lcs(current(land, "stop"), field)


def eastward(missing):
    u = np.where(missing, np.nan, 0.1)
    return hl.flows.from_arrays(np.arange(len(u)), AXIS, AXIS, u, 0 * u, coast="no-slip")


def test_an_empty_snapshot_is_not_still_water():
    missing = np.zeros((8, N, N), bool)
    missing[3:5] = True
    for t in (2.5, 3, 3.5, 4.5):
        assert np.isnan(eastward(missing).velocity(t, random_points(50))).all()


def test_a_shore_is_a_coast_only_while_it_stays_dry():
    missing = np.zeros((8, N, N), bool)
    missing[3:5, :, 12] = True
    wet, drying, dry = (eastward(missing).velocity(t, [[1.199, 1]])[0, 0] for t in (1.5, 2.5, 3.5))
    assert wet == pytest.approx(0.1)
    assert np.isnan(drying)
    assert 0 < dry < 1e-4
