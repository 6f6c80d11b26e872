"""The conclusion in three sentences, which open both the article and the README."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from paper.audit.both_curves import SAMPLED_SEEDS
from paper.audit.claim import CALIBRATED, CONDITIONAL, NOT_REPRODUCED, REPRODUCED
from paper.audit.topics.counts import CITED, DESCRIBED
from paper.audit.verdicts import Entry, of_kind, tally, verdict_in_words
from paper.names import listed

_MAIN_CLAIM = (
    "short segments advected backward follow a repelling LCS more accurately than the earlier "
    "method's shrink lines advected forward"
)
_OUTCOMES = {
    REPRODUCED: ("is reproduced", "are reproduced"),
    CONDITIONAL: (
        "holds only for some numerical choices or readings of the paper",
        "hold only for some numerical choices or readings of the paper",
    ),
    CALIBRATED: ("holds only by calibration", "hold only by calibration"),
    NOT_REPRODUCED: ("is not reproduced", "are not reproduced"),
}
"""Each verdict as a predicate, in the singular and the plural."""

_CAVEAT = (
    "The turbulence is our own, since the paper gives no amplitude or forcing history, and the "
    "published images were not available, so no figure was compared with its original."
)


def conclusion(
    entries: Sequence[Entry], other_settings: bool = False, sample: str = ""
) -> list[str]:
    """The main claim, the count of the paper's claims by verdict, and the chief limit."""
    claims = of_kind(entries, "claim")
    main = next((claim for claim in claims if claim["id"] == "main"), None)
    if other_settings:
        return [
            "This run has other settings than the replication's, so it does not judge the paper.",
            _main_criterion(main),
            f"It applies the criteria of {tally(claims)}.",
        ]
    return [_main_claim(main, sample), _count(claims), _CAVEAT]


def sampled_seeds(entries: Sequence[Entry], settings: Mapping[str, Any]) -> str:
    """How many of the figures' seeds the main claim rests on."""
    seeding = settings["turbulence_lcs"]
    rule = CITED if seeding["seed_filter"] == "dominant" else DESCRIBED
    measured: Mapping[str, Any] = next(
        (entry.get("measured", {}) for entry in entries if entry["id"] == "8b"), {}
    )
    total = measured.get("Seeds", {}).get(settings["tracers"]["method"], {}).get(rule)
    if total is None:
        return f"at most {SAMPLED_SEEDS} seeds"
    total = min(total, seeding["max_seeds"] or total)
    return f"{min(SAMPLED_SEEDS, total)} of the {total} seeds"


def _main_claim(main: Entry | None, sample: str) -> str:
    if main is None:
        return "The paper's main claim was not measured."
    outcome = _OUTCOMES[main["verdict"]][0]
    if main["condition"]:
        outcome = f"is {main['verdict']} ({main['condition']})"
    basis = f", over the curves from {sample}" if sample else ""
    return f"The paper's main claim, that {_MAIN_CLAIM}, {outcome}: {_headline(main)}{basis}."


def _headline(entry: Entry) -> str:
    """The first clause of its summary, without its count of seeds and its aside."""
    clause = entry["summary"].partition("; ")[0]
    return re.sub(r"^over \d+ sampled seeds, | \([^()]*\)", "", clause)


def _main_criterion(main: Entry | None) -> str:
    if main is None:
        return "The main criterion was not measured."
    return f"The main criterion is {verdict_in_words(main, mark='')}: {_headline(main)}."


def _count(claims: Sequence[Entry]) -> str:
    parts = []
    for verdict, (singular, plural) in _OUTCOMES.items():
        count = sum(claim["verdict"] == verdict for claim in claims)
        if count:
            parts.append(f"{count} {singular if count == 1 else plural}")
        elif verdict == NOT_REPRODUCED:
            parts.append("none fails outright")
    return f"Of the {len(claims)} claims that we tested, {listed(parts)}."
