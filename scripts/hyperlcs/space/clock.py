"""How a flow tells the time: the numerics see plain numbers, users see dates and units."""

import datetime
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hyperlcs import units
from hyperlcs.errors import InputError
from hyperlcs.space.dates import MICROSECOND, calendar_named, microseconds_since_1970

# One epoch for all dated data: a date is the same number whichever files were opened.
EPOCH = "1970-01-01T00:00:00"


@dataclass(frozen=True)
class Clock:
    """Counts in `unit` (None: plain numbers) and, for dated data, from the date `epoch`, in UTC."""

    unit: str | None = None
    epoch: str | None = None
    calendar: str = "standard"

    @property
    def rate_unit(self) -> str | None:
        """The unit of FTLE."""
        return f"1/{self.unit}" if self.unit else None

    @property
    def seconds(self) -> float | None:
        """The size of its unit; None for plain numbers and frames."""
        return units.seconds(units.time_unit(self.unit or "") or "")

    def number(self, time: Any) -> float:
        """The reading of this clock at `time`: a date if it is dated, else a number."""
        time = _scalar(time)
        if self.epoch is None:
            if _is_date(time):
                raise InputError(f"This flow's times are numbers, not dates such as {time}.")
            return self._in_own_unit(time, "time")
        is_packed = isinstance(time, str) and re.match(r"\s*\d{8}(?![.e])", time)
        if not (_is_date(time) or is_packed):
            raise InputError(
                f"This flow is dated: give a date such as 2002-01-05 or 2002-01-05T12:00, "
                f"not {time if isinstance(time, int | float | np.number) else repr(time)}."
            )
        return (self._instant(time) - self._instant(self.epoch)) / self._microseconds

    def label(self, t: float) -> Any:
        """`t` for an xarray coordinate: a float, a `np.datetime64` or a cftime date."""
        if self.epoch is None:
            return float(t)
        date = self._date_at(t)
        if self.calendar in ("standard", "proleptic_gregorian") and 1678 < date.year < 2262:
            return np.datetime64(date.isoformat(), "ns")
        return date

    def text(self, t: float) -> str:
        """`t` as text, in a form that `number` reads."""
        if self.epoch is None:
            plural = "s" if self.unit in ("day", "week", units.FRAME) and f"{t:.10g}" != "1" else ""
            return f"{t:.10g} {self.unit}{plural}" if self.unit else f"{t:.10g}"
        return re.sub(r"( 00:00)?:00$", "", self._date_at(t).isoformat(sep=" "))

    def duration(self, value: Any) -> float:
        """A span such as `"14d"`, or a timedelta, in `unit`. A bare number is taken as it is."""
        return self._in_own_unit(_scalar(value), "duration")

    def span_text(self, span: float) -> str:
        """A duration in a unit that suits it."""
        if self.unit == "day" and 0 < span < 0.999 / 24:
            minutes = 1440 * span
            return f"{minutes:.5g} min" if minutes > 0.999 else f"{60 * minutes:.5g} s"
        if self.unit == "day" and span < 1:
            return f"{24 * span:.5g} h"
        plural = "s" if self.unit in ("day", units.FRAME) and f"{span:.5g}" != "1" else ""
        return f"{span:.5g} {self.unit or ''}{plural}".strip()

    def to_attrs(self) -> dict[str, Any]:
        """NetCDF attributes from which `clock_from_attrs` makes this clock again."""
        attrs = {"clock_unit": self.unit} if self.unit else {}
        if self.epoch is not None:
            attrs |= {"clock_epoch": self.epoch, "clock_calendar": self.calendar}
        return attrs

    def _in_own_unit(self, value: Any, what: str) -> float:
        if isinstance(value, np.timedelta64 | datetime.timedelta):
            value = f"{np.timedelta64(value) / np.timedelta64(1, 's')}s"
        number, word = units.split_quantity(value, what, "14d" if self.epoch else "0.5s")
        if not word:
            return number
        if self.unit is None:
            raise InputError(f"This flow has no unit of time: give {value!r} as a bare number.")
        given, own = units.time_unit(word), units.time_unit(self.unit)
        if word == self.unit or (given is not None and given == own):
            return number
        given_size, own_size = given and units.seconds(given), own and units.seconds(own)
        if not given_size or not own_size:
            known = "w, d, h, min, s or ms" if own_size else self.unit
            raise InputError(f"Cannot convert {value!r}: give the {what} in {known}.")
        return number * given_size / own_size

    @property
    def _microseconds(self) -> float:
        if (size := self.seconds) is None:
            raise InputError(f"A dated clock needs a unit such as 'day', not {self.unit!r}.")
        return size * 1e6

    def _date_at(self, t: float) -> Any:
        import cftime

        # Take the roundest time that the float cannot tell from t: noon, not 11:59:59.999999.
        exact = float(t) * self._microseconds
        slack = max(0.5, 2 * math.ulp(t) * self._microseconds)
        try:
            rounded = (round(exact / step) * step for step in (10**6, 10**3, 1))
            count = next(value for value in rounded if abs(value - exact) <= slack)
            start = cftime.datetime(1970, 1, 1, calendar=self.calendar)
            return start + (self._instant(self.epoch) + count) * MICROSECOND
        except (OverflowError, ValueError) as error:
            raise InputError(f"{t:g} {self.unit}s from {self.epoch} is not a date.") from error

    def _instant(self, time: Any) -> int:
        """The microseconds from 1970 to the date `time`."""
        if hasattr(time, "calendar") and not _same_dates(time, self.calendar):
            raise InputError(
                f"{time} is in the {time.calendar} calendar, the flow in the {self.calendar} one: "
                "give the date as text."
            )
        text = time if isinstance(time, str) else _iso_text(time)
        return microseconds_since_1970(text, self.calendar)


