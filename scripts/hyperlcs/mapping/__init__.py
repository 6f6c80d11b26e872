"""The LCS that lie in a region on one date. An addition to the paper.

`water` measures the stretching of the water that is in the region on that date, `seeding` climbs
from its maxima, `growth` finds how far each curve stays hyperbolic, and `pruning` drops the curves
that add nothing. What remains is an ordinary `LCS`, whose curves come from the paper's step 4.
"""

from hyperlcs.mapping.interface import backdrop, lcs_map, unsearched
from hyperlcs.mapping.vortices import vortices_in

__all__ = ["backdrop", "lcs_map", "unsearched", "vortices_in"]
