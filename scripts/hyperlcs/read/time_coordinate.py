"""Finds the variables and the dimension that hold the times of a velocity component."""

import dataclasses
import re
from dataclasses import dataclass

import numpy as np

from hyperlcs import units
from hyperlcs.errors import InputError, Option, joined
from hyperlcs.options import ReadOptions
from hyperlcs.read.source import Source, Variable

TIME = ("time", "t", "times", "valid_time", "datetime", "timestamp", "datenum", "date", "frame")
_TIME_LIKE = re.compile(r"(\w+_)?time(_\w+|\d+)?")  # time_counter, ocean_time, time1
_LEAD = re.compile(r"step|lead(_?time)?|forecast_(period|hour)|prediction_timedelta")
_START = re.compile(r"\w*reference\w*|ref_?time\d*|init(ial|ialization)?_?time\w*")
_SHIFT = re.compile(r"\s*@\s*|\s+(?:since|after|from|ref)(?![a-z])\s*", re.IGNORECASE)


@dataclass(frozen=True)
class TimeCoordinate:
    """The snapshots are at `variable`, plus `lead` if that is the start of a forecast."""

    variable: Variable | None = None
    lead: Variable | None = None

    @property
    def parts(self) -> list[Variable]:
        return [part for part in (self.variable, self.lead) if part is not None]

    def dimension(self, dims: tuple[str, ...], options: ReadOptions) -> str | None:
        """Which of the velocity's dimensions `dims` counts the snapshots, if any does."""
        long = list(dict.fromkeys(dim for part in self.parts for dim in part.long_dims))
        if len(long) > 1:  # forecasts by start and step: the user selects one of either
            free = [dim for dim in long if dim not in options.select]
            return min(free, key=lambda dim: bool(_LEAD.fullmatch(dim)), default=None)
        candidates = long + [dim for part in self.parts for dim in part.dims or ()]
        candidates += [dim for dim in dims if dim.lower() in TIME]
        candidates += [dim for dim in dims if _TIME_LIKE.fullmatch(dim.lower()) and not self.parts]
        free = [dim for dim in candidates if dim not in options.select or dim.lower() in TIME]
        return next((dim for dim in free if dim in dims), None)

    def at(self, levels: dict[str, int]) -> "TimeCoordinate":
        """The times at these indices of the other dimensions."""
        variable, lead = (part and _selected(part, levels) for part in (self.variable, self.lead))
        return TimeCoordinate(variable, lead)


def split_reference(unit: str) -> tuple[str, str | None]:
    """`"days since 2000-01-01"` -> `("days", "2000-01-01")`, with any of UDUNITS' words."""
    step, *reference = _SHIFT.split(unit, maxsplit=1)
    return step, reference[0] if reference else None


def unit_seconds(text: str, calendar: str = "standard") -> float | None:
    """The length of a unit such as "days" or "3 hours"; None if it varies or is no time."""
    scaled = re.fullmatch(r"((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)[\s*]*(.+)", text.strip().lower())
    factor, word = (float(scaled[1]), scaled[2]) if scaled else (1.0, text.strip().lower())
    size = units.seconds(units.time_unit(word) or "")
    if re.fullmatch(r"common_years?", word):
        size = 365 * 86400.0
    elif re.fullmatch(r"months?", word) and calendar == "360_day":
        size = 30 * 86400.0
    return factor * size if size and factor else None


def lead_seconds(lead: Variable) -> np.ndarray:
    """The forecast periods in a variable for which `is_lead` holds."""
    values = lead.values().ravel()
    if values.dtype.kind == "m":
        return values / np.timedelta64(1, "s")
    size = unit_seconds(split_reference(lead.units)[0])
    if size is None:
        raise InputError(
            f"The forecast period {lead.name} has no unit of time: set its attribute units."
        )
    return values.astype(float) * size


def is_lead(variable: Variable) -> bool:
    """Whether `variable` is the time from the start of a forecast."""
    if variable.attr("standard_name") == "forecast_period":
        return True
    if not _LEAD.fullmatch(variable.word) or variable.rank > 1:
        return False
    return unit_seconds(variable.units) is not None or _kind(variable) == "m"


def is_start(variable: Variable) -> bool:
    """Whether `variable` is the time at which a forecast starts."""
    standard_name = variable.attr("standard_name")
    if standard_name in ("time", "forecast_reference_time"):
        return standard_name != "time"
    return any(map(_START.fullmatch, (standard_name, variable.word))) and is_dated(variable)


def is_dated(variable: Variable) -> bool:
    """Whether `variable` holds dates, or counts from one."""
    step, reference = split_reference(variable.units)
    if reference is not None:
        return " since " in variable.units.lower() or unit_seconds(step) is not None
    return _axis(variable) == "T" and _kind(variable) in "MO"


