"""What the two finders propose: closed curves that have yet to be tested by advection."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np


class Candidate(NamedTuple):
    """A closed curve that may bound a coherent vortex."""

    boundary: np.ndarray
    """(n, 2) at the field's t1, in the flow's coordinates, not wrapped; it ends where it starts."""
    centre: np.ndarray
    """(2,), a point inside the boundary."""
    level: float
    """λ for a λ-line, or the level of an LAVD contour."""


Nest = Sequence[Candidate]
"""The candidates round one centre, outermost first."""
