"""The targets, and whether the measurements meet them."""

from typing import Any, NamedTuple

from benchmarks.peers import DEFAULT_TOLERANCE

Section = dict[str, Any]

RACES = {
    "gridded": ("flow map, gridded double gyre", 10),
    "gridded_ftle": ("FTLE, gridded double gyre", 15),
    "agulhas_ftle": ("FTLE, Agulhas altimetry", 15),
    "built_in": ("flow map, built-in double gyre", 3),
    "function": ("flow map, double gyre as a function", 3),
}
"""Each one's title, and how many times faster than NumbaCS it should be."""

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


def target_rows(measured: Section) -> list[list[str]]:
    """Work, target, measured, and whether it is met."""
    rows: list[tuple[str, str, str, bool | None]] = []
    for name, (title, target) in RACES.items():
        found, is_met = "not measured: no data", None
        if race := measured["races"].get(name):
            least = min(match.ratio for match in matches(race))
            found = f"{default_ratio(race):.1f}× at its default tolerance, {least:.1f}× at least"
            is_met = least >= target
        rows.append((title, f"{target}× NumbaCS", found, is_met))

    ours, theirs = (each["seconds"] for each in measured["curves"].values())
    step = measured["solver"]["steps"]["512"]
    faster, overhead = step["fluidsim"] / step["step"], step["step"] / step["ffts"]
    gains = [row["one"] / row["two"] for row in measured["tracers"]["rows"]]
    commands = measured["command_line"].values()
    second = max(command["seconds"][1] for command in commands)
    recompiled = any(command["recompiled"] for command in commands)
    minutes = measured["rebuild"]["figures"] / 60
    rows += [
        ("from velocity data to curves", "none", f"{theirs / ours:.1f}× NumbaCS", None),
        ("solver step, 512², one thread", "2.5× fluidsim", f"{faster:.1f}×", faster >= 2.5),
        ("the same, over its FFTs alone", "at most 1.3×", f"{overhead:.2f}×", overhead <= 1.3),
        (
            "tracers on two threads",
            "1.8× one thread",
            f"{min(gains):.2f}× to {max(gains):.2f}×, by flow",
            min(gains) >= 1.8,
        ),
        ("the six figures from nothing", "4 minutes", f"{minutes:.1f} minutes", minutes <= 4),
        (
            "a second `hyperlcs lcs`, whole process",
            "3 s, no recompiling",
            f"{second:.1f} s at most, {'' if recompiled else 'no '}recompiling",
            second <= 3 and not recompiled,
        ),
    ]
    return [[*cells, {True: "yes", False: "**no**", None: ""}[met]] for *cells, met in rows]
