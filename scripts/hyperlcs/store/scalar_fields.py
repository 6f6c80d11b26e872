"""One scalar on the tracer grid (y, x), such as the LAVD, as a Dataset for a file, and back."""

from dataclasses import dataclass
from typing import Any

import xarray as xr

from hyperlcs.errors import InputError
from hyperlcs.files.atomic import PathLike
from hyperlcs.flows.base import Flow
from hyperlcs.store import cf, edits, schemas
from hyperlcs.store.stored_field import checked_run
from hyperlcs.tracers.run import Run


@dataclass(frozen=True)
class ScalarField:
    """The format of a Dataset with the variables `name` and `status`, and a `Run`'s attributes."""

    name: str
    title: str
    version: int = 1
    attributes: tuple[str, ...] = ()
    """Those that it needs beside the run's."""
    optional: tuple[str, ...] = ()
    """Further variables, which must not be edited where they exist."""
    is_rate: bool = False
    """Whether the scalar is per unit of the flow's time."""

    @property
    def schema(self) -> schemas.Schema:
        return schemas.Schema(
            kind=f"{self.name}_field",
            version=self.version,
            variables=("x", "y", self.name, "status"),
            attributes=(*schemas.FIELD.attributes, *self.attributes),
            optional=self.optional,
        )

    def holds(self, result: Any) -> bool:
        """A deformation field to which a user has added the scalar stays a deformation field."""
        return (
            isinstance(result, xr.Dataset)
            and self.name in result.data_vars
            and result[self.name].ndim <= 2
            and "sigma2" not in result.data_vars
        )

    def to_stored(self, field: xr.Dataset) -> tuple[xr.Dataset, dict[Any, dict[str, Any]]]:
        schema = self.schema
        is_whole = set(field.variables) >= set(schema.variables)
        is_whole &= set(field.attrs) >= set(schema.attributes)
        if not is_whole or field[self.name].dims != ("y", "x"):
            raise InputError(
                f"Expected the Dataset that {self.name} returns, on (y, x), with all its variables "
                "and attributes."
            )
        return cf.as_cf(edits.with_checksums(field, schema), self.title)

    def from_stored(self, stored: xr.Dataset, path: PathLike, flow: Flow | None) -> xr.Dataset:
        checked_run(stored, path, flow)
        field = self.labelled(stored)
        edits.warn_if_edited(field, self.schema, path)
        return field

    def labelled(self, stored: xr.Dataset) -> xr.Dataset:
        """The field with the attributes that it has in memory. No values are read."""
        run = Run.of(stored)
        field = cf.from_cf(stored, self.title)
        for name, attrs in zip("xy", run.geometry.axis_attrs(), strict=True):
            field[name].attrs.update(attrs)
        if self.is_rate and run.clock.rate_unit:
            field[self.name].attrs.setdefault("units", run.clock.rate_unit)
        return field


LAVD = ScalarField("lavd", "Lagrangian-averaged vorticity deviation of a two-dimensional flow")
FSLE = ScalarField(
    "fsle",
    "Finite-size Lyapunov exponent of a two-dimensional flow",
    attributes=("separation", "final_separation"),
    optional=("separation_time",),
    is_rate=True,
)
