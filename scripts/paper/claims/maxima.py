"""Section 4.2: the number of local maxima of σ₂."""

from hyperlcs.lcs.extrema import grid_extrema
from paper.experiments.turbulence import Experiment
from paper.topics import CALIBRATED, Claim, Control, Finding, Measured, Quantity

PAPER, MARGIN = 11_000, 0.2


def measure(e: Experiment, stride: int = 1) -> Measured:
    return {"maxima": {name: len(grid_extrema(f)) for name, f in e.by_method(stride).items()}}


def judge(measured: Measured) -> Finding:
    count = measured["maxima"]["grid"]
    summary = f"{count:,} with differences along the grid"
    if abs(count / PAPER - 1) <= MARGIN:
        return Finding(CALIBRATED, summary, "the flow is ours, and its amplitude was chosen to fit")
    return Finding.of(False, summary)


CLAIM = Claim(
    title="The number of maxima",
    section="4.2",
    statement="In the turbulence σ₂ has 11,000 local maxima.",
    paper=PAPER,
    measure=measure,
    criterion=f"With differences along the figures' grid, the count is within {MARGIN:.0%} of the "
    "paper's. At best it is calibrated. A grid above `audit.largest_grid` is thinned first.",
    judge=judge,
    control=Control("Half as many tracers each way.", {"stride": 2}),
    quantities={"maxima": Quantity("Maxima, by gradient method", 0.02, 3)},
    note="The count grows with the tracer grid, which the paper does not state, so it is no "
    "property of the flow. Differences along the grid are how the code that the paper cites finds "
    "σ₂ by default.",
    revised="The amplitude was chosen to give about this count.",
)