def clock_from_attrs(attrs: Mapping[str, Any]) -> Clock:
    """The inverse of `Clock.to_attrs`."""
    calendar = attrs.get("clock_calendar", "standard")
    return Clock(attrs.get("clock_unit"), attrs.get("clock_epoch"), calendar)


def dated_axis(times: Any) -> tuple[Clock, NDArray[np.float64]]:
    """A clock in days for these dates (text, numpy, datetime or cftime), and its readings."""
    dates = list(np.atleast_1d(np.asarray(times)).ravel())
    if not dates:
        raise InputError("There are no times.")
    calendar = getattr(dates[0], "calendar", "standard")
    calendar = calendar_named(calendar) or calendar
    if calendar == "proleptic_gregorian" and all(_same_dates(d, "standard") for d in dates):
        calendar = "standard"
    clock = Clock("day", EPOCH, calendar)
    return clock, np.array([clock.number(date) for date in dates])


def _scalar(value: Any) -> Any:
    if hasattr(value, "dtype") and not isinstance(value, np.generic):
        array = np.asarray(value)
        if array.ndim:
            raise InputError(f"Expected one time, not an array of shape {array.shape}.")
        value = array[()]
    return str(value) if isinstance(value, np.str_) else value


def _is_date(time: Any) -> bool:
    if isinstance(time, str):
        return re.match(r"\s*\d{4}[-/]W?\d", time) is not None
    return isinstance(time, np.datetime64 | datetime.date) or hasattr(time, "calendar")


def _iso_text(time: Any) -> str:
    if isinstance(time, np.datetime64):
        # Nanoseconds left by decoding from floats round to the nearest microsecond.
        nudge = np.timedelta64(500, "ns") if time.dtype == "M8[ns]" else np.timedelta64(0, "us")
        return str((time + nudge).astype("M8[us]"))
    return str(time.isoformat())


def _same_dates(date: Any, calendar: str) -> bool:
    own = getattr(date, "calendar", "standard")
    own = calendar_named(own) or own
    gregorian = {own, calendar} == {"standard", "proleptic_gregorian"}
    return own == calendar or (gregorian and getattr(date, "year", 0) > 1582)


def within(clock: Clock, time: Any, first: float, last: float, what: str) -> float:
    """`time` as a number in [first, last]. A time just outside, by rounding, becomes the end."""
    t = clock.number(time)
    slack = 1e-9 * (last - first) + 4 * math.ulp(t) if math.isfinite(last - first) else 0.0
    if not math.isfinite(t):
        raise InputError(f"A time must be finite, not {time}.")
    if not first - slack <= t <= last + slack:
        raise InputError(
            f"The time {clock.text(t)} is outside {what} from {clock.text(first)} "
            f"to {clock.text(last)}."
        )
    return float(min(max(t, first), last))


def is_one_time(time: Any) -> bool:
    """Tell a single time from a sequence of times."""
    return isinstance(time, str) or not isinstance(time, Iterable) or getattr(time, "ndim", 1) == 0


def plain_time(label: Any) -> Any:
    """A value of `time` as a float, or as a date that has `isoformat`."""
    if isinstance(label, np.datetime64):
        return label.astype("M8[us]").item()
    return label if hasattr(label, "isoformat") else float(label)
