"""Apply each claim's criterion to the measurements, and write data/audit.json."""

from collections.abc import Iterable
from typing import Any

from hyperlcs.io.provenance import provenance
from paper.audit.catalogue import group_of
from paper.audit.claims import duffing, theory, turbulence
from paper.audit.claims.base import Claim, Measurements
from paper.job import Job, run
from paper.results import AUDIT, MEASUREMENTS, read_measured, read_result, write_result

CLAIMS = sorted(
    theory.CLAIMS + duffing.CLAIMS + turbulence.CLAIMS,
    key=lambda claim: (group_of(claim.id).number, claim.id),
)


def read_measurements(paths: Iterable[str]) -> dict[str, Any]:
    parts = (read_measured(path, MEASUREMENTS) for path in paths)
    return {key: value for part in parts for key, value in part.items()}


def judged(claim: Claim, measured: Measurements) -> dict[str, Any]:
    finding, group = claim.judge(measured), group_of(claim.id)
    return {
        "id": claim.id,
        "section": claim.section,
        "statement": claim.statement,
        "paper": claim.paper,
        "criterion": claim.criterion,
        "verdict": finding.verdict.word,
        "condition": finding.verdict.condition,
        "summary": finding.summary,
        "note": claim.note,
        "measured": {each.name: each.value for each in finding.quantities},
        "tolerance": {each.name: each.tolerance._asdict() for each in finding.quantities},
        "seconds": finding.seconds,
        "rule": f"audit_{group.topic}",
        "script": f"audit/measure/{group.script}.py",
    }


def main(job: Job) -> None:
    settings: dict[str, Any] = {}
    hardware = None
    for path in job.input.measured:
        part = read_result(path, MEASUREMENTS)["provenance"]
        hardware = part.get("hardware", hardware)
        for section, values in part["settings"].items():
            settings[section] = settings.get(section, {}) | values
    seed = settings["turbulence"]["random_seed"]
    measured = read_measurements(job.input.measured)
    claims = [judged(claim, measured) for claim in CLAIMS]
    origin = provenance(settings=settings, random_seed=seed, hardware=hardware)
    write_result(job.output.audit, AUDIT, claims, origin)


if __name__ == "__main__":
    run(main)
