"""Flows in three dimensions: formulas, functions, tricubic splines and sums."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline

import hyperlcs as hl
from hyperlcs.kernels.ordering import hilbert_ranks
from hyperlcs.tracers.sweep import Status
from references import turn
from volumes import abc, components, sampled_volume

RANDOM = np.random.default_rng(0)
POINTS = RANDOM.uniform(0, 1, (300, 3))
EVEN = np.linspace(0, 1, 21)


def cubic(t, x, y, z):
    return x**3 - y * z + 1, x * y**2 * z, z**3 + x * y - 0.5


def exact(formula, t, points):
    return np.stack(np.broadcast_arrays(*formula(t, *points.T)), axis=-1)


def with_gaps(formula, is_missing, **options):
    u, v, w = components(formula, [0.0], EVEN, EVEN, EVEN)
    w[0][is_missing] = np.nan
    return hl.flows.from_arrays([0.0], EVEN, EVEN, u, v, z=EVEN, w=w, **options)


class NotCompiled:
    def __call__(self, t, x, y, z):
        return abc(t, x, y, z)


@pytest.mark.filterwarnings("ignore:Numba cannot compile")
@pytest.mark.parametrize(
    ("make", "allowed"),
    [
        (lambda: hl.flows.abc(eps=0.5), 1e-8),
        (lambda: hl.flows.from_function(abc, dimensions=3), 1e-8),
        (lambda: hl.flows.from_function(NotCompiled(), dimensions=3), 1e-8),
        (lambda: 1.5 * hl.flows.abc(eps=0.5) - 0.5 * hl.flows.abc(eps=0.5), 1e-8),
        (lambda: sampled_volume(abc, EVEN, turn(32), turn(30), turn(28), periodic=True), 1e-4),
    ],
)
def test_trajectories_are_scipys(make, allowed):
    flow, points, times = make(), 7 * POINTS[:4], [0.1, 0.4, 1.0]
    paths = hl.trajectories(flow, points, times, tolerance=1e-10)
    for k, point in enumerate(points):
        path = solve_ivp(
            lambda t, p: abc(t, *p), (0.1, 1), point, t_eval=times, rtol=1e-12, atol=1e-12
        )
        np.testing.assert_allclose([paths[name][k] for name in "xyz"], path.y, atol=allowed)
    np.testing.assert_array_equal(
        hl.advect(flow, points, 0.1, 1, tolerance=1e-10)[:, 2], paths.end_z
    )


@pytest.mark.parametrize("seed", range(8))
def test_the_splines_are_scipys_on_any_axes(seed):
    random = np.random.default_rng(seed)
    counts, is_periodic = random.integers(2, 9, 3), random.random(3) < 0.4
    axes = [
        np.cumsum(random.uniform(0.5, 1, n) if random.random() < 0.6 else np.ones(n))
        for n in counts
    ]
    periods = [
        np.ptp(axis) + 0.7 if wraps else None for axis, wraps in zip(axes, is_periodic, strict=True)
    ]
    u, v, w = parts = random.normal(size=(3, *counts[::-1]))
    flow = hl.flows.from_arrays([0], axes[0], axes[1], u, v, z=axes[2], w=w, periodic=periods)
    points = (
        flow.extent.low
        + (POINTS[:40] * (1 + 4 * is_periodic) - 2 * is_periodic) * flow.extent.sides
    )

    def reference(point, along=None):
        values = parts
        for k, (axis, period) in enumerate(zip(axes, periods, strict=True)):
            if period:
                axis, values = (
                    np.append(axis, axis[0] + period),
                    values[..., [*range(len(axis)), 0]],
                )
            spline = CubicSpline(axis, values, -1, "periodic" if period else "not-a-knot")
            values = spline(point[k], int(k == along))
        return values

    found = flow.sample(0, points)
    for point, own in zip(points[:6], found, strict=False):
        gradient = np.transpose([reference(point, k) for k in range(3)])
        np.testing.assert_allclose(own, [*reference(point), *gradient.ravel()], atol=1e-11)
    np.testing.assert_array_equal([flow.sample(0, point) for point in points], found)


def test_exactly_the_cells_beside_a_gap_are_lost_and_the_others_stay_exact():
    z, y, x = np.meshgrid(EVEN, EVEN, EVEN, indexing="ij")
    is_missing = (abs(x - 0.5) < 0.16) & (abs(y - 0.5) < 0.11) & (z < 0.4)
    is_missing[15, 6, 7] = is_missing[12, 14, 10:12] = True
    points = RANDOM.uniform(0, 1, (20_000, 3))
    found = with_gaps(cubic, is_missing).velocity(0, points)
    i, j, k = (20 * points.T).astype(int)
    touches = np.any([is_missing[k + c, j + b, i + a] for a, b, c in np.ndindex(2, 2, 2)], axis=0)
    np.testing.assert_array_equal(np.isnan(found).any(axis=1), touches)
    np.testing.assert_allclose(found[~touches], exact(cubic, 0, points[~touches]), atol=1e-12)


@pytest.mark.parametrize("axis", range(3))
def test_no_thin_wall_is_stepped_over(axis):
    is_missing = np.zeros((21,) * 3, bool)
    np.moveaxis(is_missing, 2 - axis, 0)[12] = True
    flow = with_gaps(lambda t, x, y, z: np.eye(3)[axis], is_missing)
    paths = hl.trajectories(flow, 0.5 * POINTS, [0, 30])
    assert (paths.status == Status.MET_LAND).all()
    np.testing.assert_allclose(paths[f"end_{'xyz'[axis]}"], 0.55, atol=3e-3)
    assert (hl.trajectories(flow, 0.5 * POINTS, [0, -30]).status == Status.LEFT_DOMAIN).all()


def test_no_narrow_jet_is_stepped_over():
    z, wide = np.linspace(0, 1, 801), np.linspace(-1, 2, 4)

    def jet(t, x, y, z):
        return np.exp(-(((z - 0.613) / 0.004) ** 2)), 0, 1

    flow = sampled_volume(jet, [0], wide, wide, z, periodic="z")
    points = POINTS * [1, 1, 0.5]
    moves = hl.advect(flow, points, 0, 8 * 801 / 800) - points
    np.testing.assert_allclose(moves[:, 0], 8 * 0.004 * np.sqrt(np.pi), rtol=1e-3)


def test_rejected_vectors_are_filled():
    is_missing = RANDOM.random((21,) * 3) < 0.02
    is_missing[[0, -1]] = is_missing[:, [0, -1]] = is_missing[..., [0, -1]] = False
    flow = with_gaps(abc, is_missing, fill_gaps=True)
    np.testing.assert_allclose(flow.velocity(0, POINTS), exact(abc, 0, POINTS), atol=1e-3)
    assert flow.gaps.filled == is_missing.sum()


def test_smoothing_damps_a_wave_as_a_gaussian_does_along_each_axis():
    def waves(t, x, y, z):
        return np.sin(2 * z), np.sin(3 * x), np.sin(y)

    flow = sampled_volume(waves, [0], turn(48), turn(40), turn(44), periodic=True, smooth=0.3)
    damping = np.exp(-((0.3 * np.array([2, 3, 1])) ** 2) / 2)
    np.testing.assert_allclose(
        flow.velocity(0, 6 * POINTS), damping * exact(waves, 0, 6 * POINTS), atol=1e-3
    )


@pytest.mark.parametrize("dimensions", [2, 3])
def test_hilberts_curve_steps_from_bin_to_neighbouring_bin(dimensions):
    ranks = hilbert_ranks(dimensions)
    places = np.unravel_index(ranks.ravel().argsort(), ranks.shape)
    assert (np.abs(np.diff(places)).sum(axis=0) == 1).all()


AXIS = np.linspace(0, 1, 4)
FLOW = hl.flows.abc()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: hl.advect(hl.flows.from_function(abc), POINTS[:, :2], 0, 1), "dimensions=3"),
        (lambda: hl.flows.from_function(abc, dimensions=4), "2 or 3"),
        (lambda: hl.flows.from_function(abc, dimensions=3, periodic=(1, 1)), "Lz"),
        (lambda: hl.flows.from_arrays([0], AXIS, AXIS, 0, 0, z=AXIS), "both z and w"),
        (lambda: sampled_volume(abc, [0], AXIS, AXIS, AXIS, coast="extend"), "only for the plane"),
        (lambda: FLOW + hl.flows.duffing(), "only one of them has three dimensions"),
        (lambda: hl.advect(FLOW, POINTS[:, :2], 0, 1), r"\(n, 3\)"),
        (lambda: hl.deformation_field(FLOW, AXIS, AXIS, 0, 1), "give the tracers' third axis"),
        (lambda: hl.deformation_field(hl.flows.duffing(), AXIS, AXIS, 0, 1, z=AXIS), "leave out z"),
        (lambda: hl.deformation_field(FLOW, AXIS, AXIS, 0, 1, z=AXIS, method="grid"), "lose σ₁"),
    ],
)
def test_a_mistake_is_named(call, words):
    with pytest.raises(hl.InputError, match=words):
        call()


def volume_field():
    return hl.deformation_field(FLOW, AXIS, AXIS, 0, 1, z=AXIS)


@pytest.mark.parametrize(
    "call",
    [
        lambda: hl.fsle(FLOW, AXIS, AXIS, 0, 1),
        lambda: hl.lavd(FLOW, AXIS, AXIS, 0, 1),
        lambda: hl.lcs_map(FLOW, None, 1, 1),
        lambda: hl.instantaneous_lcs(FLOW, AXIS, AXIS, 0),
        lambda: hl.find_vortices(FLOW, volume_field()),
        lambda: hl.shrink_lines(FLOW, volume_field(), POINTS[:1], 1),
        lambda: hl.find_lcs(FLOW, volume_field(), seed_filter="dominant"),
        lambda: hl.plot.animate_trajectories(hl.trajectories(FLOW, POINTS[:1], [0, 1]), "a.gif"),
    ],
)
def test_what_is_defined_only_in_the_plane_refuses_a_volume_in_one_sentence(call):
    with pytest.raises(hl.InputError, match=r"^[^.]* is defined only in the plane[^.]*\.$"):
        call()
