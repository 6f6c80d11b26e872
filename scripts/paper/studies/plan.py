"""Each study's settings, and the runs of the turbulence that it compares."""

import math
from typing import Any

from hyperlcs.errors import InputError
from hyperlcs.turbulence.settings import Settings
from paper.cases import Case, Cases, Section

Series = dict[str, dict[Any, Case]]
"""For each setting that is varied, its values and their runs."""


def study_settings(config: Section) -> dict[str, dict[str, Any]]:
    """For each study, the values that decide its result.

    `layout` rises when a study stores other quantities, so that an older result becomes stale.
    """
    studies, lcs = config["studies"], config["turbulence_lcs"]

    def part(section: Section, *keys: str) -> dict[str, Any]:
        return {key: section[key] for key in keys}

    flow = part(config, "turbulence", "tracers")
    # The default filter leaves more curves to pair than that of Fig. 4.3.
    curves = part(lcs, "radius", "length", "spacing", "max_length") | part(studies, "max_seeds")
    return {
        "sensitivity": flow
        | part(config, "turbulence_lcs")
        | {"shrink_lines": part(config["shrink_lines"], "length")}
        | {"audit": part(config["audit"], "largest_grid")}
        | {"tried": studies["sensitivity"] | studies["forcings"]},
        "convergence": flow
        | part(studies, "compared_curves")
        | {"curves": curves, "tried": studies["convergence"]},
        "refinement": studies["refinement"]
        | part(studies["examples"], "duffing", "double_gyre")
        | {"layout": 2},
        "settled": {
            "turbulence": config["turbulence"],
            "tracers": part(config["tracers"], "t1", "t2"),
            "flows": studies["settled"],
        },
        "error_estimates": studies["error_estimates"] | studies["examples"],
    }


def cache_mb(case: Case, allowed_mb: int) -> int:
    """What all of a case's snapshots take once they are fitted, or 0 if that is too much."""
    count = len(Settings(**case.turbulence).snapshot_times[:: case.every])
    needed = math.ceil(count * 8e-6 * (case.turbulence["resolution"] + 8) ** 2)
    return needed if needed <= allowed_mb else 0


def sensitivity_runs(cases: Cases, tried: Section) -> Series:
    """The figures' run, and those that differ from it in one choice. `cases` gains any it lacks."""
    paper = cases["turbulence"]

    def scaled(factor: float) -> Section:
        return {key: factor * paper.turbulence[key] for key in ("initial_speed", "forcing_rms")}

    forcings: dict[str, Section] = {
        "random_phase": {"forcing": "random_phase"},
        "balanced": {"forcing": "balanced"},
        "white": {"forcing": "white", "forcing_rms": tried["white_rms"]},
    }
    series: Series = {
        "random_seed": {
            seed: _run(cases, f"seed-{seed}", {"random_seed": seed})
            for seed in sorted(tried["random_seeds"])
        },
        "forcing": {name: _run(cases, f"forcing-{name}", own) for name, own in forcings.items()},
        "amplitude": {
            factor: _run(cases, f"amplitude-{factor:g}", scaled(factor))
            for factor in sorted(tried["amplitudes"])
        },
        "method": {m: _run(cases, f"method-{m}", {}, method=m) for m in tried["methods"]},
    }
    return {"figures": {"": paper}} | {
        setting: {value: case for value, case in runs.items() if case is not paper}
        for setting, runs in series.items()
    }


def convergence_runs(cases: Cases, tried: Section) -> Series:
    """From coarse to fine. `cases` gains any that it lacks."""
    turbulence, tracers = cases["turbulence"].turbulence, cases["turbulence"].tracers
    interval, grid = turbulence["snapshot_interval"], tried["base_grid"]
    cfls = sorted({turbulence["cfl"], *tried["cfls"]}, reverse=True)
    intervals = sorted({interval, *tried["snapshot_intervals"]}, reverse=True)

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
        return _run(cases, f"cfl-{cfls[-1]:g}-interval-{spacing:g}", dense, every, grid=grid)

    # A run takes the name under which it is first asked for.
    grids = sorted({grid, tracers["grid"], *tried["tracer_grids"]})
    by_grid = {n: _run(cases, f"tracers-{n}", {}, grid=n) for n in grids}
    spacings = {spacing: thinned(spacing) for spacing in reversed(intervals)}
    series: Series = {
        "cfl": {cfl: _run(cases, f"cfl-{cfl:g}", {"cfl": cfl}, grid=grid) for cfl in cfls[:-1]}
        | {cfls[-1]: spacings[interval]},
        "snapshot_interval": {spacing: spacings[spacing] for spacing in intervals},
        "tolerance": {
            value: _run(cases, f"tolerance-{value:g}", {}, grid=grid, tolerance=value)
            for value in sorted({tracers["tolerance"], *tried["tolerances"]}, reverse=True)
        },
        "tracer_grid": by_grid,
        "resolution": {
            n: _run(cases, f"modes-{n}", {"resolution": n}, grid=grid)
            for n in sorted({turbulence["resolution"], *tried["resolutions"]})
        },
    }
    for setting, runs in series.items():
        if len(runs) < 2:
            raise InputError(
                f"studies.convergence.{setting}s needs a value other than {next(iter(runs)):g}, "
                "which the figures use: a run cannot be compared with itself."
            )
    return series


def _run(cases: Cases, name: str, turbulence: Section, every: int = 1, **tracers: Any) -> Case:
    """Equal settings make one run."""
    paper = cases["turbulence"]
    wanted = {
        "tracers": {**paper.tracers, **tracers},
        "turbulence": {**paper.turbulence, **turbulence},
        "every": every,
    }
    for case in cases:
        if case.field_settings == wanted:
            return case
    return cases.add(f"variants/{name}", turbulence=turbulence, tracers=tracers, every=every)
