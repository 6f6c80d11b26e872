"""A quantity on a tracer grid. `parts` computes any of them in bands, tiles and windows."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import xarray as xr

from hyperlcs.errors import InputError
from hyperlcs.options import StepOptions
from hyperlcs.space.geometry import Geometry, check_planar, geometry_from_attrs
from hyperlcs.space.grid import TracerGrid
from hyperlcs.tracers.kinds import Kind
from hyperlcs.tracers.sweep import Sweep

Values = dict[str, np.ndarray]
"""An array on (y, x) for each variable of a quantity's kind, `status` included."""


@dataclass(frozen=True, kw_only=True)
class Quantity(StepOptions, ABC):
    """Its fields are its options. No tracer's value may depend on the rows that are asked for."""

    kind: ClassVar[Kind]

    def kind_in(self, geometry: Geometry) -> Kind:
        """That of its results. Unless it says otherwise, a quantity refuses a volume."""
        check_planar(geometry, f"The {self.kind.variables[self.kind.main].long_name}")
        return self.kind

    @abstractmethod
    def __call__(self, sweep: Sweep, grid: TracerGrid, rows: slice) -> Values:
        """The values of the tracers that start in these rows."""

    @property
    def halo(self) -> int | None:
        """The rows of neighbours that a band needs on each side; None if it needs them all."""
        return 0

    @property
    def for_pictures(self) -> "Quantity | None":
        """Another method, if this one's series cannot be drawn well from its stored values."""
        return None

    def attributes(self, grid: TracerGrid) -> dict[str, Any]:
        """Its method and settings on `grid`, which it may refuse."""
        return {"method": self.kind.main}

    def label(self, field: xr.Dataset) -> None:
        self.kind_in(geometry_from_attrs(field.attrs)).describe(field)


def check_field(field: Any, kind: Kind) -> None:
    is_whole = isinstance(field, xr.Dataset) and not kind.lacking(field)
    if not is_whole or field[kind.main].dims != kind.dims:
        raise InputError(
            f"Expected a {kind.name} as hyperlcs returns it: a Dataset on "
            f"({', '.join(kind.dims)}), with all its variables and attributes."
        )


def grid_of(field: xr.Dataset) -> TracerGrid:
    geometry = geometry_from_attrs(field.attrs)
    return TracerGrid.of(geometry, *(field[name].values for name in geometry.axes))


def own_attrs(field: xr.Dataset) -> dict[str, Any]:
    """Those that pass on to what is found in a field: all but its file's."""
    return {key: value for key, value in field.attrs.items() if not key.startswith("hyperlcs_")}
