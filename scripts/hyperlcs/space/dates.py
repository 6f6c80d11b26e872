"""Dates and calendars as ISO 8601, UDUNITS and the CF conventions spell them.

A text is read whole or refused. cftime and pandas read its beginning and ignore the rest, so that
an hour or a time zone can go missing.
"""

import datetime
import re
from typing import Any

from hyperlcs.errors import InputError

MICROSECOND = datetime.timedelta(microseconds=1)
NO_CALENDAR = "none"

# CF's names, and those of ROMS, NEMO and FMS, reduced to their letters and digits.
_CALENDARS = {
    "standard": r"|standard|gregorian|utc|tai",
    "proleptic_gregorian": r"prolepticgregorian|gregorianproleptic|proleptic|iso8601",
    "julian": r"julian|36525days(ineveryyear)?",
    "noleap": r"noleaps?(years?)?|3650?(d|days?)(ineveryyear)?",
    "all_leap": r"allleap|3660?(d|days?)(ineveryyear)?",
    "360_day": r"3600?(d|days?)(ineveryyear.*)?|thirtyday(months)?",
    NO_CALENDAR: r"none|nocalendar",
}
WITHOUT_YEAR_ZERO = ("standard", "julian")

# After a date comes the end, a separator or a time zone. Only a packed date may run on.
_END = r"(?=$|[\sT_Z+])"
_DAYS = (
    r"(?P<year>[-+]?\d{1,7})-(?P<month>\d\d?)-(?P<day>\d\d?)(?!\d)",
    r"(?P<year>\d{4})/(?P<month>\d\d?)/(?P<day>\d\d?)(?!\d)",
    r"(?P<year>[-+]?\d{4})(?P<month>\d\d)(?P<day>\d\d)",
    r"(?P<year>[-+]?\d{4})(?P<month>\d\d)(?P<day>\d)" + _END,
    r"(?P<year>\d{4})-?(?P<ordinal>\d{3})" + _END,
    r"(?P<year>\d{4})-?W(?P<week>\d\d)(?:-?(?P<weekday>\d))?" + _END,
    r"(?P<year>[-+]?\d{1,7})-(?P<month>\d\d?)" + _END,
    r"(?P<year>[-+]?\d{4})(?P<month>\d\d?)" + _END,
    r"(?P<year>[-+]?\d{1,4})" + _END,
)
_TIME_OF_DAY = re.compile(
    r"\s*[T_]?\s*(?:(?P<fields>\d\d?(?::\d\d?){1,2}|(?:\d\d){1,3}|\d)(?P<fraction>[.,]\d*)?(?!\d))?"
)
_UTC = r"(?:Z|UTC?|GMT|\((?:UTC|GMT)\))"
_OFFSET = re.compile(
    rf"\s*{_UTC}?\s*(?P<sign>[-+]|(?<=\s))"
    rf"(?P<hours>\d\d??)(?::(?P<minutes>\d\d?)|(?P<packed>\d\d))?\s*(?P<utc>{_UTC})?"
)


def calendar_named(name: str) -> str | None:
    """cftime's name for a calendar, `NO_CALENDAR`, or None if it is unknown."""
    word = re.sub(r"[^a-z0-9]", "", name.lower())
    return next((known for known, form in _CALENDARS.items() if re.fullmatch(form, word)), None)


def microseconds_since_1970(text: str, calendar: str, *, is_reference: bool = False) -> int:
    """The instant that `text` names, in UTC.

    In a reference date of CF, an offset without a time of day is refused: some programs read it as
    that time, and others as a zone.
    """
    clean = text.replace("\0", "").replace("−", "-").strip().upper()
    readings, problem = set(), None
    for form in _DAYS:
        if day := re.match(form, clean):
            try:
                time = _time_of_day(clean[day.end() :], is_reference)
                readings.add(_days_since_1970(day.groupdict(), calendar) * 86400 * 10**6 + time)
            except InputError as error:
                problem = problem or error
    if len(readings) > 1:
        problem = InputError("can be read in two ways: write it like 2002-01-05T12:00")
    elif readings:
        return readings.pop()
    raise InputError(f"{text!r} {problem or _not_a_date()}.")


def _not_a_date() -> InputError:
    return InputError("is not a date: write it like 2002-01-05T12:00")


def _days_since_1970(parts: dict[str, Any], calendar: str) -> int:
    import cftime

    fields = {name: int(part) for name, part in parts.items() if part is not None}
    year, month, day = fields["year"], fields.get("month", 1), fields.get("day", 1)
    cycles = 0
    try:
        if "week" in fields:
            date = datetime.date.fromisocalendar(year, fields["week"], fields.get("weekday", 1))
            year, month, day = date.year, date.month, date.day
        if year < 1 and calendar in WITHOUT_YEAR_ZERO:
            if year == 0:
                raise ValueError("there is no year zero")
            # cftime warns of years BC, so move on by whole cycles of four Julian years.
            cycles = -year // 4 + 1
            year += 1 + 4 * cycles
        found = cftime.datetime(year, month, day, calendar=calendar)
        if "ordinal" in fields:
            if fields["ordinal"] == 0:
                raise ValueError("the first day is 1")
            found += datetime.timedelta(days=fields["ordinal"] - 1)
            if found.year != year:
                raise ValueError("the year has fewer days")
        return (found - cftime.datetime(1970, 1, 1, calendar=calendar)).days - 1461 * cycles
    except (ValueError, OverflowError) as error:
        raise InputError(f"does not exist in the {calendar} calendar") from error


def _time_of_day(text: str, is_reference: bool) -> int:
    """Microseconds from midnight UTC, for all that follows the day."""
    found = _TIME_OF_DAY.match(text)
    assert found is not None  # every part is optional
    clock = found["fields"] or ""
    fields = [int(field) for field in re.findall(r"\d\d?", clock)]
    sizes = (3600, 60, 1)[: len(fields)]
    seconds = sum(field * size for field, size in zip(fields, sizes, strict=True))
    # As in ISO 8601, the fraction belongs to the last field: 12.5 is half past twelve.
    fraction = float("0." + found["fraction"][1:]) * sizes[-1] if found["fraction"] else 0.0
    too_large = any(field > most for field, most in zip(fields, (24, 59, 60), strict=False))
    if too_large or (fields[:1] == [24] and seconds + fraction > 86400):
        raise InputError("has no valid time of day")
    offset = _offset(text[found.end() :], may_lack_sign=":" in clock)
    if offset and is_reference and not clock:
        raise InputError("has a time zone, but no time of day")
    return (seconds - offset) * 10**6 + round(fraction * 1e6)


def _offset(zone: str, may_lack_sign: bool) -> int:
    """The seconds by which `zone` is ahead of UTC."""
    if re.fullmatch(rf"(\s*{_UTC})*\s*", zone):
        return 0
    found = _OFFSET.fullmatch(zone)
    if found is None and re.fullmatch(r"\s*\(?[A-Z][\sA-Z/_)]*([-+][\d:]+)?", zone):
        raise InputError(
            f"ends in {zone.strip()}, but names of time zones are ambiguous: use the 24-hour clock "
            "and an offset such as -05:00"
        )
    if found is None or not (found["sign"] or may_lack_sign):
        raise _not_a_date()
    hours, minutes = int(found["hours"]), int(found["minutes"] or found["packed"] or 0)
    if hours > 14 or minutes > 59 or (found["utc"] and hours + minutes):
        raise InputError("has no valid time zone")
    seconds = 3600 * hours + 60 * minutes
    return -seconds if found["sign"] == "-" else seconds
