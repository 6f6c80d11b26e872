"""Claim 7: whether the turbulence is resolved and developed, from the solver's history."""

from typing import Any

import numpy as np
import xarray as xr

_INVARIANTS = ("energy", "enstrophy")


def flow_state(
    history: xr.Dataset, resolution: int, viscosity: float, t1: float, t2: float
) -> dict[str, Any]:
    times, largest = history["history_time"].values, (resolution - 1) // 3
    earlier, later = sorted([t1, t2])
    middle = (earlier + later) / 2

    def mean(name: str, start: float, end: float) -> np.ndarray:
        return history[name].sel(history_time=slice(start, end)).mean("history_time").values

    # Without viscosity nothing is dissipated, and no number of modes is enough.
    dissipation = history["enstrophy_dissipation"].values.max()
    reach = largest * (viscosity**3 / dissipation) ** (1 / 6) if viscosity else 0.0
    return {
        "tail": history["spectrum_tail"].values.max(),
        "reach": reach,
        "residuals": {
            name: np.abs(history[f"{name}_residual"].values).max() / history[name].values.max()
            for name in _INVARIANTS
        },
        "change": {
            name: mean(name, middle, later) / mean(name, earlier, middle) - 1
            for name in _INVARIANTS
        },
        "interval": [earlier, later],
        "times": times,
        "history": {name: history[name].values for name in _INVARIANTS},
        "spectrum": mean("energy_spectrum", earlier, later)[: largest + 1],
    }
