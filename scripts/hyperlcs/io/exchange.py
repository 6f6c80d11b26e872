"""What the GeoJSON and CSV files of every kind of result share."""

import numpy as np

from hyperlcs.wrapping import wrap_curve

DECIMALS = 7  # of a degree: a centimetre


def split_at_antimeridian(lonlat: np.ndarray) -> list[np.ndarray]:
    """Pieces of a line with longitudes in [-180, 180], each ending on the meridian it crosses."""
    unbroken = np.column_stack([np.unwrap(lonlat[:, 0], period=360), lonlat[:, 1]])
    pieces = wrap_curve(unbroken, np.array([-180.0, -90.0]), (360.0, None))
    return [piece for piece in pieces if np.ptp(piece, axis=0).any()]


def as_text_cell(text: str) -> str:
    """A user's text, behind an apostrophe if a spreadsheet would run it as a formula."""
    is_formula = text.startswith(("\t", "\r")) or text.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{text}" if is_formula else text
