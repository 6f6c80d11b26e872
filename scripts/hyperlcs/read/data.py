"""The steps from a set of files to a flow. Each step is a module of its own."""

import dataclasses
import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hyperlcs import units
from hyperlcs.errors import InputError, Option, Part, Questions
from hyperlcs.flows.base import Flow
from hyperlcs.flows.curvilinear import CurvilinearFlow
from hyperlcs.flows.gridded import GriddedFlow
from hyperlcs.flows.snapshots import SnapshotFlow
from hyperlcs.options import ReadOptions
from hyperlcs.read import formats
from hyperlcs.read.components import are_east_and_north
from hyperlcs.read.families import models
from hyperlcs.read.filling import filled, without_filling_advice
from hyperlcs.read.grid import Grid, find_grid, make_periodic, notes_on_holes
from hyperlcs.read.layout import Layout, find_layouts
from hyperlcs.read.model_grid import ModelGrid
from hyperlcs.read.names import velocity_pair
from hyperlcs.read.native.mesh import Mesh
from hyperlcs.read.native.nodes import find_nodes, has_mask, with_model_conventions
from hyperlcs.read.native.reader import MeshReader, ModelSeries, make_mesh_reader
from hyperlcs.read.native.rectilinear import ModelAxes
from hyperlcs.read.rates import Scaling, Speed, find_scaling, find_speed
from hyperlcs.read.reader import Reader, make_reader
from hyperlcs.read.series import Component, Series, find_land
from hyperlcs.read.source import Source
from hyperlcs.read.times import find_timelines, notes_on_times
from hyperlcs.space.clock import Clock
from hyperlcs.space.geometry import Geometry


@dataclass(frozen=True, kw_only=True)
class VelocityData:
    """What was understood of a set of files."""

    sources: Sequence[Source]
    series: Series
    grid: Grid | Mesh
    model: ModelGrid | None  # set if the files are on a model's own grid
    speed: Speed | None  # the unit of the stored velocity
    scaling: Scaling
    east_north: bool  # whether the components on a map point east and north, or along its axes
    incompressible: bool
    fill_gaps: bool | int
    coast: str
    memory: int | None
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

    def reader(self, grid: Any) -> Reader | MeshReader:
        """The reader of snapshots on `grid`, which is this data's grid or a part of it."""
        if isinstance(self.grid, Mesh):
            return make_mesh_reader(self.series, self.grid, grid, self.scaling)
        return make_reader(self.series, grid, self.scaling, self.east_north)

    def flow(self, region: Any = None) -> Flow:
        """The flow in `region`, or everywhere."""
        may_differ = self._is_polar or self.model is not None
        former = functools.partial(self._former_flow, region) if may_differ else None
        is_masked = self.model is not None and has_mask(self.model)
        return self._with_rim._flow(region, is_masked, former)

    @property
    def _is_polar(self) -> bool:
        return isinstance(self.grid, Grid) and self.grid.is_polar

    @functools.cached_property
    def _with_rim(self) -> "VelocityData":
        if isinstance(self.grid, Mesh | ModelAxes):
            return dataclasses.replace(self, grid=self.grid.with_rim(self.series))
        return self

    def _former_flow(self, region: Any) -> Flow:
        """See `SnapshotFlow.former`: no poles, rims or dams."""
        grid = self.grid
        if isinstance(grid, Grid):
            grid = dataclasses.replace(grid, poles=False)
        if isinstance(grid, Mesh | ModelAxes):
            grid = dataclasses.replace(grid, lattice=dataclasses.replace(grid.lattice, dams=False))
        return dataclasses.replace(self, grid=grid)._flow(region, is_masked=False, former=None)

    def _flow(self, region: Any, is_masked: bool, former: Callable[[], Flow] | None) -> Flow:
        grid: Any = self.grid.crop(region)
        reader = self.reader(grid)
        make: Callable[..., SnapshotFlow]
        if isinstance(reader, MeshReader):
            assert isinstance(self.grid, Mesh)
            make = functools.partial(
                CurvilinearFlow,
                geometry=reader.geometry,
                wraps=grid.wraps,
                overlap_rows=grid.overlap_rows,
                west=grid.west,
                precision=self.grid.precision,
            )
        else:
            make = functools.partial(
                GriddedFlow, geometry=grid.periodic_geometry, is_polar=self._is_polar
            )
        flow = make(
            self.times,
            reader.x,
            reader.y,
            filled(reader, self.fill_gaps, is_masked),
            clock=self.clock,
            incompressible=self.incompressible,
            coast=self.coast,
            former=former,
        )
        flow.cache.allow(self.memory)
        return flow


def interpret(
    sources: Sequence[Source], options: ReadOptions, questions: Questions
) -> VelocityData:
    """Find the velocity in `sources`, with its grid, times, units and land.

    What later steps do not depend on goes to `questions`. The result holds only if that is empty.
    """
    sources, model = _model_of(sources, options)
    notes = list({str(note): note for source in sources for note in source.notes}.values())
    grid: Grid | Mesh
    if model is None:
        u, v = find_layouts(sources, velocity_pair(sources, options), options, questions)
        grid = find_grid(u, v, options)
        notes += grid.notes
    else:
        notes += model.notes
        layouts = find_layouts(sources, (model.u_name, model.v_name), options, questions, model)
        u, v = (with_model_conventions(model, part, options, notes) for part in layouts)
        grid = find_nodes(model, u[0], v[0], options, notes)

    east_north = False
    with questions.noted():
        east_north = grid.geometry.is_projected and are_east_and_north(u[0].variable, options)
    speed = find_speed(u + v, options)
    per_frame = speed is not None and speed[1] == units.FRAME
    u_timeline, v_timeline = find_timelines(u, v, options, per_frame)
    scaling = find_scaling(speed, grid.geometry, u_timeline, options, notes, questions)
    grid = dataclasses.replace(grid, geometry=scaling.geometry)  # the axes may have gained a unit

    series = (ModelSeries if model else Series)(
        Component(u, u_timeline), Component(v, v_timeline), options.missing, options.all_is_real
    )
    # A model writes zeros on land. Where it gives a mask, zeros beyond that are still water.
    series = find_land(series, grid, notes, zero_is_land=not has_mask(model) if model else None)
    if isinstance(grid, Grid):
        if any(options.periodic):
            grid = make_periodic(grid, options.periodic, series.read(0, grid), notes)
        notes += notes_on_holes(grid)
    notes += notes_on_times(scaling.clock, series.times)
    return VelocityData(
        sources=sources,
        series=series,
        grid=grid,
        model=model,
        speed=speed,
        scaling=scaling,
        east_north=east_north,
        incompressible=options.incompressible,
        fill_gaps=options.fill_gaps,
        coast=options.coast,
        memory=options.memory,
        notes=list(map(without_filling_advice, notes)) if options.fill_gaps else notes,
    )


def _model_of(
    sources: Sequence[Source], options: ReadOptions
) -> tuple[Sequence[Source], ModelGrid | None]:
    """The sources that hold velocity, and their grid if it is a model's own."""
    plain = ReadOptions(memory=options.memory)
    meshes = [mesh for given in options.grid_file for mesh in formats.scan(given, plain)]
    if described := models.describe(sources, meshes, options):
        return described.sources, described.grid
    if meshes:
        raise InputError(
            f"{meshes[0].label} is not the mesh of a model's grid for {sources[0].label}. Give "
            "the mesh of this run, or leave out ",
            Option("grid_file"),
            ".",
        )
    return sources, None
