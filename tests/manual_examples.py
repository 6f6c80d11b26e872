"""Run the examples of the README and the manual:  ./run pytest tests/manual_examples.py

They run at their full size, so they are a step of CI apart from the other tests.
"""

import matplotlib.pyplot as plt
import pytest

import manual


@pytest.mark.parametrize(
    "page", [page for page in manual.PAGES if manual.examples(page)], ids=lambda page: page.name
)
def test_the_examples_of(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    manual.write_data(tmp_path)
    manual.run_page(page)
    plt.close("all")
