"""Turns the numbers that a file stores into the values that they stand for."""

import numpy as np

from hyperlcs.errors import InputError
from hyperlcs.io.velocity.source import Index, Source, Variable


def read_velocity(source: Source, velocity: Variable, index: Index) -> np.ndarray:
    """Part of a velocity component as real numbers, with NaN where the file marks it missing."""
    block = velocity.read(index)
    if block.dtype.kind not in "iuf":
        raise InputError(f"{source.label}: {velocity.name} is not real numbers.")
    if step := velocity.attr("add_offset") and velocity.attr("scale_factor"):
        # Packing with an offset rounds zero to the nearest step. Restore it, as it may mark land.
        block = np.where(np.abs(block) <= 0.501 * abs(float(step)), 0, block)
    return block
