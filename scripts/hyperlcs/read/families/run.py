"""The files of one run, and the search in them for positions and masks."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import xarray as xr

from hyperlcs.errors import InputError, Option
from hyperlcs.options import ReadOptions
from hyperlcs.read.coordinates import (
    at_one_time,
    axis_along,
    counts_nodes,
    find_position,
    is_geographic,
    is_time_dimension,
)
from hyperlcs.read.log import Log, ask
from hyperlcs.read.names import stated_direction
from hyperlcs.read.variables import (
    Array,
    Dims,
    array_of,
    dims_of,
    get,
    is_vertical,
    label,
    long_dims,
    rank,
    unit_of,
)


class Field(NamedTuple):
    """A variable, and the file that holds it."""

    file: xr.Dataset
    name: str

    @property
    def array(self) -> Array:
        return array_of(self.file, self.name)

    @property
    def label(self) -> str:
        return label(self.file)

    def has(self, *dims: str) -> bool:
        return set(dims) <= set(self.file.variables[self.name].dims)

    @property
    def levels(self) -> list[str]:
        """The vertical dimensions."""
        return [dim for dim in dims_of(self.array) if is_vertical(dim, get(self.file, dim))]

    def plane(self, among: Sequence[str] = ()) -> Dims:
        """The dimensions j and i. Unless coordinates or names say otherwise, i is the last."""
        dims = [dim for dim in dims_of(self.array) if not among or dim in among]
        flat = [dim for dim in dims if not is_time_dimension(dim) and dim not in self.levels]
        axes = {dim: axis_along(self.file, dim) for dim in (flat if len(flat) > 1 else dims)}
        known = [dim for dim, axis in axes.items() if axis]
        j, i = (known if len(known) == 2 else list(axes))[-2:]
        is_swapped = axes[j] != axes[i] and (axes[j] == "x" or axes[i] == "y")
        return (i, j) if is_swapped else (j, i)

    def own(self, *names: str) -> "Positions | None":
        """The first pair of `names`, such as "lon lat", that labels this variable in its file."""
        for found in filter(None, (positions_in(self.file, *pair.split()) for pair in names)):
            if self.has(*long_dims(found.x), *long_dims(found.y)):
                return found
        return None


class Positions(NamedTuple):
    """Longitude and latitude, or x and y. Each is one axis, or is given at every node."""

    file: xr.Dataset
    x: Array
    y: Array

    @property
    def are_axes(self) -> bool:
        return self.x.ndim == 1 == self.y.ndim

    @property
    def are_geographic(self) -> bool:
        return is_geographic(self.x, "x") and is_geographic(self.y, "y")

    @property
    def names(self) -> str:
        return f"{self.x.name} and {self.y.name}"

    @property
    def plane(self) -> Dims:
        if self.are_axes:
            return str(self.y.dims[0]), str(self.x.dims[0])
        wide = self.x if self.x.ndim > 1 else self.y
        return Field(self.file, str(wide.name)).plane(dims_of(wide))


def positions_in(file: xr.Dataset, x_name: object, y_name: object) -> Positions | None:
    x, y = get(file, x_name), get(file, y_name)
    if x is None or y is None or not (rank(x) and rank(y)):
        return None
    return Positions(file, at_one_time(x), at_one_time(y))


@dataclass(frozen=True)
class Run:
    u: Field  # in the first file that holds it
    v: Field
    files: Sequence[xr.Dataset]  # all that hold u or v
    meshes: Sequence[xr.Dataset]  # the others, with those that the user gave as such first
    options: ReadOptions
    log: Log
    w: Field | None = None  # whether or not the run is a volume

    @property
    def sources(self) -> list[xr.Dataset]:
        """Where the grid is looked for, in order."""
        return [*self.meshes, self.u.file, self.v.file]

    def find(self, *names: str) -> Field | None:
        """The first variable of these names, in any file."""
        fields = (Field(file, n) for n in names for file in self.sources if n in file.variables)
        return next(fields, None)

    def positions(self, *names: str) -> Positions | None:
        """The first pair of `names`, such as "lon_rho lat_rho", that one file has."""
        found = (positions_in(file, *pair.split()) for pair in names for file in self.sources)
        return next(filter(None, found), None)

    def positions_on(self, dims: Dims, like: Array | None = None) -> Positions | None:
        """Those on these dimensions, under any name. Indices are none.

        Of several, those that the velocity `like` declares or is named after come first.
        """
        name, attrs = ("", {}) if like is None else (like.name, like.attrs)
        for file in (file for file in self.sources if set(dims) <= set(file.dims)):
            zeros = np.broadcast_to(0, [file.sizes[dim] for dim in dims])
            nodes = Array(zeros, dims=dims, name=name or "c", attrs=attrs)
            chosen = (name if name in file.variables else None for name in self.chosen)
            x, y = (find_position(file, nodes, *each) for each in zip("xy", chosen, strict=True))
            if x is not None and y is not None and (unit_of(x) or not counts_nodes(x)):
                return Positions(file, x, y)
        return None

    @property
    def direction(self) -> str | None:
        """Where u points, if the user or the file says so."""
        return self.options.components or stated_direction(self.u.array)

    @property
    def chosen(self) -> tuple[str | None, str | None]:
        """The positions that the user has named."""
        return self.options.x, self.options.y

    def lacks_mesh(self, family: str, wanted: str, usual_file: str) -> InputError:
        labels = " or ".join(dict.fromkeys(map(label, self.sources[:4])))
        return ask(
            f"This is {family} output, but the positions of its grid ({wanted}) are not in "
            f"{labels}. Give the file that has them, as in",
            Option("grid_file", usual_file),
        )


def mismatch(finding: str) -> InputError:
    return ask(
        f"The mesh doesn't fit the velocity: {finding}. Give the mesh of this run, cropped as the "
        "velocity is, with the option",
        Option("grid_file"),
    )
