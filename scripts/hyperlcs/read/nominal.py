"""Finds where 1-D longitudes and latitudes are only nominal, as in a tripolar grid's Arctic."""

from dataclasses import dataclass

import numpy as np

from hyperlcs.errors import InputError, Option, together
from hyperlcs.read.axes import FEWEST_NODES, Axis
from hyperlcs.read.coordinates import REGRID
from hyperlcs.read.layout import Layout
from hyperlcs.read.positions import Positions, find_positions

_SLACK = 0.1  # of a cell; covers positions that were rounded
TRIPOLAR_JOIN = 65.0  # degrees north; the usual latitude at which MOM's Arctic cap begins


@dataclass(frozen=True)
class TrueRows:
    """The band of latitudes `y` in which the axes are the nodes' real positions."""

    y: Axis
    finding: str  # that the grid is curvilinear elsewhere
    is_presumed: bool = False  # from the model's custom, since the file has no true positions

    @property
    def band(self) -> str:
        return f"latitudes {self.y.values[0]:g} to {self.y.values[-1]:g}"

    def refusal(self) -> InputError:
        remedy = Option("grid_file") if self.is_presumed else Option("components")
        return InputError(
            f"{self.finding}, except at {self.band}. Keep to those with the option ",
            Option("region"),
            ". For the whole grid, give the option ",
            remedy,
            ".",
        )


def find_true_rows(layout: Layout, x: Axis, y: Axis, unit_degrees: float) -> TrueRows | None:
    """None if the axes hold everywhere. If they hold nowhere, the file is refused."""
    if layout.x.variable.rank == 2 and layout.y.variable.rank == 2:
        return None
    candidates = find_positions(layout)
    if not candidates and layout.y.variable.name == "yu_ocean":
        return _south_of_join(layout, y)
    cell = np.array([x.step, y.step])
    offsets = [_offsets(positions, unit_degrees) / cell for positions in candidates]
    if not candidates or any(map(_agrees, candidates, offsets)):
        return None

    wrong_rows = [(np.abs(offset) > _SLACK).any(axis=(1, 2))[y.indices] for offset in offsets]
    best = int(np.argmin([rows.sum() for rows in wrong_rows]))
    if not wrong_rows[best].any():  # they differ only at a pole, whose row is dropped
        return None
    lon, lat = candidates[best].names
    stated = f"{layout.x.variable.name} and {layout.y.variable.name} differ from {lon} and {lat}"
    finding = f"{layout.source.label} is on a curvilinear grid: its axes {stated}"
    right = np.flatnonzero(~wrong_rows[best])
    band = max(np.split(right, np.flatnonzero(np.diff(right) > 1) + 1), key=len)
    if len(band) >= FEWEST_NODES:
        return TrueRows(Axis(y.values[band], y.indices[band]), finding)
    if _is_rectilinear(candidates[best]):
        raise InputError(
            f"{layout.source.label}: the axes {stated}. If those hold the positions, give ",
            together(Option("x", lon), Option("y", lat)),
            ". Otherwise remove them from the data.",
        )
    raise InputError(f"{finding}. {REGRID}")


def _south_of_join(layout: Layout, y: Axis) -> TrueRows | None:
    is_south = y.values <= TRIPOLAR_JOIN
    if is_south.all():
        return None
    finding = f"{layout.source.label} has MOM's axes, which are only nominal on a tripolar grid"
    if is_south.sum() < FEWEST_NODES:
        raise InputError(f"{finding}. Give its mesh with the option ", Option("grid_file"), ".")
    return TrueRows(Axis(y.values[is_south], y.indices[is_south]), finding, is_presumed=True)


def _offsets(positions: Positions, unit_degrees: float) -> np.ndarray:
    return (positions.lonlat - positions.nodes * unit_degrees + 180) % 360 - 180


def _agrees(positions: Positions, cells: np.ndarray) -> bool:
    """Undeclared positions may be those of the cells' corners or faces, half a cell away."""
    slack = _SLACK if positions.is_declared else 0.5 + _SLACK
    spread = np.nanmax(cells, axis=(0, 1)) - np.nanmin(cells, axis=(0, 1))
    return bool(np.nanmax(np.abs(cells)) <= slack and spread.max() <= 2 * _SLACK)


def _is_rectilinear(positions: Positions) -> bool:
    lon, lat = np.moveaxis(positions.lonlat, -1, 0)
    changes = np.append(np.diff(lon, axis=0), np.diff(lat, axis=1))
    return not (np.abs(changes) > 1e-4).any()
