"""Turns stored velocities into rates of change of the coordinates, in the clock's unit."""

from dataclasses import dataclass

import numpy as np

from hyperlcs import units
from hyperlcs.errors import InputError, Message, Option, Part, Questions
from hyperlcs.options import ReadOptions
from hyperlcs.read.formats.columns import PULSES_APPLIED
from hyperlcs.read.layout import Layout
from hyperlcs.read.times import Timeline
from hyperlcs.space.clock import Clock
from hyperlcs.space.geometry import Geometry, Plane

Speed = tuple[str, str]  # a unit of length and one of time


@dataclass(frozen=True)
class Scaling:
    """A stored velocity times `factor` is a distance per unit of `clock`.

    That distance is in km on the Earth if `true_lengths` is set, and otherwise in the axes' unit.
    """

    geometry: Geometry
    clock: Clock
    factor: float
    true_lengths: bool = False

    def matrices(self, x: np.ndarray, y: np.ndarray, east_north: bool) -> np.ndarray:
        """The matrices that take the stored (u, v) to (dx/dt, dy/dt): (2, 2, ny or 1, nx or 1)."""
        if not self.true_lengths:
            return (self.factor * np.eye(2))[:, :, None, None]
        nodes = np.stack(np.meshgrid(x[:1] if self.geometry.is_geographic else x, y), -1)
        frame = self.geometry.compass_frame(nodes) if east_north else self.geometry.frame(nodes)
        (a, b), (c, d) = np.moveaxis(frame, (-2, -1), (0, 1))
        return self.factor * np.array([[d, -b], [-c, a]]) / (a * d - b * c)


def find_speed(layouts: list[Layout], options: ReadOptions) -> Speed | None:
    """The unit of all these velocity components, which must agree."""
    found: dict[Speed | None, str] = {}
    for layout in layouts:
        text = options.units or layout.variable.units
        where = f"{layout.variable.name} in {layout.source.label}"
        speed = units.speed_unit(text) if text else None
        if text and speed is None and (length := units.length_unit(text)):
            if options.pulse_interval is None:
                raise InputError(
                    f"The unit {text!r} of {where} is not a speed. For a displacement between "
                    "two images, give the time between them with the option ",
                    Option("pulse_interval"),
                    ". Otherwise give the option ",
                    Option("units"),
                    ".",
                )
            speed = length, units.FRAME
        if speed and speed[1] == units.FRAME and layout.variable.attr(PULSES_APPLIED):
            speed = speed[0], "s"
        if text and speed is None:
            raise InputError(
                f"The unit {text!r} of {where} is not a speed. If it is only mislabelled, give "
                "the true unit with the option ",
                Option("units"),
                ", such as m/s, cm/s, km/day, deg/day or px/frame. A transport or a stress cannot "
                "be used: name a velocity with the options ",
                Option("u"),
                " and ",
                Option("v"),
                ".",
            )
        found.setdefault(speed, f"{where} is in {text or 'no unit'}")
    if len(found) > 1:
        raise InputError(f"{', but '.join(found.values())}. Convert them to one unit.")
    return next(iter(found))


