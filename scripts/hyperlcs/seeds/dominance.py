"""The seed rule of LCS Tool, the code of Onu, Huhn and Haller that step 3 of the paper cites.

In the paper's description only a seed discards its neighbours. In that code every node does, so
far fewer seeds remain.
"""

import numpy as np
import xarray as xr

from hyperlcs.deformation.field import axes_of, true_size
from hyperlcs.deformation.grid import mesh
from hyperlcs.deformation.run import Run
from hyperlcs.flows.geometry import Geometry
from hyperlcs.seeds.extrema import Extremum, Seeds, integration_noise, radius_filter


def in_whole_cells(radius: float, field: xr.Dataset) -> float:
    """LCS Tool rounds the radius to whole cells, and its discs include their rim."""
    cell = true_size(field)[1]
    return round(radius / cell) * cell * (1 + 1e-9)


def dominant_nodes(field: xr.Dataset, extremum: Extremum, radius: float) -> Seeds:
    """The nodes with no stronger node within `radius` or next to them, strongest first.

    As in LCS Tool, a disc stops at the grid's edge even on a periodic plane, so a node on the
    edge can be a seed. Lost tracers are ignored. Of equal nodes within `radius`, one is kept.
    """
    from scipy.ndimage import maximum_filter

    run, (x_axis, y_axis) = Run.of(field), axes_of(field)
    geometry = run.geometry if run.geometry.is_on_earth else run.geometry.with_periods((None, None))
    field = field.isel(x=slice(x_axis.distinct), y=slice(y_axis.distinct))
    x, y = field["x"].values, field["y"].values
    height = np.log(field[extremum].values) * (1 if extremum == "sigma2" else -1)
    is_known = np.isfinite(height)
    if not is_known.any() or np.ptp(height[is_known]) < integration_noise(field):
        is_known[:] = False
    height[~is_known] = -np.inf

    rows, columns = np.nonzero(is_known & (height == maximum_filter(height, 3, mode="nearest")))
    order = np.argsort(-height[rows, columns], kind="stable")
    # The paper's filter is quick, and discards only nodes that this rule discards too.
    order = order[radius_filter(np.column_stack([x[columns], y[rows]])[order], radius, geometry)]
    kept = [i for i in order if _dominates(height, x, y, rows[i], columns[i], radius, geometry)]
    return _seeds_at(field, rows[kept], columns[kept])


def _dominates(
    height: np.ndarray,
    x: np.ndarray,
    y: np.ndarray,
    row: int,
    column: int,
    radius: float,
    geometry: Geometry,
) -> bool:
    centre, reach = geometry.embed([[x[column], y[row]]]), geometry.chord(radius)

    def distances(xs: np.ndarray, ys: np.ndarray) -> np.ndarray:
        return np.linalg.norm(geometry.embed(mesh(xs, ys).reshape(-1, 2)) - centre, axis=1)

    # Twice the reach, because meridians converge: the disc is widest off the node's own row.
    columns = np.flatnonzero(distances(x, y[[row]]) <= 2 * reach)
    rows = np.flatnonzero(distances(x[[column]], y) <= 2 * reach)
    is_stronger = height[np.ix_(rows, columns)].ravel() > height[row, column]
    return not (is_stronger & (distances(x[columns], y[rows]) <= reach)).any()


def _seeds_at(field: xr.Dataset, rows: np.ndarray, columns: np.ndarray) -> Seeds:
    start = np.column_stack([field["x"].values[columns], field["y"].values[rows]])
    names = ("position", "xi2", "theta1", "sigma1", "sigma2")
    end, xi2, theta1, sigma1, sigma2 = (field[name].values[rows, columns] for name in names)
    cells = np.array([[axis.spacing] for axis in axes_of(field)])
    on_wall = (np.abs(start[:, :, None] - Run.of(field).walls) < 0.75 * cells).any(axis=(1, 2))
    seeds = Seeds(start, end, xi2, theta1, sigma1, sigma2, on_wall, start, start * np.nan)
    return seeds[np.isfinite(xi2[:, 0])]
