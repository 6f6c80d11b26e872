"""Turns stored velocities into rates of change of the coordinates, in the clock's unit."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from hyperlcs import units
from hyperlcs.errors import InputError
from hyperlcs.flows.clock import Clock
from hyperlcs.flows.geometry import Geometry, Plane, Projected, Sphere
from hyperlcs.io.velocity.layout import Layout
from hyperlcs.io.velocity.options import Options
from hyperlcs.io.velocity.times import Timeline

Speed = tuple[str, str]  # a unit of length and one of time


@dataclass(frozen=True)
class Scaling:
    """Stored values times `factor` are true lengths (else coordinates) per unit of `clock`."""

    geometry: Geometry
    clock: Clock
    factor: float
    true_lengths: bool = False

    def matrices(self, x: np.ndarray, y: np.ndarray, east_north: bool) -> np.ndarray:
        """(2, 2, ny or 1, nx or 1): from stored (u, v) to the coordinates' rates."""
        if not self.true_lengths:
            return (self.factor * np.eye(2))[:, :, None, None]
        nodes = np.stack(np.meshgrid(x[:1] if isinstance(self.geometry, Sphere) else x, y), -1)
        if east_north and isinstance(self.geometry, Projected):
            frame = self.geometry.compass_frame(nodes)
        else:
            frame = self.geometry.frame(nodes)
        (a, b), (c, d) = np.moveaxis(frame, (-2, -1), (0, 1))
        return self.factor * np.array([[d, -b], [-c, a]]) / (a * d - b * c)


def find_speed(layouts: list[Layout], options: Options) -> Speed | None:
    """The unit of all these velocity components, which must agree."""
    found: dict[Speed | None, str] = {}
    for layout in layouts:
        text = options.units or layout.variable.units
        where = f"{layout.variable.name} in {layout.source.label}"
        speed = units.speed_unit(text) if text else None
        if text and speed is None:
            raise InputError(
                f"The unit {text!r} of {where} is not a speed. Give one with --units, such as "
                "m/s, cm/s, km/day, deg/day or px/frame."
            )
        found.setdefault(speed, f"{where} is in {text or 'no unit'}")
    if len(found) > 1:
        raise InputError(f"{', but '.join(found.values())}. Convert them to one unit.")
    return next(iter(found))


def find_scaling(
    speed: Speed | None, geometry: Geometry, timeline: Timeline, options: Options, notes: list[str]
) -> Scaling:
    clock, on_earth = timeline.clock, not isinstance(geometry, Plane)
    if speed is None:
        if geometry.length_unit or clock.unit:
            own = f"{geometry.length_unit or 'px'}/{clock.unit or 's'}"
            examples = "m/s, cm/s, km/day or deg/day" if on_earth else f"{own}, m/s or px/frame"
            raise InputError(f"The velocity has no units. Give them with --units: {examples}.")
        notes.append("Nothing has units: the velocity is taken in the axes' unit per unit of time.")
        return Scaling(geometry, clock, 1.0)

    length, time = speed
    if clock.unit is None:
        clock = _clock_from_speed(time, timeline, on_earth, options, notes)
    factor = _per_clock_unit(time, clock, timeline)
    if isinstance(geometry, Sphere) and length == units.DEGREE:
        return Scaling(geometry, clock, factor)
    if isinstance(geometry, Plane) and geometry.length_unit is None:
        # Dated data on axes named x and y may well be in longitude and latitude.
        if (options.units is None or clock.epoch) and length != units.PIXEL:
            raise InputError(
                f"The velocity is in {length}/{time}, but the axes have no unit. Give it with "
                f"--axis-units, such as {length} or degrees."
            )
        geometry = dataclasses.replace(geometry, length_unit=length)
        notes.append(f"The axes have no unit: they are taken to be in {length}.")
    try:
        return Scaling(geometry, clock, factor * geometry.length(f"1 {length}"), on_earth)
    except InputError as error:
        raise InputError(
            f"A velocity in {length}/{time} doesn't fit a grid that is measured in "
            f"{geometry.length_unit}. Check --units and --axis-units."
        ) from error


def _clock_from_speed(
    time: str, timeline: Timeline, on_earth: bool, options: Options, notes: list[str]
) -> Clock:
    if time == units.FRAME:
        return timeline.clock if timeline.frame_interval else Clock(units.FRAME)
    if len(timeline.times) == 1:
        return Clock("day" if on_earth else time)
    if on_earth or not (options.units or timeline.frame_interval):
        if timeline.frame_interval:
            raise InputError("Give --frame-interval with its unit, such as 6h or 1d.")
        raise InputError(
            "The times have no unit. Give it with --time-units, such as s, h or "
            "'days since 2000-01-01'."
        )
    notes.append(f"The times have no unit: they are taken to be in {time}.")
    return Clock(time)


def _per_clock_unit(time: str, clock: Clock, timeline: Timeline) -> float:
    if time != units.FRAME:
        return 1 / clock.duration(f"1 {time}")
    if timeline.frame_interval is None and clock.unit != units.FRAME:
        raise InputError("The velocity is per frame, but the times are not frames: check --units.")
    return 1 / (timeline.frame_interval or 1.0)
