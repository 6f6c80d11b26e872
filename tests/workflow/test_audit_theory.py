"""Claims 1 to 6 and 12: each rejects its control, and a fault in the method turns its verdict."""

import numpy as np
import pytest

from hyperlcs.tracers import svd
from paper.analyses.duffing import duffing_field, seed_at_origin
from paper.audit.identities import analytic_examples
from paper.audit.measure.duffing import measure_setups
from paper.audit.topics import (
    backward,
    compressible,
    duffing_repulsion,
    duffing_turn,
    error_growth,
    incompressibility,
    line_images,
)

EXAMPLES = analytic_examples(2.5)
DUFFING = {
    "duration": 2.5,
    "blob_diameter": 1.0,
    "tolerance": 1e-8,
    "half_width": 4,
    "segment_length": 0.2,
    "spacing": 0.02,
    "method": "grid",
    "grid": 51,
}


def verdicts(claims, measured):
    """The verdicts by id, once each criterion has rejected its control."""
    for claim in claims:
        assert claim.judge(claim.control.applied_to(measured)).verdict.word == "not reproduced"
    return {claim.id: claim.judge(measured).verdict.word for claim in claims}


def duffing_verdicts(monkeypatch, method):
    monkeypatch.setattr("paper.audit.measure.duffing.METHODS", [method])
    measured, _ = measure_setups(DUFFING, [101])
    return {
        claim.id: claim.judge(measured[topic.name]).verdict.word
        for topic in (duffing_turn.TOPIC, duffing_repulsion.TOPIC)
        for claim in topic.claims
    }, measured


def test_only_the_gradients_along_one_trajectory_keep_areas():
    measured = incompressibility.measure(EXAMPLES, EXAMPLES["double gyre"].field(8), 21)
    found = verdicts(incompressibility.TOPIC.claims, measured)
    assert found == {"1a": "reproduced", "1b": "conditional"}


def test_true_maxima_map_to_maxima_and_grid_seeds_do_not():
    sizes = {"backward_grid": 6, "maxima_interval": 5, "maxima_grid": 32, "maxima": 3}
    measured = backward.measure(EXAMPLES | {"turbulence": EXAMPLES["Duffing"]}, sizes, 0.2)
    found = verdicts(backward.TOPIC.claims, measured)
    assert found == {"2a": "reproduced", "2b": "reproduced", "2c": "conditional"}


def test_shrink_lines_map_to_stretch_lines_unless_they_are_turned():
    true, turned = line_images.line_angles(EXAMPLES["Duffing"], "xi1", "xi2", nodes=2)
    assert true[95] < 0.01 and turned[95] > 5


def test_errors_of_shape_decay_backward_and_a_misplaced_seed_does_not():
    measured = error_growth.measure()
    assert verdicts(error_growth.TOPIC.claims, measured) == {"4": "conditional"}
    forward, backward = measured["shape"]["forward"], measured["shape"]["backward"]
    assert forward[0] == pytest.approx(backward[-1])
    assert backward[5] / forward[5] == pytest.approx(np.exp(-5), rel=0.02)
    assert measured["seed"]["backward"][5] >= measured["seed"]["forward"][5]


@pytest.mark.parametrize("method", ["variational", "grid", "gaussian"])
def test_the_seed_at_the_origin_is_the_central_node_of_an_odd_grid(method):
    settings = DUFFING | {"method": method}
    node = duffing_field(settings).isel(x=25, y=25)
    seed = seed_at_origin(settings)
    assert seed.sigma2[0] == pytest.approx(node["sigma2"].item(), rel=1e-5)
    assert abs(seed.theta1[0] @ node["theta1"].values) == pytest.approx(1)


def test_differences_along_the_grid_give_the_papers_deviation(monkeypatch):
    found, measured = duffing_verdicts(monkeypatch, "grid")
    assert [found[id] for id in ("5a", "5b", "6b", "6c")] == ["reproduced"] * 4
    for topic in (duffing_turn.TOPIC, duffing_repulsion.TOPIC):
        verdicts(topic.claims, measured[topic.name])


def test_swapping_theta1_for_theta2_turns_the_claims_on_vectors_alone(monkeypatch):
    decompose = svd.decompose

    def swapped(*arguments):
        right = decompose(*arguments)
        return right._replace(theta1=right.theta2, theta2=right.theta1)

    monkeypatch.setattr(svd, "decompose", swapped)
    found = verdicts(backward.TOPIC.claims[:2], backward.measure_identities(EXAMPLES, 6))
    assert found == {"2a": "not reproduced", "2b": "reproduced"}
    assert duffing_verdicts(monkeypatch, "variational")[0]["5b"] == "not reproduced"


def test_the_two_families_have_their_own_seeds_in_a_compressible_flow():
    assert verdicts(compressible.TOPIC.claims, compressible.measure(32)) == {"12": "reproduced"}
