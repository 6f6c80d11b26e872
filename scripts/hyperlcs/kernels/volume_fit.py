"""The coefficients of tricubic B-splines through a snapshot, by one pass along each axis.

On a grid line the spline is that of `kernels.splines`, and a gap ends it as an edge does. But the
two sides of a single missing node share a coefficient, so there the spline runs through.

The knots are the nodes, and cell k is read from coefficients k to k + 3. Coefficient k belongs to
node k - 1. Those that no whole cell needs are NaN.
"""

import math
from typing import NamedTuple

import numpy as np

from hyperlcs.kernels.features import narrowest_feature
from hyperlcs.kernels.jit import entry_point, inner
from hyperlcs.kernels.splines import factorise, solve

COMPONENTS = 3


class FitAxis(NamedTuple):
    """The nodes along one axis. A periodic one is continued past both its ends."""

    indices: np.ndarray
    """Of each node in the data."""
    places: np.ndarray
    knots: np.ndarray
    """`places`, with the two ends twice more. Node i stands at i + 2."""
    first: int
    """The node to which the first coefficient belongs."""


class _Line(NamedTuple):
    """Work space. All but the first array are of the valid nodes of one run."""

    data: np.ndarray  # a copy of the line, since its coefficients replace its values
    values: np.ndarray  # (node, 6): the components, and then their slopes
    places: np.ndarray
    nodes: np.ndarray
    system: np.ndarray
    whole: np.ndarray  # the `system` of a line without a gap


@inner
def _next_run(axis: FitAxis, node: int, line: _Line) -> tuple[int, int]:
    """Copy the first run from `node` on into `line`. Return its length, and the node after it."""
    data, count = line.data, 0
    while node < len(axis.indices) and not (count and node > line.nodes[count - 1] + 2):
        if not math.isnan(data[axis.indices[node], 0]):
            line.places[count], line.nodes[count] = axis.places[node], node
            for m in range(COMPONENTS):
                line.values[count, m] = data[axis.indices[node], m]
            count += 1
        node += 1
    return count, node


@inner
def _to_coefficients(line: _Line, count: int, axis: FitAxis, out: np.ndarray) -> None:
    """A coefficient is the blossom of a cubic piece beside it, at its own three knots."""
    values, piece = line.values, 0
    last = min(line.nodes[count - 1] + 1, axis.first + len(out) - 1)
    for node in range(max(line.nodes[0] - 1, axis.first), last + 1):
        while piece < count - 2 and line.nodes[piece + 1] <= node:
            piece += 1
        start, width = line.places[piece], line.places[piece + 1] - line.places[piece]
        a = (axis.knots[node + 1] - start) / width
        b = (axis.knots[node + 2] - start) / width
        c = (axis.knots[node + 3] - start) / width
        s1, s2, s3 = (a + b + c) / 3, (a * b + b * c + c * a) / 3, a * b * c
        far, near_slope, far_slope = 3 * s2 - 2 * s3, s1 - 2 * s2 + s3, s3 - s2
        for m in range(COMPONENTS):
            slopes = near_slope * values[piece, COMPONENTS + m]
            slopes += far_slope * values[piece + 1, COMPONENTS + m]
            ends = (1 - far) * values[piece, m] + far * values[piece + 1, m]
            out[node - axis.first, m] = ends + width * slopes


@entry_point
def _fit_lines(lines: np.ndarray, axis: FitAxis, line: _Line, stride: int) -> int:
    factorise(axis.places, 0, len(axis.places), line.whole)
    for j in range(lines.shape[0]):
        for i in range(lines.shape[1]):
            out, node = lines[j, i], 0
            for k in range(len(out)):
                for m in range(COMPONENTS):
                    line.data[k, m], out[k, m] = out[k, m], np.nan
            while node < len(axis.indices):
                count, node = _next_run(axis, node, line)
                if count < 2:
                    continue
                is_whole = count == len(axis.places)
                if not is_whole:
                    factorise(line.places, 0, count, line.system)
                solve(line.values, 0, count, line.whole if is_whole else line.system, COMPONENTS)
                _to_coefficients(line, count, axis, out)
                stride = narrowest_feature(line.values[:count], stride)
    return stride


def fit_lines(lines: np.ndarray, axis: FitAxis, stride: int) -> int:
    """Replace the values at the start of `lines` (any, any, node, component) by coefficients.

    Returns the stride of the narrowest feature in them, or `stride` if that is less.
    """
    count = len(axis.places)
    line = _Line(
        data=np.empty((lines.shape[2], COMPONENTS)),
        values=np.empty((count, 2 * COMPONENTS)),
        places=np.empty(count),
        nodes=np.empty(count, np.int64),
        system=np.empty((count, 4)),
        whole=np.empty((count, 4)),
    )
    return _fit_lines(lines, axis, line, stride)
