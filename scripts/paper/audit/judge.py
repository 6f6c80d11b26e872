"""Apply each claim's criterion to its measurements and its control, and write data/audit.json."""

from collections.abc import Iterable
from typing import Any

from hyperlcs.files.provenance import provenance
from paper.audit.catalogue import TOPICS
from paper.audit.claim import NOT_REPRODUCED, Claim, Measurements, Settings, Topic, worded
from paper.job import Job, run
from paper.results import (
    AUDIT,
    MEASUREMENTS,
    flattened,
    read_measured,
    read_result,
    storable,
    write_result,
)


def read_measurements(paths: Iterable[str]) -> dict[str, Any]:
    parts = (read_measured(path, MEASUREMENTS) for path in paths)
    return {key: value for part in parts for key, value in part.items()}


def judged(
    topic: Topic, claim: Claim, measured: Measurements, settings: Settings
) -> dict[str, Any]:
    """An entry of data/audit.json, from the topic's own measurements."""
    finding = claim.judge(measured)
    return {
        "id": claim.id,
        "kind": claim.kind,
        "section": claim.section,
        "statement": worded(claim.statement, settings),
        "paper": claim.paper,
        "criterion": worded(claim.criterion, settings),
        "verdict": finding.verdict.word,
        "condition": finding.verdict.condition,
        "summary": finding.summary,
        "note": worded(claim.note, settings) if claim.note else None,
        "revised": claim.revised,
        "measured": {each.name: each.value for each in finding.quantities},
        "tolerance": {each.name: each.tolerance._asdict() for each in finding.quantities},
        "control": judged_control(claim, measured, settings),
        "seconds": finding.seconds,
        "rule": topic.rule,
        "script": topic.script,
    }


def judged_control(claim: Claim, measured: Measurements, settings: Settings) -> dict[str, Any]:
    wrong = claim.control.applied_to(measured)
    finding = claim.judge(wrong)
    summary = claim.control.summary(wrong) if claim.control.summary else finding.summary
    numbers = storable({each.name: each.value for each in finding.quantities})
    # NaN meets no criterion, so a control that measured nothing would be rejected for nothing.
    is_measured = any(value is not None for _, value in flattened(numbers))
    return {
        "input": worded(claim.control.input, settings),
        "summary": summary if is_measured else "nothing could be measured",
        "rejected": is_measured and finding.verdict.word == NOT_REPRODUCED,
        "measured": numbers,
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
    claims = [
        judged(topic, claim, topic.own(measured), settings)
        for topic in TOPICS
        for claim in topic.claims
    ]
    origin = provenance(settings=settings, random_seed=seed, hardware=hardware)
    write_result(job.output.audit, AUDIT, claims, origin)


if __name__ == "__main__":
    run(main)
