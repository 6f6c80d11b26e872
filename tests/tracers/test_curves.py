import functools

import numpy as np
import pytest

import hyperlcs as hl
import references
from hyperlcs.lcs.tensorlines import tensor_lines
from hyperlcs.space.polylines import nearest_on_curve
from hyperlcs.tracers.curves import Resolution, advect_curves, material_line
from references import arc_length, flow_of, lopsided, sampled, scipy_flow_map, turn


@functools.cache
def duffing_field(t1=0.0, t2=2.5):
    x = np.linspace(-4, 4, 101)
    return hl.deformation_field(hl.flows.duffing(), x, x, t1, t2, tolerance=1e-8)


def duffing_lcs(field=None, **options):
    field = duffing_field() if field is None else field
    options = {"length": 0.2, "max_seeds": 1, "refine": False} | options
    return hl.find_lcs(hl.flows.duffing(), field, search=False, **options)


def distance_from_the_loop(points):
    t = np.linspace(-5, 5, 4001)
    x = 2 * np.sqrt(2) / np.cosh(2 * t)
    loop = np.c_[x, -2 * x * np.tanh(2 * t)]
    return nearest_on_curve(points * np.sign(points[:, :1]), loop)[0]


@pytest.mark.parametrize("length, half", [(0.1, 5.04), (0.2, 8.59), (1, 11.68), (2, 12.97)])
def test_duffings_segments_grow_to_their_known_lengths(length, half):
    first, last = duffing_lcs(length=length).at([0, 2.5])
    for short, long in ((first.attracting, last.attracting), (last.repelling, first.repelling)):
        assert arc_length(short[0]) == pytest.approx(length)
        assert arc_length(long[0]) / 2 == pytest.approx(half, abs=0.006)


def test_the_repelling_curve_is_duffings_stable_manifold():
    (curve,) = duffing_lcs().at(0).repelling
    assert distance_from_the_loop(curve.points).max() < 2e-3
    near = curve.points[np.abs(curve.labels) < 1e-3]
    np.testing.assert_allclose(near[:, 1], -2 * near[:, 0], atol=1e-3)


def test_a_backward_run_names_the_families_in_forward_time():
    forward, backward = duffing_lcs().at(1), duffing_lcs(duffing_field(2.5, 0.0)).at(1)
    for name in ("attracting", "repelling"):
        (ours,), (theirs,) = getattr(forward, name), getattr(backward, name)
        assert nearest_on_curve(ours, theirs)[0].max() < 1e-5
        assert ours.sigma == pytest.approx(theirs.sigma)


def test_inserted_points_are_material_and_leave_no_gap_or_corner():
    flow, ends = hl.flows.double_gyre(), np.array([[0.9, 0.3], [1.3, 0.5]])
    line = material_line(flow, np.linspace(*ends, 41), 20)
    ((image,),) = advect_curves(flow, [line], 0, 12, [12], Resolution(0.02), tolerance=1e-9)
    starts = line.points[20] + np.outer(image.labels, ends[1] - ends[0]) / arc_length(ends)
    np.testing.assert_allclose(image, scipy_flow_map(references.gyre, starts, 0, 12)[0], atol=1e-5)
    chords = np.diff(image.points @ [1, 1j])
    assert len(image) > 5 * len(line) and np.abs(chords).max() <= 0.02
    assert np.abs(np.angle(chords[1:] / chords[:-1])).max() <= 0.1


@pytest.mark.parametrize("at", [0.0, 0.3])
def test_halving_a_gap_ends_where_the_curve_is_torn_at_its_seed(at):
    flow = hl.flows.from_function(lambda t, x, y: (0.0, 1.0 if x > at else 0.0), length_scale=1)
    line = material_line(flow, np.c_[at + np.arange(-4, 5) / 100, np.zeros(9)], 4)
    [[torn]] = advect_curves(flow, [line], 0, 1, [0.02], Resolution(0.01))
    assert len(torn) < 500 and (np.diff(torn.labels) > 0).all()
    assert torn.points[[0, -1], 1] == pytest.approx([0, 0.02])


def test_a_long_curve_is_trimmed_round_its_seed_and_says_so():
    (whole,), (trimmed,) = (duffing_lcs(max_length=n).at(0).repelling for n in (100, 5))
    assert trimmed.trimmed and not whole.trimmed
    assert arc_length(trimmed) == pytest.approx(5, abs=0.1)
    np.testing.assert_allclose(trimmed.points[trimmed.labels == 0], [[0, 0]], atol=1e-9)
    assert nearest_on_curve(trimmed, whole)[0].max() < 1e-6


def test_a_curve_is_cut_where_it_leaves_the_data():
    x = np.linspace(-2, 2, 41)
    flow = sampled(references.duffing, [0.0], x, x, incompressible=True)
    field = hl.deformation_field(flow, x / 400, x / 400, 0, 2.5)
    options = {"length": 0.2, "spacing": 0.02, "max_length": 50, "max_seeds": 1}
    early, late = hl.find_lcs(flow, field, search=False, **options).at([0.5, 2.5])
    assert late.attracting[0].left_domain and not early.attracting[0].left_domain
    assert 1.95 < np.abs(late.attracting[0].points).max() <= 2.001


