"""The times of release that a file of points gives, in columns or in properties."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from hyperlcs import units
from hyperlcs.errors import InputError
from hyperlcs.flows.clock import Clock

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
    clear = [m for m in found if (m["note"] or "") in _UNIVERSAL or units.time_unit(m["note"])]
    clear = [match for match in clear if match["event"]] or clear
    kinds = {"date" if match["kind"] == "date" else "time": match for match in clear}
    if not clear or len(kinds) < len(clear):
        raise InputError(
            f"it is unclear what time of release {' and '.join(map(repr, titles))} could give. "
            "Name one column release_time, and write its times in UTC or with their offset."
        )
    date, time = (entry.cells.get(kinds[k][0], "") if k in kinds else "" for k in ("date", "time"))
    if not (date or time):
        raise InputError("it has no time of release.")
    if clock.epoch is not None:
        return f"{date} {time}" if date and _TIME_OF_DAY.match(time) else time or date
    note = clear[-1]["note"] if "time" not in kinds else kinds["time"]["note"]
    unit = "" if (note or "") in _UNIVERSAL else note
    return f"{(time or date).replace(',', '.')} {unit}".strip()
