"""Claim 4: how the error of a repelling LCS changes beside Duffing's saddle (Fig. 1.1)."""

from collections.abc import Iterable, Sequence

import numpy as np
from matplotlib.figure import Figure

import hyperlcs as hl
from hyperlcs.space.polylines import nearest_on_curve
from hyperlcs.tracers.curves import MaterialLine, Resolution, advect_curves
from paper.analyses.saddle import SADDLE_RATE, misplaced_manifold, stable_manifold
from paper.audit.claim import (
    CONDITIONAL,
    Control,
    Drawing,
    Finding,
    Measurements,
    Quantity,
    Tolerance,
    Topic,
    Verdict,
    claim,
    plain,
)
from paper.audit.identities import ERROR_DRIFT, all_below
from paper.audit.measuring import TIGHT
from paper.drawings import style

RATE_ERROR, MISFIT, ADVANTAGE = 0.05, 0.1, 10

# So small that the curves stay where the flow is nearly linear, however they are stretched.
_ERROR_SIZE, _LENGTH, _DURATION = 1e-5, 2e-3, 2.5
_TIMES = np.linspace(0, _DURATION, 11).tolist()
_MIDDLE = len(_TIMES) // 2
_RATES = {"forward": SADDLE_RATE, "backward": -SADDLE_RATE}


def _distances(lines: Iterable[MaterialLine], manifold: np.ndarray) -> list[float]:
    return [nearest_on_curve(line.points, manifold)[0].max() for line in lines]


def error_of_shape(mirror: tuple[int, int] = (1, 1)) -> dict[str, list[float]]:
    """Fig. 1.1's wavy curve, laid at t₁ and advected forward, and laid at t₂ and advected backward.

    The mirror (1, -1) puts it along the unstable manifold.
    """
    wavy = misplaced_manifold(_LENGTH / 2, _ERROR_SIZE, _LENGTH, count=201)
    line, manifold = MaterialLine(wavy.points * mirror, wavy.labels), stable_manifold() * mirror
    distances = {}
    for way, (start, end) in {"forward": (0, _DURATION), "backward": (_DURATION, 0)}.items():
        images = advect_curves(
            hl.flows.duffing(), [line], start, end, _TIMES, Resolution(_LENGTH), tolerance=TIGHT
        )
        distances[way] = _distances([image for [image] in images], manifold)
    return distances


def error_of_seed() -> dict[str, list[float]]:
    """From one seed beside the saddle: the shrink line advected forward, and the method's curve."""
    flow, axis = hl.flows.duffing(), _ERROR_SIZE + np.linspace(-0.01, 0.01, 3)
    field = hl.deformation_field(flow, axis, axis, 0, _DURATION, tolerance=TIGHT)
    lcs = hl.find_lcs(
        flow, field, min_sigma=0, length=_LENGTH, spacing=_LENGTH, max_length=1, refine=False
    )
    shrink_line = hl.shrink_lines(flow, field, lcs.seeds["repelling"].start, _LENGTH)
    images = {
        "forward": [image for [image] in shrink_line.at(_TIMES, spacing=_LENGTH, max_length=1)],
        "backward": [curves.repelling[0] for curves in lcs.at(_TIMES)],
    }
    return {way: _distances(lines, stable_manifold()) for way, lines in images.items()}


def measure() -> Measurements:
    return {
        "shape": error_of_shape(),
        "seed": error_of_seed(),
        "controls": {"unstable": {"shape": error_of_shape(mirror=(1, -1))}},
    }


def _fit(distances: Sequence[float], way: str) -> tuple[float, float]:
    """The exponential rate in the direction of advection, and the largest departure from it."""
    elapsed = np.array(_TIMES if way == "forward" else _TIMES[::-1])
    rate, offset = np.polyfit(elapsed, np.log(distances), 1)
    return rate, np.abs(distances / np.exp(offset + rate * elapsed) - 1).max()


def _ratio_at_the_middle(distances: Measurements) -> float:
    return distances["backward"][_MIDDLE] / distances["forward"][_MIDDLE]