def find_time(source: Source, velocity: Variable, chosen: str | None) -> TimeCoordinate:
    """The variable named `chosen`, or the likeliest one. It is empty if the file has no times."""
    if chosen is not None:
        variable = _joined(source.named(chosen, "time"), velocity)
        if not _fits(variable, velocity):
            raise InputError(f"{source.label}: {chosen} is not the time axis of {velocity.name}.")
        return TimeCoordinate(variable)
    variables = (_joined(variable, velocity) for variable in source.variables.values())
    labels = [variable for variable in variables if _fits(variable, velocity)]
    leads = [variable for variable in labels if is_lead(variable)]
    lead = max(leads, key=lambda variable: _is_attached(variable, velocity), default=None)
    starts = [variable for variable in labels if is_start(variable)]
    time = _likeliest(source, velocity, [v for v in labels if _is_time(v, velocity)])

    if time is not None and time.word == "date" and "datesec" in source.variables:  # CESM
        return TimeCoordinate(
            time, dataclasses.replace(source.variables["datesec"], attrs={"units": "s"})
        )
    if lead is None:
        return TimeCoordinate(time)
    if time is None:
        start = _likeliest(source, velocity, starts)
        return TimeCoordinate(start, lead) if start else TimeCoordinate(lead)
    if not set(lead.long_dims) <= set(time.long_dims):  # the steps share it, so it is their start
        return TimeCoordinate(_likeliest(source, velocity, starts) or time, lead)
    may_be_start = not starts and not _is_valid_time(time) and lead.rank == 0
    if may_be_start and is_dated(time) and _is_attached(lead, velocity) and lead_seconds(lead)[0]:
        raise InputError(
            f"{source.label} has the forecast period {lead.name}. If {time.name} includes it, add ",
            Option("time", time.name),
            "; if not, give that variable the standard_name forecast_reference_time.",
        )
    return TimeCoordinate(time)


def _fits(variable: Variable, velocity: Variable) -> bool:
    """Whether the shape suits times. Only those of forecasts have two dimensions."""
    if variable.rank > 2 or not variable.can_label(velocity):
        return False
    if variable.rank < 2:
        return True
    dims = variable.long_dims  # by custom, the last two of the velocity are y and x
    has_steps = any(_LEAD.fullmatch(dim) for dim in dims)
    is_forecast = has_steps or not set(dims) & set(velocity.long_dims[-2:])
    return bool(dims) and is_forecast and is_dated(variable)


def _is_time(variable: Variable, velocity: Variable) -> bool:
    if is_start(variable) or is_lead(variable):
        return False
    is_axis = variable.dims == (variable.name,) and variable.name in (velocity.dims or ())
    return (
        variable.word in TIME
        or _axis(variable) in ("T", "TIME")
        or variable.attr("standard_name") == "time"
        or is_dated(variable)
        or (
            _is_attached(variable, velocity)
            and re.fullmatch(r"time_?\d+", variable.word) is not None
        )
        or (is_axis and _TIME_LIKE.fullmatch(variable.word) is not None)
        or (is_axis and unit_seconds(variable.units) is not None)
    )


def _likeliest(source: Source, velocity: Variable, found: list[Variable]) -> Variable | None:
    def preference(variable: Variable) -> tuple[int, ...]:
        is_named = variable.name in velocity.attr("coordinates").split()
        return (
            variable.rank,
            bool(variable.units) or _kind(variable) in "MOSU",
            _is_attached(variable, velocity),
            _is_valid_time(variable),
            is_named and _is_valid_time(variable),  # NEMO's time_instant, before time_counter
            variable.dims == (variable.name,),
            -(TIME.index(variable.word) if variable.word in TIME else len(TIME)),
        )

    first = max(found, key=preference, default=None)
    if first is None:
        return None
    best = [variable for variable in found if preference(variable) == preference(first)]
    if any(not np.array_equal(other.values(), first.values()) for other in best[1:]):
        choices = joined(" or ", (Option("time", variable.name) for variable in best))
        raise InputError(
            f"{source.label} has several times for {velocity.name}. Give ", choices, "."
        )
    return first


def _is_attached(variable: Variable, velocity: Variable) -> bool:
    """Whether the file declares `variable` a coordinate of `velocity`."""
    return variable.name in (*(velocity.dims or ()), *velocity.attr("coordinates").split())


def _is_valid_time(variable: Variable) -> bool:
    return variable.attr("standard_name") == "time" or variable.word == "valid_time"


def _axis(variable: Variable) -> str:
    return variable.attr("axis", "cartesian_axis", "_coordinateaxistype").upper()


def _kind(variable: Variable) -> str:
    """NumPy's letter for the type of the values."""
    return variable.read((slice(1),) * len(variable.shape)).dtype.kind


def _joined(variable: Variable, velocity: Variable) -> Variable:
    """`variable`, with rows of characters as text: NetCDF 3 stores dates in that way."""
    dims = variable.dims
    if variable.word not in TIME or not dims or dims[-1] in (velocity.dims or ()):
        return variable
    if len(dims) > 2 or (letters := variable.values()).dtype != "S1":
        return variable
    texts = np.ascontiguousarray(letters).view(f"S{letters.shape[-1]}")[..., 0]
    return _with_values(variable, texts, dims[:-1])


def _selected(variable: Variable, levels: dict[str, int]) -> Variable:
    dims = variable.dims or ()
    if not levels.keys() & set(variable.long_dims):
        return variable
    index = tuple(levels[dim] if dim in levels else slice(None) for dim in dims)
    return _with_values(variable, variable.read(index), tuple(d for d in dims if d not in levels))


def _with_values(variable: Variable, values: np.ndarray, dims: tuple[str, ...]) -> Variable:
    held = Variable.holding(variable.name, np.asarray(values), dims)
    return dataclasses.replace(held, attrs=variable.attrs)
