"""Claim 10: a short segment can stand for the stretch line to which it is tangent."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from hyperlcs.plot.lines import COLOURS
from hyperlcs.tracers.curves import MaterialLine
from paper.analyses.arcs import length
from paper.analyses.pairs import distances_from
from paper.audit.both_curves import SAMPLED_SEEDS, by_length
from paper.audit.claim import (
    Control,
    Drawing,
    Finding,
    Measurements,
    Quantity,
    Tolerance,
    Topic,
    claim,
    over,
)
from paper.audit.measuring import percentiles
from paper.audit.plotting import draw_distributions
from paper.audit.two_runs import SAMPLED_NODES, WRONG_DEGREES, TwoRuns
from paper.drawings import style

POINTS, NEARLY_ALL, LENGTH_ERROR = 4000, 0.9, 0.1
_SHARE = Tolerance(absolute=0.04)


def measure(runs: TwoRuns) -> dict[str, Any]:
    own, turned = {}, {}
    for name, family in runs.families.items():
        lines, whole = family.short_lines.lines, family.whole_lines.lines
        own[name] = _agreement(family.segments.lines, lines, whole, runs.cell)
        turned[name] = _agreement(family.turned_segments.lines, lines, whole, runs.cell)
    return {"families": own, "cell": runs.cell, "controls": {"turned": {"families": turned}}}


def _agreement(
    segments: list[MaterialLine], lines: list[MaterialLine], whole: list[MaterialLine], cell: float
) -> dict[str, Any]:
    from_lines, from_segments = _distances(segments, lines), _distances(lines, segments)
    return {
        "distances": percentiles(from_segments),
        "near": float(np.mean(from_lines < cell)),
        "covered": float(np.mean(from_segments < cell)),
        "of_piece": float(np.divide(sum(map(length, segments)), sum(map(length, lines)))),
        "of_whole": float(np.divide(sum(map(length, segments)), sum(map(length, whole)))),
    }


def _distances(curves: list[MaterialLine], partners: Sequence[MaterialLine]) -> np.ndarray:
    """Of points evenly spaced along the curves, each from the partner of its own curve."""
    elements, owners = by_length(curves, POINTS)
    found = [distances_from(elements.points[owners == i], line) for i, line in enumerate(partners)]
    return np.concatenate([[], *found])


def _span(shares: dict[str, float]) -> str:
    """The range over the families."""
    values = list(shares.values())
    low, high = f"{np.min(values):.0%}", f"{np.max(values):.0%}"
    return low if low == high else f"{low} to {high}"


@claim(
    id="10",
    section="3",
    statement="A short segment gives the same curve as the piece of stretch line that it replaces.",
    criterion="Each segment is advected to the middle time, and so is a stretch line of the same "
    f"length through the same seed. In both families, {NEARLY_ALL:.0%} of the length of either "
    "kind of image is within a cell of the tracer grid from the other, and their total "
    f"lengths agree within {LENGTH_ERROR:.0%}.",
    note=lambda settings: (
        f"At most {SAMPLED_SEEDS} of the figures' seeds are used, evenly spaced in rank. The "
        "repelling family's pieces come from a true backward run of the nodes around them. The "
        "flow draws a segment of almost any direction onto the same curve, so the direction shows "
        "mainly in how much of that curve it covers. A segment gives only a part of a longer "
        f"line's image: the last table is for lines of length "
        f"{settings['audit']['stretch_length']:g}, the repelling ones from a backward grid of at "
        f"most {SAMPLED_NODES} tracers per side."
    ),
    control=Control(f"The segments turned by {WRONG_DEGREES}°.", "turned"),
    revised="It spoke of whole stretch lines, and measured only the distance from segment to line, "
    "which turned segments also met. It now compares equal lengths, in both directions.",
)
def segments_suffice(measured: Measurements) -> Finding:
    families = measured["families"]
    near, covered, of_piece, of_whole = (
        {name: family[key] for name, family in families.items()}
        for key in ("near", "covered", "of_piece", "of_whole")
    )
    holds = {
        name: near[name] >= NEARLY_ALL
        and covered[name] >= NEARLY_ALL
        and abs(of_piece[name] - 1) <= LENGTH_ERROR
        for name in families
    }
    return Finding(
        over(holds, "only for {} curves"),
        f"advected, the segments cover {_span(covered)} of the images of equally short stretch "
        f"lines, and {_span(near)} of their own length is within a cell of those images; they "
        f"are {_span(of_piece)} as long as those, but only {_span(of_whole)} as long as the "
        "images of whole stretch lines",
        [
            Quantity("Share of the segments' images within a cell of the lines'", near, _SHARE),
            Quantity("Share of the lines' images within a cell of the segments'", covered, _SHARE),
            Quantity("Length of the segments' images over that of the lines'", of_piece, _SHARE),
            Quantity("Length of the segments' images over that of whole lines'", of_whole, _SHARE),
        ],
    )


def draw(measured: Measurements) -> Figure:
    figure = style.new_figure(2.3)
    ax = figure.add_subplot()
    turned = measured["controls"]["turned"]["families"]
    rows = {name: family["distances"] for name, family in measured["families"].items()}
    rows |= {f"{name}, turned": family["distances"] for name, family in turned.items()}
    colours = [COLOURS[name] for name in turned]
    ax.set_prop_cycle(color=2 * colours, linestyle=["-", "-", "--", "--"])
    label = "distance of the stretch line's image from the segment's"
    draw_distributions(ax, rows, label, measured["cell"], 100 * NEARLY_ALL)
    ax.set(xlim=(1e-8, 10), xticks=np.logspace(-8, 0, 5))
    figure.legend(loc="outside right center")
    return figure


TOPIC = Topic(
    name="segments",
    title="Segments and stretch lines",
    rule="audit_schemes",
    claims=[segments_suffice],
    drawings={
        "segments": Drawing(
            draw,
            "The percentage of the stretch lines' images that lies within a given distance of the "
            "segments' images, at the middle time. The dashed curves are the control. A curve that "
            "passes above and left of the cross meets the criterion on distance.",
        )
    },
)
