"""The paper's four methods for the gradient DF of the flow map (step 1)."""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hyperlcs.flows.base import Flow
from hyperlcs.kernels.singular import largest_singular
from hyperlcs.options import NEIGHBOURS_REACH
from hyperlcs.space.geometry import KM_PER_DEGREE, east_and_north
from hyperlcs.space.grid import Axis, TracerGrid, mesh
from hyperlcs.space.matrices import inverse
from hyperlcs.tracers.sweep import Status, Tracers

AUXILIARY_OFFSET = 1e-6
"""The auxiliary points' distance from their tracer, as a fraction of the flow's length scale."""

GAUSSIAN_WIDTH, GAUSSIAN_REACH = 1.0, NEIGHBOURS_REACH["gaussian"]
"""The kernel's standard deviation and its cut-off, in nodes."""


Integrator = Callable[[Tracers], Tracers]
"""Advects tracers from t1 to t2."""


class FlowMap(NamedTuple):
    """F and DF in coordinates, NaN where unknown. The leading dimensions are those of the start."""

    position: np.ndarray  # (..., 2)
    gradient: np.ndarray  # (..., 2, 2)
    log_area: np.ndarray  # (...): the integral of the divergence; unused if incompressible
    status: np.ndarray = np.array(Status.OK)
    stop_time: np.ndarray = np.array(np.nan)  # of a tracer that did not reach the end
    inverse: np.ndarray | None = None  # DF⁻¹, in a volume

    def rows(self, chosen: slice | np.ndarray) -> "FlowMap":
        return FlowMap._make(part if part is None else part[chosen] for part in self)


def _flow_map(flow: Flow, tracers: Tracers, gradient: np.ndarray, shape: tuple) -> FlowMap:
    centres, d = slice(None, None, tracers.cluster), flow.dimensions
    inverses = tracers.inverse_gradients
    log_area = np.zeros(shape) if flow.incompressible else tracers.log_areas[centres]
    return FlowMap(
        tracers.positions[centres].reshape(*shape, d),
        gradient.reshape(*shape, d, d),
        log_area.reshape(shape),
        tracers.status.reshape(shape),
        tracers.stop_times.reshape(shape),
        None if inverses is None else inverses.reshape(*shape, d, d),
    )


def variational(flow: Flow, start: np.ndarray, integrate: Integrator) -> FlowMap:
    """(i) Integrate the equation of variations along each trajectory."""
    points = start.reshape(-1, flow.dimensions)
    tracers = integrate(Tracers.at(points, gradient=True, area=not flow.incompressible))
    return _flow_map(flow, tracers, tracers.gradients, start.shape[:-1])


def auxiliary(flow: Flow, start: np.ndarray, integrate: Integrator, offset: float) -> FlowMap:
    """(iii) Central differences between nearby points that take the tracer's time steps."""
    d = flow.dimensions
    cross = np.vstack([np.zeros(d), np.kron(np.eye(d), [[1], [-1]])])
    centres = start.reshape(-1, 1, d)
    low, high = flow.bounds.low, flow.bounds.high
    # On the data's edge the difference becomes one-sided.
    points = centres + offset * cross
    points = np.clip(points, np.minimum(low, centres), np.maximum(high, centres))
    area = not flow.incompressible
    tracers = integrate(Tracers.at(points.reshape(-1, d), area=area, cluster=len(cross)))
    ends = tracers.positions.reshape(points.shape)
    rises, runs = (own[:, 1::2] - own[:, 2::2] for own in (ends, points))
    gradient = rises.swapaxes(1, 2) / runs.diagonal(axis1=1, axis2=2)[:, None]
    return _flow_map(flow, tracers, gradient, start.shape[:-1])


def from_neighbours(
    flow: Flow, grid: TracerGrid, rows: slice, integrate: Integrator, method: str
) -> FlowMap:
    """(ii) and (iv): DF from neighbouring tracers of the grid. Lost tracers are left out."""
    y, margin = grid.axes[1], NEIGHBOURS_REACH[method]
    row_indices, ys = y.padded(margin, rows)
    advected_rows, row_indices = np.unique(row_indices, return_inverse=True)
    start = mesh(grid.x, y.nodes[advected_rows])
    tracers = integrate(Tracers.at(start.reshape(-1, 2), area=not flow.incompressible))
    whole = _flow_map(flow, tracers, np.zeros((*start.shape, 2)), start.shape[:-1])
    # Unlike the end point, the displacement is periodic. Round a pole, only places in space are.
    values = flow.geometry.embed(whole.position) if flow.poles else whole.position - start
    slopes = _slopes(values[row_indices], grid.axes[0], ys, method)
    own = whole.rows(row_indices[margin:-margin])
    return own._replace(
        gradient=_in_degrees(slopes, own.position) if flow.poles else np.eye(2) + slopes
    )


