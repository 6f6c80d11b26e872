"""Check 7a and claim 7b: whether our turbulence is resolved, and whether it is developed."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from hyperlcs.turbulence.simulation import RESOLVED_TAIL
from paper.audit.claim import (
    CALIBRATED,
    CHECK,
    Control,
    Drawing,
    Finding,
    Measurements,
    Quantity,
    Tolerance,
    Topic,
    Verdict,
    claim,
    over,
    plain,
)
from paper.drawings import style

STEADY, BUDGET_ERROR = 0.1, 0.01

_INVARIANTS, _WRONG_MODES = ("energy", "enstrophy"), 256
_FLOW = Tolerance(0.01, 1e-4)


def measure(
    history: xr.Dataset, resolution: int, viscosity: float, t1: float, t2: float
) -> dict[str, Any]:
    """From the solver's history."""
    times, largest = history["history_time"].values, (resolution - 1) // 3
    earlier, later = sorted([t1, t2])
    middle = (earlier + later) / 2

    def mean(values: xr.DataArray, start: float, end: float) -> np.ndarray:
        return values.sel(history_time=slice(start, end)).mean("history_time").values

    def change(values: xr.DataArray) -> float:
        return float(mean(values, middle, later) / mean(values, earlier, middle) - 1)

    # Without viscosity nothing is dissipated, and no number of modes is enough.
    dissipation = history["enstrophy_dissipation"].values.max()
    smallest_scale = (viscosity**3 / dissipation) ** (1 / 6) if viscosity else 0.0
    spectrum = mean(history["energy_spectrum"], earlier, later)[: largest + 1]
    cut = (min(_WRONG_MODES, resolution // 2) - 1) // 3
    spin_up = (history["history_time"] - earlier) / (later - earlier)
    return {
        "tail": history["spectrum_tail"].values.max(),
        "reach": largest * smallest_scale,
        "residuals": {
            name: np.abs(history[f"{name}_residual"].values).max() / history[name].values.max()
            for name in _INVARIANTS
        },
        "change": {name: change(history[name]) for name in _INVARIANTS},
        "interval": [earlier, later],
        "times": times,
        "history": {name: history[name].values for name in _INVARIANTS},
        "spectrum": spectrum,
        "controls": {
            "truncated": {"tail": spectrum[cut] / spectrum.max(), "reach": cut * smallest_scale},
            "spin_up": {"change": {name: change(spin_up * history[name]) for name in _INVARIANTS}},
        },
    }


@claim(
    id="7a",
    kind=CHECK,
    section="4.2",
    statement=lambda settings: (
        f"{settings['turbulence']['resolution']} modes each way resolve our turbulence at "
        f"ν = {settings['turbulence']['viscosity']:g}."
    ),
    criterion=f"At all times the spectrum's last shell is below {RESOLVED_TAIL:g} of its peak, the "
    "largest wavenumber exceeds the dissipation wavenumber (η/ν³)^(1/6), and both budgets close "
    f"to {BUDGET_ERROR:.0%}. The amplitude was chosen for this, so at best it is calibrated.",
    control=Control(
        f"The same spectrum, cut off at half the modes each way, and at most {_WRONG_MODES}.",
        "truncated",
    ),
    revised="It was listed as a claim, but the paper does not make it. The control kept only "
    "16 modes, too few to test the criterion.",
)
def is_resolved(flow: Measurements) -> Finding:
    closes = all(residual < BUDGET_ERROR for residual in flow["residuals"].values())
    holds = flow["tail"] < RESOLVED_TAIL and flow["reach"] > 1 and closes
    chosen = Verdict(CALIBRATED, "the paper gives no amplitude, and this one was chosen to fit")
    return Finding(
        chosen if holds else plain(False),
        f"the tail is at most {flow['tail']:.1g} of the peak, and the modes reach "
        f"{flow['reach']:.2f} dissipation wavenumbers",
        [
            Quantity("Largest tail over peak", flow["tail"], Tolerance(0.05)),
            Quantity("Largest wavenumber over the dissipation wavenumber", flow["reach"], _FLOW),
            Quantity("Largest residual of the budget, relative", flow["residuals"], _FLOW),
        ],
    )


@claim(
    id="7b",
    section="4.2",
    statement=lambda settings: (
        f"The turbulence is fully developed on [{settings['tracers']['t1']:g}, "
        f"{settings['tracers']['t2']:g}]."
    ),
    criterion="The means of energy and of enstrophy over the interval's second half are each "
    f"within {STEADY:.0%} of those over its first. If only one is, the claim is conditional.",
    note="This judges our forcing, not the authors'. The paper gives neither the law nor the "
    "amplitude of theirs, so their flow may have been steadier or less steady.",
    control=Control(
        "The same histories, multiplied by a ramp from 0 to 1 across the interval.", "spin_up"
    ),
)
def is_developed(flow: Measurements) -> Finding:
    change = flow["change"]
    steady = {name: abs(value) < STEADY for name, value in change.items()}
    return Finding(
        over(
            steady, "only if developed means steady {}; this judges our forcing, not the authors'"
        ),
        f"with our forcing, enstrophy changes by {change['enstrophy']:+.0%} between the halves, "
        f"and energy by {change['energy']:+.0%}",
        [Quantity("Relative change between the halves", change, Tolerance(absolute=0.005))],
    )


def draw(state: Measurements) -> Figure:
    figure = style.new_figure(2.6)
    spectrum, history = panels = figure.subplots(1, 2)
    energies, times = np.array(state["spectrum"][1:]), np.array(state["times"])
    spectrum.loglog(np.arange(1, len(energies) + 1), energies, "k", label="spectrum")
    spectrum.axhline(
        RESOLVED_TAIL * energies.max(), color="k", ls=":", label="criterion for its tail"
    )
    spectrum.set(xlabel="$k$", ylabel="$E(k)$")
    spectrum.legend(loc="lower left")
    first, last = state["interval"]
    for name, values in state["history"].items():
        mean = np.mean(values, where=(times >= first) & (times <= last))
        history.plot(times, np.array(values) / mean, label=name)
    history.axvspan(first, last, color="0.93", zorder=0)
    history.set(xlabel="$t$", ylabel="value / its mean", xlim=times[[0, -1]], ylim=(0, None))
    history.legend(loc="lower right")
    style.letter_panels(panels, ["energy spectrum", "energy and enstrophy"])
    return figure


TOPIC = Topic(
    name="flow",
    title="The turbulent flow",
    rule="audit_turbulence",
    claims=[is_resolved, is_developed],
    drawings={
        "flow": Drawing(
            draw,
            "(a) The energy spectrum, averaged over the tracers' interval. (b) Energy and "
            "enstrophy divided by their means on that interval, which is shaded.",
        )
    },
)