@claim(
    id="4",
    section="1, Fig. 1.1",
    statement="An error in a repelling LCS grows exponentially in forward advection, and decays "
    "in backward advection.",
    criterion="One wavy curve along the stable manifold of Duffing's saddle is advected forward "
    "from t₁, and backward from t₂. Its distance from the manifold changes at the saddle's rate, "
    f"+{SADDLE_RATE:g} forward and −{SADDLE_RATE:g} backward, to within {RATE_ERROR:.0%}, and no "
    f"distance is {MISFIT:.0%} off the fitted exponential. At the middle time the backward curve "
    f"is at least {ADVANTAGE} times closer. That advantage is also asked of the method's curve "
    "over the shrink line, when both start from one misplaced seed.",
    control=Control("The same wavy curve along the unstable manifold, which attracts.", "unstable"),
    note="Both curves contain the seed's trajectory, whose distance from the manifold grows with "
    "time whichever way it is computed. Backward advection only undoes that growth. The curve is "
    "that of Fig. 1.1, scaled down so that the flow along it stays nearly linear.",
    revised="It first compared two curves through one misplaced seed, each against its own time of "
    "advection, which read one exponential both ways. Both curves now get the same error of "
    "shape, and are compared at the same physical time.",
)
def errors_grow_and_decay(measured: Measurements) -> Finding:
    rates, misfits = {}, {}
    for way in _RATES:
        rates[way], misfits[way] = _fit(measured["shape"][way], way)
    errors = {way: abs(rates[way] / exact - 1) for way, exact in _RATES.items()}
    shape, seed = _ratio_at_the_middle(measured["shape"]), _ratio_at_the_middle(measured["seed"])
    holds = all_below(errors, RATE_ERROR) and all_below(misfits, MISFIT) and shape <= 1 / ADVANTAGE
    verdict = plain(holds)
    if holds and not seed <= 1 / ADVANTAGE:
        verdict = Verdict(
            CONDITIONAL, "only for errors of shape; the method does not damp a misplaced seed"
        )
    return Finding(
        verdict,
        f"an error of shape changes at the rates {rates['forward']:+.2f} forward and "
        f"{rates['backward']:+.2f} backward; at the middle time the backward curve's error is "
        f"{shape:.3g} times the forward one's, and {seed:.2g} times from a misplaced seed",
        [
            Quantity("Rate", {"measured": rates, "saddle": _RATES}, Tolerance(1e-3)),
            Quantity("Largest relative departure from the fit", misfits, ERROR_DRIFT),
            Quantity(
                "Backward curve's error over the forward one's, at the middle time",
                {"error of shape": shape, "misplaced seed": seed},
                Tolerance(0.01),
            ),
        ],
    )


def draw(measured: Measurements) -> Figure:
    figure = style.new_figure(2.8)
    shape, seed = figure.subplots(1, 2, sharey=True)
    for ax, distances in ((shape, measured["shape"]), (seed, measured["seed"])):
        ax.semilogy(_TIMES, distances["forward"], "C0>-", ms=4, label="advected forward from $t_1$")
        ax.semilogy(
            _TIMES, distances["backward"], "C1<-", ms=4, label="advected backward from $t_2$"
        )
        ax.set_xlabel("time $t$")
    shape.set_ylabel("distance from the stable manifold")
    style.letter_panels([shape, seed], ["the same error of shape", "the same misplaced seed"])
    figure.legend(*shape.get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


TOPIC = Topic(
    name="error_growth",
    title="Growth and decay of errors",
    rule="audit_duffing",
    claims=[errors_grow_and_decay],
    drawings={
        "error_growth": Drawing(
            draw,
            "The largest distance of two curves from the stable manifold of Duffing's saddle, "
            "against physical time. The markers point in the direction of advection. (a) Both "
            "start with the same error of shape, which grows forward and decays backward. (b) The "
            "shrink line and the method's curve through one misplaced seed: the method has no "
            "advantage.",
        )
    },
)