def test_many_times_cost_one_sweep_and_equal_single_times():
    def run(times):
        lcs = duffing_lcs()
        before = lcs.flow.evaluations
        return lcs.at(times), lcs.flow.evaluations - before

    times = np.linspace(0, 2.5, 200)
    (film, film_cost), (_, ends_cost) = run(times), run([0, 2.5])
    assert film_cost == ends_cost
    single, _ = run(times[77])
    np.testing.assert_array_equal(film[77].attracting[0], single.attracting[0])
    np.testing.assert_array_equal(film[77].repelling[0], single.repelling[0])


@pytest.mark.parametrize("time", [-0.01, 2.51, [1, 3]])
def test_a_time_outside_the_interval_is_an_error(time):
    with pytest.raises(hl.InputError, match="from 0 to 2.5"):
        duffing_lcs().at(time)


@functools.cache
def lopsided_lcs(tolerance):
    flow = flow_of(lopsided, periodic=(2 * np.pi, 2 * np.pi))
    field = hl.deformation_field(flow, turn(48), turn(48), 0, 5, tolerance=tolerance)
    return hl.find_lcs(flow, field, length=0.1, max_seeds=5, spacing=0.02, search=False)


def test_repulsion_is_the_growth_of_the_normal_distance():
    start = lopsided_lcs(1e-9).at(0, uncertainty=True)
    for curve in start.attracting + start.repelling:
        inner = np.arange(1, len(curve) - 1, 7)
        tangents = np.gradient(curve.points, curve.labels, axis=0)[inner]
        normals = tangents[:, ::-1] * [1, -1] / np.linalg.norm(tangents, axis=1, keepdims=True)
        _, gradients = scipy_flow_map(lopsided, curve.points[inner], 0, 5)
        pulled = np.linalg.solve(gradients.swapaxes(1, 2), normals[..., None])[..., 0]
        ratio = curve.repulsion[inner] * np.linalg.norm(pulled, axis=1)
        assert np.median(ratio) == pytest.approx(1, abs=0.05)
    for curves, power in ((start.repelling, 1), (start.attracting, -1)):
        for curve in curves:
            assert curve.repulsion[curve.labels == 0] == pytest.approx(curve.sigma**power, 1e-3)


def test_the_error_estimate_is_near_the_true_error():
    rough, exact = lopsided_lcs(1e-4), lopsided_lcs(1e-9)
    ratios = []
    for name in ("attracting", "repelling"):
        for curve, true in zip(
            getattr(rough.at(2.5, uncertainty=True), name),
            getattr(exact.at(2.5), name),
            strict=True,
        ):
            distance, at_end = nearest_on_curve(curve, true, true.labels)
            ratios.append(curve.error / distance[~at_end].max())
    assert len(ratios) == 10 and np.sum(np.abs(np.log10(ratios)) < 1) >= 9


def test_tensor_lines_follow_circles_whatever_the_vectors_signs():
    field = duffing_field().copy(deep=True)
    x, y = np.meshgrid(field.x, field.y)
    signs = np.random.default_rng(8).choice([-1, 1], x.shape)
    angle = np.arctan2(y, x)
    field["xi1"].values = signs[..., None] * np.stack([-np.sin(angle), np.cos(angle)], axis=-1)
    circle, cut = tensor_lines(hl.flows.duffing(), field, "xi1", [[2, 0], [3.5, 3.5]], 12)
    np.testing.assert_allclose(np.hypot(*circle.points.T), 2, atol=2e-3)
    assert arc_length(circle) == pytest.approx(12, 1e-4)
    assert arc_length(cut) < 2 and np.abs(cut.points).max() <= 4


def test_duffings_shrink_line_stays_near_the_loop():
    (line,) = tensor_lines(hl.flows.duffing(), duffing_field(), "xi1", [[0, 0]], 8)
    assert arc_length(line) == pytest.approx(8, 1e-3)
    assert distance_from_the_loop(line.points).max() < 0.01


def test_distance_to_a_curve_is_not_limited_by_its_chords():
    angles = np.linspace(0, 3, 40)
    probes = np.random.default_rng(9).uniform(0.3, 2.7, 50)
    points = (1 + 1e-6) * np.c_[np.cos(probes), np.sin(probes)]
    distance, at_end = nearest_on_curve([*points, [1, -1]], np.c_[np.cos(angles), np.sin(angles)])
    np.testing.assert_allclose(distance, [*[1e-6] * 50, 1], 1e-3)
    assert at_end.tolist() == [False] * 50 + [True]


def test_threads_share_the_refinement_without_changing_a_curve(monkeypatch):
    flow, ends = hl.flows.double_gyre(), np.linspace(0.1, 0.9, 9)
    lines = [material_line(flow, np.column_stack([x + 0 * ends, ends]), 4) for x in (0.3, 1, 1.6)]

    def images():
        return advect_curves(flow, lines, 0, 8, [3.3, 8], Resolution(0.02))

    alone = images()
    monkeypatch.setattr("hyperlcs.tracers.curves._threads_for", lambda points: 5)
    for expected, shared in zip(alone, images(), strict=True):
        assert min(map(len, expected)) > len(ends)
        assert all(map(np.array_equal, expected, shared))
