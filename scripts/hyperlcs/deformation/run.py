"""The description of a run of the tracer grid, which every result carries."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import xarray as xr

from hyperlcs.flows.clock import Clock, clock_from_attrs
from hyperlcs.flows.geometry import Geometry, geometry_from_attrs

RUN_ATTRIBUTES = {
    "method",
    "tolerance",
    "geometry",
    "incompressible",
    "interval",
    "region",
    "walls",
    "flow_signature",
}
"""The attributes that a Dataset needs to describe its run."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Run:
    """Which flow was integrated, where, when and how. Datasets and files hold it as attributes."""

    t1: float
    t2: float
    """Readings of `clock`. In a backward run t2 is the earlier."""
    region: np.ndarray
    """((x0, x1), (y0, y1)): the extent of the tracer grid."""
    walls: np.ndarray
    """((x0, x1), (y0, y1)): lines that no fluid crosses; infinite where there is none."""
    method: str
    tolerance: float
    geometry: Geometry
    clock: Clock
    incompressible: bool
    flow_signature: np.ndarray
    """Sums of sampled velocities, which tell this flow from another."""

    def __post_init__(self) -> None:
        for name in ("region", "walls", "flow_signature"):
            array = np.array(getattr(self, name), float)
            array.flags.writeable = False
            object.__setattr__(self, name, array)

    @property
    def is_forward(self) -> bool:
        return self.t1 < self.t2

    @property
    def earlier(self) -> float:
        return min(self.t1, self.t2)

    @property
    def later(self) -> float:
        return max(self.t1, self.t2)

    @property
    def duration(self) -> float:
        return abs(self.t2 - self.t1)

    @property
    def middle_time(self) -> float:
        return (self.t1 + self.t2) / 2

    @classmethod
    def of(cls, field: xr.Dataset) -> Self:
        """The run that produced a deformation field."""
        return cls.from_attrs(field.attrs)

    @classmethod
    def from_attrs(cls, attrs: Mapping[Any, Any]) -> Self:
        t1, t2 = attrs["interval"]
        return cls(
            t1=float(t1),
            t2=float(t2),
            region=np.reshape(attrs["region"], (2, 2)),
            walls=np.reshape(attrs["walls"], (2, 2)),
            method=attrs["method"],
            tolerance=float(attrs["tolerance"]),
            geometry=geometry_from_attrs(attrs),
            clock=clock_from_attrs(attrs),
            incompressible=bool(attrs["incompressible"]),
            flow_signature=attrs["flow_signature"],
        )

    def to_attrs(self) -> dict[str, Any]:
        """NetCDF attributes, which can hold only text, numbers and flat arrays."""
        return {
            "method": self.method,
            "tolerance": self.tolerance,
            **self.geometry.to_attrs(),
            **self.clock.to_attrs(),
            "incompressible": int(self.incompressible),
            "interval": np.array([self.t1, self.t2]),
            "region": self.region.flatten(),
            "walls": self.walls.flatten(),
            "flow_signature": self.flow_signature.copy(),
        }
