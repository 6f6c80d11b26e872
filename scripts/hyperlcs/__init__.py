"""Attraction-based computation of hyperbolic Lagrangian coherent structures.

D. Karrasch, M. Farazmand and G. Haller, J. Comput. Dyn. 2(1), 83-93 (2015).
"""

import importlib
from typing import TYPE_CHECKING, Any

from hyperlcs.errors import HyperlcsWarning, InputError, StoredFileError

if TYPE_CHECKING:
    from hyperlcs import flows, plot
    from hyperlcs.advection import advect
    from hyperlcs.deformation.field import backward_quantities, deformation_field
    from hyperlcs.io.results import load, save
    from hyperlcs.io.velocity import open_flow
    from hyperlcs.lcs import LCS, Curve, Curves, find_lcs

__version__ = "0.1.0"

__all__ = [
    "LCS",
    "Curve",
    "Curves",
    "HyperlcsWarning",
    "InputError",
    "StoredFileError",
    "advect",
    "backward_quantities",
    "deformation_field",
    "find_lcs",
    "flows",
    "load",
    "open_flow",
    "plot",
    "save",
]

# Imported on first use, so that `hyperlcs --help` does not wait for numba and xarray.
_HOMES = {
    "advect": "advection",
    **dict.fromkeys(["backward_quantities", "deformation_field"], "deformation.field"),
    **dict.fromkeys(["load", "save"], "io.results"),
    "open_flow": "io.velocity",
    **dict.fromkeys(["LCS", "Curve", "Curves", "find_lcs"], "lcs"),
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(importlib.import_module(f"hyperlcs.{_HOMES[name]}"), name)
    if name in ("flows", "plot"):
        return importlib.import_module(f"hyperlcs.{name}")
    raise AttributeError(f"module 'hyperlcs' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
