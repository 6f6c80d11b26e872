"""The stored audit: it holds the present claims, and a change in it is noticed."""

import copy
import json

import pytest

import hyperlcs as hl
from paper import topics
from paper.audit import reference
from paper.results import AUDIT, flattened, read_result, write_result
from places import SAMPLES


@pytest.fixture
def audit():
    return read_result(reference.REFERENCE, AUDIT)


def checked(audit, tmp_path, *flags):
    write_result(tmp_path / "audit.json", AUDIT, audit["claims"], audit["provenance"])
    return reference.main(["check", str(tmp_path / "audit.json"), *flags])


def test_the_reference_holds_the_present_claims_and_criteria(audit):
    claims = {name: topics.claim(name) for name in topics.CLAIMS}
    stored = [(entry["id"], entry["statement"], entry["criterion"]) for entry in audit["claims"]]
    assert stored == [(name, claim.statement, claim.criterion) for name, claim in claims.items()]
    assert stored[0][0] == "main" and sum(claim.kind == "claim" for claim in claims.values()) <= 12
    assert tuple(name for name, claim in claims.items() if claim.draw) == topics.DRAWN_CLAIMS
    [released] = read_result(SAMPLES / "v2/audit.json", AUDIT)["claims"]
    for claim in audit["claims"]:
        assert claim.keys() == released.keys() and claim["control"]["rejected"]
        assert claim["verdict"] in topics.VERDICTS and claim["measured"]
        assert bool(claim["condition"]) == (claim["verdict"] in ("conditional", "calibrated"))


def test_every_stored_number_is_watched_within_its_tolerance(audit):
    for index, claim in enumerate(audit["claims"]):
        for keys, value in flattened(claim["measured"]):
            tolerance = claim["tolerance"][keys[0]]
            allowed = tolerance["absolute"] + tolerance["relative"] * abs(value)
            for shift, count in ((0.9 * allowed, 0), (-1.1 * allowed - 1e-9, 1), (None, 1)):
                changed = holder = copy.deepcopy(claim)
                for key in ("measured", *keys[:-1]):
                    holder = holder[key]
                holder[keys[-1]] = None if shift is None else value + shift
                claims = [*audit["claims"][:index], changed, *audit["claims"][index + 1 :]]
                assert len(reference.compare(audit | {"claims": claims}, audit).drift) == count


def test_drift_fails_with_the_papers_settings_and_is_reported_with_others(audit, tmp_path, capsys):
    assert checked(audit, tmp_path, "--strict") == 0
    next(c for c in audit["claims"] if c["id"] == "cost")["verdict"] = "not reproduced"
    assert checked(audit, tmp_path) == 1
    assert "cost: the verdict was 'reproduced' and is 'not reproduced'" in capsys.readouterr().out
    audit["provenance"]["settings"]["turbulence"]["random_seed"] = 7
    assert checked(audit, tmp_path) == 0
    assert "turbulence.random_seed was 0 and is 7" in capsys.readouterr().out
    assert checked(audit, tmp_path, "--strict") == 1


def test_accepting_writes_the_reference(audit, tmp_path, monkeypatch):
    monkeypatch.setattr(reference, "REFERENCE", tmp_path / "reference.json")
    assert checked(audit, tmp_path) == 1
    assert reference.main(["accept", str(tmp_path / "audit.json")]) == 0
    assert checked(audit, tmp_path) == 0


@pytest.mark.parametrize(
    "damage, words",
    [
        (lambda text: text[:-50], "Restore it"),
        (lambda text: "[]", "Restore it"),
        (lambda text: json.dumps(json.loads(text) | {"hyperlcs_format_version": 3}), "Upgrade"),
    ],
)
def test_a_damaged_or_newer_result_is_refused(tmp_path, damage, words):
    (tmp_path / "a.json").write_text(damage(reference.REFERENCE.read_text("utf-8")), "utf-8")
    with pytest.raises(hl.StoredFileError, match=words):
        read_result(tmp_path / "a.json", AUDIT)
