"""What the two finders propose: closed curves that have yet to be tested by advection."""

from typing import NamedTuple, Protocol

import numpy as np


class Candidate(NamedTuple):
    """A closed curve that may bound a coherent vortex."""

    boundary: np.ndarray
    """(n, 2) at t1, in the flow's coordinates, not wrapped; it ends where it starts."""
    level: float
    """λ for a λ-line, or the level of an LAVD contour."""


class Nest(Protocol):
    """The closed curves of one kind round a core, from a field on even, ascending axes."""

    def through(self, offset: float) -> Candidate | None:
        """The convex one through the point that lies `offset` from the core along x, if any."""
