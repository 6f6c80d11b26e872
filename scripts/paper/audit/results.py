"""The audit's stored files: JSON objects with a format, a version and a `provenance`.

Version 1 of "audit measurements" has one rule's numbers under `measured`. Version 1 of "audit" has
the `claims`, as docs/audit.md describes them. A number that could not be measured is null.
"""

import json
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hyperlcs.errors import StoredFileError
from hyperlcs.io.storage import PathLike, atomic_path

MEASUREMENTS, AUDIT, VERSION = "audit measurements", "audit", 1

Audit = dict[str, Any]

_CONTENTS = {MEASUREMENTS: "measured", AUDIT: "claims"}
_DIGITS = 6


def write_result(path: PathLike, kind: str, contents: Any, origin: Mapping[str, Any]) -> None:
    head = {"hyperlcs_format": kind, "hyperlcs_format_version": VERSION, "provenance": origin}
    text = json.dumps(head | {_CONTENTS[kind]: storable(contents)}, indent=1, ensure_ascii=False)
    one_line_lists = re.sub(r'\[[^][{}"]*\n *\]', lambda m: " ".join(m[0].split()), text)
    write_text(path, one_line_lists + "\n")


def write_text(path: PathLike, text: str) -> None:
    with atomic_path(path) as temporary:
        temporary.write_bytes(text.encode())


def storable(value: Any) -> Any:
    """As JSON holds it: plain types, floats without their noisy last digits, None if not finite."""
    match value:
        case Mapping():
            return dict(zip(value, map(storable, value.values()), strict=True))
        case list() | tuple():
            return list(map(storable, value))
        case float():
            return float(format(value, f".{_DIGITS}g")) if math.isfinite(value) else None
    return storable(value.tolist()) if hasattr(value, "tolist") else value


def read_result(path: PathLike, kind: str) -> dict[str, Any]:
    problem = None
    try:
        result = json.loads(Path(path).read_bytes())
        if result["hyperlcs_format"] != kind:
            problem = f"it has the format {result['hyperlcs_format']!r}, not {kind!r}"
        elif result["hyperlcs_format_version"] > VERSION:
            raise StoredFileError(f"{path} was written by a newer hyperlcs. Upgrade hyperlcs.")
        elif not result[_CONTENTS[kind]] or not result["provenance"]["settings"]:
            problem = "it is empty"
    except StoredFileError:
        raise
    except KeyError as error:
        problem = f"it has no {error}"
    except (OSError, ValueError, TypeError) as error:
        problem = getattr(error, "strerror", None) or str(error)
    if problem:
        raise StoredFileError(f"Cannot use {path}: {problem}. Restore it, or delete and rebuild it.")
    return result


def read_measurements(paths: list[str]) -> dict[str, Any]:
    """The numbers of several rules together, with NaN for what could not be measured."""
    parts = (read_result(path, MEASUREMENTS)["measured"] for path in paths)
    return _with_nan({key: value for part in parts for key, value in part.items()})


def _with_nan(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _with_nan(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_with_nan, value))
    return math.nan if value is None else value
