"""The picture of `map`: a figure of the region's proportions, with its legend below it."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from hyperlcs import plot
from hyperlcs.cli.outputs import suffix
from hyperlcs.files.atomic import atomic_path
from hyperlcs.lcs.find import LCS
from hyperlcs.lcs.instant import InstantCurves
from hyperlcs.plot.legends import show_legend

_INCHES, _DOTS_AN_INCH = 7.0, 200
_MARGINS = (1.6, 1.3)  # in inches: for the labels, the colour bar, the title and the legend
_NARROWEST = 6.0  # inches that hold the title and the legend


def draw(lcs: LCS | InstantCurves, ftle: str | xr.Dataset | None, path: str, **style: Any) -> None:
    box = np.reshape(lcs.attrs["map_region"], (2, 2))
    sides = np.ptp(box, axis=1) * np.linalg.norm(lcs.geometry.frame(box.mean(axis=1)), axis=0)
    width, height = _INCHES * sides / sides.max() + _MARGINS
    figure = Figure((max(width, _NARROWEST), height), layout="compressed")
    ax = plot.lcs_map(lcs, ax=figure.add_subplot(), ftle=ftle, legend=False, **style)
    # The legend comes last, and lists whatever has been drawn with a label.
    show_legend(ax)
    with atomic_path(path) as temporary:
        figure.savefig(temporary, format=suffix(path)[1:], dpi=_DOTS_AN_INCH, bbox_inches="tight")
