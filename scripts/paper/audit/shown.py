"""The audit as the pages and the article show it."""

from collections.abc import Sequence
from typing import Any

from hyperlcs.errors import StoredFileError
from paper.audit.comparison import compare
from paper.audit.verdicts import Entry, reworded
from paper.other_settings import REFERENCE, other_settings
from paper.results import AUDIT, Result, read_result


def shown(audit: Result, changes: Sequence[str] | None = None) -> Result:
    """The audit to print, with two more keys: `other_settings` and `is_reference`.

    A run that agrees with the reference gets the reference's numbers and provenance, so that
    another commit, clock or processor rewrites no committed file. A run with other settings gets
    verdicts that are not worded as the paper's. `changes` describes those settings; by default
    they are found from the audit's own.
    """
    if changes is None:
        changes = other_settings(audit["provenance"]["settings"])
    audit = audit | {"other_settings": list(changes), "is_reference": False}
    if changes:
        return audit | {"claims": reworded(audit["claims"])}
    try:
        reference = read_result(REFERENCE, AUDIT)
    except StoredFileError:
        return audit
    if any(compare(audit, reference)):
        return audit
    accepted = {entry["id"]: entry for entry in reference["claims"]}
    claims = [_with_numbers_of(accepted[entry["id"]], entry) for entry in audit["claims"]]
    return audit | {"claims": claims, "provenance": reference["provenance"], "is_reference": True}


def _with_numbers_of(accepted: Entry, entry: Entry) -> dict[str, Any]:
    result = {**entry, **{key: accepted[key] for key in ("summary", "measured", "seconds")}}
    if entry.get("control"):
        numbers = {key: accepted["control"][key] for key in ("summary", "measured")}
        result["control"] = entry["control"] | numbers
    return result
