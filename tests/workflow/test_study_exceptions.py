"""The cases in which the studies find that a claim fails, as both pages name them."""

from paper.results import STUDY, write_result
from paper.studies.exceptions import JUDGING_STUDIES, failing_cases
from paper.studies.judged import where_claims_hold

SETTINGS = {name: {"tried": 1} for name in JUDGING_STUDIES}


def row(value, main, nine, accepted=()):
    verdicts = {"main": main, "8b": "conditional", "9a": nine}
    return {"value": value, "verdicts": verdicts, "controls_accepted": accepted}


MEASURED = {
    "series": {
        "amplitude": [
            row(0.5, "reproduced", "not reproduced"),
            row(1.0, "reproduced", "reproduced"),
        ],
        "method": [row("grid", "conditional", "reproduced", ["9a"])],
    }
}


def test_a_failure_is_named_unless_its_result_is_stale_or_damaged(tmp_path):
    write_result(tmp_path / "sensitivity.json", STUDY, MEASURED, {"settings": {"tried": 1}})
    (tmp_path / "forcings.json").write_text("{")
    assert failing_cases(tmp_path, SETTINGS) == {
        "main": ["differences along the grid"],
        "8b": [],
        "9a": ["0.5 times the amplitude"],
    }
    assert failing_cases(tmp_path, SETTINGS | {"sensitivity": {"tried": 2}}) == {}


def test_the_studies_page_names_the_same_failures_and_an_accepted_control():
    text = " ".join(where_claims_hold(MEASURED).split())
    assert "Claim 9a does not hold with 0.5 times the amplitude." in text
    assert "Claim main does not hold with differences along the grid." in text
    assert "In every run, claim 8b is conditional." in text
    assert "With differences along the grid, the criterion of claim 9a also accepts" in text
