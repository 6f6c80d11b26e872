"""Attraction-based computation of hyperbolic Lagrangian coherent structures.

D. Karrasch, M. Farazmand and G. Haller, J. Comput. Dyn. 2(1), 83-93 (2015).
"""

import lazy_loader

# `__init__.pyi` lists the public names. Each is imported on first use, so that `hyperlcs --help`
# does not wait for numba and xarray.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
