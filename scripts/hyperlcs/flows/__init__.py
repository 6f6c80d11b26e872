"""Velocity fields: built in, from a function, or from arrays."""

from hyperlcs.flows.analytic import abc, bickley_jet, double_gyre, drifting_cells, duffing
from hyperlcs.flows.base import Flow
from hyperlcs.flows.function import from_function
from hyperlcs.flows.gridded import from_arrays

__all__ = [
    "Flow",
    "abc",
    "bickley_jet",
    "double_gyre",
    "drifting_cells",
    "duffing",
    "from_arrays",
    "from_function",
]
