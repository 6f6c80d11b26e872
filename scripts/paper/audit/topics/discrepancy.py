"""Claim 9: where advected shrink lines follow the backward-advected segments, and where not."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from hyperlcs.space.polylines import nearest_on_curve
from hyperlcs.tracers.curves import MaterialLine
from paper.analyses.pairs import compare_pair, distances_from, span
from paper.audit.both_curves import MIDDLE, SAMPLE, BothCurves
from paper.audit.claim import (
    Control,
    Drawing,
    Finding,
    Measurements,
    Quantity,
    Tolerance,
    Topic,
    claim,
    percentile,
    plain,
)
from paper.audit.measuring import percentiles
from paper.drawings import style

SOME, GROWTH = 0.05, 10
FEWEST_CELLS = 4
"""A line that only crosses a curve at right angles, or passes a point, is near it for two cells."""

_SEED_ALONE = Control("Each backward-advected curve is replaced by its seed point.", "seed_alone")
_NO_GROWTH = Control(
    "The distances at t₁, kept at all later times: a small start that never grows.",
    derive=lambda measured: {"distances": [measured["distances"][0]] * len(measured["times"])},
)


def measure(both: BothCurves) -> dict[str, Any]:
    """The pairs of curves at the middle time, and their distances from t1 up to that time."""
    partners = [curves.repelling for curves in both.curves[: MIDDLE + 1]]
    is_compared = np.zeros(len(both.owners), bool)
    for i, partner in enumerate(partners[0]):
        points = both.material[0].points[both.owners == i]
        is_compared[both.owners == i] = ~nearest_on_curve(points, partner.points, partner.labels)[1]
    seeds_alone = [[_seed_alone(line) for line in lines] for lines in partners]
    return _against(both, partners, is_compared) | {
        "times": both.times[: MIDDLE + 1],
        "cell": both.cell,
        "length": both.lcs.length,
        "controls": {"seed_alone": _against(both, seeds_alone, is_compared)},
    }


def _seed_alone(line: MaterialLine) -> MaterialLine:
    return MaterialLine(line.points[line.labels == 0], np.zeros(1))


def _against(
    both: BothCurves, partners: Sequence[Sequence[MaterialLine]], is_compared: np.ndarray
) -> dict[str, Any]:
    distances = []
    for elements, curves in zip(both.material, partners, strict=False):
        found = [
            distances_from(elements.points[is_compared & (both.owners == i)], curve)
            for i, curve in enumerate(curves)
        ]
        distances.append(percentiles(np.concatenate([[], *found])))
    images = zip(both.shrink_lines[MIDDLE], partners[MIDDLE], strict=True)
    pairs = [compare_pair(image, partner, both.cell) for image, partner in images]
    misses, spans = np.array([miss for miss, _ in pairs]), np.array([span(e) for _, e in pairs])
    return {
        "distances": distances,
        "spans": np.sort(spans),
        "near": float(np.mean(spans >= _long_enough(both.lcs.length, both.cell))),
        "far": float(np.mean(misses > both.lcs.length)),
    }


def _long_enough(length: float, cell: float) -> float:
    return max(length, FEWEST_CELLS * cell)


@claim(
    id="9a",
    section="4.2, Fig. 4.4",
    statement="Advected shrink lines agree well with the backward-advected curves in some places, "
    "and miss them dramatically in others.",
    criterion="At the middle time each shrink line is compared with the curve of its own seed. At "
    f"least {SOME:.0%} of the lines stay within a cell of it along an unbroken stretch whose ends "
    f"are a segment's length apart, and at least {FEWEST_CELLS} cells. At least {SOME:.0%} get "
    "further from it than a segment is long.",
    note=f"{SAMPLE} One line can do both. The verdict is for this flow: both shares depend on its "
    "amplitude, which the studies vary.",
    control=_SEED_ALONE,
    revised="It counted points near the other curve, which the seed point alone satisfied. It now "
    "asks for agreement along a stretch.",
)
def match_and_miss(measured: Measurements) -> Finding:
    near, far, share = measured["near"], measured["far"], Tolerance(absolute=0.08)
    stretch = _long_enough(measured["length"], measured["cell"])
    return Finding(
        plain(near >= SOME and far >= SOME),
        f"at t = {measured['times'][-1]:g}, {near:.0%} of the lines follow their curve for "
        f"{stretch:.2g} or more, and {far:.0%} miss it somewhere by over {measured['length']:g}",
        [
            Quantity("Share of the lines that follow their curve along a stretch", near, share),
            Quantity("Share of the lines that miss it by a segment's length", far, share),
        ],
    )


@claim(
    id="9b",
    section="4.2, Fig. 4.4",
    statement="That discrepancy starts below the grid's resolution, and grows as the shrink lines "
    "are advected forward.",
    criterion="Material points are spread evenly along the shrink lines at t₁; those beyond an end "
    "of their seed's curve are left out. Their median distance from that curve is below a cell at "
    f"t₁, and at least {GROWTH} times as large at the middle time.",
    note="Later times are not used, because the backward-advected curve is then too short to "
    "measure against. The main claim shows which of the two curves is in error.",
    control=_NO_GROWTH,
    revised="It measured up to t₂, where the other curve is a short stub, and named a cause that "
    "it did not measure. It now stops at the middle time, and asks for a small start. The "
    "control was the seed point alone, which starts far away and so never tested the growth.",
)
def discrepancy_grows(measured: Measurements) -> Finding:
    times = measured["times"]
    rows = {f"t = {t:g}": row for t, row in zip(times, measured["distances"], strict=True)}
    table = {name: percentile(rows, q) for name, q in (("10%", 10), ("median", 50), ("90%", 90))}
    first, *_, last = table["median"].values()
    return Finding(
        plain(first < measured["cell"] and last >= GROWTH * first),
        f"the median distance goes from {first:.2g} at t = {times[0]:g} to {last:.2g} at "
        f"t = {times[-1]:g}; a cell is {measured['cell']:.2g}",
        [Quantity("Percentiles of the distance", table, Tolerance(0.4, 1e-5))],
    )


def draw(measured: Measurements) -> Figure:
    figure, times, spans = style.new_figure(2.8), measured["times"], measured["spans"]
    shares, growth = panels = figure.subplots(1, 2)
    shares.step(spans, np.linspace(100, 0, len(spans), endpoint=False), "k", where="pre")
    shares.plot(_long_enough(measured["length"], measured["cell"]), 100 * SOME, "kx")
    shares.set(xlabel="longest stretch within a cell, end to end", xlim=(0, None), ylim=(0, 102))
    shares.set_ylabel("lines with at least that, %")
    distances = np.array(measured["distances"])
    growth.fill_between(times, distances[:, 10], distances[:, 90], color="0.88", linewidth=0)
    growth.semilogy(times, distances[:, 50], "ko-", markersize=4)
    growth.axhline(measured["cell"], color="black", linestyle=":", label="a cell")
    growth.set(xlabel="$t$", ylabel="distance")
    growth.legend(loc="lower right")
    style.letter_panels(panels, [f"agreement at $t = {times[-1]:g}$", "growth of the distance"])
    return figure


TOPIC = Topic(
    name="discrepancy",
    title="Advected shrink lines",
    rule="audit_turbulence",
    claims=[match_and_miss, discrepancy_grows],
    drawings={
        "shrink_lines": Drawing(
            draw,
            "Advected shrink lines against the backward-advected curves of their seeds. (a) How "
            "far they follow those curves; a graph that passes above the cross meets the criterion "
            "for agreement. (b) The median distance of material points, with a band from the 10th "
            "to the 90th percentile.",
        )
    },
)
