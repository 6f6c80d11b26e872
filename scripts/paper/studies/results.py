"""The studies' committed results, and whether they still match the settings.

Format "study", version 1: a JSON object with `hyperlcs_format`, `hyperlcs_format_version`,
`provenance` (commit, versions, settings, random seeds, hardware, each job's seconds) and
`measured`. What could not be measured is null.
"""

import json
import math
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from hyperlcs.errors import StoredFileError

KIND, VERSION = "study", 1

_DIGITS = 4

Result = dict[str, Any]


def as_text(measured: Mapping[str, Any], provenance: Mapping[str, Any]) -> str:
    """A result file's contents. Each list of numbers takes one line."""
    result = {
        "hyperlcs_format": KIND,
        "hyperlcs_format_version": VERSION,
        "provenance": provenance,
        "measured": _rounded(measured),
    }
    text = json.dumps(result, indent=1, ensure_ascii=False, allow_nan=False)
    return re.sub(r'\[\n[^][{}"]*\]', lambda found: json.dumps(json.loads(found[0])), text) + "\n"


def _rounded(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _rounded(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_rounded(item) for item in value]
    if isinstance(value, float):
        return float(f"{value:.{_DIGITS}g}") if math.isfinite(value) else None
    return value


def read_result(path: str | Path) -> Result:
    remedy = "Restore it, or delete it and run the target `studies`."
    try:
        result = json.loads(Path(path).read_text(encoding="utf-8-sig"))
        kind, version = result["hyperlcs_format"], int(result["hyperlcs_format_version"])
        if kind == KIND and version > VERSION:
            raise StoredFileError(
                f"{path} has version {version} of the format {KIND!r}, which is newer than this "
                f"hyperlcs reads (up to {VERSION}). Upgrade hyperlcs."
            )
        is_whole = kind == KIND and result["measured"] and dict(result["provenance"]["settings"])
    except StoredFileError:
        raise
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise StoredFileError(f"{path} is missing or damaged ({error}). {remedy}") from error
    if not is_whole:
        raise StoredFileError(f"{path} is not the result of a study. {remedy}")
    return result


def changes(result: Result, settings: Mapping[str, Any]) -> list[str]:
    """Each of the `settings` that the result was not measured with. Any makes it stale."""
    old = dict(_flattened(result["provenance"]["settings"]))
    new = dict(_flattened(json.loads(json.dumps(settings))))
    return [
        f"{key} was {old.get(key, 'unset')} and is {new.get(key, 'unset')}"
        for key in sorted(old.keys() | new.keys())
        if old.get(key) != new.get(key)
    ]


def _flattened(section: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in section.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value
