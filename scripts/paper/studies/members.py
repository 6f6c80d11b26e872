"""The runs of the turbulence that the studies compare. Equal settings make one run."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from hyperlcs.errors import InputError
from hyperlcs.turbulence.settings import Settings
from paper.cases import Case, Cases

Section = Mapping[str, Any]


@dataclass(frozen=True)
class Members:
    """For each setting that is varied, its values and their runs."""

    paper: Case
    convergence: dict[str, dict[float, Case]]
    """From coarse to fine."""
    sensitivity: dict[str, dict[Any, Case]]
    forcings: dict[str, Case]
    counted_grids: dict[int, Case]
    """The other tracer grids on which seeds are counted."""


def add_members(cases: Cases, studies: Section) -> Members:
    """Add to `cases` those that the config's `studies` section asks for and that it lacks."""
    convergence = _convergence(cases, studies["convergence"])
    for setting, runs in convergence.items():
        if len(runs) < 2:
            raise InputError(
                f"studies.convergence.{setting}s needs a value other than {next(iter(runs)):g}, "
                "which the figures use: a run cannot be compared with itself."
            )
    sensitivity = _sensitivity(cases, studies["sensitivity"])
    forcings = _forcings(cases, studies["forcings"])
    counted_grids = {
        n: _member(cases, f"tracers-{n}", tracers={"grid": n})
        for n in sorted(studies["seed_count"]["tracer_grids"])
    }
    return Members(cases["turbulence"], convergence, sensitivity, forcings, counted_grids)


def cache_mb(case: Case, allowed_mb: int) -> int:
    """What all of a case's snapshots take once they are fitted, or 0 if that is too much."""
    count = len(Settings(**case.turbulence).snapshot_times[:: case.every])
    needed = math.ceil(count * 8e-6 * (case.turbulence["resolution"] + 8) ** 2)
    return needed if needed <= allowed_mb else 0


def _convergence(cases: Cases, tried: Section) -> dict[str, dict[float, Case]]:
    turbulence, tracers = cases["turbulence"].turbulence, cases["turbulence"].tracers
    interval, grid = turbulence["snapshot_interval"], tried["base_grid"]
    cfls = sorted({turbulence["cfl"], *tried["cfls"]}, reverse=True)
    intervals = sorted({interval, *tried["snapshot_intervals"]}, reverse=True)

    def member(name: str, changed: Section, every: int = 1, **advection: Any) -> Case:
        return _member(cases, name, changed, tracers={"grid": grid} | advection, every=every)

    # The solver's steps end on snapshots. Thinning one simulation changes the spacing alone, and
    # the same simulation serves as the one with the shortest steps.
    def thinned(spacing: float) -> Case:
        every = round(spacing / intervals[-1])
        duration = turbulence["end_time"] - turbulence["snapshot_start"]
        if not math.isclose(every * intervals[-1], spacing) or not math.isclose(
            duration / spacing, round(duration / spacing)
        ):
            raise InputError(
                f"studies.convergence.snapshot_intervals: {spacing:g} must be a multiple of the "
                f"shortest interval, {intervals[-1]:g}, and divide the snapshots' {duration:g} "
                "time units."
            )
        dense = {"cfl": cfls[-1], "snapshot_interval": intervals[-1]}
        return member(f"cfl-{cfls[-1]:g}-interval-{spacing:g}", dense, every)

    # A run takes the name under which it is first asked for.
    grids = sorted({grid, tracers["grid"], *tried["tracer_grids"]})
    by_grid = {n: member(f"tracers-{n}", {}, grid=n) for n in grids}
    spacings = {spacing: thinned(spacing) for spacing in reversed(intervals)}
    return {
        "cfl": {cfl: member(f"cfl-{cfl:g}", {"cfl": cfl}) for cfl in cfls[:-1]}
        | {cfls[-1]: spacings[interval]},
        "snapshot_interval": {spacing: spacings[spacing] for spacing in intervals},
        "tolerance": {
            value: member(f"tolerance-{value:g}", {}, tolerance=value)
            for value in sorted({tracers["tolerance"], *tried["tolerances"]}, reverse=True)
        },
        "tracer_grid": by_grid,
        "resolution": {
            n: member(f"modes-{n}", {"resolution": n})
            for n in sorted({turbulence["resolution"], *tried["resolutions"]})
        },
    }


def _sensitivity(cases: Cases, tried: Section) -> dict[str, dict[Any, Case]]:
    turbulence, tracers = cases["turbulence"].turbulence, cases["turbulence"].tracers
    return {
        "amplitude": {
            factor: _member(
                cases,
                f"amplitude-{factor:g}",
                {key: factor * turbulence[key] for key in ("initial_speed", "forcing_rms")},
            )
            for factor in sorted({1.0, *tried["amplitudes"]})
        },
        "random_seed": {
            seed: _member(cases, f"seed-{seed}", {"random_seed": seed})
            for seed in sorted({turbulence["random_seed"], *tried["random_seeds"]})
        },
        "method": {
            method: _member(cases, f"method-{method}", tracers={"method": method})
            for method in dict.fromkeys([tracers["method"], *tried["methods"]])
        },
    }


def _forcings(cases: Cases, tried: Section) -> dict[str, Case]:
    changes = {
        "random_phase": {"forcing": "random_phase"},
        "balanced": {"forcing": "balanced"},
        "white": {"forcing": "white", "forcing_rms": tried["white_rms"]},
    }
    return {name: _member(cases, f"forcing-{name}", changed) for name, changed in changes.items()}


def _member(
    cases: Cases,
    name: str,
    turbulence: Section | None = None,
    *,
    tracers: Section | None = None,
    every: int = 1,
) -> Case:
    paper = cases["turbulence"]
    wanted = {
        "tracers": {**paper.tracers, **(tracers or {})},
        "turbulence": {**paper.turbulence, **(turbulence or {})},
        "every": every,
    }
    for case in cases:
        if case.field_settings == wanted:
            return case
    return cases.add(f"variants/{name}", turbulence=turbulence, tracers=tracers, every=every)
