"""Reads where a model's points lie."""

import math
from dataclasses import dataclass

import numpy as np

from hyperlcs import units
from hyperlcs.errors import InputError, Option
from hyperlcs.options import ReadOptions
from hyperlcs.read.axes import FEWEST_NODES
from hyperlcs.read.coordinates import REGRID, at_one_time
from hyperlcs.read.model_grid import ModelGrid, Points
from hyperlcs.read.native.mending import eliminated
from hyperlcs.read.native.topology import Shift
from hyperlcs.read.source import Variable
from hyperlcs.space.geometry import KM_PER_DEGREE, Geometry, Plane, Sphere


@dataclass(frozen=True, eq=False)
class Positions:
    """x and y, each (nj, ni) in the stored precision, of one kind of point. NaN is unknown."""

    x: np.ndarray
    y: np.ndarray
    shift: Shift
    variables: tuple[Variable, Variable]
    geometry: Geometry

    @property
    def names(self) -> str:
        return " and ".join(variable.name for variable in self.variables)

    @property
    def rounding(self) -> tuple[float, float]:
        """The step between the numbers that the files can store for x and for y."""
        x, y = map(_rounding, self.variables, (self.x, self.y))
        return x, y

    @property
    def uncertainty(self) -> float:
        """How far that rounding may have moved a point, in the geometry's unit of length."""
        scale = KM_PER_DEGREE if self.geometry.is_geographic else 1.0
        return scale * float(np.hypot(*self.rounding)) / 2

    @property
    def precision(self) -> float:
        """The length of a step of rounding. Files may hold single-precision numbers as doubles."""
        steps = list(self.rounding)
        for axis, values in enumerate((self.x, self.y)):
            singles = values.astype(np.float32)
            if np.array_equal(singles, values, equal_nan=True):
                steps[axis] = max(steps[axis], float(np.spacing(np.nanmax(np.abs(singles)))))
        return (KM_PER_DEGREE if self.geometry.is_geographic else 1.0) * math.hypot(*steps)


def read_positions(model: ModelGrid, node_shift: Shift, options: ReadOptions) -> Positions:
    """The nodes' own positions if the files have them, or else those of the nearest kind."""
    given = [points for points in (model.centres, model.u, model.v) if points.positions]
    if not given:
        raise InputError(
            f"These {model.family} files do not say where their points lie. Give the mesh with ",
            Option("grid_file"),
            ".",
        )
    points = min(given, key=lambda points: points.shift != node_shift)
    assert points.positions is not None
    x_variable, y_variable = map(at_one_time, points.positions)
    x, y = np.broadcast_arrays(_on_points(x_variable, points, 1), _on_points(y_variable, points, 0))
    if min(x.shape) < FEWEST_NODES:
        raise InputError(f"{x_variable.name} has too few nodes: a spline needs {FEWEST_NODES}.")
    gone = eliminated(x, y)
    geometry = _geometry(model, x_variable, options)
    if geometry.is_geographic:
        gone |= (np.abs(y) > 90.001) | (np.abs(x) > 720)
    if gone.all():
        raise InputError(
            f"{x_variable.name} and {y_variable.name} hold no usable position. Give the mesh with ",
            Option("grid_file"),
            ".",
        )
    x, y = np.where(gone, np.nan, x), np.where(gone, np.nan, y)
    return Positions(x, y, points.shift, (x_variable, y_variable), geometry)


def in_space(x: np.ndarray, y: np.ndarray, geometry: Geometry) -> np.ndarray:
    """Points (..., 2 or 3) that vary smoothly across 180° and the poles."""
    return geometry.embed(np.stack([x, y], axis=-1, dtype=float))


def from_space(places: np.ndarray, geometry: Geometry) -> tuple[np.ndarray, np.ndarray]:
    """The inverse of `in_space`, with longitudes from -180 to 180."""
    x, y = places[..., 0], places[..., 1]
    if not geometry.is_geographic:
        return x, y
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(places[..., 2], np.hypot(x, y)))


def _on_points(variable: Variable, points: Points, axis: int) -> np.ndarray:
    """The values as (nj, ni), or as one row or column."""
    values = np.squeeze(variable.values())
    if values.dtype.kind not in "iuf" or values.ndim not in (1, 2):
        raise InputError(f"{variable.name}, of shape {variable.shape}, is no position. {REGRID}")
    if values.ndim == 2:
        return values.T if tuple(variable.long_dims) == points.dims[::-1] else values
    if variable.long_dims == [points.dims[1 - axis]]:
        axis = 1 - axis
    return np.expand_dims(values, 1 - axis)


def _geometry(model: ModelGrid, x: Variable, options: ReadOptions) -> Geometry:
    if options.crs not in (None, "none"):
        raise InputError(
            f"The positions of a {model.family} grid are taken as they are. Leave out ",
            Option("crs"),
            ".",
        )
    if model.is_geographic:
        return Sphere()
    text = options.axis_units or x.units or model.axis_units
    unit = units.length_unit(text) if text else None
    if text and unit is None:
        raise InputError(
            f"{x.name} is in {text!r}, which is no length. Give its unit, as in ",
            Option("axis_units", "m"),
            ".",
        )
    return Plane(length_unit=unit)


def _rounding(variable: Variable, values: np.ndarray) -> float:
    if variable.encoding and variable.encoding.is_packed and variable.encoding.stored.kind != "f":
        return abs(float(variable.encoding.scale))
    return float(np.spacing(np.nanmax(np.abs(values))))
