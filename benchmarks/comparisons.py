"""Compare the times of hyperlcs and its peers, at equal or better accuracy."""

from typing import Any, NamedTuple

from benchmarks.peers import DEFAULT_TOLERANCE

Section = dict[str, Any]

RACES = {
    "gridded": "flow map, gridded double gyre",
    "gridded_ftle": "FTLE, gridded double gyre",
    "agulhas_ftle": "FTLE, Agulhas altimetry",
    "built_in": "flow map, built-in double gyre",
    "function": "flow map, double gyre as a function",
}
"""The tasks on which hyperlcs is timed against NumbaCS, by their keys in the stored results."""

FLOWS = {"formula": "built-in gyre", "gridded": "gridded gyre", "spectral": "512² stream function"}


class Run(NamedTuple):
    tolerance: float
    seconds: float
    error: float


class Match(NamedTuple):
    theirs: Run
    ours: Run | None
    """Our fastest run whose error is no larger."""

    @property
    def ratio(self) -> float:
        return self.theirs.seconds / self.ours.seconds if self.ours else 0.0


def runs(entrant: Section) -> list[Run]:
    return list(map(Run, entrant["tolerances"], entrant["seconds"], entrant["errors"]))


def matches(race: Section) -> list[Match]:
    ours = sorted(runs(race["hyperlcs"]), key=lambda run: run.seconds)
    return [
        Match(theirs, next((run for run in ours if run.error <= theirs.error), None))
        for theirs in runs(race["NumbaCS"])
    ]


def default_ratio(race: Section) -> float:
    return next(m.ratio for m in matches(race) if m.theirs.tolerance == DEFAULT_TOLERANCE)


def speed_up_range(race: Section) -> str:
    ratios = [match.ratio for match in matches(race)]
    return f"{min(ratios):.1f} to {max(ratios):.1f}"


def summary_rows(measured: Section) -> list[list[str]]:
    """The task, the peer, and the speed-up at its default tolerance and over all those tried."""
    rows = []
    for name, title in RACES.items():
        if race := measured["races"].get(name):
            rows.append([title, "NumbaCS", f"{default_ratio(race):.1f}", speed_up_range(race)])
        else:
            rows.append([title, "NumbaCS", "not measured: no data", ""])
    curves, step = measured["curves"], measured["solver"]["steps"]["512"]
    curves_ratio = curves["NumbaCS"]["seconds"] / curves["hyperlcs"]["seconds"]
    step_ratio = step["fluidsim"] / step["step"]
    return [
        *rows,
        [
            "from velocity data to curves, by different methods",
            "NumbaCS",
            f"{curves_ratio:.1f}",
            "",
        ],
        ["solver step, 512 × 512 modes, one thread", "fluidsim", f"{step_ratio:.1f}", ""],
    ]
