"""Stacks of 2×2 or 3×3 matrices, with results that do not depend on the size of the stack."""

import numpy as np


def determinant(matrix: np.ndarray) -> np.ndarray:
    if matrix.shape[-1] == 3:
        return (matrix[..., 0] * np.cross(matrix[..., 1], matrix[..., 2])).sum(axis=-1)
    return matrix[..., 0, 0] * matrix[..., 1, 1] - matrix[..., 0, 1] * matrix[..., 1, 0]


def product(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """a @ b, rounded alike whatever the size of the stack."""
    first, *others = (a[..., :, k, None] * b[..., k, None, :] for k in range(a.shape[-1]))
    return sum(others, first)


def apply(matrix: np.ndarray, vector: np.ndarray) -> np.ndarray:
    return product(matrix, vector[..., None])[..., 0]


def inverse(matrix: np.ndarray, known_determinant: np.ndarray | None = None) -> np.ndarray:
    if matrix.shape[-1] == 3:
        columns = matrix.swapaxes(-1, -2)
        adjugate = np.cross(columns[..., [1, 2, 0], :], columns[..., [2, 0, 1], :])
    else:
        adjugate = matrix[..., ::-1, ::-1].swapaxes(-1, -2) * [[1, -1], [-1, 1]]
    scale = determinant(matrix) if known_determinant is None else known_determinant
    return adjugate / scale[..., None, None]
