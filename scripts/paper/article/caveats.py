"""What the stored studies add to the audit's verdicts, in the article and the README."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from paper.article.studies import REALISATION
from paper.audit.topics.counts import CITED
from paper.markdown import number
from paper.names import listed
from paper.results import STUDY, read_measured
from paper.studies.exceptions import failing_cases
from paper.studies.page import stale_studies


class Caveats(NamedTuple):
    """Each is empty if its study has no result for these settings."""

    failures: str = ""
    readings: str = ""
    convergence: str = ""


def caveats(folder: Path, settings: Mapping[str, Any]) -> Caveats:
    stale = stale_studies(folder, settings)
    current = {
        name: read_measured(path, STUDY)
        for name in ("seed_count", "convergence")
        if name not in stale and (path := folder / f"{name}.json").exists()
    }
    return Caveats(
        failures(failing_cases(folder, settings)),
        readings(current["seed_count"]) if "seed_count" in current else "",
        convergence(current["convergence"]) if "convergence" in current else "",
    )


def failures(cases: Mapping[str, list[str]]) -> str:
    if not cases:
        return ""
    held = [id for id, own in cases.items() if not own]
    failed = [f"{id} fails with {listed(own)}" for id, own in cases.items() if own]
    text = f"The studies judge {len(cases)} of the statements again at other settings."
    if failed:
        text += f" There, {'; '.join(failed)}."
    if held:
        text += f" They find no failure of {listed(held)}."
    return text.replace("the random seed", REALISATION)


def readings(measured: Mapping[str, Any]) -> str:
    runs, paper, margin = measured["runs"], measured["paper"], measured["margin"]
    matches = {
        reading: sum(abs(run["counts"][reading] / paper - 1) <= margin for run in runs)
        for reading in runs[0]["counts"]
    }
    cited = matches.pop(CITED)
    text = (
        f"The cited code's rule comes within {margin:.0%} of the paper's {paper} seeds in {cited} "
        f"of {len(runs)} runs."
    )
    if better := [f"“{name}” in {count}" for name, count in matches.items() if count > cited]:
        text += f" Other readings of the filter match more often: {listed(better)}."
    return f"{text} A matching count does not show which rule the authors used."


def convergence(measured: Mapping[str, Any]) -> str:
    series = measured["series"].get("resolution", [])
    if len(series) < 2:
        return ""
    coarser, finest = series[-2:]
    attracting, repelling = (
        number(coarser["unrefined"][family]["median"], 2) for family in ("attracting", "repelling")
    )
    return (
        f"Between {coarser['value']}² and {finest['value']}² modes, the median distance at "
        f"t = {measured['time']:g} from a curve to the one whose seed starts nearest is "
        f"{repelling} for repelling LCS and {attracting} for attracting LCS, in a box of side 2π."
    )
