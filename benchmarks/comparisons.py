"""Compare the times of hyperlcs and its peers, at equal or better accuracy."""

import math
from typing import Any, NamedTuple

Section = dict[str, Any]

RACES = {
    "gridded": "flow map, gridded gyre",
    "smooth": "flow map, smooth flow",
    "rough": "flow map, rough flow",
    "gridded_ftle": "FTLE, gridded gyre",
    "smooth_ftle": "FTLE, smooth flow",
    "rough_ftle": "FTLE, rough flow",
    "agulhas_ftle": "FTLE, Agulhas altimetry",
    "built_in": "flow map, built-in gyre",
    "function": "flow map, gyre as a function",
}
"""The flow maps and FTLE fields that are timed against NumbaCS, by their stored keys."""

WITH_A_GAP = {f"{name}_gap": name for name in ("gridded", "smooth", "rough")}
"""The same races with one node missing for hyperlcs, which then holds the data as a file's."""


TITLES = RACES | {
    "gridded_gap": "flow map, gyre with a gap",
    "smooth_gap": "flow map, smooth with a gap",
    "rough_gap": "flow map, rough with a gap",
    "lavd": "LAVD and its vortices",
    "series": "series of 30 windows",
    "c_grid": "trajectories, C-grid",
    "abc_ftle": "3-D FTLE, ABC as a function",
    "gridded_abc_ftle": "3-D FTLE, gridded ABC",
}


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


def races(measured: Section) -> Section:
    """Each measured task that has a peer and a ladder, by its key in `TITLES`."""
    found = measured | measured.get("flow_maps", {}) | measured.get("ftle", {})
    found |= measured.get("volumes", {})
    return {name: found[name] for name in TITLES if name in found}


def runs(entrant: Section) -> list[Run]:
    errors = [math.inf if error is None else error for error in entrant["errors"]]
    return list(map(Run, entrant["tolerances"], entrant["seconds"], errors))


def matches(race: Section) -> list[Match]:
    ours = [run for tool in race if tool.startswith("hyperlcs") for run in runs(race[tool])]
    ours = sorted((run for run in ours if math.isfinite(run.error)), key=lambda run: run.seconds)
    return [
        Match(theirs, next((run for run in ours if run.error <= theirs.error), None))
        for theirs in runs(race.get("NumbaCS") or race.get("pyFTLE") or race["Parcels"])
    ]


def worst(race: Section) -> Match:
    return min(matches(race), key=lambda match: match.ratio)
