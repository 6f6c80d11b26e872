"""A criterion judges its control too, and a control that it accepts fails the rebuild."""

import math

import pytest

import hyperlcs as hl
from paper import topics
from paper.audit.controls import check_controls
from paper.audit.entries import judged, measured_with_control
from paper.results import AUDIT, read_result
from paper.topics import Claim, Control, Finding, Quantity
from places import SAMPLES


def judge(measured):
    if 1 <= measured["error"] < 2:
        return Finding("conditional", "a fair error", "only just")
    return Finding.of(measured["error"] < 1, f"an error of {measured['error']}")


@pytest.fixture
def entry(monkeypatch):
    def with_control(spacing):
        claim = Claim(
            title="Size",
            section="1",
            statement="The error is small.",
            measure=lambda power, spacing=0.1: {"error": spacing**power, "drawn": [1, 2]},
            criterion="It is below 1.",
            judge=judge,
            control=Control("A coarse grid.", {"spacing": spacing}),
            quantities={"error": Quantity("The error")},
        )
        monkeypatch.setattr(topics, "claim", lambda name: claim)
        return judged("main", measured_with_control(claim, 2))

    return with_control


def test_a_control_goes_through_the_same_measurement(entry):
    found = entry(3.0)
    assert (found["verdict"], found["measured"]) == ("reproduced", {"error": 0.01})
    assert found["control"]["measured"] == {"error": 9}
    assert check_controls([found], required=True) == "All 1 controls were rejected."


@pytest.mark.parametrize("spacing", [0.5, 1.2, math.nan])
def test_a_control_that_passes_even_in_part_or_measures_nothing_fails_the_rebuild(spacing, entry):
    claims = [entry(spacing)]
    with pytest.raises(hl.InputError, match=r"(?s)main\. Wrong input: A coarse.*require_controls"):
        check_controls(claims, required=True)
    assert check_controls(claims, required=False).startswith("Warning")


def test_an_audit_of_version_1_gains_the_keys_of_version_2_and_loses_none():
    [old], [new] = (read_result(SAMPLES / v / "audit.json", AUDIT)["claims"] for v in ("v1", "v2"))
    assert old.keys() == new.keys()
    assert (old["kind"], old["control"], old["revised"]) == ("claim", None, None)
    assert new["control"]["rejected"] is True
    assert new["control"]["measured"]["Error of det DF, 99th percentile"]["compressible"] == 10.777


def test_the_checks_of_version_1_are_told_from_its_claims(tmp_path):
    text = (SAMPLES / "v1/audit.json").read_text(encoding="utf-8")
    (tmp_path / "audit.json").write_text(text.replace('"1a"', '"7a"'), encoding="utf-8")
    assert read_result(tmp_path / "audit.json", AUDIT)["claims"][0]["kind"] == "check"
