"""No example is passed over, and a broken one fails. manual_examples.py runs the real ones."""

from pathlib import Path

import pytest

import manual


@pytest.fixture
def run(tmp_path, monkeypatch):
    def run_text(text):
        (tmp_path / "page.md").write_text(text, encoding="utf-8")
        manual.run_page(tmp_path / "page.md")

    monkeypatch.chdir(tmp_path)
    return run_text


def test_every_block_of_the_manual_is_of_a_known_kind():
    kinds = {example.kind for page in manual.PAGES for example in manual.examples(page)}
    assert kinds == {"python", "hyperlcs", "snakemake", "config"}


def test_blocks_run_in_order_and_share_their_variables_and_files(run):
    run(
        "```python\nimport hyperlcs as hl\n```\n"
        "```sh\nhyperlcs ftle duffing --grid 5x4 \\\n    -o a.nc  # a comment\n```\n"
        "- In a list:\n  ```python\n  hl.save(hl.load('a.nc'), 'b.nc')\n  ```\n"
    )
    assert Path("b.nc").exists()


@pytest.mark.parametrize(
    ("text", "error", "message"),
    [
        ("```python\nimport hyperlcs\nhyperlcs.absent\n```", AttributeError, "absent"),
        ("```sh\nhyperlcs inspect absent/*.nc\n```", AssertionError, "absent"),
        ("```sh\nhyperlcs ftle duffing --absent\n```", AssertionError, "absent"),
        ("```sh\nmake\n```", ValueError, "page.md:2: `make` is not run"),
        ("Text.\n\n```\nhyperlcs lcs\n```", ValueError, "page.md:4: mark the block"),
        ("```python\n1 / 0\n", ValueError, "not closed"),
    ],
)
def test_a_broken_or_unknown_example_fails(run, text, error, message):
    with pytest.raises(error, match=message):
        run(text)
