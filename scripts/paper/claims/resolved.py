"""Whether our turbulence is resolved, and how steady it is."""

import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from hyperlcs import turbulence
from hyperlcs.errors import HyperlcsWarning
from hyperlcs.read.snapshots import read_history
from hyperlcs.turbulence.modes import largest_wavenumber
from hyperlcs.turbulence.simulation import RESOLVED_TAIL
from paper.drawings import style
from paper.experiments.turbulence import Experiment
from paper.markdown import number
from paper.topics import CALIBRATED, Claim, Control, Finding, Measured, Quantity, Settings

BUDGET_ERROR = 0.01

_INVARIANTS = ("energy", "enstrophy")


def measure(e: Experiment, too_few_modes: bool = False) -> Measured:
    settings = e.settings["turbulence"]
    if too_few_modes:
        settings = settings | {"resolution": int(np.clip(settings["resolution"] // 4, 16, 128))}
    history = _simulated(settings) if too_few_modes else read_history(e.snapshots)
    # Without viscosity nothing is dissipated, and no number of modes is enough.
    viscosity, dissipation = settings["viscosity"], history["enstrophy_dissipation"].values.max()
    smallest_scale = (viscosity**3 / dissipation) ** (1 / 6) if viscosity else 0.0
    return {
        "tail": history["spectrum_tail"].values.max(),
        "reach": largest_wavenumber(settings["resolution"]) * smallest_scale,
        "residual": {
            name: np.abs(history[f"{name}_residual"].values).max() / history[name].values.max()
            for name in _INVARIANTS
        },
    }


def _simulated(settings: Settings) -> xr.Dataset:
    with TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", HyperlcsWarning)  # that it is not resolved
        turbulence.simulate(path := Path(folder, "snapshots.nc"), **settings, threads=1)
        return read_history(path)


def judge(measured: Measured) -> Finding:
    tail, reach = measured["tail"], measured["reach"]
    summary = (
        f"the spectrum's tail is at most {number(tail, 2)} of its peak, and the modes reach "
        f"{reach:.2f} dissipation wavenumbers"
    )
    closes = all(residual < BUDGET_ERROR for residual in measured["residual"].values())
    if tail < RESOLVED_TAIL and reach > 1 and closes:
        return Finding(CALIBRATED, summary, "the amplitude was chosen so that it is")
    return Finding.of(False, summary)


def sensitivity(e: Experiment) -> Measured:
    history, run = read_history(e.snapshots), e.run

    def mean(name: str, start: float = run.earlier, end: float = run.later) -> np.ndarray:
        return history[name].sel(history_time=slice(start, end)).mean("history_time").values

    largest = largest_wavenumber(e.settings["turbulence"]["resolution"])
    return {
        "change": {
            name: mean(name, start=run.middle_time) / mean(name, end=run.middle_time) - 1
            for name in _INVARIANTS
        },
        "speed": np.sqrt(2 * mean("energy")),
        "spectrum": mean("energy_spectrum")[1 : largest + 1],
        "interval": [run.earlier, run.later],
        "times": history["history_time"].values,
        "history": {name: history[name].values / mean(name) for name in _INVARIANTS},
    }


def draw(measured: Measured) -> Figure:
    figure, energies, times = style.new_figure(2.5), measured["spectrum"], measured["times"]
    spectrum, history = figure.subplots(1, 2)
    spectrum.loglog(np.arange(1, len(energies) + 1), energies, "k")
    spectrum.axhline(RESOLVED_TAIL * max(energies), color="k", ls=":", label="limit for the tail")
    spectrum.set(xlabel="$k$", ylabel="$E(k)$")
    spectrum.legend(loc="lower left")
    for name, values in measured["history"].items():
        history.plot(times, values, label=name)
    history.axvspan(*measured["interval"], color="0.93", zorder=0)
    history.set(xlabel="$t$", ylabel="value / its mean", xlim=(0, times[-1]), ylim=(0, None))
    history.legend(loc="lower right")
    style.letter_panels(figure.axes, ["energy spectrum", "energy and enstrophy"])
    return figure


CLAIM = Claim(
    kind="check",
    title="The turbulent flow",
    section="4.2",
    statement="The simulation resolves our turbulence.",
    measure=measure,
    criterion=f"At all times the spectrum's last shell is below {number(RESOLVED_TAIL)} of its "
    "peak, the largest wavenumber exceeds the dissipation wavenumber (η/ν³)^(1/6), and the budgets "
    f"of energy and enstrophy close to {BUDGET_ERROR:.0%}. At best it is calibrated.",
    judge=judge,
    control=Control(
        "A simulation with a quarter of the modes each way, and at most 128.",
        {"too_few_modes": True},
    ),
    sensitivity=sensitivity,
    quantities={
        "tail": Quantity("Largest tail over peak", 0.1),
        "reach": Quantity("Largest wavenumber over the dissipation wavenumber", 0.02),
        "residual": Quantity("Largest relative residual of the budget", 0.1, 1e-4),
        "change": Quantity("Relative change between the interval's halves", absolute=0.005),
        "speed": Quantity("The rms speed over the interval", 0.01),
    },
    note="The paper calls its own flow fully developed, which we cannot test. Its equations have "
    "no drag, so energy keeps gathering at large scales in ours.",
    revised="The amplitude was chosen so that the flow is resolved.",
    draw=draw,
    caption="(a) The energy spectrum, averaged over the tracers' interval. (b) Energy and "
    "enstrophy, divided by their means on that interval, which is shaded.",
)
