"""Stacks of 2×2 matrices, with results that do not depend on the size of the stack."""

import numpy as np


def determinant(matrix: np.ndarray) -> np.ndarray:
    return matrix[..., 0, 0] * matrix[..., 1, 1] - matrix[..., 0, 1] * matrix[..., 1, 0]


def product(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """a @ b for stacks of 2×2 matrices, rounded alike whatever the size of the stack."""
    return a[..., :, :1] * b[..., :1, :] + a[..., :, 1:] * b[..., 1:, :]


def apply(matrix: np.ndarray, vector: np.ndarray) -> np.ndarray:
    return product(matrix, vector[..., None])[..., 0]


def inverse(matrix: np.ndarray, known_determinant: np.ndarray | None = None) -> np.ndarray:
    adjugate = matrix[..., ::-1, ::-1].swapaxes(-1, -2) * [[1, -1], [-1, 1]]
    scale = determinant(matrix) if known_determinant is None else known_determinant
    return adjugate / scale[..., None, None]
