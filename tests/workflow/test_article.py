"""The article and the README say what the audit found, whatever that is."""

import copy
import re

import pytest
import typst
import yaml
from PIL import Image

from paper.article import build
from paper.article.caveats import Caveats, convergence, failures, readings
from paper.article.conclusion import conclusion, sampled_seeds
from paper.article.readme import readme_blocks
from paper.article.studies import OtherFlows, other_flows
from paper.audit.both_curves import FRACTIONS
from paper.audit.shown import shown
from paper.audit.topics.counts import CITED
from paper.audit.topics.main_claim import BY_LENGTH, MATERIAL, SEGMENTS
from paper.markdown import ROOT
from paper.other_settings import REFERENCE
from paper.results import AUDIT, STUDY, read_result, write_result
from workflows import snakemake

NO_STUDIES = OtherFlows([], [])


def entry(id, verdict="reproduced", **changes):
    return {
        "id": id,
        "kind": "claim",
        "statement": f"Statement {id}.",
        "criterion": f"Criterion {id}.",
        "verdict": verdict,
        "condition": None,
        "summary": f"summary {id}",
        "note": None,
        "revised": None,
        "control": {"input": "a wrong input", "summary": "a large error", "rejected": True},
    } | changes


def audit_of(*entries, changes=()):
    audit = copy.deepcopy(read_result(REFERENCE, AUDIT)) | {"claims": list(entries)}
    return shown(audit, changes) if changes else audit | {"other_settings": []}


@pytest.fixture
def printed(monkeypatch):
    """Typeset an audit, and return the text of the document as Typst evaluated it."""

    def compile_to_html(path, **options):
        return real(path, **options | {"format": "html"})

    def text(audit, studies=NO_STUDIES):
        html = build.typeset(build.article_data(audit, {}, studies, Caveats()), {}).decode()
        return " ".join(re.sub(r"<[^>]*>", "", html.partition("<body>")[2]).split())

    real = typst.compile
    monkeypatch.setattr(typst, "compile", compile_to_html)
    return text


@pytest.mark.parametrize(
    "verdict, words",
    [
        ("reproduced", "forward, is reproduced"),
        ("conditional", "holds only for some numerical choices"),
        ("not reproduced", "is not reproduced"),
    ],
)
def test_the_conclusion_follows_the_main_verdict(verdict, words):
    first, count, _ = conclusion([entry("main", verdict)])
    assert words in first and "summary main" in first
    assert ("is reproduced" in first) == (verdict == "reproduced")
    assert ("none fails" in count) == (verdict != "not reproduced")


def test_checks_are_not_counted_as_the_papers_claims():
    entries = [entry("main"), entry("2a"), entry("1b", "not reproduced", kind="check")]
    assert "2 claims that we tested, 2 are reproduced and none fails" in conclusion(entries)[1]
    assert "1b" not in readme_blocks(entries)["audit"]


def test_the_readme_lists_every_claim_even_a_new_one():
    table = readme_blocks([entry("5a", "conditional"), entry("13", "not reproduced")])["audit"]
    assert "oscillator | **conditional** (5a)" in table
    assert "Statement 13. | **not reproduced** (13)" in table


def test_the_article_opens_with_a_failure_and_keeps_text_as_text(printed):
    markup = '#panic("run") *bold* $x$ @paper [a] // b \\ _c_'
    text = printed(
        audit_of(entry("main", "not reproduced", summary=markup)),
        OtherFlows([f"Study {markup}"], []),
    )
    assert f"is not reproduced: {markup}" in text.partition("The method")[0]
    assert f"Study {markup}" in text


def test_other_settings_come_first_and_reproduce_nothing(printed):
    change = "turbulence.resolution is 96 instead of 512"
    text = printed(audit_of(entry("main"), entry("8b", "not reproduced"), changes=[change]))
    assert text.startswith("This run has other settings") and change in text[:200]
    assert "The main criterion is met" in text and "reproduced" not in text


