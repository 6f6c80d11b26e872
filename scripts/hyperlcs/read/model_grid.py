"""The common form of a model's own grid, into which each model family describes its files."""

from dataclasses import dataclass

from hyperlcs.errors import Part
from hyperlcs.read.source import Variable


@dataclass(frozen=True)
class Points:
    """One kind of point of a logically rectangular grid, such as the cells' centres.

    Point (j, i) lies at the index (i + shift[0], j + shift[1]) of the cells' centres. On a C-grid
    the shift of u is (0.5, 0) if u[j, i] is east of centre (j, i), and (-0.5, 0) if it is west.
    """

    dims: tuple[str, str]
    """The names of the dimensions along j and along i."""
    shift: tuple[float, float] = (0.0, 0.0)
    positions: tuple[Variable, Variable] | None = None
    """Longitude and latitude, or x and y, if the files give them. Each is (j, i), or one axis."""
    mask: Variable | None = None
    """Zero on land. It is (j, i), or (level, j, i) with the velocity's own levels."""


@dataclass(frozen=True, kw_only=True)
class ModelGrid:
    """Where a model keeps its velocity, and which way the components point."""

    family: str
    """As it is named in messages, such as "ROMS"."""
    u_name: str
    v_name: str
    centres: Points
    u: Points
    v: Points
    is_geographic: bool
    """Whether positions are degrees of longitude and latitude, and not lengths on a plane."""
    along_grid: bool
    """Whether u and v point along i and j, and not east and north."""
    axis_units: str | None = None
    """The model's unit of x and y on a plane, for files that record none."""
    velocity_units: str | None = None
    """The model's unit of velocity, for files that record none."""
    surface_is_last: bool | None = None
    """Which end of the vertical dimension is the surface, if the model's convention settles it."""
    notes: tuple[Part, ...] = ()
