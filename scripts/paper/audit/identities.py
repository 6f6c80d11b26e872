"""What the topics on the identities of sections 2 and 3 share: flows, limits and wording."""

import math
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

import hyperlcs as hl
from hyperlcs.flows.base import Flow
from paper.audit.claim import (
    Tolerance,
)

EQUAL, ALIGNED_DEGREES = 0.01, 1.0

# These errors are noise, which another CPU changes freely: a tenth of the criterion may come or go.
ERROR_DRIFT, ANGLE_DRIFT = Tolerance(0.1, EQUAL / 10), Tolerance(0.1, ALIGNED_DEGREES / 10)


class Example(NamedTuple):
    """A flow, an interval, and the box in which it is sampled."""

    flow: Flow
    t1: float
    t2: float
    box: tuple[tuple[float, float], tuple[float, float]]

    def field(self, nodes: int, **options: Any) -> xr.Dataset:
        """On the centres of `nodes`² cells: none is on a wall, and a periodic axis closes."""
        x, y = (low + (np.arange(nodes) + 0.5) * (high - low) / nodes for low, high in self.box)
        return hl.deformation_field(self.flow, x, y, self.t1, self.t2, **options)


PERIODIC_BOX = ((0.0, 2 * math.pi), (0.0, 2 * math.pi))


def analytic_examples(duffing_time: float) -> dict[str, Example]:
    return {
        "Duffing": Example(hl.flows.duffing(), 0, duffing_time, ((-4, 4), (-4, 4))),
        "double gyre": Example(hl.flows.double_gyre(), 0, 10, ((0, 2), (0, 1))),
        "compressible": Example(hl.flows.drifting_cells(), 0, 1, PERIODIC_BOX),
    }


def all_below(values: dict[str, float], limit: float) -> bool:
    return bool(values) and all(value < limit for value in values.values())


def worst(values: dict[str, float]) -> float:
    return float(np.max(list(values.values())))


def distribution_caption(quantity: str) -> str:
    return (
        f"Each curve gives the percentage of points whose {quantity} is below the abscissa, from "
        "1% to 99%. A curve that passes above and left of the cross meets the criterion."
    )
