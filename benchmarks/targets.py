"""The targets of speed, and their verdicts from the stored numbers."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from benchmarks.comparisons import GRIDDED_MAPS, TITLES, Section, worst
from benchmarks.releases import ABSENT, NOW, RELEASE_1
from paper.markdown import number

Finding = tuple[float, str]
"""The figure that is judged, and the case or the numbers that it comes from."""


class UnmeasuredError(Exception):
    """Says why a figure is missing."""


class Target(NamedTuple):
    work: str
    part: str
    find: Callable[[Section], Finding]
    """From the numbers of its part."""
    bound: float
    of: str
    is_floor: bool = False

    def row(self, measured: Section) -> list[str]:
        """The work, the target, the measured figure and the verdict."""
        aim = f"at {'least' if self.is_floor else 'most'} {self.bound:.2g}× {self.of}"
        part = measured.get(self.part, {"skipped": f"run `--only {self.part}`"})
        try:
            if "skipped" in part:
                raise UnmeasuredError(part["skipped"])
            figure, case = self.find(part)
        except UnmeasuredError as reason:
            return [self.work, aim, str(reason), "not measured"]
        holds = figure >= self.bound if self.is_floor else figure <= self.bound
        return [self.work, aim, f"{number(figure)}× ({case})", "holds" if holds else "**missed**"]


def _ratio(seconds: float, base: float, case: str = "") -> Finding:
    return seconds / base, f"{case}{number(seconds)} s against {number(base)} s"


def _release_1(by_release: Section) -> Any:
    if RELEASE_1 not in by_release:
        raise UnmeasuredError(ABSENT)
    return by_release[RELEASE_1]


def _speed_up(race: Section, case: str = "") -> Finding:
    theirs, ours = worst(race)
    if ours is None:
        return 0.0, f"{case}no run reaches the peer's error of {number(theirs.error)}"
    return worst(race).ratio, f"{case}{number(ours.seconds)} s against {number(theirs.seconds)} s"


def _worst_flow(part: Section, names: Sequence[str]) -> Finding:
    return min(_speed_up(part[name], f"{TITLES[name].partition(', ')[2]}: ") for name in names)


def _lcs_to_ftle(part: Section) -> Finding:
    return _ratio(part[NOW]["no search"]["seconds"], part[NOW]["ftle"]["seconds"])


def _lcs_to_release_1(part: Section) -> Finding:
    return _ratio(part[NOW]["lcs"]["seconds"], _release_1(part)["lcs"]["seconds"])


def _tenfold_time(part: Section) -> Finding:
    seconds = {name: run["seconds"] for name, run in part["runs"].items()}
    daily = seconds.pop("daily")
    return max(_ratio(each, daily, f"{name}: ") for name, each in seconds.items())


def _tenfold_memory(part: Section) -> Finding:
    peak, name = max((run["peak_mb"], name) for name, run in part["runs"].items())
    return peak / part["budget_mb"], f"{name}: {peak:,.0f} of {part['budget_mb']:,} MB"


def _bent_to_regular(part: Section) -> Finding:
    return max(map(_ratio, part["hyperlcs"]["seconds"], part["regular grid"]["seconds"]))


def _first_run(part: Section) -> Finding:
    return max(
        _ratio(both[NOW]["seconds"][0], _release_1(both)["seconds"][0], f"{name}: ")
        for name, both in part.items()
    )


def _six_figures(part: Section) -> Finding:
    six = part.get("six_figures")
    if six is None:
        raise UnmeasuredError("run `--only rebuild`")
    return _ratio(six[NOW], _release_1(six))


def _faster(work: str, part: str, find: Callable, bound: float, peer: str) -> Target:
    return Target(work, part, find, bound, f"the speed of {peer}", is_floor=True)


_TARGETS = [
    _faster(
        "flow map from gridded data",
        "flow_maps",
        lambda part: _worst_flow(part, GRIDDED_MAPS),
        12,
        "NumbaCS",
    ),
    _faster("FTLE from gridded data", "ftle", lambda p: _worst_flow(p, list(p)), 20, "NumbaCS"),
    Target("`lcs --no-search` on a file", "lcs", _lcs_to_ftle, 3, "the time of `ftle`"),
    Target("`lcs` on a file", "lcs", _lcs_to_release_1, 1 / 4, "release 1's time"),
    Target("ten times the snapshots", "snapshots", _tenfold_time, 12, "the time"),
    Target("their peak resident memory", "snapshots", _tenfold_memory, 1, "`--memory`"),
    _faster("trajectories on a C-grid", "c_grid", _speed_up, 10, "Parcels"),
    Target("the same", "c_grid", _bent_to_regular, 1.5, "the time on a regular grid"),
    _faster("LAVD and its vortices", "lavd", _speed_up, 10, "NumbaCS"),
    Target(
        "λ-lines of the Agulhas rings",
        "lambda_lines",
        lambda part: _ratio(part["lines"], part["field"], f"{part['vortices']} vortices: "),
        3,
        "the time of their field",
    ),
    _faster("a series of 30 windows", "series", _speed_up, 1, "NumbaCS's composition"),
    Target("the six figures from nothing", "rebuild", _six_figures, 2 / 3, "release 1's time"),
    Target("the first run", "first_run", _first_run, 1 / 2, "release 1's time"),
]


def _message_row(measured: Section) -> list[str]:
    row = ["its message", 'says "compiling", and the second run does not']
    if "first_run" not in measured:
        return [*row, "run `--only first_run`", "not measured"]
    right = [b[NOW]["says_compiling"] == [True, False] for b in measured["first_run"].values()]
    return [*row, f"in {sum(right)} of {len(right)} cases", "holds" if all(right) else "**missed**"]


def verdicts(measured: Section) -> list[list[str]]:
    return [*(target.row(measured) for target in _TARGETS), _message_row(measured)]
