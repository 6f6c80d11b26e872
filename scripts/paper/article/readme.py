"""The README's conclusion and its verdicts by subject, which `accept` writes from the audit."""

import re
from collections.abc import Sequence
from pathlib import Path

import yaml

from hyperlcs.files.atomic import write_text
from paper.article.caveats import caveats
from paper.article.conclusion import conclusion, sampled_seeds
from paper.audit.claim import VERDICTS
from paper.audit.verdicts import Entry, of_kind
from paper.config import checked
from paper.markdown import ROOT, prose, table, with_block
from paper.studies.plan import study_settings

_SUBJECTS = {
    "Segments are more accurate than advected shrink lines": ["main"],
    "The shrink lines' errors grow, and pile up along the attracting LCS": ["pileup", "4", "9"],
    "One forward run gives the backward quantities and both kinds of seed": ["1", "2", "3", "12"],
    "A segment matches a stretch line of equal length, and the method is cheaper": ["10", "11"],
    "The comparison in Duffing's oscillator": ["5", "6"],
    "The turbulence, and its numbers of maxima and seeds": ["7", "8"],
}
"""The claims' ids by subject, without their letters."""


def readme_blocks(entries: Sequence[Entry]) -> dict[str, str]:
    """The text of each generated part, by the name in its marks. Reads the stored studies."""
    values, schema = (
        yaml.safe_load((ROOT / name).read_text(encoding="utf-8"))
        for name in ("config.yaml", "scripts/paper/config.schema.yaml")
    )
    config = checked(values, schema)
    found = caveats(ROOT / "data/studies", study_settings(config))
    return {
        "conclusion": prose(" ".join(conclusion(entries, sample=sampled_seeds(entries, config)))),
        "failures": prose(found.failures),
        "readings": prose(found.readings),
        "audit": _by_subject(of_kind(entries, "claim")),
    }


def write_readme(path: Path, entries: Sequence[Entry]) -> None:
    text = path.read_text(encoding="utf-8")
    for name, block in readme_blocks(entries).items():
        text = with_block(text, name, block)
    write_text(path, text)


def _by_subject(claims: Sequence[Entry]) -> str:
    subject_of = {stem: subject for subject, stems in _SUBJECTS.items() for stem in stems}
    groups: dict[str, list[Entry]] = {subject: [] for subject in _SUBJECTS}
    for claim in claims:
        stem = re.sub(r"(?<=\d)[a-z]$", "", claim["id"])
        groups.setdefault(subject_of.get(stem) or claim["statement"], []).append(claim)
    rows = [[subject, _verdicts(group)] for subject, group in groups.items() if group]
    return table(["what the paper says", "verdict (claims)"], rows)


def _verdicts(claims: Sequence[Entry]) -> str:
    ids = {word: [claim["id"] for claim in claims if claim["verdict"] == word] for word in VERDICTS}
    return "; ".join(f"**{word}** ({', '.join(own)})" for word, own in ids.items() if own)
