"""The steps from a set of files to a flow. Each step is a module of its own."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hyperlcs import units
from hyperlcs.errors import Part
from hyperlcs.flows.clock import Clock
from hyperlcs.flows.geometry import Geometry
from hyperlcs.flows.gridded import GriddedFlow
from hyperlcs.io.velocity.components import are_east_and_north
from hyperlcs.io.velocity.grid import Grid, find_grid, make_periodic, notes_on_holes, notes_on_poles
from hyperlcs.io.velocity.layout import Layout, find_layouts
from hyperlcs.io.velocity.names import velocity_pair
from hyperlcs.io.velocity.options import Options
from hyperlcs.io.velocity.rates import Scaling, Speed, find_scaling, find_speed
from hyperlcs.io.velocity.reader import Reader, make_reader
from hyperlcs.io.velocity.series import Component, Series, find_land
from hyperlcs.io.velocity.source import Source
from hyperlcs.io.velocity.times import find_timelines, notes_on_times


@dataclass(frozen=True, kw_only=True)
class VelocityData:
    """What was understood of a set of files."""

    sources: Sequence[Source]
    series: Series
    grid: Grid
    speed: Speed | None  # the unit of the stored velocity
    scaling: Scaling
    east_north: bool  # whether the components on a map point east and north, or along its axes
    incompressible: bool
    notes: list[Part]  # assumptions and limits that the user should know

    @property
    def layout(self) -> Layout:
        """That of u in the first file."""
        return self.series.u.layouts[0]

    @property
    def geometry(self) -> Geometry:
        return self.grid.geometry

    @property
    def clock(self) -> Clock:
        return self.scaling.clock

    @property
    def times(self) -> np.ndarray:
        return self.series.times

    @property
    def time_range(self) -> tuple[float, float]:
        """The first and last time. A single snapshot is a steady flow, known at all times."""
        if len(self.times) == 1:
            return -np.inf, np.inf
        return float(self.times[0]), float(self.times[-1])

    def reader(self, grid: Grid) -> Reader:
        """The reader of snapshots on `grid`, which is this data's grid or a part of it."""
        return make_reader(self.series, grid, self.scaling, self.east_north)

    def notes_in(self, region: Any = None) -> list[Part]:
        """`notes`, and the limits that hold only in `region`, such as the nearness of a pole."""
        return [*self.notes, *notes_on_poles(self.grid.crop(region))]

    def flow(self, region: Any = None) -> GriddedFlow:
        """The flow in `region`, or everywhere."""
        grid = self.grid.crop(region)
        reader = self.reader(grid)
        return GriddedFlow(
            self.times,
            reader.x,
            reader.y,
            reader,
            geometry=grid.periodic_geometry,
            clock=self.clock,
            incompressible=self.incompressible,
        )


def interpret(sources: Sequence[Source], options: Options) -> VelocityData:
    """Find the velocity in `sources`, with its grid, times, units and land."""
    notes = list({str(note): note for source in sources for note in source.notes}.values())
    u, v = find_layouts(sources, velocity_pair(sources, options), options)
    grid = find_grid(u, v, options)
    notes += grid.notes

    speed = find_speed(u + v, options)
    per_frame = speed is not None and speed[1] == units.FRAME
    u_timeline, v_timeline = find_timelines(u, v, options, per_frame)
    scaling = find_scaling(speed, grid.geometry, u_timeline, options, notes)
    grid = dataclasses.replace(grid, geometry=scaling.geometry)  # the axes may have gained a unit
    east_north = grid.geometry.is_projected and are_east_and_north(u[0].variable, options)

    series = Series(
        Component(u, u_timeline), Component(v, v_timeline), options.missing, options.all_is_real
    )
    series = find_land(series, grid, notes)
    if any(options.periodic):
        grid = make_periodic(grid, options.periodic, series.read(0, grid), notes)
    notes += notes_on_holes(grid) + notes_on_times(scaling.clock, series.times)
    return VelocityData(
        sources=sources,
        series=series,
        grid=grid,
        speed=speed,
        scaling=scaling,
        east_north=east_north,
        incompressible=options.incompressible,
        notes=notes,
    )
