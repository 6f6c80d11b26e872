"""A reader's own runs: what their pages say, how they are compared, and what they leave alone."""

import copy
from pathlib import Path
from types import SimpleNamespace

import pytest
import yaml
from matplotlib.figure import Figure

from paper import other_settings as settings_module
from paper import topics
from paper.audit import reference
from paper.audit.comparison import compare, shown
from paper.audit.page import audit_page, overview
from paper.drawings.style import save
from paper.markdown import ROOT
from paper.other_settings import other_settings
from paper.results import AUDIT, write_result
from paper.topics import Quantity

CLAIMS = list(topics.CLAIMS)


def entry(name):
    kind = "check" if name == "reach" else "claim"
    control = {"input": "A turned curve.", "summary": "40°", "rejected": True}
    return {
        **{"id": name, "kind": kind, "section": "2", "statement": "It is so."},
        **{"paper": None, "criterion": "Below 2.", "verdict": "reproduced", "condition": None},
        **{"summary": "1°", "note": None, "revised": None, "rule": "a", "script": "a.py"},
        "measured": {"Angle": 1.0},
        "tolerance": {"Angle": {"relative": 0.1, "absolute": 0.0}},
        "control": control | {"measured": {"Angle": 40.0}},
    }


def store(audit, path):
    write_result(path, AUDIT, audit["claims"], audit["provenance"])
    return str(path)


@pytest.fixture
def audit(tmp_path, monkeypatch):
    """An invented audit, a copy of which is the reference."""
    provenance = {
        "commit": "a" * 40,
        "versions": {"python": "3.11", "numpy": "2", "numba": "0.68"},
        "settings": {"turbulence": {"resolution": 512}},
        "random_seed": 0,
        "hardware": {"processor": "First", "cores": 2, "memory_gb": 8},
    }
    audit = {"claims": list(map(entry, CLAIMS)), "provenance": provenance}
    path = store(audit, tmp_path / "reference.json")
    for module in ("other_settings", "audit.comparison", "audit.reference"):
        monkeypatch.setattr(f"paper.{module}.REFERENCE", path)
    claim = SimpleNamespace(title="Angles", draw=None, quantities={"Angle": Quantity("The angle")})
    monkeypatch.setattr(topics, "claim", lambda name: claim)
    return audit


def page(audit):
    changes = other_settings(audit["provenance"]["settings"])
    return audit_page(shown(audit, changes), changes, Path("audit.md"), Path("figures"))


def test_another_commit_and_last_digit_leave_the_page_alone(audit):
    before = page(audit)
    audit["provenance"] |= {"commit": "b" * 40}
    audit["provenance"]["hardware"]["processor"] = "Second"
    first = audit["claims"][0]
    first |= {"measured": {"Angle": 1.09}, "summary": "1.09°"}
    first["control"] |= {"measured": {"Angle": 41.0}, "summary": "41°"}
    assert page(audit) == before
    first["measured"]["Angle"] = 1.11
    assert all(text in page(audit) for text in ("1.11", "bbbb"))


def test_the_page_counts_checks_apart_and_hides_no_choice_or_accepted_control(audit):
    first, second, third, *_ = audit["claims"]
    first["revised"] = "The limit was chosen to fit."
    second |= {"verdict": "conditional", "condition": "only on odd grids"}
    third["control"]["rejected"] = False
    text = " ".join(page(audit).split())
    assert "**12 claims: 11 reproduced, 1 conditional.** Apart from them, 1 check" in text
    assert text.count("A turned curve. It is **NOT REJECTED**") == 1 and "rejected 12." in text
    assert "The limit was chosen to fit." in text and "| **conditional**: only on odd" in text


def test_other_settings_head_the_page_and_the_report_and_reproduce_nothing(audit):
    audit["provenance"]["settings"]["turbulence"]["resolution"] = 96
    audit["claims"][0]["verdict"] = "not reproduced"
    changes = other_settings(audit["provenance"]["settings"])
    for text in (page(audit), overview(shown(audit, changes)["claims"], changes)):
        assert "turbulence.resolution is 96 instead of 512" in text[:250]
        assert "reproduced" not in text and "1 not met" in text


def test_only_settings_that_change_a_result_are_other_settings(audit, tmp_path, monkeypatch):
    config = yaml.safe_load((ROOT / "config.yaml").read_text(encoding="utf-8"))
    config["output"], config["execution"]["threads"] = "runs/mine", 1
    assert other_settings(config) == []
    config["saddle"]["error"] = 0.25
    assert other_settings(config) == ["saddle.error is 0.25 instead of 0.05"]

    config["turbulence"]["resolution"] = 96
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(config))
    (tmp_path / "scripts").symlink_to(ROOT / "scripts")
    monkeypatch.setattr(settings_module, "ROOT", tmp_path)
    assert other_settings(config) == ["turbulence.resolution is 96 instead of 512"]


@pytest.mark.parametrize(
    ("change", "count"),
    [
        ({"measured": {"Angle": 43.9}}, 0),
        ({"measured": {"Angle": 44.1}}, 1),
        ({"rejected": False}, 1),
    ],
)
def test_a_control_can_drift(audit, change, count):
    later = copy.deepcopy(audit)
    later["claims"][0]["control"] |= change
    assert len(compare(later, audit).drift) == count


def test_two_runs_differ_by_all_settings_then_verdicts_then_largest_changes(
    audit, tmp_path, capsys
):
    store(audit, tmp_path / "first/data/audit.json")
    audit["provenance"]["settings"]["audit"] = {f"key{i:02}": i for i in range(20)}
    for place, each in enumerate(audit["claims"]):
        each["measured"]["Angle"] = 2.0 + place
    audit["claims"][3]["verdict"] = "not reproduced"
    runs = [str(tmp_path / "first"), store(audit, tmp_path / "second.json")]
    largest, smallest = (f"  {CLAIMS[i]}: Angle was 1 and" for i in (-1, 0))

    for arguments in (["compare", *runs], ["check", runs[1]]):
        assert reference.main(arguments) == 0
        text = capsys.readouterr().out
        assert text.index("key19") < text.index("was 'met' and is 'not met'") < text.index(largest)
        assert smallest not in text and "reproduced" not in text
    reference.main(["compare", "--all", *runs])
    assert smallest in capsys.readouterr().out
    assert reference.main(["compare", runs[0], str(tmp_path)]) == 1
    assert "There is no" in capsys.readouterr().err


def test_a_png_keeps_its_bytes_unless_it_looks_different(tmp_path):
    def saved(grey):
        save(Figure(figsize=(1, 1), facecolor=str(grey)), [tmp_path / "a.png"])
        return (tmp_path / "a.png").read_bytes()

    (tmp_path / "a.png").write_bytes(b"damaged")
    first = saved(0.5)
    assert first.startswith(b"\x89PNG") and saved(0.51) == first and saved(0.6) != first
