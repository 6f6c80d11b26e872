"""A criterion judges its control too, and a control that it accepts fails the rebuild."""

import math

import pytest

import hyperlcs as hl
from paper.audit.claim import Control, Finding, Quantity, Tolerance, Topic, claim, over
from paper.audit.controls import check_controls
from paper.audit.judge import judged
from paper.results import AUDIT, read_result
from places import SAMPLES


@claim(
    id="0",
    section="1",
    statement=lambda settings: f"The error is small on {settings['grid']} nodes.",
    criterion="It is below 1.",
    control=Control("A coarse grid.", "coarse"),
)
def is_small(measured):
    errors = measured["errors"]
    verdict = over({name: error < 1 for name, error in errors.items()}, "only {}")
    return Finding(verdict, f"errors of {errors['a']}", [Quantity("Error", errors, Tolerance())])


def entry(a, b):
    measured = {"errors": {"a": 0.1}, "controls": {"coarse": {"errors": {"a": a, "b": b}}}}
    topic = Topic(name="sizes", title="Sizes", rule="sizes", claims=[is_small], drawings={})
    return judged(topic, is_small, measured, {"grid": 96})


def test_a_rejected_control_is_recorded_beside_the_verdict():
    found = entry(2.0, 3.0)
    assert found["verdict"] == "reproduced" and "on 96 nodes" in found["statement"]
    assert found["control"]["measured"] == {"Error": {"a": 2, "b": 3}}
    assert check_controls([found], required=True) == "All 1 controls were rejected."


@pytest.mark.parametrize("errors", [(0.5, 0.5), (0.5, 2.0), (math.nan, math.nan)])
def test_a_control_that_passes_even_in_part_or_measures_nothing_fails_the_rebuild(errors):
    claims = [entry(*errors)]
    with pytest.raises(hl.InputError, match=r"(?s)0\. Wrong input: A coarse.*require_controls"):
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
