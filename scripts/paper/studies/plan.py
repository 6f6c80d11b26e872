"""Each study's settings, and the files of the members that it compares."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hyperlcs.turbulence.settings import Settings
from paper.cases import Case
from paper.studies.members import Members, Section

Files = dict[str, str]
Series = dict[str, list[tuple[Any, Files]]]
"""For each setting that is varied: its values, each with the files of its member."""

ESTIMATED_FLOWS = {
    "duffing": "duffing",
    "double_gyre": "double_gyre",
    "lopsided": "lopsided",
    "sampled_double_gyre": "double_gyre",
}
"""The flows on which error estimates are tested, and their keys in `studies.examples`."""


def compared_lcs(config: Section) -> dict[str, Any]:
    """The options of `find_lcs` for the runs that are compared curve by curve.

    They keep the default filter, which leaves more curves to pair than that of Fig. 4.3.
    """
    options = {
        k: config["turbulence_lcs"][k] for k in ("radius", "length", "spacing", "max_length")
    }
    return options | {"max_seeds": config["studies"]["max_seeds"]}


def study_settings(config: Section) -> dict[str, dict[str, Any]]:
    """For each study, in the order of the page, the values that decide its result.

    `layout` rises when a study stores other quantities, so that an older result becomes stale.
    """
    studies, lcs = config["studies"], config["turbulence_lcs"]
    convergence, sensitivity = studies["convergence"], studies["sensitivity"]

    def part(section: Section, *keys: str) -> dict[str, Any]:
        return {key: section[key] for key in keys}

    # A result that names no forcing has the default one.
    turbulence = dict(config["turbulence"])
    if turbulence["forcing"] == Settings.forcing:
        del turbulence["forcing"]
    field = {"turbulence": turbulence, "tracers": config["tracers"]}
    curves = field | {"curves": compared_lcs(config)} | part(studies, "compared_curves")
    claims = field | {"curves": lcs, "shrink_length": config["shrink_lines"]["length"]}
    return {
        "main_claim": claims | {"tried": part(sensitivity, "random_seeds")},
        "forcings": claims | {"tried": studies["forcings"]},
        "sensitivity": claims | {"tried": sensitivity, "layout": 2},
        "seed_count": field
        | {
            "layout": 2,
            "curves": part(lcs, "radius"),
            "tried": part(sensitivity, "amplitudes", "random_seeds", "methods")
            | studies["seed_count"],
        },
        "flow": {"turbulence": turbulence, "tracers": part(config["tracers"], "t1", "t2")},
        "convergence": curves | {"tried": convergence},
        "refinement": studies["refinement"] | part(studies["examples"], "duffing", "double_gyre"),
        "grid_seeds": curves
        | {"tried": part(convergence, "base_grid", "cfls", "snapshot_intervals", "tracer_grids")},
        "settled": {
            "turbulence": turbulence,
            "tracers": part(config["tracers"], "t1", "t2"),
            "flows": studies["settled"],
        },
        "error_estimates": studies["error_estimates"] | studies["examples"],
    }


@dataclass(frozen=True)
class Plan:
    members: Series
    jobs: list[str]
    """Those behind it, each named by its log without the folder of logs and the suffix."""

    @property
    def inputs(self) -> list[str]:
        runs = (files for series in self.members.values() for _, files in series)
        return sorted({path for files in runs for path in files.values()})


def plan_studies(members: Members, config: Section, data: Path) -> dict[str, Plan]:
    folder, paper, studies = data / "studies/members", members.paper, config["studies"]

    def stored(member: str, *names: str) -> Files:
        return {name: str(folder / member / f"{name}.nc") for name in names}

    def simulation(case: Case) -> str:
        return f"{Path(case.snapshots).parent.relative_to(data)}/simulate"

    def fields(cases: Iterable[Case]) -> list[str]:
        return [job for case in cases for job in (simulation(case), f"{case.name}/field")]

    def grown(series: dict[str, dict[float, Case]]) -> Plan:
        cases = [case for runs in series.values() for case in runs.values()]
        files = {case.name: stored(case.name, "refined", "unrefined", "samples") for case in cases}
        return Plan(
            {
                key: [(v, files[case.name]) for v, case in runs.items()]
                for key, runs in series.items()
            },
            fields(cases) + [f"studies/{name}/curves" for name in files],
        )

    radius = config["turbulence_lcs"]["radius"]

    def judged(series: dict[str, dict[Any, Case]], radii: Iterable[float] = ()) -> Plan:
        runs = [
            (setting, value, case, radius)
            for setting, cases in series.items()
            for value, case in cases.items()
        ]
        runs += [("radius", other, paper, other) for other in radii]
        plan = Plan({}, fields(case for _, _, case, _ in runs))
        for setting, value, case, own_radius in runs:
            member = f"{case.name}/claims-{own_radius!r}"
            files = {"claims": str(folder / f"{member}.json")}
            plan.members.setdefault(setting, []).append((value, files))
            plan.jobs.append(f"studies/{member}")
        return plan

    counted = members.sensitivity | {"tracer_grid": members.counted_grids}
    grids = {flow: studies["refinement"][f"{flow}_grids"] for flow in ("duffing", "double_gyre")}
    neighbours = {
        "snapshot_interval": _with_neighbour(
            members.convergence["snapshot_interval"], paper.turbulence["snapshot_interval"], +1
        ),
        "tracer_grid": _with_neighbour(
            members.convergence["tracer_grid"], paper.tracers["grid"], -1
        ),
    }
    return {
        "flow": Plan({"paper": [(None, {"snapshots": paper.snapshots})]}, [simulation(paper)]),
        "convergence": grown(members.convergence),
        "main_claim": judged({"random_seed": members.sensitivity["random_seed"]}),
        "forcings": judged({"forcing": members.forcings}),
        "sensitivity": judged(
            members.sensitivity, sorted({radius, *studies["sensitivity"]["radii"]})
        ),
        "seed_count": Plan(
            {
                setting: [(value, {"field": case.field}) for value, case in runs.items()]
                for setting, runs in counted.items()
            },
            fields(case for runs in counted.values() for case in runs.values()),
        ),
        "refinement": Plan(
            {
                flow: [(n, stored(f"{flow}-{n}", "refined", "unrefined")) for n in sorted(nodes)]
                for flow, nodes in grids.items()
            },
            [f"studies/{flow}-{n}" for flow, nodes in grids.items() for n in nodes],
        ),
        "grid_seeds": grown(neighbours),
        "settled": Plan(
            {"flow": [(flow, stored(f"ranks-{flow}", "seeds")) for flow in studies["settled"]]},
            [simulation(paper), *(f"studies/ranks-{flow}" for flow in studies["settled"])],
        ),
        "error_estimates": Plan(
            {"flow": [(flow, stored(flow, "errors")) for flow in ESTIMATED_FLOWS]},
            [f"studies/{flow}-errors" for flow in ESTIMATED_FLOWS],
        ),
    }


def _with_neighbour(runs: dict[float, Case], own: float, side: int) -> dict[float, Case]:
    """The paper's value and the next finer (+1) or coarser (-1) one, or else the other."""
    values = list(runs)
    first = min(max(values.index(own) + min(side, 0), 0), len(values) - 2)
    return {value: runs[value] for value in values[first : first + 2]}
