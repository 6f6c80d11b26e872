"""Each claim on a small flow: it rejects its control, and a fault turns its verdict."""

import numpy as np
import pytest

import hyperlcs as hl
from hyperlcs.fields.quantity import grid_of
from hyperlcs.lcs.tensorlines import tensor_lines
from hyperlcs.tracers import svd
from hyperlcs.tracers.curves import MaterialLine
from hyperlcs.tracers.run import Run
from paper import topics
from paper.analyses.arcs import degrees_between, points_by_length
from paper.analyses.duffing import duffing_field, seed_at_origin
from paper.analyses.pairs import compare_pair, span
from paper.audit.entries import judged, measured_with_control
from paper.claims import cost, main, seeds
from paper.experiments import accuracy, closed_forms
from paper.experiments.pointwise import NodesOnDemand, Vectors, shrink_direction
from references import flow_of, gyre, scipy_flow_map, turn

SETTINGS = {
    "turbulence_lcs": {"radius": 1.0, "length": 0.3, "spacing": 0.05, "max_length": 12},
    "shrink_lines": {"length": 2.0},
    "audit": {"largest_grid": 128, "duffing_grids": [51]},
    "duffing": {
        "duration": 2.5,
        "blob_diameter": 1.0,
        "tolerance": 1e-8,
        "half_width": 4,
        "segment_length": 0.2,
        "spacing": 0.02,
        "method": "grid",
        "grid": 250,
    },
}


def swaying_cells(t, x, y):
    phase = x + 0.6 * np.sin(t)
    return np.sin(phase) * np.cos(y) + 0.3 * np.sin(y + t), -np.cos(phase) * np.sin(y)


def in_cells():
    flow = flow_of(swaying_cells, periodic=(2 * np.pi, 2 * np.pi), incompressible=True)
    field = hl.deformation_field(flow, turn(64), turn(64), 0, 10)
    return accuracy.Experiment(flow, field, SETTINGS)


def in_duffing(**changes):
    return closed_forms.Experiment(SETTINGS | {"duffing": SETTINGS["duffing"] | changes})


@pytest.fixture(scope="module")
def cells():
    return in_cells()


def verdict(name, experiment):
    claim = topics.claim(name)
    return claim.judge(claim.measure(experiment)).verdict


def line(points):
    points = np.asarray(points, float)
    return MaterialLine(points, np.arange(len(points), dtype=float))


@pytest.mark.parametrize("name", ["main", "cost", "discrepancy", "segments", "reach"])
def test_a_claim_holds_in_another_flow_and_rejects_its_control(name, cells):
    entry = judged(name, measured_with_control(topics.claim(name), cells))
    assert entry["verdict"] == "reproduced", entry["summary"]
    assert entry["control"]["rejected"], entry["control"]["summary"]
    assert entry["measured"].keys() == entry["tolerance"].keys()


@pytest.mark.parametrize("name", [n for n, own in topics.CLAIMS.items() if own == "closed_forms"])
def test_a_claim_in_closed_form_holds_and_rejects_its_control(name):
    entry = judged(name, measured_with_control(topics.claim(name), in_duffing()))
    assert (entry["verdict"], entry["control"]["rejected"]) == ("reproduced", True)


def test_the_distance_sees_a_misplaced_segment_and_the_angle_does_not(cells):
    right, wrong = main.measure(cells), main.measure(cells, cells_aside=0.1)
    assert wrong["distance"]["median"]["none"] > 100 * right["distance"]["median"]["none"]
    assert wrong["angle"]["segments"] < wrong["angle"]["shrink lines"] / 10


def test_swapping_theta1_for_theta2_turns_the_verdicts(monkeypatch):
    decompose = svd.decompose

    def swapped(*arguments):
        right = decompose(*arguments)
        return right._replace(theta1=right.theta2, theta2=right.theta1)

    monkeypatch.setattr(svd, "decompose", swapped)
    assert verdict("main", in_cells()) == verdict("duffing_turn", in_duffing()) == "not reproduced"


def test_the_equation_of_variations_does_not_show_the_papers_deviation():
    experiment = in_duffing(method="variational")
    assert verdict("duffing_turn", experiment) == "not reproduced"
    assert verdict("duffing_repulsion", experiment) == "not reproduced"


