"""Fig. 4.4: where advected shrink lines follow the backward-advected segments, and where not."""

import numpy as np

from paper.analyses.arcs import points_by_length
from paper.analyses.pairs import compare_pair, distances_from
from paper.experiments.turbulence import Experiment
from paper.topics import Claim, Control, Finding, Measured, Quantity

SOME = 0.05


def measure(e: Experiment, attracting: bool = False) -> Measured:
    follows, misses = [], []
    lines = e.attracting if attracting else e.advected_shrink_lines
    for line, curve in zip(lines, e.repelling, strict=True):
        follows.append(np.median(distances_from(points_by_length([line], 100), [curve])) < e.cell)
        misses.append(compare_pair(line, curve, e.cell)[0] > e.lcs.length)
    return {"share": {"follow": np.mean(follows), "miss": np.mean(misses)}, "lines": len(lines)}


def judge(measured: Measured) -> Finding:
    follow, miss = measured["share"]["follow"], measured["share"]["miss"]
    return Finding.of(
        follow >= SOME and miss >= SOME,
        f"{follow:.0%} of the lines follow their segment's image for most of their length, and "
        f"{miss:.0%} miss it somewhere by more than a segment's length",
    )


CLAIM = Claim(
    title="Agreement and discrepancy",
    section="4.2, Fig. 4.4",
    statement="Advected shrink lines agree well with the backward-advected curves in some places, "
    "and miss them dramatically in others.",
    measure=measure,
    criterion="At the middle time each shrink line is compared with the curve of its own seed. At "
    f"least {SOME:.0%} of the lines are within a cell of it for most of their length. At least "
    f"{SOME:.0%} get further from it somewhere than a segment is long.",
    judge=judge,
    control=Control("The attracting LCS in place of the shrink lines.", {"attracting": True}),
    quantities={"share": Quantity("Share of the lines", absolute=0.08), "lines": Quantity("Lines")},
    note="The seeds are a sample, evenly spaced in rank. One line can do both.",
    revised="Agreement is asked of most of a line, because the control passes if one stretch as "
    "long as a segment is enough.",
)
