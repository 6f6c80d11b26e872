"""Claims 6a to 6c: FTLE along the two curves of Fig. 4.2, and the backward-advected blob."""

from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

import hyperlcs as hl
from hyperlcs.tracers.curves import MaterialLine
from paper.analyses.arcs import at_arc_lengths
from paper.analyses.duffing import Comparison, Settings, ftle_along
from paper.audit.claim import Drawing, Finding, Measurements, Quantity, Tolerance, Topic, claim
from paper.audit.duffing_setups import (
    EXACT_MANIFOLD,
    FROM_THE_ORIGIN,
    GRIDS_CAPTION,
    as_control,
    draw_setups,
    over_setups,
    with_exact_manifold,
    with_legend,
)
from paper.audit.measuring import TIGHT
from paper.drawings import style

FTLE_GAP = 0.02
"""1% of the saddle's rate."""
OUTSIDE = 0.05

_SHARED = 1.0  # the arc length from the seed within which the curves cannot differ
_SPACING = 0.02  # between the points at which the curves are compared
_FTLE_DRIFT = Tolerance(0.02, 2e-3)


def measure_setup(comparison: Comparison, settings: Settings) -> dict[str, float]:
    arcs, on_image, on_shrink_line = ftle_along(comparison, {**settings, "spacing": _SPACING})
    gaps = (on_image - on_shrink_line)[np.abs(arcs) > _SHARED]

    def fraction_outside(line: MaterialLine) -> float:
        points = at_arc_lengths(line, arcs)
        ends = hl.advect(hl.flows.duffing(), points, 0, settings["duration"], tolerance=TIGHT)
        return (np.linalg.norm(ends, axis=-1) > settings["blob_diameter"] / 2).mean()

    if not len(gaps):
        return dict.fromkeys(["least_gap", "mean_gap", "segment_outside", "shrink_outside"], np.nan)
    return {
        "least_gap": gaps.min(),
        "mean_gap": gaps.mean(),
        "segment_outside": fraction_outside(comparison.image),
        "shrink_outside": fraction_outside(comparison.shrink_line),
    }


def measure_controls(comparison: Comparison, settings: Settings) -> Measurements:
    numbers = measure_setup(with_exact_manifold(comparison), settings)
    return {EXACT_MANIFOLD.key: as_control(settings, numbers)}


@claim(
    id="6a",
    section="4.1, Fig. 4.2",
    statement="Duffing: FTLE is uniformly higher along the segment's image than along the shrink "
    "line.",
    criterion="FTLE is computed at each point, not interpolated, and compared at equal arc length "
    f"from the seed. It is higher by at least {FTLE_GAP} (1% of the saddle's rate) at every point "
    "beyond arc length 1; nearer the seed, which they share, the curves cannot differ.",
    note="The margin is ours: the paper says only that FTLE is uniformly higher. A set-up that "
    "misses the margin with a positive gap does not contradict those words.",
    control=EXACT_MANIFOLD,
    revised=FROM_THE_ORIGIN,
)
def ftle_is_uniformly_higher(measured: Measurements) -> Finding:
    finding = over_setups(
        measured,
        lambda setup: setup["least_gap"] >= FTLE_GAP,
        Quantity("Smallest gap in FTLE", "least_gap", _FTLE_DRIFT),
    )
    gaps = [setup["least_gap"] for grids in measured["setups"].values() for setup in grids.values()]
    if len(gaps) == 1:
        return finding
    positive = sum(gap > 0 for gap in gaps)
    return replace(
        finding,
        summary=f"with our margin of {FTLE_GAP} it {finding.summary}; with no margin, as the "
        f"paper words it, the gap is positive throughout in {positive} of {len(gaps)} set-ups",
    )


@claim(
    id="6b",
    section="4.1, Fig. 4.2",
    statement="Duffing: FTLE is higher along the segment's image on average (6a, read loosely).",
    criterion=f"The mean gap over the points of 6a is at least {FTLE_GAP}.",
    control=EXACT_MANIFOLD,
    revised=FROM_THE_ORIGIN,
)
def ftle_is_higher_on_average(measured: Measurements) -> Finding:
    return over_setups(
        measured,
        lambda setup: setup["mean_gap"] >= FTLE_GAP,
        Quantity("Mean gap in FTLE", "mean_gap", _FTLE_DRIFT),
    )


@claim(
    id="6c",
    section="4.1, Fig. 4.2",
    statement="Duffing: the shrink line leaves the backward-advected blob, and the segment's image "
    "does not.",
    criterion=lambda settings: (
        "A point is in the blob if its trajectory ends in the disc of "
        f"diameter {settings['duffing']['blob_diameter']:g} round the origin. Over the arc lengths "
        f"that both curves have, at least {OUTSIDE:.0%} of the shrink line is outside, "
        "and none of the segment's image."
    ),
    note="A segment that starts inside the disc cannot leave the blob, so this tests the "
    "shrink line alone.",
    control=EXACT_MANIFOLD,
    revised=FROM_THE_ORIGIN,
)
def shrink_line_leaves_the_blob(measured: Measurements) -> Finding:
    drift = Tolerance(absolute=0.01)
    return over_setups(
        measured,
        lambda setup: setup["shrink_outside"] >= OUTSIDE and setup["segment_outside"] == 0,
        Quantity("Fraction of the shrink line outside the blob", "shrink_outside", drift),
        Quantity("Fraction of the segment's image outside the blob", "segment_outside", drift),
    )


def draw(measured: Measurements) -> Figure:
    figure = style.new_figure(2.9)
    least, mean, outside = figure.subplots(1, 3)
    mean.sharey(least)
    for ax, key in ((least, "least_gap"), (mean, "mean_gap")):
        draw_setups(ax, measured, key, FTLE_GAP)
        ax.set_yscale("symlog", linthresh=1e-3)
        ax.set(ylabel="gap in FTLE", ylim=(-1, 2))
    draw_setups(outside, measured, "shrink_outside", OUTSIDE)
    outside.set_ylabel("fraction of the shrink line")
    return with_legend(figure, ["smallest gap", "mean gap", "outside the blob"])


TOPIC = Topic(
    name="duffing_repulsion",
    title="Duffing: repulsion and the blob",
    rule="audit_duffing",
    claims=[ftle_is_uniformly_higher, ftle_is_higher_on_average, shrink_line_leaves_the_blob],
    drawings={
        "duffing_ftle": Drawing(
            draw,
            "FTLE on the segment's image minus that on the shrink line, at equal arc length: (a) "
            "the smallest value and (b) the mean, on an axis that is linear within ±0.001. (c) The "
            "fraction of the shrink line outside the blob." + GRIDS_CAPTION,
        )
    },
)
