"""What a kind of result holds. From this it is labelled, stored, checked, summed up and drawn.

The names are written out, not taken from classes: a class may gain a field, and files stored before
that must still open. A new required name needs a new version. docs/formats.md describes the same
for users, and `store.kinds` is the table of all kinds.
"""

import dataclasses
import enum
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np
import xarray as xr

from hyperlcs.space.clock import Clock, clock_from_attrs
from hyperlcs.space.geometry import Geometry, geometry_from_attrs
from hyperlcs.tracers.sweep import Status

LENGTH, TIME, RATE, DATE = "a length", "a span of time", "a rate", "a time"
"""Units that depend on the flow. On a dated clock, a `DATE` gets its own when it is stored."""

RUN_ATTRIBUTES = (
    "method",
    "tolerance",
    "geometry",
    "incompressible",
    "interval",
    "region",
    "walls",
    "flow_signature",
)
"""The attributes that a Dataset needs to describe its `Run`."""


@dataclass(frozen=True)
class Variable:
    long_name: str
    unit: str | None = None
    _: dataclasses.KW_ONLY
    symbol: str | None = None
    """For a colour bar or a summary; by default its name."""
    is_factor: bool = False
    """If so, it is drawn on a logarithmic scale."""
    dims: tuple[str, ...] = ("y", "x")
    dtype: type = float
    flags: Mapping[int, str] | None = None
    """What each of its values means, if they are codes."""
    need: Literal["required", "optional", "derived"] = "required"
    """Only some results have an optional one. A derived one is only for other programs."""

    def attrs(self, geometry: Geometry, clock: Clock) -> dict[str, Any]:
        of_flow = {LENGTH: geometry.length_unit, TIME: clock.unit, RATE: clock.rate_unit}
        of_flow[DATE] = None if clock.epoch else clock.unit
        attrs: dict[str, Any] = {"long_name": self.long_name}
        if self.unit and (unit := of_flow.get(self.unit, self.unit)):
            attrs["units"] = unit
        if self.flags:
            attrs["flag_values"] = np.array(list(self.flags), np.int8)
            attrs["flag_meanings"] = " ".join(self.flags.values())
        return attrs


def meanings(codes: Iterable[enum.IntEnum]) -> dict[int, str]:
    return {int(code): code.name.lower() for code in codes}


def status_variable(*, without: Status = Status.NEVER_SEPARATED) -> Variable:
    """That of a field, whose tracers can have any status but one."""
    flags = meanings(code for code in Status if code != without)
    return Variable("why values are missing", dtype=np.int8, flags=flags)


@dataclass(frozen=True, eq=False)
class Kind:
    name: str
    version: int
    """The one that is written."""
    shape: Literal["grid", "series", "curves", "surfaces", "tracks"]
    variables: Mapping[str, Variable]
    """The first is the one that a field is for. A field also has its axes and a `status`."""
    _: dataclasses.KW_ONLY
    title: str | None = None
    attributes: tuple[str, ...] = RUN_ATTRIBUTES
    """Those that it must have."""
    newest_version: int = 0
    """That can be read, if that is not `version`."""
    axes: str = "xy"

    def __post_init__(self) -> None:
        if self.shape == "grid":
            axes = {name: Variable(name, dims=(name,)) for name in self.axes}
            status = self.variables.get("status", status_variable())
            object.__setattr__(self, "variables", {**self.variables, "status": status, **axes})

    def in_volume(self, **more: Variable) -> Self:
        """The kind with z beside each y, and with `more` variables or other ones."""
        variables = {}
        for name, variable in {**self.variables, **more}.items():
            dims = variable.dims
            if dims[:2] == ("y", "x"):
                variables[name] = dataclasses.replace(variable, dims=("z", *dims))
                continue
            variables[name] = variable
            if name in ("y", "start_y", "end_y"):
                long_name = re.sub(r"\by\b", "z", variable.long_name)
                variables[f"{name[:-1]}z"] = Variable(
                    long_name, dims=("z",) if dims == ("y",) else dims
                )
        title = self.title and self.title.replace("two-", "three-")
        return dataclasses.replace(
            self,
            name=f"volume_{self.name}",
            version=1,
            newest_version=0,
            variables=variables,
            title=title,
            axes="xyz",
        )

    @property
    def dims(self) -> tuple[str, ...]:
        """Of a scalar on its grid. The parts of a field divide the first."""
        return tuple(self.axes[::-1])

    @property
    def main(self) -> str:
        return next(iter(self.variables))

    @property
    def measures(self) -> list[str]:
        """The main variable, and any times of the tracers' own: what a series or a map needs."""
        times = (name for name, variable in self.variables.items() if variable.unit == TIME)
        return list(dict.fromkeys([self.main, *times]))

    def names(self, *needs: str) -> list[str]:
        return [name for name, variable in self.variables.items() if variable.need in needs]

    def symbol(self, name: str) -> str:
        return (name in self.variables and self.variables[name].symbol) or name

    def lacking(self, ds: xr.Dataset) -> list[str]:
        """The variables and attributes that `ds` must have, and has not."""
        missing = [name for name in self.names("required") if name not in ds.variables]
        return missing + [name for name in self.attributes if name not in ds.attrs]

    def describe(self, ds: xr.Dataset) -> None:
        """Give the variables of `ds` their CF attributes. Those of the axes are the geometry's."""
        setting = setting_of(ds)
        for name in self.variables.keys() & ds.variables.keys() - set(self.axes):
            ds.variables[name].attrs.update(self.variables[name].attrs(*setting))


def is_volume(result: Any) -> bool:
    """Whether a Dataset is of a flow in three dimensions, be it only a slice."""
    return getattr(result, "attrs", {}).get("geometry") == "volume"


def setting_of(result: xr.Dataset) -> tuple[Geometry, Clock]:
    return geometry_from_attrs(result.attrs), clock_from_attrs(result.attrs)
