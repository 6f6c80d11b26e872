"""The 2-D longitudes and latitudes that a file holds beside its axes, as a check on those axes."""

import re
from dataclasses import dataclass

import numpy as np

from hyperlcs import units
from hyperlcs.read.coordinates import at_one_time, is_geographic
from hyperlcs.read.layout import Layout
from hyperlcs.read.source import Variable

_COLUMNS = 16  # about so many are compared, in every row
_NOT_A_POSITION = re.compile(r"err|std|uncert|diff|bnds|bounds")


@dataclass(frozen=True)
class Positions:
    """Where the file says that some of its nodes are. Rows are in the file's order."""

    names: tuple[str, str]
    is_declared: bool  # whether the velocity lists them in its `coordinates` attribute
    nodes: np.ndarray  # (rows, columns, 2): x and y as stored
    lonlat: np.ndarray  # (rows, columns, 2): degrees, or NaN


def find_positions(layout: Layout) -> list[Positions]:
    """The pairs that the velocity declares as its coordinates, or else all that fit its grid."""
    if layout.variable.dims is None:
        return []
    longitudes, latitudes = _fields(layout, "x"), _fields(layout, "y")
    declared = set(layout.variable.attr("coordinates").split())
    own = [[v for v in fields if v.name in declared] for fields in (longitudes, latitudes)]
    if all(own):
        longitudes, latitudes = own
    step = max(len(layout.x.values) // _COLUMNS, 1)
    columns = slice((len(layout.x.values) - 1) % step // 2, None, step)
    nodes = np.stack(np.meshgrid(layout.x.values[columns], layout.y.values), axis=-1).astype(float)
    found = []
    for pair in zip(longitudes, latitudes, strict=False):
        lon, lat = (_degrees(variable, layout, columns) for variable in pair)
        # Models leave 0 or -1 in the blocks of land that they don't compute.
        is_known = (np.abs(lon) < 720) & (np.abs(lat) < 90.001)
        is_known &= ~((lon == lat) & np.isin(lon, (0, -1)))
        if is_known.any():
            lonlat = np.where(is_known[..., None], np.stack([lon, lat], axis=-1), np.nan)
            found.append(Positions((pair[0].name, pair[1].name), all(own), nodes, lonlat))
    return found


def _fields(layout: Layout, axis: str) -> list[Variable]:
    grid = {layout.x.dim, layout.y.dim}
    found = [
        at_one_time(variable)
        for variable in layout.source.variables.values()
        if is_geographic(variable, axis)
        and (not variable.units or units.degrees(variable.units))
        and not _NOT_A_POSITION.search(variable.word)
    ]
    return sorted((v for v in found if set(v.long_dims) == grid), key=lambda v: v.word)


def _degrees(variable: Variable, layout: Layout, columns: slice) -> np.ndarray:
    taken = {layout.x.dim: slice(None), layout.y.dim: slice(None)}
    values = variable.read(tuple(taken.get(dim, 0) for dim in variable.dims or ()))
    values = values if variable.long_dims[0] == layout.y.dim else values.T
    return values[:, columns].astype(float) * (units.degrees(variable.units) or 1.0)