def stretching_along_grid(grid: TracerGrid, ends: np.ndarray) -> np.ndarray:
    """The largest singular value by method (ii), from the tracers' final positions alone."""
    geometry, start = grid.geometry, grid.points()
    values, columns = geometry.embed(ends) if geometry.is_on_earth else ends - start, []
    for dim, axis in zip(reversed(range(len(grid.axes))), grid.axes, strict=True):
        indices, nodes = axis.padded(NEIGHBOURS_REACH["grid"])
        lines = np.moveaxis(values, dim, 0)[indices]
        lines[np.isnan(nodes)] = np.nan
        columns.append(np.moveaxis(_derivative(lines, nodes), 0, dim))
    slopes = np.stack(columns, axis=-1)
    if geometry.is_on_earth:
        slopes = slopes @ inverse(geometry.frame(start))
    else:
        slopes += np.eye(geometry.dimensions)
    if geometry.dimensions == 3:
        return largest_singular(slopes)[0]
    (a, b), (_, d) = np.moveaxis(slopes.swapaxes(-1, -2) @ slopes, (-2, -1), (0, 1))
    return np.sqrt((a + d) / 2 + np.hypot((a - d) / 2, b))


def _slopes(values: np.ndarray, x: Axis, ys: np.ndarray, method: str) -> np.ndarray:
    """The gradient of `values` (row, column, n), whose rows are those of the padded axis `ys`."""
    columns, xs = x.padded(NEIGHBOURS_REACH[method])
    values = values[:, columns]
    values[np.isnan(mesh(xs, ys)).any(axis=-1)] = np.nan
    return (_differences if method == "grid" else _gaussian)(values, xs, ys)


def _in_degrees(vectors: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Vectors in space (..., 3, 2) at `places` on the sphere, as changes of their coordinates."""
    per_degree = east_and_north(places)
    per_degree[..., 0, :] /= np.cos(np.radians(places[..., 1:]))
    return per_degree @ vectors / KM_PER_DEGREE


def _shifted(array: np.ndarray, margin: int, *shifts: int) -> np.ndarray:
    """The inner part of a padded array, moved along its leading axes."""
    sizes = zip(array.shape, shifts, strict=False)
    return array[tuple(slice(margin + shift, n - margin + shift) for n, shift in sizes)]


def _differences(values: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Second order: central where both neighbours are known, and otherwise one-sided."""
    along_x = _derivative(values[2:-2].swapaxes(0, 1), x).swapaxes(0, 1)
    return np.stack([along_x, _derivative(values[:, 2:-2], y)], axis=-1)


def _derivative(values: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    """Along the first axis, which has two nodes of padding at each end."""

    def chord(rows: np.ndarray, shift: int) -> tuple[np.ndarray, np.ndarray]:
        run = (nodes[rows + 2 + shift] - nodes[rows + 2]).reshape(-1, *[1] * (values.ndim - 1))
        return (values[rows + 2 + shift] - values[rows + 2]) / run, run

    result = np.full(values[2:-2].shape, np.nan)
    for pair in ((-1, 1), (1, 2), (-1, -2)):
        is_missing = np.isnan(result)
        rows = np.flatnonzero(is_missing.reshape(len(result), -1).any(axis=1))
        (slope_a, a), (slope_b, b) = (chord(rows, shift) for shift in pair)
        result[rows] = np.where(
            is_missing[rows], (slope_a * b - slope_b * a) / (b - a), result[rows]
        )
    return result


def _gaussian(values: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The slope of the plane fitted with Gaussian weights.

    On an even grid with no tracer lost this is the convolution with the kernel's derivative. The
    fit also serves edges, coasts and uneven grids, to first order.
    """
    reach, known = GAUSSIAN_REACH, np.isfinite(values[..., :1])
    centre, values = _shifted(values, reach, 0, 0), np.where(known, values, 0.0)
    moments = np.zeros((6, *centre.shape[:2], 1))
    sums = np.zeros((3, *centre.shape))
    for j, i in itertools.product(range(-reach, reach + 1), repeat=2):
        weight = np.exp(-(i * i + j * j) / (2 * GAUSSIAN_WIDTH**2)) * _shifted(known, reach, j, i)
        dx = np.nan_to_num(_shifted(x, reach, i) - _shifted(x, reach, 0))[:, None]
        dy = np.nan_to_num(_shifted(y, reach, j) - _shifted(y, reach, 0))[:, None, None]
        change = weight * (_shifted(values, reach, j, i) - centre)
        for moment, factor in zip(moments, (1, dx, dy, dx * dx, dx * dy, dy * dy), strict=True):
            moment += weight * factor
        for total, factor in zip(sums, (1, dx, dy), strict=True):
            total += change * factor
    with np.errstate(invalid="ignore", divide="ignore"):
        mean_x, mean_y, xx, xy, yy = moments[1:] / moments[0]
        mean, with_x, with_y = sums / moments[0]
        xx, xy, yy = xx - mean_x**2, xy - mean_x * mean_y, yy - mean_y**2
        with_x, with_y = with_x - mean * mean_x, with_y - mean * mean_y
        # Neighbours that all lie on one line determine no plane.
        determinant = np.where(xx * yy - xy**2 > 1e-9 * xx * yy, xx * yy - xy**2, np.nan)
        slopes = [yy * with_x - xy * with_y, xx * with_y - xy * with_x]
        return np.stack(slopes, axis=-1) / determinant[..., None]
