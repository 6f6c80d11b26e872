"""Fields and curves on your own matplotlib axes, and films of them."""

from hyperlcs.plot.animation import animate
from hyperlcs.plot.lines import curves
from hyperlcs.plot.maps import field

__all__ = ["animate", "curves", "field"]
