"""The hyperbolic objective Eulerian coherent structures of Serra and Haller (2016).

They are what the paper's curves tend to as the interval shrinks. `strain` gives the rate-of-strain
tensor in true lengths, `cores` finds the maxima of its rates, and `lines` follows its eigenvectors
from there.
"""

from hyperlcs.instant.interface import InstantCurves, instantaneous_lcs

__all__ = ["InstantCurves", "instantaneous_lcs"]
