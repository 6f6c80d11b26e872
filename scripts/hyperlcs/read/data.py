"""The end of the chain: from the joined dataset to what is known of it, and to its flow."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from hyperlcs.errors import InputError, Message, Option, Part
from hyperlcs.flows.base import Flow
from hyperlcs.flows.curvilinear import CurvilinearFlow
from hyperlcs.flows.gaps import Mask, Read, fill_gaps
from hyperlcs.flows.gridded import GriddedFlow
from hyperlcs.flows.outages import find_outages
from hyperlcs.flows.smoothing import checked_width
from hyperlcs.flows.snapshots import Origin, SnapshotFlow
from hyperlcs.kernels.smoothing import REACH
from hyperlcs.options import EXTEND, NOTHING_IS_MISSING, ReadOptions
from hyperlcs.read import families, v_direction
from hyperlcs.read.families.run import Run
from hyperlcs.read.formats.fluidsim import IS_PERIODIC
from hyperlcs.read.land import has_still_patches
from hyperlcs.read.log import Log
from hyperlcs.read.nodes import find_nodes
from hyperlcs.read.nodes.axes import Axes
from hyperlcs.read.nodes.curvilinear import Curvilinear, Window
from hyperlcs.read.nodes.orientation import oriented
from hyperlcs.read.nodes.volume import Volume
from hyperlcs.read.rates import Scaling, find_scaling
from hyperlcs.read.reader import Reader, make_reader
from hyperlcs.read.series import with_velocity
from hyperlcs.read.variables import first_to_last, label, listing
from hyperlcs.read.vertical import Vertical, find_vertical
from hyperlcs.space.clock import Clock
from hyperlcs.space.geometry import Geometry
from hyperlcs.space.grid import checked_region

Grid = Axes | Curvilinear
_LONG_STEP = 1.9  # times the usual one


@dataclass(frozen=True, eq=False)
class VelocityData:
    """What was understood of a set of files."""

    files: dict[str, str]  # the format of each, by its name
    dataset: xr.Dataset  # see `families.form` and `series`
    grid: Grid
    former_grid: Grid  # as 0.2 read it
    scaling: Scaling
    options: ReadOptions
    notes: list[Part]
    corrections: tuple[str, ...]

    @property
    def geometry(self) -> Geometry:
        return self.grid.geometry

    @property
    def clock(self) -> Clock:
        return self.scaling.clock

    @property
    def times(self) -> np.ndarray:
        return self.dataset.attrs["timeline"].times

    @property
    def time_range(self) -> tuple[float, float]:
        """The first and last time. A single snapshot is a steady flow, known at all times."""
        if len(self.times) == 1:
            return -np.inf, np.inf
        return float(self.times[0]), float(self.times[-1])

    @property
    def name(self) -> str:
        """Of the variables and their files."""
        return f"{self.variables} in {first_to_last(self.files)}"

    @property
    def variables(self) -> str:
        """The components' names, in words."""
        *first, last = (self.dataset[kind].attrs["name"] for kind in "uvw" if kind in self.dataset)
        return f"{', '.join(first)} and {last}"

    @functools.cached_property
    def outages(self) -> tuple[tuple[float, float], ...]:
        """The steps in time that no run may cross."""
        return find_outages(self.times, int(self.options.fill_gaps))

    def reader(self, nodes: Axes | Window) -> Reader:
        """The reader of snapshots on a part of the grid."""
        return make_reader(self.grid, nodes, self.scaling, self.times)

    def flow(self, region: Any = None) -> Flow:
        """The flow in `region`, or everywhere."""
        if isinstance(self.grid, Volume):  # 0.2 read none
            return self._flow(region, Origin(self.outages, name=self.name))
        as_released = replace(self, grid=self.former_grid)
        former = functools.partial(as_released._flow, region, Origin(self.outages))
        return self._with_rim._flow(
            region, Origin(self.outages, former, self.corrections, self.name)
        )

    @functools.cached_property
    def _with_rim(self) -> "VelocityData":
        return replace(self, grid=self.grid.with_rim())

    def _flow(self, region: Any, origin: Origin) -> SnapshotFlow:
        grid, options = self.grid, self.options
        reader = self.reader(nodes := grid.crop(self._with_room_to_smooth(region)))
        how: dict[str, Any] = {"clock": self.clock, "coast": options.coast, "origin": origin}
        how |= {"incompressible": options.incompressible, "smooth": options.smooth}
        if options.coast == EXTEND and nodes.lattice.is_staggered:
            how["dams"] = _dams(reader)
        x, y, *z = reader.places
        snapshots = self.times, x, y, self._filled(reader)
        flow: SnapshotFlow
        if isinstance(nodes, Window) and isinstance(grid, Curvilinear):
            how |= {"wraps": nodes.wraps, "overlap_rows": nodes.overlap_rows, "west": nodes.west}
            geometry = grid.geometry_of(nodes)
            flow = CurvilinearFlow(*snapshots, geometry=geometry, precision=grid.precision, **how)
        elif isinstance(nodes, Axes) and isinstance(grid, Axes):
            geometry, how["z"] = nodes.periodic_geometry, z[0] if z else None
            flow = GriddedFlow(*snapshots, geometry=geometry, is_polar=grid.is_polar, **how)
        flow.cache.allow(options.memory)
        return flow

    def _with_room_to_smooth(self, region: Any) -> Any:
        """So that the velocity in a region does not depend on where the data were cut."""
        if region is None or not (width := checked_width(self.options.smooth, self.geometry)):
            return region
        self.grid.crop(region)  # refuses a region that is outside the data
        return checked_region(region, self.geometry).with_margin(REACH * width, self.geometry)

    def _filled(self, reader: Reader) -> Read:
        if not self.options.fill_gaps:
            return reader
        if isinstance(nodes := reader.nodes, Window):
            axes = tuple(map(np.arange, nodes.shape[::-1]))
            periods: Any = len(axes[0]) if nodes.wraps else None, None
        else:
            axes, periods = reader.places, nodes.periodic_geometry.periods
        lattice = nodes.lattice
        mask: Mask = None
        if not lattice.is_former and (lattice.has_masks or self.dataset.attrs["dries"]):
            mask = "moving" if self.dataset.attrs["dries"] else "fixed"
        # An empty snapshot may now be filled. If it is not, the report on the gaps counts it.
        quiet = replace(reader, warns_if_empty=False)
        return fill_gaps(quiet, self.times, axes, periods, self.options.fill_gaps, mask)


