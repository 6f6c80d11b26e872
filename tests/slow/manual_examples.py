"""Run the examples of the README and the manual:  ./run pytest tests/slow/manual_examples.py

They run at their full size, so they are a step of CI apart from the other tests.
"""

import matplotlib.pyplot as plt
import pytest

import manual

# A page's commands do not depend on its other examples, so the two can run side by side.
PARTS = [
    pytest.param(page, chosen, id=f"{page.name}-{'commands' if are_commands else 'others'}")
    for page in manual.PAGES
    for are_commands in (True, False)
    if (chosen := [e for e in manual.examples(page) if (e.kind == "hyperlcs") == are_commands])
]


@pytest.mark.parametrize(("page", "chosen"), PARTS)
def test_the_examples_of(page, chosen, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    manual.write_data(tmp_path)
    manual.run_page(page, chosen)
    plt.close("all")
