"""The files of one model run, and the search in them for positions and masks."""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hyperlcs import units
from hyperlcs.errors import InputError, Option
from hyperlcs.options import ReadOptions
from hyperlcs.read.components import are_east_and_north
from hyperlcs.read.source import Index, Source, Variable

Dims = tuple[str, str]
Pair = tuple[Variable, Variable]


@dataclass(frozen=True)
class Field:
    """A variable with named dimensions, and the file that holds it."""

    source: Source
    variable: Variable

    @property
    def dims(self) -> tuple[str, ...]:
        return self.variable.dims or ()

    @property
    def plane(self) -> Dims:
        """The last two dimensions, which in every model's own output are j and i."""
        return self.dims[-2], self.dims[-1]

    def size(self, dim: str) -> int:
        return self.variable.shape[self.dims.index(dim)]

    def own(self, *names: str) -> Pair | None:
        """The first pair of `names`, such as "lon lat", that labels this variable in its file."""
        for pair in names:
            x, y = (self.source.variables.get(name) for name in pair.split())
            if x and y and x.rank and y.rank and {*x.long_dims, *y.long_dims} <= set(self.dims):
                return x, y
        return None


@dataclass(frozen=True)
class Run:
    """u and v in the first files that hold them, and the files that may hold their mesh."""

    u: Field
    v: Field
    meshes: Sequence[Source]
    options: ReadOptions

    @property
    def sources(self) -> list[Source]:
        """In the order of search. A mesh that the user gave comes first."""
        return [*self.meshes, self.u.source, self.v.source]

    def fields(self, *names: str) -> Iterator[Field]:
        for name in names:
            for source in self.sources:
                if name in source.variables and source.variables[name].dims is not None:
                    yield Field(source, source.variables[name])

    def find(self, *names: str) -> Field | None:
        """The first of these variables that any file has."""
        return next(self.fields(*names), None)

    def pair(self, *names: str) -> Pair | None:
        """The first pair of `names`, such as "lon_rho lat_rho", that one file has."""
        for x_name, y_name in map(str.split, names):
            for x in self.fields(x_name):
                if x.variable.rank and y_name in x.source.variables:
                    return x.variable, x.source.variables[y_name]
        return None

    def along_grid(self, convention: bool | None = None) -> bool:
        """Whether u and v point along the grid. The user's word comes before the model's.

        Models call such components "zonal" or even "eastward", so their files are not asked.
        """
        if convention is not None and self.options.components is None:
            return convention
        return not are_east_and_north(self.u.variable, self.options)

    def b_grid_convention(self) -> bool | None:
        """For `along_grid`. Components that share their points can be turned after the run.

        Neither MOM nor POP writes CF's name for an eastward velocity, so that name is believed.
        """
        return None if self.u.variable.attr("standard_name").startswith("eastward_") else True

    def lacks_mesh(self, family: str, wanted: str, usual_file: str) -> InputError:
        labels = " or ".join(dict.fromkeys(source.label for source in self.sources[:4]))
        return InputError(
            f"This is {family} output, but the positions of its grid ({wanted}) are not in "
            f"{labels}. Give the file that has them, as in ",
            Option("grid_file", usual_file),
            ".",
        )


def is_length(unit: str) -> bool:
    return units.length_unit(unit) is not None and not units.degrees(unit)


def mismatch(finding: str) -> InputError:
    return InputError(
        f"The mesh doesn't fit the velocity: {finding}. Give the mesh of this run, cropped as the "
        "velocity is, with the option ",
        Option("grid_file"),
        ".",
    )


def on_plane(variable: Variable, dims: Dims) -> Variable:
    """`variable` at its first time and level, as (j, i) with the names `dims`. An axis is kept."""
    own = variable.dims or ()
    if len(own) < 2:
        return variable
    j, i = (own.index(dim) for dim in (dims if set(dims) <= set(own) else own[-2:]))
    read = functools.partial(_read_plane, variable, j, i)
    return replace(variable, shape=(variable.shape[j], variable.shape[i]), dims=dims, read=read)


def _read_plane(variable: Variable, j: int, i: int, index: Index) -> np.ndarray:
    taken = {j: index[0], i: index[1]}
    block = variable.read(tuple(taken.get(dim, 0) for dim in range(len(variable.shape))))
    return block if j < i else block.T


def plane_shape(positions: Pair) -> tuple[int, int]:
    """(nj, ni) of positions that `on_plane` has prepared."""
    x, y = positions
    return y.shape[0], x.shape[-1]


def window(positions: Pair, rows: slice, columns: slice) -> np.ndarray:
    """Part of the positions that `on_plane` has prepared, as (2, rows, columns)."""
    x, y = positions
    if len(x.shape) == 1:
        return np.array(np.meshgrid(x.read((columns,)), y.read((rows,))), dtype=float)
    return np.array([x.read((rows, columns)), y.read((rows, columns))], dtype=float)
