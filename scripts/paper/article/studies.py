"""The article's account of the studies that repeat the main claim in other flows."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from paper.audit.both_curves import MIDDLE
from paper.audit.topics.counts import CITED
from paper.audit.topics.main_claim import BY_LENGTH, MATERIAL, SEGMENTS
from paper.audit.verdicts import WITH_OTHER_SETTINGS
from paper.markdown import number
from paper.names import listed
from paper.results import STUDY, read_measured
from paper.studies.page import stale_studies

REALISATION = "realisation"
"""A flow from another random seed. In the article, "seed" means only the start of a curve."""

_STUDIES = {
    "main_claim": ("random_seed", f"{REALISATION}s", "Realisation {}"),
    "forcings": ("forcing", "forcings", "Forcing: {}"),
}
"""For each study, the setting that it varies, its name in a sentence, and a run's label."""

_CLAIMS = {"main": "the main claim", "pileup": "the pile-up", "8b": "the number of seeds (8b)"}
_COUNTED_WITH = "grid"


class OtherFlows(NamedTuple):
    sentences: list[str]
    rows: list[list[str]]
    """For each run: its label, three median angles, the pile-up, and the two counts."""


def other_flows(folder: Path, settings: Mapping[str, Any], other_settings: bool) -> OtherFlows:
    """A study whose result is absent, or was measured with other `settings`, gives no numbers."""
    stale, found = stale_studies(folder, settings), OtherFlows([], [])
    for name, (setting, plural, label) in _STUDIES.items():
        path = folder / f"{name}.json"
        if name in stale or not path.exists():
            found.sentences.append(f"The study of other {plural} has no result for these settings.")
            continue
        runs = read_measured(path, STUDY)["series"][setting]
        outcomes = [
            f"{subject} is {_outcome([run['verdicts'][id] for run in runs], other_settings)}"
            for id, subject in _CLAIMS.items()
        ]
        found.sentences.append(f"Over {len(runs)} {plural}, {'; '.join(outcomes)}.")
        for id, subject in _CLAIMS.items():
            if accepted := sum(id in run["controls_accepted"] for run in runs):
                found.sentences.append(
                    f"In {accepted} of them the criterion for {subject} also accepts its control, "
                    "so that verdict shows nothing."
                )
        # Both studies include the figures' run, which is listed once.
        earlier = [row[1:] for row in found.rows]
        rows = [_row(label, run) for run in runs]
        found.rows.extend(row for row in rows if row[1:] not in earlier)
    return found


def _outcome(verdicts: list[str], other_settings: bool) -> str:
    counts = Counter(WITH_OTHER_SETTINGS[word] if other_settings else word for word in verdicts)
    if len(counts) == 1:
        return f"{next(iter(counts))} in all"
    return listed([f"{word} in {count}" for word, count in counts.most_common()])


def _row(label: str, run: Mapping[str, Any]) -> list[str]:
    return [
        label.format(run["value"]).replace("_", " "),
        *(f"{number(run['angles'][kind][MIDDLE], 2)}°" for kind in (SEGMENTS, BY_LENGTH, MATERIAL)),
        f"{run['piled_up']:.0%}",
        number(run["maxima"][_COUNTED_WITH]),
        number(run["seeds"][_COUNTED_WITH][CITED]),
    ]
