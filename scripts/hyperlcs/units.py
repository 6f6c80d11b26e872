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

_METRES = {"Mm": 1e6, "km": 1e3, "m": 1.0, "dm": 0.1, "cm": 1e-2, "mm": 1e-3, "um": 1e-6}
_METRES |= {"nmi": 1852.0, "mi": 1609.344, "yd": 0.9144, "ft": 0.3048, "in": 0.0254}
_METRES |= {"US_survey_foot": 1200 / 3937}
_DEGREES = {"radian": 180 / math.pi, "microradian": 180e-6 / math.pi, "grad": 0.9}
_SECONDS = {"week": 604800.0, "day": 86400.0, "h": 3600.0, "min": 60.0, "s": 1.0}
_SECONDS |= {"ms": 1e-3, "us": 1e-6, "ns": 1e-9}

_LENGTH_SPELLINGS = {
    "Mm": r"megamet(er|re)s?",
    "km": r"km|kilomet(er|re)s?",
    "m": r"m|met(er|re)s?",
    "dm": r"dm|decimet(er|re)s?",
    "cm": r"cm|centimet(er|re)s?",
    "mm": r"mm|millimet(er|re)s?",
    "um": r"[uµμ]m|microns?|micromet(er|re)s?",
    "nmi": r"nmi|nautical[ _]miles?",
    "mi": r"mi|miles?",
    "yd": r"yd|yards?",
    "ft": r"ft|(international[ _])?f(oo|ee)t",
    "US_survey_foot": r"us[ _]survey[ _]f(oo|ee)t|us-ft|ftus",
    "in": r"in|inch(es)?",
    DEGREE: r"(decimal[ _]|arc_?|angular_)?(°|degs?\.?|degrees?)[ _-]*\(?(e|n|east|north)?\)?",
    PIXEL: r"px|pix|pixels?",
}
_ANGLE_SPELLINGS = {
    "radian": r"(rad|radians?)([ _-](east|north))?",
    "microradian": r"[uµμ]rad|microrad(ians?)?",
    "grad": r"grade?s?|gons?",
}
_NAMED_SPEEDS = {"nmi": r"knots?|kts?|kn|international_knots?", "mi": r"mph", "km": r"kph|kmh"}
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
_FACTOR = re.compile(
    r"(?:10(?:\^|\*\*|(?=-))[({]?(?P<power>[-+]?\d+)[)}]?"
    r"|(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?))"
    r"[\s.*·]*(?P<unit>[^\d\s.*·].*)"
)
_INVERSE = r"(?:\^|\*\*)?[({]?-1[)}]?"


def length_unit(text: str) -> str | None:
    """The standard name of a unit of length (or `degree`, or `px`); None if it is unknown.

    A factor stays in the name unless the product has its own: "100 km", but "cm" for "0.01 m".
    """
    factor, word = _split_factor(text)
    name = word if word in _METRES else _look_up(word, _LENGTH_SPELLINGS)
    return _scaled(factor, name) if name else None


def degrees(text: str) -> float | None:
    """The size of a unit of angle, such as "radians" or "0.1 degrees_east"; None for others."""
    factor, word = _split_factor(text)
    if length_unit(word) == DEGREE:
        return factor
    name = _look_up(word, _ANGLE_SPELLINGS)
    return factor * _DEGREES[name] if name else None


def time_unit(text: str) -> str | None:
    """The standard name of a unit of time (or `frame`); None for months and years, which vary."""
    return _look_up(text, _TIME_SPELLINGS)


def speed_unit(text: str) -> tuple[str, str] | None:
    """`"cm s-1"` or `"0.01 m/s"` -> `("cm", "s")`, or None if `text` is not a speed.

    A trailing factor is no speed here. UDUNITS reads "m/s * 100" as a unit of 100 m/s, while its
    author usually means values that were multiplied by 100.
    """
    factor, text = _split_factor(text.replace("⁻¹", "-1").replace("−", "-"))
    if length := _look_up(text, _NAMED_SPEEDS):
        return _speed(factor, length, "h")
    forms = (
        r"(?P<length>.+?)(?:\s*/\s*|[ _]per[ _]| an? )(?P<time>.+)",
        rf"(?P<length>.+?)1?[\s.*·_-]+(?P<time>[a-zµμ]+|\(.+\))\s*{_INVERSE}",
        rf"(?P<length>[ckm]?m)(?P<time>s|sec|d|day|h){_INVERSE}",
        rf"(?P<time>[a-zµμ]+){_INVERSE}[\s.*·]+(?P<length>.+)",
    )
    for form in forms:
        if match := re.fullmatch(form, text, re.IGNORECASE):
            # Without brackets, UDUNITS reads "m/10 s" as 0.1 m s.
            is_bracketed = match["time"].startswith("(")
            divisor, word = _split_factor(match["time"]) if is_bracketed else (1.0, match["time"])
            time = time_unit(word)
            if time and (length := length_unit(match["length"])):
                return _speed(factor / divisor, length, time)
    return None


def metres(unit: str) -> float | None:
    """The size of a unit named by `length_unit`; None for degrees and pixels."""
    factor, name = _split_factor(unit)
    return factor * _METRES[name] if name in _METRES else None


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


def _split_factor(text: str) -> tuple[float, str]:
    """`"1e-2 (m/s)"` -> `(0.01, "m/s")`. A unit without a leading factor has the factor 1."""
    text = _unbracketed(text)
    if not (match := _FACTOR.fullmatch(text)):
        return 1.0, text
    factor = float(f"1e{match['power']}" if match["power"] else match["number"])
    return (factor, _unbracketed(match["unit"])) if 0 < factor < math.inf else (1.0, text)


def _unbracketed(text: str) -> str:
    match = re.fullmatch(r"[(\[]([^()]*)[)\]]", text.strip())
    return (match[1] if match else text).strip()


def _scaled(factor: float, unit: str) -> str | None:
    """The name of `factor` times the length `unit`. Degrees and pixels take no factor."""
    if factor == 1:
        return unit
    if (size := metres(unit)) is None:
        return None
    own_factor, name = _split_factor(unit)
    named = (other for other, value in _METRES.items() if math.isclose(value, factor * size))
    return next(named, f"{factor * own_factor:.12g} {name}")


def _speed(factor: float, length: str, time: str) -> tuple[str, str] | None:
    scaled = _scaled(factor, length)
    return (scaled, time) if scaled else None


def _look_up(text: str, spellings: dict[str, str]) -> str | None:
    word = text.strip().lower()
    return next((name for name, form in spellings.items() if re.fullmatch(form, word)), None)
