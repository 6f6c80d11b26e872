"""Whether a run has the settings with which the paper is replicated, and how it says if not."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import yaml

from hyperlcs.errors import StoredFileError
from paper.config import typed
from paper.markdown import ROOT
from paper.results import AUDIT, flattened, read_result

REFERENCE = ROOT / "reference/audit.json"

_NOT_IN_THE_PAGES = ("output", "execution", "ensemble", "flows")


def committed_config() -> dict[str, Any]:
    config, schema = (
        yaml.safe_load((ROOT / name).read_text(encoding="utf-8"))
        for name in ("config.yaml", "scripts/paper/config.schema.yaml")
    )
    return typed(config, schema)


def _papers_settings() -> dict[tuple[str, ...], Any]:
    """Those of config.yaml. The reference overrules it, so that an edit to that file shows too."""
    settings = dict(flattened(committed_config()))
    with suppress(StoredFileError):
        settings.update(flattened(read_result(REFERENCE, AUDIT)["provenance"]["settings"]))
    return settings


def other_settings(settings: Mapping[str, Any], without: Sequence[str] = ()) -> list[str]:
    """Describe each setting that is not the paper's. The list is empty for the paper's run.

    `settings` is a config, or some of its sections, as in an audit's provenance. The sections
    `without` are passed over.
    """
    papers = _papers_settings()
    return [
        f"{'.'.join(keys)} is {_written(value)} instead of {_written(papers.get(keys))}"
        for keys, value in flattened(settings)
        if keys[0] not in (*_NOT_IN_THE_PAGES, *without) and value != papers.get(keys)
    ]


def _written(value: Any) -> str:
    return str(int(value)) if isinstance(value, float) and value.is_integer() else json.dumps(value)


def notice(changes: Sequence[str]) -> str:
    """What a page starts with, in both Markdown and reStructuredText. Empty if nothing changed."""
    if not changes:
        return ""
    lead = "**This run has other settings than the replication, so it does not judge the paper.**"
    return f"{lead}\n\n" + "\n".join(f"- ``{change}``" for change in changes)


def with_notice(page: str, changes: Sequence[str]) -> str:
    """A Markdown page with the notice under its title."""
    title, _, rest = page.partition("\n\n")
    return "\n\n".join(filter(None, [title, notice(changes), rest]))


def own_folder(changes: Sequence[str]) -> str:
    """Where a run with these other settings writes, if it would replace the committed figures."""
    digest = hashlib.sha256("\n".join(sorted(changes)).encode()).hexdigest()
    return f"runs/settings-{digest[:10]}"