def _dams(reader: Reader) -> np.ndarray:
    """The wet cells that count as land, since a closed face lies between them."""
    own = replace(reader, warns_if_empty=False)
    nodes = replace(own.nodes, lattice=replace(own.nodes.lattice, is_blank=True))
    return np.isnan(own(0)[0]) & ~np.isnan(replace(own, nodes=nodes)(0)[0])


def interpret(
    files: Sequence[xr.Dataset], meshes: Sequence[xr.Dataset], options: ReadOptions, log: Log
) -> VelocityData:
    """The chain. Its result holds only if no question has gone to the log."""
    run, converted = families.convert(files, meshes, options, log)
    if run.u.file.attrs.get(IS_PERIODIC):
        options = replace(options, periodic=(True,) * 3)
    vertical = find_vertical(run, converted)
    data = oriented(with_velocity(converted, run, vertical), options, log)
    grid = find_nodes(data, options, log)
    scaling = find_scaling(data.attrs["speed"], grid.geometry, data.attrs["timeline"], options, log)
    scaling = replace(scaling, v_sign=-1 if options.v_direction == "-y" else 1)
    grid = replace(grid, geometry=scaling.geometry)  # the axes may have gained a unit
    if isinstance(vertical, Vertical) and isinstance(grid, Axes):
        grid = Volume.over(grid, data, vertical, is_told=options.axis_units is not None)
    elif options.periodic[2] and not all(options.periodic):
        raise InputError(
            Option("periodic"), " names z, but this flow is a plane, whose axes count as x and y."
        )
    grid = _checked_values(grid, data, run)
    if isinstance(grid, Axes):
        if any(options.periodic[: len(grid.axes)]):
            grid = grid.closed(options.periodic, log)
        _note_axes(grid, log)
    former, lattice = grid, grid.lattice
    if nominal := data.attrs.get("former"):
        former = find_nodes(oriented(with_velocity(nominal, run), options, log), options, log)
        lattice = replace(former.lattice, zero_is_land=lattice.zero_is_land)
    advice = Message(" To fill them from their neighbours, give ", Option("fill_gaps", True), ".")
    for rejection in log.rejections:
        log.note(rejection, "" if options.fill_gaps else advice)
    found = VelocityData(
        {label(file): file.encoding["format"] for file in run.files},
        data,
        grid,
        replace(former, lattice=replace(lattice, is_former=True)),
        scaling,
        replace(options, grid_file=()),
        log.notes,
        tuple(log.corrections),
    )
    _note_times(found, log)
    return found


