"""Fields, curves and trajectories on your own matplotlib axes, and films of them."""

from hyperlcs.plot.compositions import animate, animate_trajectories, lcs_map
from hyperlcs.plot.lines import curves
from hyperlcs.plot.maps import field
from hyperlcs.plot.series_maps import animate_series, series
from hyperlcs.plot.tracks import trajectories
from hyperlcs.plot.volumes import surfaces
from hyperlcs.plot.vortex_boundaries import vortices

__all__ = [
    "animate",
    "animate_series",
    "animate_trajectories",
    "curves",
    "field",
    "lcs_map",
    "series",
    "surfaces",
    "trajectories",
    "vortices",
]
