"""Section 3: a short segment can stand for the stretch line to which it is tangent."""

import numpy as np

from hyperlcs.lcs.tensorlines import tensor_lines
from paper.analyses.arcs import length, points_by_length
from paper.analyses.pairs import distances_from
from paper.experiments.turbulence import Experiment, Lines
from paper.topics import Claim, Control, Finding, Measured, Quantity

NEARLY_ALL, LENGTH_ERROR = 0.9, 0.1


def measure(e: Experiment, degrees: float = 0) -> Measured:
    def share_near(curves: Lines, others: Lines) -> float:
        return float(np.mean(distances_from(points_by_length(curves, 2000), others) < e.cell))

    forward = tensor_lines(e.flow, e.field, "xi2", e.forward.seeds.start, e.lcs.length)
    table = {}
    for name, family, stretch_lines in (
        ("attracting", e.forward, forward),
        ("repelling", e.backward, e.backward_stretch_lines),
    ):
        ours, theirs = e.at_middle(e.turned(family, degrees)), e.at_middle(family, stretch_lines)
        table[name] = {
            "near": share_near(ours, theirs),
            "covered": share_near(theirs, ours),
            "length": np.divide(sum(map(length, ours)), sum(map(length, theirs))),
        }
    return {"agreement": table}


def judge(measured: Measured) -> Finding:
    rows = measured["agreement"].values()
    least = np.min([(row["near"], row["covered"]) for row in rows])
    mismatch = np.max([abs(row["length"] - 1) for row in rows])
    return Finding.of(
        least >= NEARLY_ALL and mismatch <= LENGTH_ERROR,
        f"at least {least:.0%} of either image is within a cell of the other, and their lengths "
        f"differ by at most {mismatch:.0%}",
    )


CLAIM = Claim(
    title="Segments in place of stretch lines",
    section="3",
    statement="A short straight segment can be advected in place of the stretch line to which it "
    "is tangent.",
    measure=measure,
    criterion="Each segment is advected to the middle time, and so is a stretch line of the same "
    f"length through the same seed. In both families, {NEARLY_ALL:.0%} of the length of either "
    "image is within a cell of the other, and their total lengths agree within "
    f"{LENGTH_ERROR:.0%}.",
    judge=judge,
    control=Control("The segments turned by 45°.", {"degrees": 45}),
    quantities={
        "agreement": Quantity(
            "Share of the segments' images near the lines', of the lines' covered by the "
            "segments', and the ratio of their lengths",
            absolute=0.04,
        )
    },
    note="The repelling family's stretch lines come from a true backward run of the grid. The flow "
    "draws a segment of almost any direction onto the same curve, so the direction shows mainly "
    "in how much of that curve it covers. A longer stretch line gives a longer curve, which the "
    "segment does not replace.",
)
