"""Forced two-dimensional turbulence on [0, 2π]², the velocity data of the paper's section 4.2.

`simulate` runs it and returns the flow. The solver is `equation`, `forcing` and `stepper`, which
`simulation` puts together. Only `recording` and `interface` touch files.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hyperlcs.turbulence.interface import simulate

__all__ = ["simulate"]


def __getattr__(name: str) -> Any:
    # Imported on first use, so that checking a simulation's settings does not wait for numba.
    if name == "simulate":
        from hyperlcs.turbulence.interface import simulate

        return simulate
    raise AttributeError(f"module 'hyperlcs.turbulence' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
