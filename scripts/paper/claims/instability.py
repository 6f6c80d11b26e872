"""Fig. 1.1: how the error of a repelling LCS changes beside Duffing's saddle."""

from collections.abc import Iterable

import numpy as np

import hyperlcs as hl
from hyperlcs.space.polylines import nearest_on_curve
from hyperlcs.tracers.curves import MaterialLine, Resolution, advect_curves
from paper.analyses.saddle import SADDLE_RATE, misplaced_manifold, stable_manifold
from paper.experiments.closed_forms import Experiment
from paper.experiments.pointwise import TIGHT
from paper.topics import Claim, Control, Finding, Measured, Quantity

RATE_ERROR, MISFIT = 0.05, 0.1

# So small that the curves stay where the flow is nearly linear, however they are stretched.
_ERROR_SIZE, _LENGTH, _DURATION = 1e-5, 2e-3, 2.5
_TIMES = np.linspace(0, _DURATION, 11)


def measure(_: Experiment, mirror: tuple[int, int] = (1, 1)) -> Measured:
    wavy = misplaced_manifold(_LENGTH / 2, _ERROR_SIZE, _LENGTH, count=201)
    line, manifold = MaterialLine(wavy.points * mirror, wavy.labels), stable_manifold() * mirror
    flow, resolution, rates, misfits = hl.flows.duffing(), Resolution(_LENGTH), {}, {}
    for way, (start, end) in {"forward": (0, _DURATION), "backward": (_DURATION, 0)}.items():
        images = advect_curves(flow, [line], start, end, list(_TIMES), resolution, tolerance=TIGHT)
        errors, elapsed = _errors([image for [image] in images], manifold), abs(_TIMES - start)
        rates[way], offset = np.polyfit(elapsed, np.log(errors), 1)
        misfits[way] = np.abs(errors / np.exp(offset + rates[way] * elapsed) - 1).max()
    return {"rate": rates, "misfit": misfits}


def judge(measured: Measured) -> Finding:
    forward, backward = measured["rate"]["forward"], measured["rate"]["backward"]
    at_the_rate = all(abs(rate / SADDLE_RATE - 1) < RATE_ERROR for rate in (forward, -backward))
    return Finding.of(
        at_the_rate and all(misfit < MISFIT for misfit in measured["misfit"].values()),
        f"the error changes at the rates {forward:+.2f} forward and {backward:+.2f} backward",
    )


def _errors(lines: Iterable[MaterialLine], manifold: np.ndarray) -> np.ndarray:
    return np.array([nearest_on_curve(line.points, manifold)[0].max() for line in lines])


def sensitivity(_: Experiment) -> Measured:
    """An error of place, not of shape: both curves from one seed beside the saddle."""
    flow, axis, middle = (
        hl.flows.duffing(),
        _ERROR_SIZE + np.linspace(-0.01, 0.01, 3),
        _DURATION / 2,
    )
    field = hl.deformation_field(flow, axis, axis, 0, _DURATION, tolerance=TIGHT)
    limits: dict = {"spacing": _LENGTH, "max_length": 1}
    lcs = hl.find_lcs(flow, field, min_sigma=0, length=_LENGTH, refine=False, **limits)
    shrink_line = hl.shrink_lines(flow, field, lcs.seeds["repelling"].start, _LENGTH)
    lines = [*lcs.at(middle).repelling, *shrink_line.at(middle, **limits)]
    segment, advected = _errors(lines, stable_manifold())
    return {"misplaced seed": segment / advected}


CLAIM = Claim(
    title="Growth and decay of errors",
    section="1, 3, Fig. 1.1",
    statement="An error in a repelling LCS grows exponentially in forward advection, while "
    "backward advection stabilises itself.",
    measure=measure,
    criterion="One wavy curve along the stable manifold of Duffing's saddle is advected forward "
    "from t₁, and backward from t₂. Its distance from the manifold changes at the saddle's rate, "
    f"+{SADDLE_RATE:g} forward and −{SADDLE_RATE:g} backward, to within {RATE_ERROR:.0%}, and no "
    f"distance is {MISFIT:.0%} off the fitted exponential.",
    judge=judge,
    control=Control("The same wavy curve along the unstable manifold.", {"mirror": (1, -1)}),
    sensitivity=sensitivity,
    quantities={
        "rate": Quantity("Fitted rate", 1e-3),
        "misfit": Quantity("Largest relative departure from the fit", 0.1, 1e-3),
        "misplaced seed": Quantity(
            "From a misplaced seed, the segment's error over the shrink line's at the middle time",
            0.01,
        ),
    },
    note="The curve is that of Fig. 1.1, scaled down so that the flow along it stays nearly "
    "linear. Only errors of shape decay. Both kinds of curve contain their seed's trajectory, so "
    "neither recovers from a misplaced seed.",
)
