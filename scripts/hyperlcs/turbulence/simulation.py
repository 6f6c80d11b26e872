"""The run: a random field decays unforced until t = 0, and is forced from then on."""

import math
import warnings
from collections.abc import Iterator

import numpy as np

from hyperlcs.errors import HyperlcsWarning, InputError
from hyperlcs.turbulence.diagnostics import Spectrum, budget
from hyperlcs.turbulence.equation import NavierStokes
from hyperlcs.turbulence.forcing import (
    BalancedForcing,
    RandomPhaseForcing,
    WhiteNoise,
    random_vorticity,
)
from hyperlcs.turbulence.modes import inverse_square, largest_wavenumber
from hyperlcs.turbulence.settings import Settings
from hyperlcs.turbulence.stepper import IntegratingFactorRK4

# The largest ratio of the energy spectrum's last shell to its peak that counts as resolved.
RESOLVED_TAIL = 1e-5
# The CFL condition sets no limit in a slow flow, but steps must still follow the forcing.
_STEPS_PER_PHASE_TIME = 10

Arrays = dict[str, np.ndarray]


def _forcing(s: Settings) -> RandomPhaseForcing | BalancedForcing | WhiteNoise:
    if s.forcing == "balanced":
        return BalancedForcing(s.forcing_band, viscosity=s.viscosity)
    if s.forcing == "white":
        return WhiteNoise(
            s.forcing_band,
            rms=s.forcing_rms,
            phase_time=s.forcing_phase_time,
            random_seed=s.random_seed,
        )
    return RandomPhaseForcing(
        s.forcing_band,
        rms=s.forcing_rms,
        phase_time=s.forcing_phase_time,
        end_time=s.end_time,
        random_seed=s.random_seed,
    )


class Simulation:
    """The vorticity at one time, and the stepping that advances it."""

    def __init__(self, settings: Settings, *, threads: int = 1) -> None:
        self.settings = s = settings
        largest = largest_wavenumber(s.resolution)
        self.vorticity = random_vorticity(
            largest, speed=s.initial_speed, peak=s.initial_wavenumber, random_seed=s.random_seed
        )
        self.time = -float(s.decay_time)
        self.steps = self.records = 0
        self.largest_tail = 0.0
        # Energy and enstrophy as their budgets predict them, by the trapezoidal rule from t = 0.
        self._predicted = np.zeros(2)

        self._forcing = _forcing(s)
        self.equation = NavierStokes(s.resolution, s.viscosity, threads=threads)
        self.stepper = IntegratingFactorRK4(
            self.equation,
            self.vorticity.shape,
            cfl=s.cfl,
            longest_step=s.forcing_phase_time / _STEPS_PER_PHASE_TIME,
        )
        self._spectrum, self._inverse_square = Spectrum(largest), inverse_square(largest)
        self._update_forcing_and_budget()

    def state(self) -> Arrays:
        """The arrays from which `restore` continues the run, bit for bit."""
        names = ("vorticity", "time", "steps", "records", "largest_tail")
        return {name: np.array(getattr(self, name)) for name in names} | {
            "predicted": self._predicted.copy()
        }

    def restore(self, state: Arrays) -> None:
        self.vorticity[...] = state["vorticity"]
        self.time, self.largest_tail = float(state["time"]), float(state["largest_tail"])
        self.steps, self.records = int(state["steps"]), int(state["records"])
        self._predicted = state["predicted"].copy()
        self._update_forcing_and_budget()

    def run(self) -> Iterator[Arrays | None]:
        """Advance to the end. Yield None after each step, and a record at each history time."""
        for stop in self.settings.history_times[self.records :]:
            while self.time < stop:
                self.step(float(stop))
                yield None
            yield self._record()
        if self.largest_tail > RESOLVED_TAIL:
            warnings.warn(
                f"The turbulence is under-resolved: the tail of its energy spectrum reaches "
                f"{self.largest_tail:.1e} of the peak, above {RESOLVED_TAIL:.0e}. "
                "Raise the resolution or the viscosity, or lower forcing_rms and initial_speed.",
                HyperlcsWarning,
                stacklevel=2,
            )

    def step(self, stop: float) -> None:
        """Take one step towards `stop`, which must not lie beyond t = 0 while the flow decays."""
        start, before = self.time, self._budget
        self.time = self.stepper.step(self.vorticity, start, stop)
        self.steps += 1
        self._update_forcing_and_budget()
        h = self.time - start
        self._predicted += h / 2 * (before.rates + self._budget.rates)
        # Advection conserves enstrophy, so only the forcing can raise the rms vorticity.
        bound = math.sqrt(2 * before.enstrophy) + h * self.settings.forcing_rms
        if not math.sqrt(2 * self._budget.enstrophy) <= 1.01 * bound:
            raise InputError(
                f"The simulation blew up at t = {self.time:.4g}: its enstrophy grew faster than "
                f"the forcing allows. Lower cfl, which is {self.settings.cfl:g}; 1 is stable."
            )
        if isinstance(self._forcing, WhiteNoise) and start >= 0:
            self._predicted += self._forcing.kick(self.vorticity, start, self.time)
            self._update_forcing_and_budget()

    def _update_forcing_and_budget(self) -> None:
        if not isinstance(self._forcing, WhiteNoise):
            self.equation.forcing = self._forcing if self.time >= 0 else None
        self._budget = budget(self.equation, self.time, self.vorticity)

    def _record(self) -> Arrays:
        actual = np.array([self._budget.energy, self._budget.enstrophy])
        if self.records == 0:
            self._predicted = actual.copy()
        self.records += 1
        spectrum = self._spectrum(self.vorticity)
        tail = self._spectrum.tail(spectrum)
        record = self._budget._asdict() | {
            "energy_residual": actual[0] - self._predicted[0],
            "enstrophy_residual": actual[1] - self._predicted[1],
            "energy_spectrum": spectrum,
            "spectrum_tail": tail,
            "steps": self.steps,
        }
        if isinstance(self._forcing, WhiteNoise):
            # It has no rate at an instant, so the mean is recorded. The residuals count each kick.
            record["energy_injection"], record["enstrophy_injection"] = self._forcing.mean_injection
        self.largest_tail = max(self.largest_tail, tail)
        if self.time >= self.settings.snapshot_start:
            record["stream_function"] = (self.vorticity * self._inverse_square).astype(np.complex64)
        return {name: np.asarray(value) for name, value in record.items()}
