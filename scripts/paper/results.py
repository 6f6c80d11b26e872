"""Small results, stored as JSON objects with a format, a version and a `provenance`.

The format "audit" holds `claims`. "audit measurements", "study" and "benchmarks" hold `measured`.
A number that could not be measured is null.
"""

import json
import math
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from hyperlcs.errors import StoredFileError
from hyperlcs.files.atomic import PathLike, write_text

AUDIT, MEASUREMENTS, STUDY, BENCHMARKS = "audit", "audit measurements", "study", "benchmarks"
VERSIONS = {AUDIT: 2, MEASUREMENTS: 1, STUDY: 1, BENCHMARKS: 1}

Result = dict[str, Any]

_DIGITS = 5


def _contents_key(kind: str) -> str:
    return "claims" if kind == AUDIT else "measured"


def write_result(path: PathLike, kind: str, contents: Any, origin: Mapping[str, Any]) -> None:
    """Write a result as JSON, with each list of numbers on one line."""
    result = {
        "hyperlcs_format": kind,
        "hyperlcs_format_version": VERSIONS[kind],
        "provenance": origin,
        _contents_key(kind): storable(contents),
    }
    text = json.dumps(result, indent=1, ensure_ascii=False, allow_nan=False)
    compact = re.sub(r'\[\n[^][{}"]*\]', lambda found: json.dumps(json.loads(found[0])), text)
    write_text(path, compact + "\n")


def storable(value: Any) -> Any:
    """Convert to JSON's types. Floats keep five digits, or become None if they are not finite."""
    match value:
        case Mapping():
            return {key: storable(item) for key, item in value.items()}
        case list() | tuple():
            return list(map(storable, value))
        case float():
            return float(f"{value:.{_DIGITS}g}") if math.isfinite(value) else None
    return storable(value.tolist()) if hasattr(value, "tolist") else value


def read_result(path: PathLike, kind: str) -> Result:
    try:
        result = json.loads(Path(path).read_bytes())
        found, version = result["hyperlcs_format"], int(result["hyperlcs_format_version"])
        if found != kind:
            raise ValueError(f"it has the format {found!r}, not {kind!r}")
        if version <= VERSIONS[kind] and not (result[_contents_key(kind)] and result["provenance"]):
            raise ValueError("it is empty")
        if kind == AUDIT and version == 1:
            result = _audit_from_version_1(result)
    except (OSError, ValueError, KeyError, TypeError) as error:
        problem = f"it has no {error}" if isinstance(error, KeyError) else error
        raise StoredFileError(
            f"Cannot use {path}: {getattr(error, 'strerror', None) or problem}. "
            "Restore it, or delete and rebuild it."
        ) from error
    if version > VERSIONS[kind]:
        raise StoredFileError(
            f"{path} has version {version} of the format {kind!r}, which is newer than this "
            f"hyperlcs reads (up to {VERSIONS[kind]}). Upgrade hyperlcs."
        )
    return result


def _audit_from_version_1(audit: Result) -> Result:
    """Version 1 had no controls, and did not tell its two checks from the paper's claims."""
    claims = [
        {"kind": "check" if claim["id"] in ("1b", "7a") else "claim"}
        | {"control": None, "revised": None}
        | claim
        for claim in audit["claims"]
    ]
    return audit | {"hyperlcs_format_version": 2, "claims": claims}


def read_measured(path: PathLike, kind: str) -> dict[str, Any]:
    """A result's numbers, with NaN for what could not be measured."""
    return with_nan(read_result(path, kind)["measured"])


def with_nan(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: with_nan(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(with_nan, value))
    return math.nan if value is None else value


def flattened(value: Any, *keys: str) -> Iterator[tuple[tuple[str, ...], Any]]:
    """The leaves of nested mappings, each with the keys that lead to it."""
    if isinstance(value, Mapping):
        for key, item in value.items():
            yield from flattened(item, *keys, key)
    else:
        yield keys, value


def changed_settings(result: Result, settings: Mapping[str, Any]) -> list[str]:
    """Describe each of the `settings` that has changed since `result` was measured."""
    old = dict(flattened(result["provenance"].get("settings", {})))
    new = dict(flattened(json.loads(json.dumps(settings))))
    return [
        f"{'.'.join(keys)} was {old.get(keys, 'unset')} and is {new.get(keys, 'unset')}"
        for keys in sorted(old.keys() | new.keys())
        if old.get(keys) != new.get(keys)
    ]