def find_scaling(
    speed: Speed | None,
    geometry: Geometry,
    timeline: Timeline,
    options: ReadOptions,
    notes: list[Part],
    questions: Questions,
) -> Scaling:
    """Reconcile the units of the velocity, the axes and the times, and note what is assumed."""
    clock, on_earth = timeline.clock, geometry.is_on_earth
    if options.pulse_interval is not None and (speed is None or speed[1] != units.FRAME):
        raise InputError(
            "The option ",
            Option("pulse_interval"),
            " is for displacements whose time is not recorded. Leave it out or, if these are "
            "such, give their unit, as in ",
            Option("units", "px/frame"),
            ".",
        )
    if speed is None:
        if geometry.length_unit or clock.unit:
            if on_earth and clock.unit is None and len(timeline.times) > 1:
                questions.append(_unit_of_times(timeline))
            own = f"{geometry.length_unit or 'px'}/{clock.unit or 's'}"
            examples = "m/s, cm/s, km/day or deg/day" if on_earth else f"{own}, m/s or px/frame"
            raise InputError(
                "The velocity has no units. Give them with the option ",
                Option("units"),
                f": {examples}.",
            )
        notes.append("Nothing has units: the velocity is taken in the axes' unit per unit of time.")
        return Scaling(geometry, clock, 1.0)

    length, time = speed
    if options.pulse_interval is not None:
        clock = _clock_from_pulses(timeline, options.pulse_interval)
    elif clock.unit is None:
        clock = _clock_from_speed(time, timeline, on_earth, options, notes)
    if time == units.FRAME:
        factor = 1 / _time_between_images(clock, timeline, options, notes)
    else:
        factor = 1 / clock.duration(f"1 {time}")
    if geometry.is_geographic and length == units.DEGREE:
        return Scaling(geometry, clock, factor)
    if not on_earth and geometry.length_unit is None:
        # Dated data on axes named x and y may well be in longitude and latitude.
        if (options.units is None or clock.epoch) and length != units.PIXEL:
            raise InputError(
                f"The velocity is in {length}/{time}, but the axes have no unit. Give it, as in ",
                Option("axis_units", length),
                " or ",
                Option("axis_units", "degrees"),
                ".",
            )
        geometry = Plane(geometry.periods, length)
        notes.append(f"The axes have no unit: they are taken to be in {length}.")
    try:
        return Scaling(geometry, clock, factor * geometry.convert(1.0, length), on_earth)
    except InputError as error:
        raise InputError(
            f"A velocity in {length}/{time} doesn't fit a grid that is measured in "
            f"{geometry.length_unit}. Check the options ",
            Option("units"),
            " and ",
            Option("axis_units"),
            ".",
        ) from error


def _clock_from_speed(
    time: str, timeline: Timeline, on_earth: bool, options: ReadOptions, notes: list[Part]
) -> Clock:
    if time == units.FRAME:
        return timeline.clock if timeline.frame_interval else Clock(units.FRAME)
    if len(timeline.times) == 1:
        return Clock("day" if on_earth else time)
    if on_earth or not (options.units or timeline.frame_interval):
        raise _unit_of_times(timeline)
    notes.append(f"The times have no unit: they are taken to be in {time}.")
    return Clock(time)


def _unit_of_times(timeline: Timeline) -> InputError:
    if timeline.frame_interval:
        return InputError("Give ", Option("frame_interval"), " with its unit, such as 6h or 1d.")
    return InputError(
        "The times have no unit. Give it with ",
        Option("time_units"),
        ", such as s, h or 'days since 2000-01-01'.",
    )


def _clock_from_pulses(timeline: Timeline, pulse_interval: float | str) -> Clock:
    """The timeline's clock, which must have a unit of time if the pulse interval has one."""
    clock = timeline.clock
    unit = units.split_quantity(pulse_interval, "pulse interval", "200us")[1]
    if clock.unit not in (None, units.FRAME) or units.time_unit(unit) == units.FRAME:
        return clock
    if len(timeline.times) == 1:
        return Clock("s" if unit else None)
    if not unit and clock.unit is None:
        return clock
    if clock.unit is None and timeline.frame_interval is None:
        raise InputError("The times have no unit. Give it, as in ", Option("time_units", "s"), ".")
    raise InputError(
        "Give the time between snapshots too, with its unit, as in ",
        Option("frame_interval", "0.1s"),
        ".",
    )


def _time_between_images(
    clock: Clock, timeline: Timeline, options: ReadOptions, notes: list[Part]
) -> float:
    """The time over which a displacement "per frame" took place, in the clock's unit."""
    if options.pulse_interval is not None:
        interval = clock.duration(options.pulse_interval)
        if interval <= 0:
            raise InputError(f"The pulse interval must be positive, not {options.pulse_interval}.")
        return interval
    if timeline.frame_interval is None and clock.unit != units.FRAME:
        raise InputError(
            "The velocity is per frame, but the times are not frames. Give the time between the "
            "two images of a pair with the option ",
            Option("pulse_interval"),
            ", or check the option ",
            Option("units"),
            ".",
        )
    notes.append(
        Message(
            "The velocity is a displacement per image pair. The two images are taken to be as far "
            "apart as the snapshots. If they are not, give the time between them with ",
            Option("pulse_interval"),
            ".",
        )
    )
    return timeline.frame_interval or 1.0
