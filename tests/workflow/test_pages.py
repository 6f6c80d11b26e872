"""The committed pages agree with the committed results, and their links lead somewhere."""

import re
import shutil

import numpy as np
import pytest
from PIL import Image

from benchmarks import page as performance
from paper import compare_figures
from paper.markdown import ROOT, number, with_block
from paper.other_settings import REFERENCE, committed_config
from paper.results import AUDIT, BENCHMARKS, read_result
from paper.studies.page import stale_studies, studies_page
from paper.studies.plan import study_settings

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
STUDIES, FIGURES = ROOT / "data/studies", ROOT / "figures"


def read(name):
    return (ROOT / name).read_text(encoding="utf-8")


@pytest.fixture
def config():
    return committed_config()


def test_the_readme_is_short_and_its_numbers_are_the_stored_ones():
    entries = {entry["id"]: entry for entry in read_result(REFERENCE, AUDIT)["claims"]}
    timed, readme = (
        read_result(ROOT / performance.RESULTS, BENCHMARKS)["measured"],
        read("README.md"),
    )
    distance = entries["main"]["measured"]["distance"]["median"]
    verdicts = [entry["verdict"] for entry in entries.values() if entry["kind"] == "claim"]
    assert (len(verdicts), verdicts.count("reproduced")) == (11, 9)
    assert {entries[name]["verdict"] for name in ("maxima", "seeds")} == {
        "calibrated",
        "conditional",
    }
    ratios = [performance.worst(race).ratio for race in timed["ftle"].values()]
    phrases = [
        f"lie {number(distance['512²'], 2)} from",
        f"That falls to {number(distance['none'], 2)}",
        "Nine of the eleven claims",
        f"{timed['rebuild']['seconds'] / 60:.0f} minutes",
        f"{timed['rebuild']['peak_mb'] / 1000:.1f} GB of memory",
        f"at least {int(min(ratios))} times as fast",
    ]
    assert [phrase for phrase in phrases if phrase not in " ".join(readme.split())] == []
    assert len(readme.split()) < 1100


def test_the_benchmarks_page_is_that_of_the_results():
    benchmarks = read_result(ROOT / performance.RESULTS, BENCHMARKS)
    page = read(performance.PAGE)
    for name, block in performance.blocks(benchmarks).items():
        assert with_block(page, name, block) == page


def test_the_studies_page_is_that_of_the_results_and_the_settings(config):
    page = studies_page(
        STUDIES, FIGURES / "studies", study_settings(config), ROOT / "docs/studies.md"
    )
    assert page == read("docs/studies.md"), "Run: ./run snakemake studies_page"


def test_a_changed_setting_marks_just_the_studies_that_it_decides(config):
    assert stale_studies(STUDIES, study_settings(config)) == {}
    config["shrink_lines"]["length"] += 1
    settings = study_settings(config)
    assert list(stale_studies(STUDIES, settings)) == ["sensitivity"]
    page = studies_page(STUDIES, FIGURES, settings, ROOT / "docs/studies.md")
    assert re.search(r"Other flows\n\n\*\*Stale:\*\* shrink_lines.length was", page)


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(path):
    text = path.read_text(encoding="utf-8")
    for file, anchor in re.findall(r"\]\((?!\w+://)([^)#\s]*)#?([^)\s]*)", text):
        target = path.parent / file if file else path
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            names = [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]
            assert anchor in names, file


def test_numbers_read_well_and_the_unknown_says_so():
    values = [11000, 12345.6, 0.0123456, 1.234e-7, 2.5e8, 0.0, None, np.nan]
    expected = ["11,000", "12,346", "0.0123", "1.2e-7", "2.5e8", "0", "unknown", "unknown"]
    assert list(map(number, values)) == expected


def test_the_figure_check_ignores_noise_and_sees_a_missing_curve(tmp_path):
    name = "fig_4_2_duffing_repulsion.png"
    assert "no figure" in compare_figures.problems(FIGURES, tmp_path)[0]
    pixels = np.array(Image.open(FIGURES / name).convert("RGB"))
    noise = np.random.default_rng(0).integers(-20, 20, pixels.shape)
    Image.fromarray(np.clip(pixels + noise, 0, 255).astype(np.uint8)).save(tmp_path / name)
    assert compare_figures.problems(FIGURES, tmp_path) == []
    pixels[:200, :1000] = np.where(pixels[:200, :1000, 1:2] < 60, 255, pixels[:200, :1000])
    Image.fromarray(pixels).save(tmp_path / name)
    shutil.copy(tmp_path / name, tmp_path / "new.png")
    visible, new = compare_figures.problems(FIGURES, tmp_path)
    assert "differs visibly" in visible and "not committed" in new
