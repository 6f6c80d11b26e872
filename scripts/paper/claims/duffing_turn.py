"""Fig. 4.1: both curves against Duffing's exact stable manifold."""

import math
from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

from hyperlcs.lcs.extrema import grid_extrema
from hyperlcs.space.polylines import nearest_on_curve
from paper.analyses.arcs import degrees_between, rotated
from paper.analyses.duffing import Comparison, advected_segment, heading, homoclinic_loops
from paper.drawings import style
from paper.experiments.closed_forms import SET_UP, Experiment
from paper.markdown import number
from paper.names import GRADIENTS
from paper.topics import Claim, Control, Finding, Measured, Quantity

VISIBLE = 0.01 * 2 * math.sqrt(2)
"""1% of a loop's width."""
ALIGNED_DEGREES = 5

_TURN = (3, 5)  # arc lengths along the stable manifold
_STABLE = np.array([1.0, -2.0])


def measure(e: Experiment, degrees: float = 0) -> Measured:
    field, seed = e.comparison.field, e.comparison.seed
    seed = replace(seed, theta1=rotated(seed.theta1, degrees))
    _, image = advected_segment(field, seed, e.settings["duffing"])
    return _against_the_loop(e.comparison._replace(image=image))


def _against_the_loop(comparison: Comparison) -> Measured:
    loop, image, shrink_line = homoclinic_loops(), comparison.image, comparison.shrink_line
    arcs = np.cumsum(np.linalg.norm(np.diff(loop, axis=0, prepend=loop[:1]), axis=1))
    turn = loop[(arcs >= _TURN[0]) & (arcs <= _TURN[1])]
    turns, maxima = np.concatenate([turn, -turn]), grid_extrema(comparison.field)
    off_loop = nearest_on_curve(image.points, loop)[0].max()
    headings = [
        heading(line) if len(line) > 1 else np.nan * _STABLE for line in (image, shrink_line)
    ]
    return {
        "shrink line": nearest_on_curve(turns, shrink_line.points)[0].max(),
        "segment": np.maximum(nearest_on_curve(turns, image.points)[0].max(), off_loop),
        "angle": degrees_between(np.array(headings), _STABLE).max(),
        "strongest node": np.linalg.norm(maxima.start[0]) if len(maxima) else np.nan,
    }


def judge(measured: Measured) -> Finding:
    shrink_line, segment = measured["shrink line"], measured["segment"]
    return Finding.of(
        segment < VISIBLE < shrink_line and measured["angle"] < ALIGNED_DEGREES,
        f"the shrink line misses the turn by {number(shrink_line, 2)}, and the segment's image "
        f"stays within {number(segment, 2)} of the loop",
    )


def sensitivity(e: Experiment) -> Measured:
    return e.in_each_set_up(_against_the_loop, "shrink line", "segment", "angle", "strongest node")


def draw(measured: Measured) -> Figure:
    figure = style.new_figure(2.7)
    panels = figure.subplots(1, 2, sharey=True)
    # The auxiliary grid's marks fall on the variational ones, so they are drawn smaller.
    marks = {"variational": ("o", 7), "grid": ("s", 5), "auxiliary": ("D", 3), "gaussian": ("^", 5)}
    for ax, key in zip(panels, ("shrink line", "segment"), strict=True):
        for method, row in measured[f"{key} by set-up"].items():
            marker, size = marks[method]
            ax.semilogy(list(row), list(row.values()), marker, ms=size, label=GRADIENTS[method])
        ax.axhline(VISIBLE, color="black", linestyle=":", label="1% of a loop's width")
        ax.set_xlabel("tracers")
    panels[0].set_ylabel("distance from the loop")
    style.letter_panels(panels, ["shrink line", "segment's image"])
    figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


CLAIM = Claim(
    title="Duffing: the first turn",
    section="4.1, Fig. 4.1",
    statement="In Duffing's oscillator the shrink line visibly leaves the loop at the first turn, "
    "the advected segment stays on it, and both do well at the origin.",
    measure=measure,
    criterion="In the set-up of Fig. 4.1, some of the first turn (arc length "
    f"{_TURN[0]} to {_TURN[1]} along the stable manifold) is further from the shrink line than 1% "
    f"of a loop's width, {VISIBLE:.3f}. All of it is closer than that to the segment's image, and "
    f"all of the image to the loops. At the origin both are within {ALIGNED_DEGREES}° of the "
    "stable direction.",
    judge=judge,
    control=Control("A segment along θ₂ in place of θ₁.", {"degrees": 90}),
    sensitivity=sensitivity,
    quantities={
        "shrink line": Quantity("Distance of the first turn from the shrink line", 0.02, 1e-4),
        "segment": Quantity("Distance between the segment's image and the loop", 0.02, 1e-4),
        "angle": Quantity("Larger angle at the origin, in degrees", 0.02, 0.05),
        "shrink line by set-up": Quantity("The shrink line's distance", 0.02, 1e-4),
        "segment by set-up": Quantity("The segment's distance", 0.02, 1e-4),
        "angle by set-up": Quantity("The larger angle", 0.02, 0.05),
        "strongest node by set-up": Quantity(
            "Distance from the origin of the strongest maximum of σ₂ on the grid", 0.02, 1e-4
        ),
    },
    note="Both curves start at the origin, as in the paper. Step 3 need not find that seed: the "
    "ridge of σ₂ is narrow and nearly level, so the node that lies closest to its crest can win. "
    "The curves are equally long, so a poor θ₁, which shortens the image, ends both before the "
    "turn.",
    revised=SET_UP,
    draw=draw,
    caption="The largest distance of each curve from the loop, for each gradient method and tracer "
    "grid. An odd grid has a node on the saddle.",
)
