"""The experiment of Figs. 4.1 and 4.2, in their own set-up and in the others."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

from hyperlcs.options import METHODS
from paper.analyses.duffing import Comparison, compare
from paper.job import Job
from paper.topics import Measured, Settings

SET_UP = (
    "The paper names neither its gradient method nor its grid. The default, differences along the "
    "grid, was chosen because it shows the paper's result. Its sensitivity gives the others."
)


@dataclass(frozen=True)
class Experiment:
    settings: Settings

    @classmethod
    def of(cls, job: Job) -> Self:
        return cls(job.params.settings)

    @cached_property
    def comparison(self) -> Comparison:
        return compare(self.settings["duffing"])

    @cached_property
    def set_ups(self) -> dict[str, dict[str, Comparison]]:
        """For each gradient method, on each tracer grid."""
        return {
            method: {
                f"{grid}²": compare(self.settings["duffing"] | {"method": method, "grid": grid})
                for grid in sorted(self.settings["audit"]["duffing_grids"])
            }
            for method in METHODS
        }

    def in_each_set_up(self, measure: Callable[[Comparison], Measured], *keys: str) -> Measured:
        """For each of these results of `measure`, a table of methods and grids."""
        found = {
            method: {grid: measure(comparison) for grid, comparison in grids.items()}
            for method, grids in self.set_ups.items()
        }
        return {
            f"{key} by set-up": {m: {g: found[m][g][key] for g in found[m]} for m in found}
            for key in keys
        }
