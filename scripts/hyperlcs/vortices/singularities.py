"""Where the eigenvectors of C are singular.

A closed λ-line has the index 1, so it holds two more wedges (index ½) than trisectors (index -½):
see Karrasch, Huhn and Haller (2015). Places are in the cells of a `StrainGrid`.
"""

import numpy as np
import shapely

from hyperlcs.vortices.lambda_strain import COSINE, SINE, StrainGrid


def cell_indices(strain: StrainGrid) -> np.ndarray:
    """(row, column): the turns of ξ₂ round each cell; NaN if a corner is unknown."""
    doubled = np.arctan2(strain.table[..., SINE], strain.table[..., COSINE])
    # Two cells share the turn along their edge, so indices add up exactly over any region.
    along_x, along_y = (
        (np.diff(doubled, axis=axis) + np.pi) % (2 * np.pi) - np.pi for axis in (1, 0)
    )
    return np.round((np.diff(along_y, axis=1) - np.diff(along_x, axis=0)) / (2 * np.pi)) / 2


def enclosed_index(indices: np.ndarray, curve: np.ndarray) -> float:
    """The sum over the cells whose middles lie inside a closed curve; NaN if one is unknown."""
    rows, columns = np.nonzero(indices)
    is_inside = shapely.contains_xy(shapely.Polygon(curve), columns + 0.5, rows + 0.5)
    return float(indices[rows, columns][is_inside].sum())
