"""The article's numbers are the results', and its sentences cannot outlive them."""

import html
import re

import pytest
import yaml
from PIL import Image

import hyperlcs as hl
from paper import topics
from paper.article import build
from paper.audit.comparison import shown
from paper.markdown import ROOT
from paper.other_settings import REFERENCE, committed_config
from paper.results import AUDIT, read_result
from workflows import snakemake

SURFACE = {"backward_error": 0.00123, "forward_error": 3.456, "attracting_error": 0.02}


@pytest.fixture(scope="module")
def figures(tmp_path_factory):
    folder = tmp_path_factory.mktemp("figures")
    patterns = "fig_*.png", "audit/*.png", "extension/*.png"
    for path in (path for pattern in patterns for path in ROOT.glob(f"figures/{pattern}")):
        Image.new("RGB", (40, 10), "red").save(folder / path.name)
    return list(folder.iterdir())


@pytest.fixture
def data():
    return build.article_data(read_result(REFERENCE, AUDIT), SURFACE, [])


def printed(data, figures):
    """The text of the document, as Typst evaluated it."""
    page = build.typeset(data, figures, "html").decode().partition("<body>")[2]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", page)).split())


def test_numbers_come_from_the_results_and_name_their_rule(data, figures):
    data["entries"]["maxima"]["measured"]["maxima"]["grid"] = 1234567
    data["entries"]["main"]["measured"]["distance"]["median"]["512²"] = 0.04321
    data["entries"]["discrepancy"]["measured"]["share"] = {"follow": 0.725, "miss": 0.735}
    text = printed(data, figures)
    assert "falls from 0.043 to" in text.partition("The method")[0]
    assert all(words in text for words in ("1,234,567 maxima", "72% of the", "74% miss"))
    assert "within 0.001 of the exact one" in text and "that distance is 3.5" in text
    assert all(f"{entry['rule']}: {name}" in text for name, entry in data["entries"].items())


@pytest.mark.parametrize("name", topics.CLAIMS)
def test_the_build_fails_if_a_verdict_changes(name, data, figures):
    data["entries"][name]["verdict"] = "not reproduced"
    with pytest.raises(hl.InputError, match=f"says that {name} is .*, but it is not reproduced"):
        build.typeset(data, figures)


def test_the_build_fails_if_a_study_contradicts_it_or_is_stale(data, figures, monkeypatch):
    data["studies"]["sensitivity"]["runs"][-1]["verdicts"]["main"] = "not reproduced"
    with pytest.raises(hl.InputError, match="the main claim holds in every run"):
        build.typeset(data, figures)
    changed = committed_config() | {"shrink_lines": {"length": 7}}
    monkeypatch.setattr(build, "committed_config", lambda: changed)
    with pytest.raises(hl.InputError, match="sensitivity, which is stale"):
        build.article_data(read_result(REFERENCE, AUDIT), SURFACE, [])


def test_other_settings_get_no_prose_and_their_text_stays_text(figures):
    markup = '#panic("run") *bold* $x$ @paper [a] // b \\ _c_'
    audit = read_result(REFERENCE, AUDIT)
    audit["claims"][0] |= {"verdict": "not reproduced", "statement": markup}
    text = printed(build.article_data(shown(audit, [markup]), SURFACE, [markup]), figures)
    assert "other settings" in text[:50] and text.count(markup) == 2
    assert "not met" in text and "reproduced" not in text


def test_the_same_results_give_the_same_bytes_and_others_do_not(data, figures):
    first = build.typeset(data, figures)
    assert first.startswith(b"%PDF") and b"CreationDate" not in first
    assert build.typeset(data, figures) == first
    data["entries"]["maxima"]["measured"]["maxima"]["grid"] += 1
    assert build.typeset(data, figures) != first


def test_the_codecheck_manifest_names_outputs_of_the_default_rebuild(tmp_path):
    manifest = yaml.safe_load((ROOT / "codecheck.yml").read_text(encoding="utf-8"))["manifest"]
    summary = snakemake(tmp_path, "--summary")
    outputs = {line.split("\t")[0] for line in summary.splitlines()}
    files = {item["file"] for item in manifest}
    assert files <= outputs
    assert {name for name in outputs if re.match(r"figures/fig_.*png", name)} <= files
