"""The caption of Fig. 4.4: the shrink lines' errors pile up along the attracting LCS."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from hyperlcs.plot.lines import COLOURS
from hyperlcs.tracers.curves import MaterialLine
from paper.analyses.pairs import distances_from
from paper.audit.both_curves import MIDDLE, SAMPLE, BothCurves, by_length
from paper.audit.claim import (
    Control,
    Drawing,
    Finding,
    Measurements,
    Quantity,
    Tolerance,
    Topic,
    claim,
    plain,
)
from paper.audit.measuring import percentiles
from paper.drawings import style

POINTS, MOST = 4000, 0.5


def measure(both: BothCurves) -> dict[str, Any]:
    """The distances of the advected shrink lines, by length, from both LCS of their own seeds."""
    elements, owners = by_length(list(both.shrink_lines[MIDDLE]), POINTS)
    curves = both.curves[MIDDLE]

    def distances(partners: Sequence[MaterialLine]) -> np.ndarray:
        found = np.full(len(owners), np.nan)
        for i, partner in enumerate(partners):
            found[owners == i] = distances_from(elements.points[owners == i], partner)
        return found

    from_repelling = distances(curves.repelling)
    is_astray = from_repelling >= both.cell

    def against(attracting: Sequence[MaterialLine]) -> dict[str, Any]:
        found = {"attracting": distances(attracting), "repelling": from_repelling}
        is_piled = is_astray & (found["attracting"] < both.cell)
        return {
            "distances": {name: percentiles(row) for name, row in found.items()},
            "near": {name: float(np.mean(row < both.cell)) for name, row in found.items()},
            "piled_up": is_piled.sum() / is_astray.sum() if is_astray.any() else np.nan,
        }

    return against(curves.attracting) | {
        "time": both.times[MIDDLE],
        "cell": both.cell,
        "controls": {"turned": against([_turned(line) for line in curves.attracting])},
    }


def _turned(line: MaterialLine) -> MaterialLine:
    """A quarter turn about the seed keeps its shape and its place, but not its direction."""
    seed = line.points[np.abs(line.labels).argmin()]
    return MaterialLine(seed + (line.points - seed) @ [[0, 1], [-1, 0]], line.labels)


@claim(
    id="pileup",
    section="1, Figs. 1.1 and 4.4",
    statement="The errors of advected shrink lines pile up along the attracting LCS.",
    criterion="At the middle time, take the length of the shrink lines that is more than a cell of "
    f"the tracer grid from the repelling LCS of the same seed. More than {MOST:.0%} of it is "
    "within a cell of that seed's attracting LCS.",
    note=f"{SAMPLE} The caption of Fig. 4.4 says that the errors resemble Fig. 1.1, where they "
    "accumulate along the unstable manifold.",
    control=Control("Each attracting LCS turned by 90° about its seed.", "turned"),
    revised="The criterion was written knowing a first measurement.",
)
def errors_pile_up(measured: Measurements) -> Finding:
    near, piled_up, share = measured["near"], measured["piled_up"], Tolerance(absolute=0.06)
    return Finding(
        plain(piled_up > MOST),
        f"at t = {measured['time']:g}, {near['repelling']:.0%} of the shrink lines' length is "
        f"within a cell of the repelling LCS; of the rest, {piled_up:.0%} is within a cell of the "
        "attracting LCS",
        [
            Quantity("Share of the stray length beside the attracting LCS", piled_up, share),
            Quantity("Share of the whole length within a cell of each LCS", near, share),
        ],
    )


def draw(measured: Measurements) -> Figure:
    figure = style.new_figure(2.3)
    ax = figure.add_subplot()
    for name, row in measured["distances"].items():
        ax.semilogx(row[1:100], np.arange(1, 100), color=COLOURS[name], label=f"{name} LCS")
    ax.axvline(measured["cell"], color="black", linestyle=":", label="a cell")
    ax.set(xlabel="distance from the LCS of the same seed", ylim=(0, 102))
    ax.set_ylabel("fraction of the length, %")
    figure.legend(loc="outside right center")
    return figure


TOPIC = Topic(
    name="pileup",
    title="Where the shrink lines' errors go",
    rule="audit_turbulence",
    claims=[errors_pile_up],
    drawings={
        "pileup": Drawing(
            draw,
            "The percentage of the advected shrink lines' length that lies within a given distance "
            "of each LCS of the same seed, at the middle time. An exact shrink line would lie on "
            "the repelling one.",
        )
    },
)
