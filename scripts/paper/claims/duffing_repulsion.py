"""Fig. 4.2: the FTLE along both of Duffing's curves, and the blob that is advected backward."""

from dataclasses import replace

import numpy as np

import hyperlcs as hl
from hyperlcs.tracers.curves import MaterialLine
from paper.analyses.arcs import at_arc_lengths
from paper.analyses.duffing import Comparison, advected_segment, ftle_along
from paper.experiments.closed_forms import SET_UP, Experiment
from paper.experiments.pointwise import TIGHT
from paper.markdown import number
from paper.topics import Claim, Control, Finding, Measured, Quantity, Settings

FTLE_GAP = 0.02
"""1% of the saddle's rate."""
OUTSIDE = 0.05

_SHARED = 1  # the arc length from the seed within which the curves can hardly differ
_SPACING = 0.02  # between the points at which the curves are compared


def measure(e: Experiment, aside: float = 0) -> Measured:
    settings, seed = e.settings["duffing"], e.comparison.seed
    end = hl.advect(hl.flows.duffing(), seed.start + aside * seed.xi2, 0, settings["duration"])
    _, image = advected_segment(e.comparison.field, replace(seed, end=end), settings)
    return _repulsion(e.comparison._replace(image=image), settings)


def _repulsion(comparison: Comparison, settings: Settings) -> Measured:
    arcs, on_image, on_shrink_line = ftle_along(comparison, {**settings, "spacing": _SPACING})
    gaps = (on_image - on_shrink_line)[np.abs(arcs) > _SHARED]

    def outside(line: MaterialLine) -> float:
        points = at_arc_lengths(line, arcs)
        ends = hl.advect(hl.flows.duffing(), points, 0, settings["duration"], tolerance=TIGHT)
        return np.mean(np.linalg.norm(ends, axis=-1) > settings["blob_diameter"] / 2)

    return {
        "gap": gaps.min() if len(gaps) else np.nan,
        "outside": outside(comparison.shrink_line),
        "image outside": outside(comparison.image),
    }


def judge(measured: Measured) -> Finding:
    gap, outside, image = (measured[key] for key in ("gap", "outside", "image outside"))
    return Finding.of(
        gap >= FTLE_GAP and outside >= OUTSIDE and image == 0,
        f"the least gap in FTLE is {number(gap, 2)}, and {outside:.0%} of the shrink line and "
        f"{image:.0%} of the segment's image are outside the blob",
    )


def sensitivity(e: Experiment) -> Measured:
    return e.in_each_set_up(lambda c: _repulsion(c, e.settings["duffing"]), "gap", "outside")


CLAIM = Claim(
    title="Duffing: repulsion and the blob",
    section="4.1, Fig. 4.2",
    statement="There the FTLE is uniformly higher along the segment's image than along the shrink "
    "line, and the image follows a backward-advected blob better.",
    measure=measure,
    criterion="In the set-up of Fig. 4.1, the FTLE is computed at each point and compared at equal "
    f"arc length. Beyond arc length {_SHARED} from the seed, which the curves share, it is higher "
    f"on the image by at least {FTLE_GAP} everywhere. At least {OUTSIDE:.0%} of the shrink line is "
    "outside the blob, and none of the image.",
    judge=judge,
    control=Control("A segment whose seed is 0.01 beside the saddle.", {"aside": 0.01}),
    sensitivity=sensitivity,
    quantities={
        "gap": Quantity("Least gap in FTLE", 0.02, 2e-3),
        "outside": Quantity("Share of the shrink line outside the blob", absolute=0.01),
        "image outside": Quantity("The same for the segment's image", absolute=0.01),
        "gap by set-up": Quantity("The least gap", 0.02, 2e-3),
        "outside by set-up": Quantity("The share outside", absolute=0.01),
    },
    note="The margin is ours, and a smaller positive gap does not contradict the paper's words. "
    "A segment that starts inside the blob cannot leave it, so the blob mainly tests the shrink "
    "line.",
    revised=SET_UP,
)
