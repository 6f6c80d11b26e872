"""The rule audit_duffing: measure the topics of claims 4 to 6."""

from typing import Any

from hyperlcs.options import METHODS
from hyperlcs.runtime.threads import run_each
from paper.analyses.duffing import Comparison, Settings, analyse, compare
from paper.analyses.stored import write_figure_data
from paper.audit.measuring import store
from paper.audit.topics import duffing_repulsion, duffing_turn, error_growth
from paper.job import Job, run


def measure_setups(settings: Settings, grids: list[int]) -> tuple[dict[str, Any], Comparison]:
    """Both topics of section 4.1, and Fig. 4.1's experiment with the equation of variations."""
    accurate = {**settings, "method": "variational"}
    reference = compare(accurate)

    def measure(setup: Settings) -> tuple[dict[str, float], dict[str, float]]:
        comparison = reference if setup == accurate else compare(setup)
        return duffing_turn.measure_setup(comparison), duffing_repulsion.measure_setup(
            comparison, setup
        )

    setups = [
        {**settings, "method": method, "grid": grid} for method in METHODS for grid in sorted(grids)
    ]
    turn: dict[str, Any] = {method: {} for method in METHODS}
    repulsion: dict[str, Any] = {method: {} for method in METHODS}
    for setup, numbers in zip(setups, run_each(measure, setups), strict=True):
        method, grid = setup["method"], f"{setup['grid']}²"
        turn[method][grid], repulsion[method][grid] = numbers
    measured = {
        topic.TOPIC.name: {"setups": table, "controls": topic.measure_controls(reference, accurate)}
        for topic, table in ((duffing_turn, turn), (duffing_repulsion, repulsion))
    }
    return measured, reference


def main(job: Job) -> None:
    settings, grids = job.params.settings["duffing"], job.params.settings["audit"]["duffing_grids"]
    measured, reference = measure_setups(settings, grids)
    store(job, measured | {error_growth.TOPIC.name: error_growth.measure()})
    write_figure_data(analyse(settings | {"method": "variational"}, reference), job.output.figure)


if __name__ == "__main__":
    run(main)
