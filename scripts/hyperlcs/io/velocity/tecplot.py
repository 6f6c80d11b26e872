"""The records of Tecplot's text format that stand between and after the rows of numbers."""

import re

from hyperlcs.errors import InputError

_RECORD = re.compile(r"\s*(ZONE|(DATASET|VAR)?AUXDATA|TEXT|GEOMETRY|CUSTOMLABELS)\b", re.IGNORECASE)


def is_record(line: str) -> bool:
    return _RECORD.match(line) is not None


def titles(preamble: str) -> list[str]:
    """The quoted titles after `VARIABLES =`, if there are any."""
    listed = re.search(r'VARIABLES\s*=((?:[\s,;]*"+[^"]+"+)+)', preamble, re.IGNORECASE)
    found = re.findall(r'"+([^"]+)"+', listed[1]) if listed else []
    return [title for title in found if title.strip(" ,;\t\n")]


def zone_size(preamble: str) -> tuple[int, int] | None:
    zone = re.search(r"\bI\s*=\s*(\d+)[\s,]*J\s*=\s*(\d+)", preamble)
    return (int(zone[1]), int(zone[2])) if zone else None


def check_one_zone_of_points(label: str, above: list[str], below: list[str]) -> None:
    """Refuse the layouts whose rows are not the nodes of one frame."""
    if re.search(r"\b(F|DATAPACKING)\s*=\s*BLOCK", "\n".join(above), re.IGNORECASE):
        raise InputError(f"{label} is Tecplot text in BLOCK order. Export it in POINT order.")
    if any(line.lstrip().upper().startswith("ZONE") for line in below):
        raise InputError(f"{label} has several Tecplot zones. Export one file for each frame.")
