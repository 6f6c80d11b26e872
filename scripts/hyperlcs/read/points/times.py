"""The times of release that a file of points gives, in columns or in properties."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from hyperlcs import units
from hyperlcs.errors import InputError
from hyperlcs.space.clock import Clock

_TITLE = re.compile(
    r"(?P<event>(?:release|start|launch|deploy(?:ment)?) ?)?"
    r"(?P<kind>date ?time|time ?stamp|time|date)(?: (?P<note>.+))?"
)
_UNIVERSAL = ("", "utc", "gmt", "z")
_TIME_OF_DAY = re.compile(r"\d{1,2}(?::|\d{2}Z?$|Z?$)")


class Entry(NamedTuple):
    """What a file says of one point's time."""

    row: str
    """As a message names it, such as "line 3"."""
    cells: Mapping[str, str]
    """By the titles that `time_titles` accepts."""


def time_titles(titles: Iterable[str]) -> list[str]:
    """Those that may give the time of release. Each is given as words in lower case."""
    return [title for title in titles if _TITLE.fullmatch(title)]


def time_text(entry: Entry, titles: Sequence[str], clock: Clock) -> str:
    """The entry's time as `Clock.number` reads it. `titles` are those of the whole file."""
    found = [match for title in titles if (match := _TITLE.fullmatch(title))]
    dates = [match for match in found if match["kind"] == "date"]
    times = [match for match in found if match["kind"] != "date"]
    time, is_of_release = _cell(entry, times), any(match["event"] for match in times)
    if clock.epoch is None:
        text = (time if times else _cell(entry, dates)).replace(",", ".", 1)
    elif _TIME_OF_DAY.match(time) and dates:
        text = f"{_cell(entry, dates)} {time}"
    elif not times or (not is_of_release and any(match["event"] for match in dates)):
        text = _cell(entry, dates)
    else:
        text = time
    if not text:
        raise InputError("it has no time of release.")
    return text


def _cell(entry: Entry, columns: list[re.Match[str]]) -> str:
    """The text, with its unit, of the one column that is meant. It is empty if there is none."""
    clear = [m for m in columns if (m["note"] or "") in _UNIVERSAL or units.time_unit(m["note"])]
    meant = [match for match in columns if match["event"]] or clear or columns
    if not meant:
        return ""
    if len(meant) > 1 or meant[0] not in clear:
        raise InputError(
            f"it is unclear what time of release {' and '.join(repr(m[0]) for m in meant)} could "
            "give. Name one column release_time, and write its times in UTC or with their offset."
        )
    text, note = entry.cells.get(meant[0][0], ""), meant[0]["note"] or ""
    return text if note in _UNIVERSAL or not text else f"{text} {note}"
