"""Lengths, durations and speeds as people and files spell them.

They are few enough for tables. General units libraries would misread them: they take `ms-1` for
"per millisecond", and convert degrees of longitude to radians.
"""

import math
import re

from hyperlcs.errors import InputError

DEGREE = "degree"
PIXEL = "px"
FRAME = "frame"

_METRES = {"km": 1e3, "m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6}
_METRES |= {"nmi": 1852.0, "mi": 1609.344, "ft": 0.3048, "in": 0.0254}
_SECONDS = {"week": 604800.0, "day": 86400.0, "h": 3600.0, "min": 60.0, "s": 1.0}
_SECONDS |= {"ms": 1e-3, "us": 1e-6, "ns": 1e-9}

_LENGTH_SPELLINGS = {
    "km": r"km|kilomet(er|re)s?",
    "m": r"m|met(er|re)s?",
    "cm": r"cm|centimet(er|re)s?",
    "mm": r"mm|millimet(er|re)s?",
    "um": r"[uµμ]m|microns?|micromet(er|re)s?",
    "nmi": r"nmi|nautical[ _]miles?",
    "mi": r"mi|miles?",
    "ft": r"ft|foot|feet",
    "in": r"in|inch(es)?",
    DEGREE: r"(°|degs?|degrees?)[ _]?(e|n|east|north)?",
    PIXEL: r"px|pix|pixels?",
}
_TIME_SPELLINGS = {
    "week": r"w|wk|weeks?",
    "day": r"d|days?",
    "h": r"h|hrs?|hours?",
    "min": r"mins?|minutes?",
    "s": r"s|secs?|seconds?",
    "ms": r"ms|msecs?|milliseconds?",
    "us": r"[uµμ]s|usecs?|microseconds?",
    "ns": r"ns|nanoseconds?",
    FRAME: r"frames?|dt",
}
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d.,]*?)\s*")
_INVERSE = r"(?:\^|\*\*)?[({]?-1[)}]?"


def length_unit(text: str) -> str | None:
    """The standard name of a unit of length (or `degree`, or `px`); None if it is unknown."""
    return _look_up(text, _LENGTH_SPELLINGS)


def time_unit(text: str) -> str | None:
    """The standard name of a unit of time (or `frame`); None for months and years, which vary."""
    return _look_up(text, _TIME_SPELLINGS)


def speed_unit(text: str) -> tuple[str, str] | None:
    """`"cm s-1"` -> `("cm", "s")`, or None if `text` is not a speed."""
    text = text.strip().replace("⁻¹", "-1").replace("−", "-")
    if re.fullmatch(r"knots?|kts?|kn", text, re.IGNORECASE):
        return "nmi", "h"
    forms = (
        r"(.+?)(?:\s*/\s*|[ _]per[ _]| an? )(.+)",
        rf"(.+?)[\s.*·]+([a-zµμ]+)\s*{_INVERSE}",
        rf"([ckm]?m)(s|d|h){_INVERSE}",
    )
    for form in forms:
        if match := re.fullmatch(form, text, re.IGNORECASE):
            time = time_unit(match[2])
            if time and (length := length_unit(match[1])):
                return length, time
    return None


def metres(unit: str) -> float | None:
    """The size of a unit named by `length_unit`; None for degrees and pixels."""
    return _METRES.get(unit)


def seconds(unit: str) -> float | None:
    """The size of a unit named by `time_unit`; None for frames."""
    return _SECONDS.get(unit)


def split_quantity(value: float | str, what: str, example: str) -> tuple[float, str]:
    """`"50km"` -> `(50.0, "km")`. A bare number has the unit `""`."""
    number, unit = math.nan, ""
    if isinstance(value, str):
        if match := _QUANTITY.fullmatch(value):
            number, unit = float(match[1]), match[2]
    else:
        try:
            number = float(value)
        except (TypeError, ValueError):
            number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{value!r} is not a {what}: give a number, or one like {example!r}.")
    return number, unit


def _look_up(text: str, spellings: dict[str, str]) -> str | None:
    word = text.strip().lower()
    return next((name for name, form in spellings.items() if re.fullmatch(form, word)), None)
