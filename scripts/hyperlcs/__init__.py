"""Attraction-based computation of hyperbolic Lagrangian coherent structures.

D. Karrasch, M. Farazmand and G. Haller, J. Comput. Dyn. 2(1), 83-93 (2015).
"""

import importlib
from typing import TYPE_CHECKING, Any

from hyperlcs.errors import HyperlcsWarning, InputError, StoredFileError
from hyperlcs.version import __version__ as __version__

if TYPE_CHECKING:
    from hyperlcs import flows, plot, turbulence
    from hyperlcs.advection import advect
    from hyperlcs.families import Curve, Curves
    from hyperlcs.instant import instantaneous_lcs
    from hyperlcs.io.export import export
    from hyperlcs.io.points import trajectories
    from hyperlcs.io.results import load, save
    from hyperlcs.io.series import ftle_series
    from hyperlcs.io.streaming import stream_deformation_field, stream_fsle
    from hyperlcs.io.velocity import open_flow
    from hyperlcs.lcs import LCS, find_lcs
    from hyperlcs.mapping import lcs_map
    from hyperlcs.method import backward_quantities, deformation_field
    from hyperlcs.rotation.deviation import lavd
    from hyperlcs.separation.field import fsle
    from hyperlcs.tensorlines import Lines, shrink_lines, stretch_lines
    from hyperlcs.vortices.interface import find_vortices
    from hyperlcs.vortices.result import Vortex, Vortices

__all__ = [
    "LCS",
    "Curve",
    "Curves",
    "HyperlcsWarning",
    "InputError",
    "Lines",
    "StoredFileError",
    "Vortex",
    "Vortices",
    "advect",
    "backward_quantities",
    "deformation_field",
    "export",
    "find_lcs",
    "find_vortices",
    "flows",
    "instantaneous_lcs",
    "ftle_series",
    "fsle",
    "lavd",
    "lcs_map",
    "load",
    "open_flow",
    "plot",
    "save",
    "shrink_lines",
    "stream_deformation_field",
    "stream_fsle",
    "stretch_lines",
    "trajectories",
    "turbulence",
]

# Imported on first use, so that `hyperlcs --help` does not wait for numba and xarray.
_HOMES = {
    "advect": "advection",
    "backward_quantities": "method",
    "deformation_field": "method",
    "Lines": "tensorlines",
    "shrink_lines": "tensorlines",
    "stretch_lines": "tensorlines",
    "Curve": "families",
    "Curves": "families",
    "LCS": "lcs",
    "find_lcs": "lcs",
    "fsle": "separation.field",
    "lavd": "rotation.deviation",
    "lcs_map": "mapping",
    "find_vortices": "vortices.interface",
    "Vortex": "vortices.result",
    "Vortices": "vortices.result",
    "instantaneous_lcs": "instant",
    "export": "io.export",
    "trajectories": "io.points",
    "ftle_series": "io.series",
    "load": "io.results",
    "save": "io.results",
    "stream_deformation_field": "io.streaming",
    "stream_fsle": "io.streaming",
    "open_flow": "io.velocity",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(importlib.import_module(f"hyperlcs.{_HOMES[name]}"), name)
    if name in ("flows", "plot", "turbulence"):
        return importlib.import_module(f"hyperlcs.{name}")
    raise AttributeError(f"module 'hyperlcs' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
