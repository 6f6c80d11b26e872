"""The settings that determine a simulation, and their checks."""

import math
from dataclasses import dataclass, fields
from numbers import Integral, Real

import numpy as np
from numpy.typing import NDArray

from hyperlcs.errors import InputError
from hyperlcs.turbulence.modes import independent_modes, largest_wavenumber

# Before the first snapshot only budgets and spectra are kept, about this far apart in time.
HISTORY_INTERVAL = 0.5
FORCINGS = ("random_phase", "balanced", "white")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """`hyperlcs.turbulence.simulate` explains each of them."""

    resolution: int
    viscosity: float
    end_time: float
    snapshot_start: float
    snapshot_interval: float
    cfl: float
    random_seed: int
    initial_speed: float
    initial_wavenumber: float
    decay_time: float
    forcing_rms: float
    forcing_band: tuple[float, float]
    forcing_phase_time: float
    forcing: str = "random_phase"

    def __post_init__(self) -> None:
        self._check_types()
        for name in ("snapshot_interval", "cfl", "initial_wavenumber", "forcing_phase_time"):
            _require(0 < getattr(self, name) < math.inf, f"{name} must be positive and finite")
        for name in ("viscosity", "initial_speed", "decay_time", "forcing_rms", "random_seed"):
            _require(0 <= getattr(self, name) < math.inf, f"{name} must be finite, not negative")
        _require(
            0 <= self.snapshot_start < self.end_time < math.inf,
            f"snapshot_start ({self.snapshot_start:g}) must be at least 0, and less than "
            f"end_time ({self.end_time:g})",
        )
        intervals = (self.end_time - self.snapshot_start) / self.snapshot_interval
        _require(
            math.isclose(intervals, round(intervals), rel_tol=1e-9),
            "snapshot_interval must divide the time from snapshot_start to end_time",
        )
        largest = largest_wavenumber(self.resolution)
        _require(
            max(self.forcing_band[1], self.initial_wavenumber) <= largest,
            f"resolution {self.resolution} retains wavenumbers up to {largest} only: "
            "raise it, or lower forcing_band and initial_wavenumber",
        )
        _require(
            len(independent_modes(*self.forcing_band)[0]) > 0,
            "forcing_band holds no wavenumber: give [low, high], further apart",
        )
        _require(
            isinstance(self.forcing, str) and self.forcing in FORCINGS,
            f"forcing must be one of {', '.join(FORCINGS)}, not {self.forcing!r}",
        )
        _require(
            self.forcing != "balanced" or self.initial_speed > 0,
            "the balanced forcing only sustains a flow that moves: give a positive initial_speed",
        )

    def _check_types(self) -> None:
        for field in fields(self):
            name, value = field.name, getattr(self, field.name)
            if field.type is int:
                _require(isinstance(value, Integral), f"{name} must be an integer, not {value!r}")
            elif field.type is float:
                _require(isinstance(value, Real), f"{name} must be a number, not {value!r}")
        band = self.forcing_band
        _require(
            np.iterable(band)
            and len(band) == 2
            and all(isinstance(k, Real) and 0 <= k < math.inf for k in band),
            f"forcing_band must be two wavenumbers, [low, high], not {band!r}",
        )

    @property
    def snapshot_times(self) -> NDArray[np.float64]:
        intervals = round((self.end_time - self.snapshot_start) / self.snapshot_interval)
        return np.linspace(self.snapshot_start, self.end_time, intervals + 1)

    @property
    def history_times(self) -> NDArray[np.float64]:
        """When budgets and spectra are recorded: from 0 on, ending with the snapshots' times."""
        before = math.ceil(self.snapshot_start / HISTORY_INTERVAL)
        spin_up = np.linspace(0, self.snapshot_start, before, endpoint=False)
        return np.concatenate([spin_up, self.snapshot_times])


def _require(holds: bool, message: str) -> None:
    if not holds:
        raise InputError(f"turbulence: {message}.")
