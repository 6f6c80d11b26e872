"""The benchmarks' references, verdicts and bookkeeping. Nothing is timed."""

import numpy as np
import pytest

import hyperlcs as hl
from benchmarks import cases, ocean, page, releases
from benchmarks.__main__ import measure
from benchmarks.comparisons import GRIDDED_MAPS, matches
from benchmarks.targets import verdicts
from paper.results import BENCHMARKS, read_result


def race(their_seconds, their_errors=(1e-2, 1e-4)):
    ours = {"tolerances": [1, 2, 3], "seconds": [1.0, 2.0, 4.0], "errors": [1e-2, 1e-4, 1e-6]}
    theirs = {"tolerances": [1, 2], "seconds": their_seconds, "errors": their_errors}
    return {"hyperlcs": ours, "NumbaCS": theirs}


def row(measured, work):
    return next(cells[2:] for cells in verdicts(measured) if cells[0].startswith(work))


def test_a_peer_is_matched_only_by_runs_that_are_as_accurate():
    assert [match.ratio for match in matches(race([10.0, 20.0], [1e-3, 1e-7]))] == [5, 0]


@pytest.mark.parametrize(("seconds", "verdict"), [(24.0, "holds"), (23.0, "**missed**")])
def test_the_worst_flow_and_tolerance_decide_the_verdict_and_the_readme(seconds, verdict):
    maps = dict.fromkeys(GRIDDED_MAPS, race([50.0, 90.0])) | {"rough": race([50.0, seconds])}
    figure, found = row({"flow_maps": maps}, "flow map")
    assert figure.startswith(f"{seconds / 2:g}× (rough flow") and found == verdict
    hardware = {"cores": 2, "processor": "any", "memory_gb": 1}
    block = page.speed_block(
        {"measured": {"flow_maps": maps}, "provenance": {"hardware": hardware}}
    )
    assert f"is {seconds / 2:.1f} times" in " ".join(block.split())


def test_ten_times_the_snapshots_are_judged_on_time_and_on_memory():
    usage = {"daily": (1, 400), "one file": (5, 1100), "a thousand files": (11, 900)}
    runs = {name: {"seconds": seconds, "peak_mb": mb} for name, (seconds, mb) in usage.items()}
    measured = {"snapshots": {"budget_mb": 1000, "runs": runs}}
    assert row(measured, "ten times") == ["11× (a thousand files: 11 s against 1 s)", "holds"]
    assert row(measured, "their peak") == ["1.1× (one file: 1,100 of 1,000 MB)", "**missed**"]


def test_what_was_not_measured_says_why(monkeypatch, capsys):
    assert {cells[3] for cells in verdicts({})} == {"not measured"}
    assert row({"lambda_lines": {"skipped": "no data"}}, "λ-lines") == ["no data", "not measured"]
    monkeypatch.setattr(releases, "COMMIT", "0" * 40)
    with releases.checkouts() as roots:
        six = {"six_figures": dict.fromkeys(roots, 1.0)}
    assert "needs git" in capsys.readouterr().out
    assert row({"rebuild": six}, "the six figures") == [releases.ABSENT, "not measured"]


def test_a_failing_part_stops_no_other_and_keeps_its_earlier_numbers(tmp_path):
    path = tmp_path / "results.json"
    assert measure({"a": lambda: 1, "b": lambda: 2}, path) == []
    assert measure({"a": lambda: 1 / 0, "c": lambda: 3}, path) == ["a"]
    assert read_result(path, BENCHMARKS)["measured"] == {"a": 1, "b": 2, "c": 3}


def test_prose_written_by_hand_outlives_the_page():
    result = read_result(releases.ROOT / page.RESULTS, BENCHMARKS)
    block = "<!-- misses:start -->\nThe reason.\n<!-- misses:end -->"
    assert block in page.performance_page(result, f"Stale.\n{block}\n")


def test_the_eddies_reference_describes_their_samples():
    grid = cases.Grid(np.linspace(-21, -19, 3), np.linspace(34, 36, 4), 5.0)
    flow = hl.open_flow(ocean.on_axes(np.arange(6.0), *ocean.axes(90, 90)))
    field = hl.deformation_field(flow, grid.x, grid.y, "2020-01-01", "2020-01-06")
    np.testing.assert_allclose(field.ftle, ocean.Eddies().exact_ftle(grid), atol=1e-3)


def test_the_lavd_reference_describes_the_samples_of_its_modes():
    x = np.linspace(0, np.pi, 41)
    field = hl.lavd(hl.flows.from_arrays(*cases.SMOOTH_MODES.samples(81, 11, 1.0)), x, x, 0, 1)
    exact = cases.SMOOTH_MODES.lavd(np.column_stack([x, x])[4::8], 1.0)
    np.testing.assert_allclose(np.diag(field.lavd)[4::8], exact, atol=2e-3)
