"""The conclusion in three sentences, which open both the article and the README."""

from collections.abc import Sequence

from paper.audit.claim import CALIBRATED, CONDITIONAL, NOT_REPRODUCED, REPRODUCED
from paper.audit.verdicts import Entry, of_kind, tally, verdict_in_words
from paper.names import listed

_MAIN_CLAIM = (
    "at intermediate times, segments advected in the direction in which they attract are more "
    "accurate LCS than shrink lines advected forward"
)
_OUTCOMES = {
    REPRODUCED: ("is reproduced", "are reproduced"),
    CONDITIONAL: (
        "holds only for some choices that the paper leaves open",
        "hold only for some choices that the paper leaves open",
    ),
    CALIBRATED: (
        "was used for calibration and so confirms nothing",
        "were used for calibration and so confirm nothing",
    ),
    NOT_REPRODUCED: ("is not reproduced", "are not reproduced"),
}
"""Each verdict as a predicate, in the singular and the plural."""

_CAVEAT = (
    "The turbulence is our own, since the paper gives no amplitude or forcing history, and the "
    "published images were not available, so no figure was compared with its original."
)


def conclusion(entries: Sequence[Entry], other_settings: bool = False) -> list[str]:
    """The main claim, the count of the paper's claims by verdict, and the chief limit."""
    claims = of_kind(entries, "claim")
    main = next((claim for claim in claims if claim["id"] == "main"), None)
    if other_settings:
        return [
            "This run has other settings than the replication's, so it does not judge the paper.",
            _main_criterion(main),
            f"It applies the criteria of {tally(claims)}.",
        ]
    return [_main_claim(main), _count(claims), _CAVEAT]


def _main_claim(main: Entry | None) -> str:
    if main is None:
        return "The paper's main claim was not measured."
    if main["verdict"] == REPRODUCED:
        return f"The paper's main claim is reproduced: {_MAIN_CLAIM} ({main['summary']})."
    outcome = _OUTCOMES[main["verdict"]][0]
    evidence = "; ".join(filter(None, [main["condition"], main["summary"]]))
    return f"The paper's main claim, that {_MAIN_CLAIM}, {outcome} ({evidence})."


def _main_criterion(main: Entry | None) -> str:
    if main is None:
        return "The main criterion was not measured."
    return f"The main criterion is {verdict_in_words(main, mark='')} ({main['summary']})."


def _count(claims: Sequence[Entry]) -> str:
    parts = []
    for verdict, (singular, plural) in _OUTCOMES.items():
        count = sum(claim["verdict"] == verdict for claim in claims)
        if count:
            parts.append(f"{count} {singular if count == 1 else plural}")
        elif verdict == NOT_REPRODUCED:
            parts.append("none fails outright")
    return f"Of the paper's {len(claims)} claims, {listed(parts)}."