def test_a_study_is_reported_with_its_failures_unless_it_is_stale_or_absent(tmp_path):
    angles = {SEGMENTS: 0.051, BY_LENGTH: 41.0, MATERIAL: 7.0}
    runs = [
        {
            "value": seed,
            "verdicts": {"main": verdict, "pileup": "reproduced", "8b": "conditional"},
            "angles": {kind: [angle] * len(FRACTIONS) for kind, angle in angles.items()},
            "controls_accepted": ["pileup"] if seed == 0 else [],
            "piled_up": 0.9,
            "maxima": {"grid": 12000},
            "seeds": {"grid": {CITED: 220}},
        }
        for seed, verdict in enumerate(["reproduced", "not reproduced", "reproduced"])
    ]
    measured = {"series": {"random_seed": runs}}
    write_result(tmp_path / "main_claim.json", STUDY, measured, {"settings": {"radius": 1}})

    (seeds, controls, forcings), rows = other_flows(tmp_path, {"main_claim": {"radius": 1}}, False)
    assert "main claim is reproduced in 2 and not reproduced in 1" in seeds
    assert "In 1 of them the criterion for the pile-up" in controls and "no result" in forcings
    assert rows[1] == ["Realisation 1", "0.051°", "41°", "7°", "90%", "12,000", "220"]
    stale = other_flows(tmp_path, {"main_claim": {"radius": 2}}, False)
    assert "no result" in stale.sentences[0] and stale.rows == []


def test_the_headline_names_its_sample_and_no_undefined_term():
    counts = entry("8b", measured={"Seeds": {"grid": {CITED: 123}}})
    seeding = {"seed_filter": "dominant", "max_seeds": None}
    sample = sampled_seeds([counts], {"turbulence_lcs": seeding, "tracers": {"method": "grid"}})
    first = conclusion([entry("main", summary="4° (7° at material points)")], sample=sample)[0]
    assert first.endswith("4°, over the curves from 40 of the 123 seeds.")


def test_the_caveats_follow_the_studies():
    text = failures({"main": [], "pileup": ["half the amplitude"]})
    assert "pileup fails with half the amplitude" in text and "no failure of main." in text
    runs = [{"counts": {CITED: count, "near": 100, "far": 300}} for count in (100, 200)]
    text = readings({"runs": runs, "paper": 100, "margin": 0.2})
    assert "1 of 2 runs" in text and "“near” in 2" in text and "far" not in text
    moved = {"attracting": {"median": 0.01}, "repelling": {"median": 0.5}}
    series = {"resolution": [{"value": 64, "unrefined": moved}, {"value": 128}]}
    assert "0.5 for repelling" in convergence({"time": 1, "series": series})


def test_the_same_results_give_the_same_bytes_and_others_do_not(tmp_path):
    Image.new("RGB", (40, 10), "red").save(tmp_path / "a.png")
    figures = {"main": build.Figure("Figure A", tmp_path / "a.png", "A caption.")}

    def pdf(summary, commit):
        audit = audit_of(entry("main", summary=summary))
        audit["provenance"]["commit"] = commit
        return build.typeset(build.article_data(audit, figures, NO_STUDIES, Caveats()), figures)

    first = pdf("1°", "abc")
    assert first.startswith(b"%PDF") and b"CreationDate" not in first
    assert first == pdf("1°", "def") != pdf("2°", "abc")


def test_the_codecheck_manifest_names_outputs_of_the_default_rebuild(tmp_path):
    manifest = yaml.safe_load((ROOT / "codecheck.yml").read_text(encoding="utf-8"))["manifest"]
    summary = snakemake(tmp_path, "--summary")
    outputs = {line.split("\t")[0] for line in summary.splitlines()}
    files = {item["file"] for item in manifest}
    assert files <= outputs
    assert {name for name in outputs if re.match(r"figures/fig_.*png", name)} <= files
