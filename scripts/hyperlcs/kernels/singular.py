"""The largest singular value of 3×3 matrices, by Jacobi's rotations. LAPACK takes far longer."""

import math

import numpy as np

from hyperlcs.kernels.jit import entry_point, inner

_MOST_SWEEPS = 12
_ORTHOGONAL = 1e-15  # of the largest column's square; smaller columns matter only that much


@inner
def _dot(columns: np.ndarray, p: int, q: int) -> float:
    return (
        columns[p, 0] * columns[q, 0]
        + columns[p, 1] * columns[q, 1]
        + columns[p, 2] * columns[q, 2]
    )


@inner
def _orthogonalise(columns: np.ndarray) -> None:
    """Turn pairs of `columns` (column, 6) until their first three entries are orthogonal."""
    for _ in range(_MOST_SWEEPS):
        is_done = True
        for p, q in ((0, 1), (0, 2), (1, 2)):
            overlap = _dot(columns, p, q)
            if not abs(overlap) > _ORTHOGONAL:
                continue
            gap = (_dot(columns, q, q) - _dot(columns, p, p)) / 2
            tangent = overlap / (gap + math.copysign(math.sqrt(gap**2 + overlap**2), gap))
            cosine, is_done = 1 / math.sqrt(1 + tangent**2), False
            for row in range(6):
                a, b = columns[p, row], columns[q, row]
                columns[p, row], columns[q, row] = (
                    cosine * (a - tangent * b),
                    cosine * (b + tangent * a),
                )
        if is_done:
            return


@entry_point
def _largest(matrices: np.ndarray, columns: np.ndarray, out: np.ndarray) -> None:
    for n in range(len(matrices)):
        scale = 0.0  # squares could overflow
        for row in range(3):
            for column in range(3):
                scale += abs(matrices[n, row, column])
        for row in range(3):
            for column in range(3):
                columns[column, row] = matrices[n, row, column] / scale
                columns[column, 3 + row] = row == column
        _orthogonalise(columns)
        best = 0
        for column in (1, 2):
            best = column if _dot(columns, column, column) > _dot(columns, best, best) else best
        size = math.sqrt(_dot(columns, best, best))
        out[n, 0] = scale * size
        for row in range(3):
            out[n, 1 + row] = columns[best, 3 + row] + 0 * size  # NaN with the matrix
            out[n, 4 + row] = columns[best, row] / size


def largest_singular(matrices: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """σ (...), and the unit vectors ξ and θ (..., 3) with M ξ = σ θ, of each M in (..., 3, 3)."""
    out = np.empty((*matrices.shape[:-2], 7))
    _largest(np.ascontiguousarray(matrices).reshape(-1, 3, 3), np.empty((3, 6)), out.reshape(-1, 7))
    return out[..., 0], out[..., 1:4], out[..., 4:]
