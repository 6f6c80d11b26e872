"""What the GeoJSON and CSV files of every kind of result share."""

import math
import re

import numpy as np

from hyperlcs.space.polylines import wrap_curve

DECIMALS = 7  # of a degree: a centimetre

# A spreadsheet that expects another separator ignores the quotes, and starts a cell there.
_BEFORE_A_FORMULA = re.compile(r"^(?=[\t\r])|(?:^|(?<=[;|\t\r\n]))(?=[\s\"]*[=+\-@])")


def split_at_antimeridian(lonlat: np.ndarray) -> list[np.ndarray]:
    """Pieces of a line with longitudes in [-180, 180], each ending on the meridian it crosses."""
    unbroken = np.column_stack([np.unwrap(lonlat[:, 0], period=360), lonlat[:, 1]])
    pieces = wrap_curve(unbroken, np.array([-180.0, -90.0]), (360.0, None))
    return [piece for piece in pieces if np.ptp(piece, axis=0).any()]


def finite_or_none(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def as_text_cell(text: str) -> str:
    """A user's text, with an apostrophe wherever a spreadsheet could start to run a formula."""
    return _BEFORE_A_FORMULA.sub("'", text)
