"""The lengths that a search for curves needs: the user's, or defaults from the tracer grid."""

import math

import numpy as np

from hyperlcs.checks import positive
from hyperlcs.curve_memory import check_segments_fit
from hyperlcs.curves import Resolution, checked_resolution
from hyperlcs.errors import InputError, Option
from hyperlcs.flows.geometry import Geometry


def checked_lengths(
    geometry: Geometry,
    sides: np.ndarray,
    cell: float,
    radius: float | str | None = None,
    length: float | str | None = None,
    spacing: float | str | None = None,
    max_length: float | str | None = None,
) -> tuple[float, float, Resolution]:
    """The radius, the segments' length and the resolution, for a grid of these true `sides`."""
    usual_radius = max(math.sqrt(sides.prod()) / 20, 3 * cell)
    radius = usual_radius if radius is None else geometry.length(radius)
    radius = positive(radius, "radius", or_zero=True)
    length = (radius or usual_radius) / 2 if length is None else geometry.length(length)
    length = positive(length, "length")
    resolution = checked_resolution(geometry, math.hypot(*sides), spacing, max_length)
    if length > resolution.max_length:
        raise InputError(
            f"The segments' length, {length:g}, exceeds ",
            Option("max_length"),
            f", {resolution.max_length:g}. Shorten them, or raise that limit.",
        )
    check_segments_fit(1, length, resolution.spacing)
    return radius, length, resolution
