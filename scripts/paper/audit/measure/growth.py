"""Claim 4: how the error of a repelling LCS changes beside Duffing's saddle."""

from collections.abc import Sequence
from typing import Any

import numpy as np

import hyperlcs as hl
from hyperlcs.curves import MaterialLine
from hyperlcs.distance import nearest_on_curve
from paper.analyses.arcs import length
from paper.audit.measuring import TIGHT

EIGENVALUE = 2.0

# So small that the curves stay where the flow is nearly linear, however they are stretched.
_MISPLACEMENT, _LENGTH, _DURATION = 1e-5, 2e-3, 2.5


def error_growth() -> dict[str, Any]:
    """From one seed beside the saddle: the shrink line advected forward, and the method's curve."""
    flow, times = hl.flows.duffing(), np.linspace(0, _DURATION, 11).tolist()
    axis = _MISPLACEMENT + np.linspace(-0.01, 0.01, 3)
    field = hl.deformation_field(flow, axis, axis, 0, _DURATION, tolerance=TIGHT)
    lcs = hl.find_lcs(flow, field, length=_LENGTH, spacing=_LENGTH, max_length=1, refine=False)
    ours: list[MaterialLine] = [curves.repelling[0] for curves in lcs.at(times)]
    # Time runs from whichever end the method laid its segment at: that is part of the test.
    if abs(length(ours[-1]) - _LENGTH) < abs(length(ours[0]) - _LENGTH):
        ours.reverse()

    shrink_line = hl.shrink_lines(flow, field, lcs.seeds["repelling"].start, _LENGTH)
    images = shrink_line.at(times, spacing=_LENGTH, max_length=1)
    return {
        "eigenvalue": EIGENVALUE,
        "elapsed": times,
        "forward": _fit(times, [image for [image] in images]),
        "backward": _fit(times, ours),
    }


def _fit(elapsed: Sequence[float], lines: Sequence[MaterialLine]) -> dict[str, Any]:
    x = np.linspace(-1, 1, 401)
    manifold = np.column_stack([x, -x * np.sqrt(4 - x**2 / 2)])
    distances = np.array([nearest_on_curve(line.points, manifold)[0].max() for line in lines])
    rate, offset = np.polyfit(elapsed, np.log(distances), 1)
    fitted = np.exp(offset + rate * np.array(elapsed))
    return {"distances": distances, "rate": rate, "misfit": np.abs(distances / fitted - 1).max()}