def _checked_values(grid: Grid, data: xr.Dataset, run: Run) -> Grid:
    """`grid`, with zeros as land if the data use them so. Empty or mirrored data are refused."""
    options, log, sample, last = run.options, run.log, grid.sample(), data.sizes["time"] - 1
    snapshot = functools.cache(sample.velocity)
    chosen = dict.fromkeys((0, last, last // 2))
    first = next((each for each in map(snapshot, chosen) if not np.isnan(each).all()), None)
    if first is None and sample.shape == grid.shape:
        raise _all_missing(data, log)
    if first is None:
        return grid
    if isinstance(sample, Axes) and sample.lattice.is_pointwise and not options.v_direction:
        axes = [axis.values for axis in sample.axes.values()]
        with log.questions.noted():
            if v_direction.may_be_piv(run.u.file, grid.geometry, np.ptp(axes[0])):
                v_direction.check_v_direction(list(map(snapshot, chosen)), axes)
    # A model writes zeros on land. Where its mask says what that is, other zeros are still water.
    if (
        options.missing
        or data.attrs["is_masked"]
        or not all(map(has_still_patches, map(snapshot, chosen)))
    ):
        return grid
    is_model = (
        data.attrs["model"].name != "CF" or grid.lattice.is_staggered or not isinstance(grid, Axes)
    )
    if not grid.geometry.is_on_earth or (np.isnan(first).any() and not is_model):
        log.note(
            "Some cells have zero velocity. If they are masked, add ", Option("missing", 0), "."
        )
        return grid
    advice = "Patches of exactly zero velocity are taken as land. If they are still water, add "
    log.note(advice, NOTHING_IS_MISSING, ".")
    if grid.lattice.has_masks:
        log.correct("took the mask of the top level for that of a deeper one")
    return replace(grid, lattice=replace(grid.lattice, zero_is_land=True))


def _all_missing(data: xr.Dataset, log: Log) -> InputError:
    names = " and ".join(data[kind].attrs["name"] for kind in "uv")
    levels = [
        f"{level.name} = {level.text}" for level in data.attrs["levels"].values() if level.text
    ]
    ignoring = Message(" If the flags are wrong, ignore them with ", NOTHING_IS_MISSING, ".")
    return InputError(
        f"All of {names} is missing (NaN, fill values or rejected)",
        f" at {listing(levels)}. Try another level." if levels else ".",
        *(Message(" ", note) for note in (*log.notes, *log.rejections)),
        ignoring if log.rejections else "",
    )


def _note_axes(grid: Axes, log: Log) -> None:
    if grid.band:
        log.note(f"{grid.band.finding}. Only {grid.band}, where the axes hold, can be used.")
    for name, axis in grid.axes.items():
        for low, high in (axis.values[hole - 1 : hole + 1] for hole in axis.holes[:1]):
            log.note(
                f"There are no nodes from {name} = {low:g} to {high:g}. Such gaps count as land."
            )


def _note_times(data: VelocityData, log: Log) -> None:
    def told(spans: Sequence[tuple[float, float]]) -> str:
        return listing((" to ".join(map(data.clock.text, span)) for span in spans), limit=5)

    times, steps = data.times, np.diff(data.times)
    if not steps.size:
        log.note("There is a single snapshot: the flow is taken as steady.")
    if data.outages:
        log.note(f"No run can cross the outages of the data: {told(data.outages)}.")
    if bridged := [span for span in find_outages(times, 0, _LONG_STEP) if span not in data.outages]:
        log.note(f"Gaps between the snapshots are bridged by interpolation: {told(bridged)}.")
