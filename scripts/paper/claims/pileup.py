"""The cause of that discrepancy: small errors grow, and pile up along the attracting LCS."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from matplotlib.figure import Figure

import hyperlcs as hl
from hyperlcs.plot.lines import COLOURS
from hyperlcs.space.polylines import nearest_on_curve
from paper.analyses.arcs import points_by_length, rotated, seed_of
from paper.analyses.pairs import distances_from
from paper.drawings import style
from paper.experiments.turbulence import Experiment
from paper.markdown import number
from paper.topics import Claim, Control, Finding, Measured, Quantity

GROWTH, MOST = 10, 0.5

_SHARES = (0, 0.1, 0.25, 0.5)  # later, the backward curves are too short to measure against
_RADII = (0.1, 0.3, 1, 3, 10, 30, 100)  # in cells


def measure(e: Experiment, degrees: float = 0) -> Measured:
    attracting = [
        replace(line, points=seed_of(line) + rotated(line.points - seed_of(line), degrees))
        for line in e.attracting
    ]
    points = points_by_length(e.advected_shrink_lines, 4000)
    cells = {
        "repelling": distances_from(points, e.repelling) / e.cell,
        "attracting": distances_from(points, attracting) / e.cell,
    }
    is_astray = cells["repelling"] >= 1
    return {
        "growth": _growth(e),
        "piled up": np.mean(cells["attracting"][is_astray] < 1) if is_astray.any() else np.nan,
        "within": {
            name: {f"{r:g}": np.mean(row < r) for r in _RADII} for name, row in cells.items()
        },
    }


@lru_cache(1)  # the control has the same
def _growth(e: Experiment) -> dict[str, float]:
    """The median distance of the shrink lines' material points from the segments' images."""
    times, run = list(map(e.time, _SHARES)), e.run
    curves = e.backward.at(times)
    points = [
        own[~nearest_on_curve(own, curve.points, curve.labels)[1]]
        for own, curve in zip(points_by_length(e.shrink_lines, 800), curves[0], strict=True)
    ]
    starts, cuts, medians = np.concatenate(points), np.cumsum(list(map(len, points)))[:-1], {}
    for time, partners in zip(times, curves, strict=True):
        moved = np.split(hl.advect(e.flow, starts, run.t1, time, tolerance=run.tolerance), cuts)
        medians[f"t = {time:g}"] = np.median(distances_from(moved, partners)) / e.cell
    return medians


def judge(measured: Measured) -> Finding:
    (first, *_, last), piled_up = measured["growth"].values(), measured["piled up"]
    return Finding.of(
        first < 1 and last >= GROWTH * first and piled_up > MOST,
        f"the error grows from {number(first, 2)} to {number(last, 2)} cells by the middle time, "
        f"when {piled_up:.0%} of the stray length lies along the attracting LCS",
    )


def draw(measured: Measured) -> Figure:
    figure = style.new_figure(2.5)
    growth, within = figure.subplots(1, 2)
    times = [float(name.split()[-1]) for name in measured["growth"]]
    growth.semilogy(times, list(measured["growth"].values()), "ko-", ms=4)
    growth.set(xlabel="$t$", ylabel="median distance, cells")
    rows = measured["within"] | {"control": measured["control"]["within"]["attracting"]}
    for name, row in rows.items():
        look = {"color": COLOURS.get(name, "C4"), "label": name, "ms": 3}
        within.semilogx(_RADII, 100 * np.array(list(row.values())), "o-", **look)
    within.set(xlabel="distance, cells", ylabel="length within that distance, %", ylim=(0, 102))
    within.legend(loc="lower right")
    style.letter_panels(
        figure.axes, ["from the segment's image", f"from each LCS, $t = {times[-1]:g}$"]
    )
    return figure


CLAIM = Claim(
    title="Where the errors go",
    section="4.2, Figs. 1.1 and 4.4",
    statement="That discrepancy is the effect of Fig. 1.1: small errors of the shrink lines grow, "
    "and pile up along the attracting LCS.",
    measure=measure,
    criterion="The median distance of the shrink lines' material points from the segments' images "
    f"is below a cell at t₁, and at least {GROWTH} times as large at the middle time. Of the "
    f"length that is then over a cell from them, more than {MOST:.0%} is within a cell of the same "
    "seed's attracting LCS.",
    judge=judge,
    control=Control("Each attracting LCS turned by 90° about its seed.", {"degrees": 90}),
    quantities={
        "growth": Quantity("Median distance from the segment's image, in cells", 0.4),
        "piled up": Quantity("Share of the stray length along the attracting LCS", absolute=0.06),
        "within": Quantity("Share of the length within so many cells of each LCS", absolute=0.06),
    },
    note="Points beyond an end of the segment's image at t₁ are left out of the median.",
    draw=draw,
    caption="The distance of advected shrink lines (a) from the segments' images, and (b) from "
    "both LCS of the same seed. An exact shrink line would lie on the repelling one.",
)
