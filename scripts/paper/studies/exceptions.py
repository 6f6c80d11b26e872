"""The studies' cases in which a claim of the audit does not hold. Both pages name them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hyperlcs.errors import StoredFileError
from paper.audit.claim import CONDITIONAL, NOT_REPRODUCED, REPRODUCED
from paper.names import GRADIENTS
from paper.results import STUDY, changed_settings, read_result

JUDGING_STUDIES = ("main_claim", "forcings", "sensitivity")


def in_words(setting: str, value: Any) -> str:
    """A case, as it reads after "with"."""
    if setting == "method":
        return GRADIENTS[value]
    if setting == "forcing":
        return f"the {value.replace('_', '-')} forcing"
    wordings = {
        "amplitude": "{:g} times the amplitude",
        "random_seed": "the random seed {}",
        "radius": "a filter radius of {:g}",
    }
    return wordings[setting].format(value)


def exceptions_in(measured: Mapping[str, Any]) -> dict[str, list[str]]:
    """For each claim, the cases of one study in which it fails.

    A claim that is reproduced outright in some case also fails where it is only conditional.
    """
    cases = {
        in_words(setting, row["value"]): row["verdicts"]
        for setting, rows in measured["series"].items()
        for row in rows
    }
    found: dict[str, list[str]] = {}
    for case, verdicts in cases.items():
        for id, word in verdicts.items():
            is_ever_outright = any(other[id] == REPRODUCED for other in cases.values())
            if word == NOT_REPRODUCED or (word == CONDITIONAL and is_ever_outright):
                found.setdefault(id, []).append(case)
    return found


def failing_cases(folder: Path, settings: Mapping[str, Any]) -> dict[str, list[str]]:
    """For each claim that a study in `folder` judged, the cases in which it does not hold.

    `settings` are those of `plan.study_settings`. A stale or unreadable result is not counted.
    """
    found: dict[str, list[str]] = {}
    for name in JUDGING_STUDIES:
        try:
            result = read_result(folder / f"{name}.json", STUDY)
        except StoredFileError:
            continue
        if changed_settings(result, settings[name]):
            continue
        failures = exceptions_in(result["measured"])
        first_row = next(iter(result["measured"]["series"].values()))[0]
        for id in first_row["verdicts"]:
            found[id] = list(dict.fromkeys(found.get(id, []) + failures.get(id, [])))
    return found
