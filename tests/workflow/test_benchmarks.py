"""The benchmarks' references, comparisons and bookkeeping. Nothing is timed."""

import numpy as np

import hyperlcs as hl
from benchmarks import cases, ocean, page
from benchmarks.__main__ import measure
from benchmarks.comparisons import matches
from paper.results import BENCHMARKS, read_result
from places import ROOT


def race(their_seconds, their_errors=(1e-2, 1e-4)):
    ours = {"tolerances": [1, 2, 3], "seconds": [1.0, 2.0, 4.0], "errors": [1e-2, 1e-4, 1e-6]}
    theirs = {"tolerances": [1, 2], "seconds": their_seconds, "errors": their_errors}
    return {"hyperlcs": ours, "NumbaCS": theirs}


def test_a_peer_is_matched_only_by_runs_that_are_as_accurate():
    assert [match.ratio for match in matches(race([10.0, 20.0], [1e-3, 1e-7]))] == [5, 0]


def test_the_page_gives_the_worst_flow_and_tolerance():
    maps = {"smooth": race([50.0, 90.0]), "rough": race([50.0, 23.0])}
    result = read_result(ROOT / page.RESULTS, BENCHMARKS) | {"measured": {"flow_maps": maps}}
    row = "| flow map, rough flow | NumbaCS | 23 | 1.0e-4 | 2 | 1.0e-4 | 11.5 | 50.0 |"
    assert row in page.blocks(result)["peers"]


def test_a_failing_part_stops_no_other_and_keeps_its_earlier_numbers(tmp_path):
    path = tmp_path / "results.json"
    assert measure({"a": lambda: 1, "b": lambda: 2}, path) == []
    assert measure({"a": lambda: 1 / 0, "c": lambda: 3}, path) == ["a"]
    assert read_result(path, BENCHMARKS)["measured"] == {"a": 1, "b": 2, "c": 3}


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