@pytest.mark.parametrize(
    "own, cheap, word",
    [
        (0.1, 5, "reproduced"),
        (0.001, 5, "reproduced"),
        (0.1, 0.15, "not reproduced"),
        (2, 50, "not reproduced"),
        (np.nan, 5, "not reproduced"),
    ],
)
def test_costs_are_compared_at_equal_accuracy(own, cheap, word):
    errors = {cost.METHOD: own, "cheap": cheap, "dear": 0.1}
    counts = {cost.METHOD: 10, "cheap": 11, "dear": 20}
    assert cost.judge({"evaluations": counts, "error": errors}).verdict == word


def test_nodes_on_demand_give_the_lines_of_the_whole_grid(cells):
    flow, field, starts = cells.flow, cells.field, cells.backward.seeds.start[:3]
    nodes = NodesOnDemand(grid_of(field), Vectors(flow, "xi1", 0, 10, 1e-6))
    whole = tensor_lines(flow, field, "xi1", starts, 2)
    for ours, theirs in zip(nodes.lines(starts, 2), whole, strict=True):
        reversed_too = [np.abs(ours.points[::way] - theirs.points).max() for way in (1, -1)]
        assert min(reversed_too) < 1e-8
    assert np.isfinite(nodes.vectors).mean() < 0.2


@pytest.mark.parametrize("time", [0, 2, 4])
def test_the_exact_direction_is_the_image_of_xi1(time):
    flow, start = hl.flows.double_gyre(), np.random.default_rng(3).uniform(0.1, 0.9, (20, 2))
    run = Run.of(hl.deformation_field(flow, [0, 1], [0, 1], 0, 6, tolerance=1e-9))
    _, sigma, xi = np.linalg.svd(scipy_flow_map(gyre, start, 0, 6)[1])
    points, gradients = scipy_flow_map(gyre, start, 0, time + 1e-12)
    directions, sigma2 = shrink_direction(flow, run, points, time)
    assert degrees_between(directions, np.einsum("nij,nj->ni", gradients, xi[:, 1])).max() < 1e-3
    np.testing.assert_allclose(sigma2, sigma[:, 0], 1e-5)


@pytest.mark.parametrize("method", ["variational", "grid", "gaussian"])
def test_the_seed_at_the_origin_is_the_central_node_of_an_odd_grid(method):
    settings = SETTINGS["duffing"] | {"method": method, "grid": 51}
    node, seed = duffing_field(settings).isel(x=25, y=25), seed_at_origin(settings)
    assert seed.sigma2[0] == pytest.approx(node["sigma2"].item(), rel=1e-5)
    assert abs(seed.theta1[0] @ node["theta1"].values) == pytest.approx(1)


def test_sampling_by_length_ignores_how_the_points_are_spaced():
    short, long = line([[0, 0], [1, 0]]), line([[0, y] for y in np.linspace(0, 3, 7)])
    points = points_by_length([short, line([[5, 5]]), long], 40)
    assert list(map(len, points)) == [10, 0, 30]
    np.testing.assert_allclose(points[2][:, 1], np.arange(0.05, 3, 0.1))


def test_a_pair_agrees_along_a_stretch_and_not_at_a_crossing():
    x = np.linspace(-2, 2, 401)
    reference = line(np.column_stack([2 * x, 0 * x]))
    miss, ends = compare_pair(line(np.column_stack([x, x**2])), reference, 0.0901)
    assert miss == pytest.approx(4) and span(ends) == pytest.approx(0.6)
    _, ends = compare_pair(line(np.column_stack([0 * x, x])), reference, 0.0901)
    assert span(ends) == pytest.approx(0.18)


@pytest.mark.parametrize("length, count", [(2, 3), (3, 2)])
def test_the_second_stage_drops_seeds_beside_a_line_already_drawn(length, count):
    starts = np.array([[3, 3], [3.1, 3.9], [3.35, 3.9], [3, 1.5]])
    along = np.linspace(-length / 2, length / 2, 101)[:, None] * [0, 1]
    assert seeds.second_stage(starts, [line(start + along) for start in starts], 0.3) == count


@pytest.mark.parametrize(
    "described, cited, word",
    [(230, 90, "calibrated"), (600, 220, "conditional"), (600, 300, "not reproduced")],
)
def test_the_count_of_seeds_is_never_called_reproduced(described, cited, word):
    table = {seeds.DESCRIBED: {"grid": described}, seeds.CITED: {"grid": cited}}
    assert seeds.judge({"seeds": table}).verdict == word
