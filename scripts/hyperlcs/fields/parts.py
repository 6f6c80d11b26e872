"""The one driver of every quantity: it computes a grid in bands of rows, for one window or many.

A *part* is a band in a window. No value depends on the parts, so bands that fit the memory, the
tiles of a cluster's jobs and the windows of a series all give the bits of a single whole run.
"""

import copy
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from hyperlcs.errors import InputError
from hyperlcs.fields.quantity import Quantity, Values
from hyperlcs.fields.series import Window, as_series
from hyperlcs.flows.base import Flow, check_flow
from hyperlcs.runtime.memory import check_memory
from hyperlcs.runtime.progress import Progress, part_of
from hyperlcs.space.grid import TracerGrid
from hyperlcs.tracers.grids import bytes_per_tracer, checked_grid
from hyperlcs.tracers.kinds import Kind
from hyperlcs.tracers.run import expect_survey, survey
from hyperlcs.tracers.sweep import Checkpoint, Sweep

_SAMPLE_TRACERS = (100_000, 2_000_000)  # enough for a picture, and more than it has dots


class Part(NamedTuple):
    window: Window
    rows: slice


@dataclass(frozen=True, eq=False)
class FieldTask:
    """A quantity on a grid of tracers, which are released afresh in each window."""

    quantity: Quantity
    flow: Flow
    grid: TracerGrid
    windows: Sequence[Window]
    series_duration: float | None = None
    """That of each window, if the result is a series. It is negative if they go backward."""
    budget: float = math.inf
    """The bytes of `memory_budget`. A band fills up to half of them."""
    tile: slice | None = None
    """The rows to compute, if not all."""

    @classmethod
    def single(
        cls,
        quantity: Quantity,
        flow: Flow,
        x: ArrayLike,
        y: ArrayLike,
        t1: Any,
        t2: Any,
        z: ArrayLike | None = None,
        **how: Any,
    ) -> Self:
        """The field of a user's axes and times."""
        check_flow(flow)
        quantity.kind_in(flow.geometry)  # refuses a volume before a third axis is asked for
        grid = checked_grid(flow, x, y, z)
        window = Window(flow.time(t1), flow.time(t2))
        if window.t1 == window.t2:
            both = flow.clock.text(window.t1)
            raise InputError(f"t1 and t2 are both {both}: give a duration other than 0.")
        return cls(quantity, flow, grid, [window], **how)

    def __post_init__(self) -> None:
        _ = self.kind, self.quantity.attributes(self.grid)  # they refuse a grid that does not suit
        counts = [*self.grid.shape[:0:-1], self.band_height]
        check_memory(
            math.prod(counts) * bytes_per_tracer(len(counts)),
            f"A grid of {' × '.join(map(str, counts))} tracers",
            "Use a coarser grid or a smaller region. The FTLE and the FSLE can also go to a file "
            "in bands of rows, as with stream_deformation_field.",
        )

    @property
    def kind(self) -> Kind:
        """That of the field of one window."""
        return self.quantity.kind_in(self.grid.geometry)

    @property
    def rows(self) -> range:
        return range(self.grid.shape[0])[self.tile or slice(None)]

    @property
    def row_size(self) -> int:
        return math.prod(self.grid.shape[1:])

    @cached_property
    def band_height(self) -> int:
        """That of the fewest bands that fit into the tracers' half of the budget, or one row."""
        height, halo = len(self.rows), self.quantity.halo
        affordable = self.budget / (2 * bytes_per_tracer(self.flow.dimensions) * self.row_size)
        if halo is None or affordable >= height:
            return height
        return math.ceil(height / math.ceil(height / max(int(affordable) - 2 * halo, 1)))

    @property
    def band_count(self) -> int:
        return math.ceil(len(self.rows) / self.band_height)

    @property
    def part_count(self) -> int:
        return len(self.windows) * self.band_count

    def part(self, index: int) -> Part:
        window, band = divmod(index, self.band_count)
        rows = self.rows[band * self.band_height :][: self.band_height]
        return Part(self.windows[window], slice(rows.start, rows.stop))

    @property
    def sizes(self) -> dict[str, int]:
        """Of the result, along the dimensions that the parts divide."""
        rows = {self.grid.dims[0]: len(self.rows)}
        return rows if self.series_duration is None else {"time": len(self.windows), **rows}

    @property
    def result_bytes(self) -> int:
        """At most, since some variables are optional."""
        variables = (self.kind.variables[name] for name in self._names)
        per_tracer = sum(
            np.dtype(own.dtype).itemsize * (len(self.grid.axes) if "component" in own.dims else 1)
            for own in variables
        )
        return per_tracer * self.row_size * math.prod(self.sizes.values())

    @property
    def strides(self) -> dict[str, int]:
        """For each axis, between the tracers of a sample that stands for the grid in a picture."""
        grid, (fewest, most) = self.grid, _SAMPLE_TRACERS
        count = min(max(self.row_size * self.band_height, fewest), most)
        stride = (
            1 if self.band_count == 1 else math.ceil((grid.size / count) ** (1 / len(grid.axes)))
        )
        sizes = zip(grid.geometry.axes, grid.shape[::-1], strict=True)
        return {name: max(min(stride, size // 3), 1) for name, size in sizes}

    @cached_property
    def attrs(self) -> dict[str, Any]:
        """The result's. Its run is that of the first window."""
        own, tolerance = self.quantity.attributes(self.grid), self.quantity.tolerance
        run = survey(self.flow, self.grid.box, *self.windows[0], own["method"], tolerance)
        return {"Conventions": "CF-1.8", **run.to_attrs(), **own}

    def share_snapshots(self) -> None:
        """Let the parts and the survey prepare each snapshot only once. Call it before any runs."""
        if self.part_count > 1:
            self.flow.keep(np.sort(self.windows, axis=1))
        expect_survey(self.flow, *self.windows[0])

    def values(
        self, index: int, progress: Progress | None = None, checkpoint: Checkpoint | None = None
    ) -> Values:
        """Compute one part. `progress` is that of all, and `checkpoint` is for its own sweep."""
        (t1, t2), rows = self.part(index)
        report = part_of(progress, index, self.part_count)
        tolerance = self.quantity.tolerance
        sweep = Sweep(
            self.flow, t1, t2, tolerance, progress=report, checkpoint=checkpoint, releases=True
        )
        values = self.quantity(sweep, self.grid, rows)
        return {name: values[name] for name in self._names if name in values}

    def labelled(self, index: int, values: Values) -> xr.Dataset:
        """One part as a field of its own, or as a series of one window."""
        (window, rows), kind = self.part(index), self.kind
        axes = zip(kind.axes, self.grid.nodes(rows), self.flow.geometry.axis_attrs(), strict=True)
        field = xr.Dataset(
            {name: (kind.variables[name].dims, array) for name, array in values.items()},
            {name: (name, nodes, attrs) for name, nodes, attrs in axes},
            copy.deepcopy(self.attrs),
        )
        t1, t2 = map(self.flow.clock.label, window)
        self.quantity.label(field)
        if self.series_duration is None:
            return field.assign_coords(t1=t1, t2=t2)
        return as_series(field, t1, t2, kind.main, self.series_duration)

    def computed(
        self, progress: Progress | None = None, checkpoint: Checkpoint | None = None
    ) -> Iterator[xr.Dataset]:
        """Each part in turn. A `checkpoint` holds the state of one sweep, so of a single part."""
        assert checkpoint is None or self.part_count == 1, "several parts resume by `store.parts`"
        self.share_snapshots()
        for index in range(self.part_count):
            yield self.labelled(index, self.values(index, progress, checkpoint))

    def whole(
        self, progress: Progress | None = None, checkpoint: Checkpoint | None = None
    ) -> xr.Dataset:
        """The result in memory. No part is held twice."""
        parts = self.computed(progress, checkpoint)
        if self.part_count == 1:
            return next(parts)
        variables: dict[Any, xr.Variable] = {}
        for part, place in placed(parts, self.sizes):
            for name, own in part.variables.items():
                if name not in variables:
                    shape = [self.sizes.get(str(dim), size) for dim, size in own.sizes.items()]
                    variables[name] = xr.Variable(own.dims, np.empty(shape, own.dtype), own.attrs)
                where = tuple(place.get(str(dim), slice(None)) for dim in own.dims)
                variables[name].values[where] = own.values
        return xr.Dataset(variables, attrs=part.attrs).set_coords(list(part.coords))

    @property
    def _names(self) -> list[str]:
        """A series keeps no more than a map of it needs."""
        kind = self.kind
        if self.series_duration is not None:
            return [*kind.measures, "status"]
        return [name for name in kind.variables if name not in kind.dims]


def placed(
    parts: Iterable[xr.Dataset], sizes: Mapping[str, int]
) -> Iterator[tuple[xr.Dataset, dict[str, slice]]]:
    """Each part of a result of these `sizes`, with its place in that. They must come in order."""
    window = row = 0
    [along] = sizes.keys() - {"time"}
    for part in parts:
        windows, rows = part.sizes.get("time", 1), part.sizes[along]
        yield part, {"time": slice(window, window + windows), along: slice(row, row + rows)}
        if (row := row + rows) == sizes[along]:
            window, row = window + windows, 0
    assert (window, row) == (sizes.get("time", 1), 0), "some parts are missing"


def share_of(count: int, index: int, shares: int) -> slice:
    """Share `index`, counted from 0, of so many that are as equal as can be: a tile's rows, say."""
    return slice(count * index // shares, count * (index + 1) // shares)
