"""The experiment of Figs. 4.3 and 4.4, for a sample of their seeds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
import xarray as xr

import hyperlcs as hl
from hyperlcs.fields.quantity import grid_of
from hyperlcs.flows.base import Flow
from hyperlcs.lcs.method import Family, extremum_of
from hyperlcs.lcs.tensorlines import tensor_lines
from hyperlcs.options import NEIGHBOURS_REACH
from hyperlcs.read.snapshots import open_snapshots
from hyperlcs.store.results import open_field
from hyperlcs.tracers.curves import MaterialLine, advect_curves
from hyperlcs.tracers.gradients import from_neighbours
from hyperlcs.tracers.run import Run
from hyperlcs.tracers.svd import stretching
from hyperlcs.tracers.sweep import Tracers
from paper.analyses.arcs import rotated
from paper.experiments.pointwise import NodesOnDemand, Vectors
from paper.job import Job
from paper.topics import Settings

Lines = Sequence[MaterialLine]
"""One for each sampled seed."""


@dataclass(frozen=True, eq=False)
class Experiment:
    flow: Flow
    field: xr.Dataset
    settings: Settings
    snapshots: str = ""

    sample: ClassVar[int] = 40
    """The most seeds that are used. They are evenly spaced in rank, from strongest to weakest."""

    @classmethod
    def of(cls, job: Job) -> Self:
        snapshots = job.input.snapshots
        flow, field = open_snapshots(snapshots), open_field(job.input.field)
        return cls(flow, field, job.params.settings, snapshots)

    @cached_property
    def run(self) -> Run:
        return Run.of(self.field)

    @cached_property
    def cell(self) -> float:
        return grid_of(self.field).axes[0].spacing

    @cached_property
    def lcs(self) -> hl.LCS:
        """With all the seeds."""
        options = self.settings["turbulence_lcs"]
        return hl.find_lcs(self.flow, self.field, min_sigma=0, refine=False, **options)

    def time(self, share: float) -> float:
        return self.run.t1 + share * (self.run.t2 - self.run.t1)

    def family(self, name: str) -> Family:
        seeds, resolution = self.lcs.seeds[name], self.lcs.seeding.settings.resolution
        ranks = np.linspace(0, len(seeds) - 1, min(len(seeds), self.sample)).round().astype(int)
        extremum = extremum_of(name, self.run)
        return Family(self.flow, self.run, extremum, seeds[ranks], self.lcs.length, resolution)

    @cached_property
    def forward(self) -> Family:
        """The segments that start at t₁: the attracting family."""
        return self.family("attracting" if self.run.is_forward else "repelling")

    @cached_property
    def backward(self) -> Family:
        return self.family("repelling" if self.run.is_forward else "attracting")

    def at_middle(self, family: Family, lines: Lines | None = None) -> Lines:
        """The images of the family's segments, or of other `lines` advected in the same way."""
        start, end = family.interval
        lines, times = lines or family.segments(), [self.run.middle_time]
        tolerance = family.run.tolerance
        return advect_curves(
            self.flow, lines, start, end, times, family.resolution, tolerance=tolerance
        )[0]

    @cached_property
    def attracting(self) -> Lines:
        """At the middle time, like the next two."""
        return self.at_middle(self.forward)

    @cached_property
    def repelling(self) -> Lines:
        return self.at_middle(self.backward)

    @cached_property
    def advected_shrink_lines(self) -> Lines:
        return self.at_middle(self.forward, self.shrink_lines)

    @cached_property
    def shrink_lines(self) -> Lines:
        length = self.settings["shrink_lines"]["length"]
        return tensor_lines(self.flow, self.field, "xi1", self.backward.seeds.start, length)

    @cached_property
    def backward_stretch_lines(self) -> Lines:
        """At t₂, as long as the segments, from a second run of the tracer grid back to t₁."""
        run, grid, ends = self.run, grid_of(self.field), self.backward.seeds.end
        if run.method in NEIGHBOURS_REACH and len(grid.x) <= self.settings["audit"]["largest_grid"]:
            options: dict = {"method": run.method, "tolerance": run.tolerance}
            field = hl.deformation_field(self.flow, grid.x, grid.y, run.t2, run.t1, **options)
            return tensor_lines(self.flow, field, "xi2", ends, self.lcs.length)
        return NodesOnDemand(grid, self.theta1).lines(ends, self.lcs.length)

    @cached_property
    def theta1(self) -> Vectors:
        """At t₂, as the ξ₂ of a backward run."""
        return Vectors(self.flow, "xi2", self.run.t2, self.run.t1, self.run.tolerance)

    def turned(self, family: Family, degrees: float) -> Family:
        xi2, theta1 = (rotated(v, degrees) for v in (family.seeds.xi2, family.seeds.theta1))
        return replace(family, seeds=replace(family.seeds, xi2=xi2, theta1=theta1))

    def at_random(self, count: int) -> Family:
        """Segments at t₂, in random places and directions. The seeds' other arrays mean nothing."""
        random = np.random.default_rng(0)
        ends, angles = random.uniform(0, 2 * np.pi, (count, 2)), random.uniform(0, np.pi, count)
        directions = np.column_stack([np.cos(angles), np.sin(angles)])
        seeds = replace(self.backward.seeds[np.zeros(count, int)], end=ends, theta1=directions)
        return replace(self.backward, seeds=seeds)

    def thinned(self, stride: int) -> xr.Dataset:
        return self.field.isel(x=slice(None, None, stride), y=slice(None, None, stride))

    def by_method(self, stride: int = 1) -> dict[str, xr.Dataset]:
        """The field on every `stride`-th node, also by the methods that need no other tracers."""
        fits = math.ceil(self.field.sizes["x"] / self.settings["audit"]["largest_grid"])
        field = self.thinned(stride * fits)
        derived = {method: self._from_neighbours(field, method) for method in ("grid", "gaussian")}
        return {self.run.method: field} | derived

    def _from_neighbours(self, field: xr.Dataset, method: str) -> xr.Dataset:
        def stored_run(tracers: Tracers) -> Tracers:
            tracers.values[:] = field["position"].values.reshape(-1, 2)
            return tracers

        grid = grid_of(field)
        flow_map = from_neighbours(self.flow, grid, slice(None), stored_run, method)
        svd = stretching(self.flow, grid.points(), flow_map).values
        svd["ftle"] = np.log(svd["sigma2"]) / self.run.duration
        changed = {name: field[name].copy(data=values) for name, values in svd.items()}
        return field.assign(changed).assign_attrs(method=method)
