"""The audit's topics on the turbulence, tried on flows whose answers are known."""

import numpy as np
import pytest

import hyperlcs as hl
from hyperlcs.tracers.curves import MaterialLine
from paper.analyses.pairs import compare_pair, span
from paper.audit.both_curves import advect_both, by_length
from paper.audit.measuring import degrees_between, true_svd
from paper.audit.topics import cost, counts, discrepancy, main_claim, pileup, segments
from paper.audit.two_runs import run_both_schemes
from references import flow_of, turn

SETTINGS = {
    "turbulence_lcs": {"radius": 1.0, "length": 0.3, "spacing": 0.05, "max_length": 12},
    "shrink_lines": {"length": 2.0},
    "audit": {"stretch_length": 1.0},
}


def swaying_cells(t, x, y):
    phase = x + 0.6 * np.sin(t)
    return np.sin(phase) * np.cos(y) + 0.3 * np.sin(y + t), -np.cos(phase) * np.sin(y)


@pytest.fixture(scope="module")
def cells():
    flow = flow_of(swaying_cells, periodic=(2 * np.pi, 2 * np.pi), incompressible=True)
    return flow, hl.deformation_field(flow, turn(96), turn(96), 0, 10)


def line(points):
    points = np.asarray(points, float)
    return MaterialLine(points, np.arange(len(points), dtype=float))


def test_the_exact_direction_is_xi1_at_the_start_and_its_image_later():
    flow, start = hl.flows.double_gyre(), np.random.default_rng(3).uniform(0.1, 0.9, (20, 2))
    xi1, times = true_svd(flow, start, 0, 6)["xi1"], [0, 2, 4]

    def image(points, t):
        return hl.advect(flow, points, 0, t, tolerance=1e-12)

    found = main_claim.exact_shrink_directions(flow, [image(start, t) for t in times], times, 0, 6)
    for t, directions in zip(times, found, strict=True):
        chords = image(start + 1e-5 * xi1, t) - image(start - 1e-5 * xi1, t)
        assert degrees_between(directions, chords).max() < 0.01


def test_sampling_by_length_ignores_how_the_points_are_spaced():
    short, long = line([[0, 0], [0.1, 0], [1, 0]]), line([[0, y] for y in np.linspace(0, 3, 7)])
    elements, owners = by_length([short, line([[5, 5]]), long], 40)
    assert np.bincount(owners).tolist() == [10, 0, 30]
    np.testing.assert_allclose(elements.points[owners == 2, 1], np.arange(0.05, 3, 0.1))


def test_a_pair_agrees_along_a_stretch_and_not_at_a_crossing():
    x = np.linspace(-2, 2, 401)
    reference = line(np.column_stack([2 * x, 0 * x]))
    miss, ends = compare_pair(line(np.column_stack([x, x**2])), reference, 0.0901)
    assert miss == pytest.approx(4) and span(ends) == pytest.approx(0.6)
    _, ends = compare_pair(line(np.column_stack([0 * x, x])), reference, 0.0901)
    assert span(ends) == pytest.approx(0.18)


def test_each_criterion_rejects_its_control(cells):
    both, runs = advect_both(*cells, SETTINGS), run_both_schemes(*cells, SETTINGS)
    experiments = {main_claim: both, pileup: both, discrepancy: both, segments: runs, cost: runs}
    verdicts = {}
    for topic, experiment in experiments.items():
        measured = topic.measure(experiment)
        for claim in topic.TOPIC.claims:
            verdicts[claim.id] = claim.judge(measured).verdict.word
            wrong = claim.judge(claim.control.applied_to(measured))
            assert wrong.verdict.word == "not reproduced", claim.id
    assert [verdicts[name] for name in ("main", "pileup", "10", "11")] == 4 * ["reproduced"]


def test_the_second_stage_drops_seeds_beside_a_line_already_drawn():
    flow, axis = flow_of(lambda t, x, y: (x, -y)), np.linspace(-2, 2, 21)
    field = hl.deformation_field(flow, axis, axis, 0, 1)  # its shrink lines are vertical
    seeds = np.array([[0, 0], [0.1, 0.9], [0.35, 0.9], [0, -1.5]])
    assert counts.after_second_stage(flow, field, seeds, radius=0.3, length=2) == 3
    assert counts.after_second_stage(flow, field, seeds, radius=0.3, length=3) == 2


@pytest.mark.parametrize(
    "described, cited, word",
    [(230, 90, "reproduced"), (600, 220, "conditional"), (600, 300, "not reproduced")],
)
def test_the_cited_rule_makes_the_count_of_seeds_conditional_at_best(described, cited, word):
    row = {counts.DESCRIBED: described, counts.CITED: cited, counts.BOTH_STAGES: 50}
    verdict = counts.count_of_seeds.judge({"seeds": {"grid": row}}).verdict
    assert verdict.word == word
    assert ("inference" in (verdict.condition or "")) == (word == "conditional")
