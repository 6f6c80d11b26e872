"""The twelve groups of claims: the rule and the script that measure each, and its figures."""

import string
from typing import NamedTuple


class Group(NamedTuple):
    number: int
    title: str
    topic: str
    """The rule audit_TOPIC measures the group."""
    script: str
    """The module of `paper.audit.measure` that does so."""
    captions: dict[str, str]
    """The caption of each figure, by its name in `paper.audit.draw.figures`."""


_DISTRIBUTION = (
    "Each curve is a cumulative distribution: the percentage of points whose {} is below the "
    "abscissa. It runs from 1% to 99%, so the worst points are not drawn."
)
_CROSS = " A curve that passes above and left of the cross meets the criterion."
_GRIDS = (
    " Filled markers are grids with a node on the saddle, and open ones grids without. The dotted "
    "line is the criterion."
)

GROUPS = [
    Group(1, "Incompressibility", "identities", "identities", {
        "determinant": "The determinant of the computed DF, (a) by flow and (b) by gradient "
        "method. " + _DISTRIBUTION.format("error") + _CROSS,
    }),
    Group(2, "Backward quantities from the forward run", "identities", "identities", {
        "backward": "Backward quantities inferred from the forward run, against a backward run. "
        "(a) to (c): " + _DISTRIBUTION.format("error") + _CROSS + " (d) The percentage of the "
        "forward maxima whose images are backward maxima.",
    }),
    Group(3, "Shrink and stretch lines", "identities", "identities", {
        "line_images": "The images of forward lines, against the vectors of a true backward run. "
        + _DISTRIBUTION.format("angle") + _CROSS,
    }),
    Group(4, "Growth and decay of errors", "duffing", "growth", {
        "error_growth": "The largest distance from the stable manifold of two curves through one "
        "misplaced seed, against the time for which each was advected. The lines have the saddle's "
        "rates.",
    }),
    Group(5, "Duffing: the first turn", "duffing", "duffing", {
        "duffing_grids": "Error against grid size: the largest distance of the first turn from "
        "(a) the shrink line and (b) the segment's image, and (c) the distance of their seed from "
        "the saddle." + _GRIDS,
        "duffing_variational": "Fig. 4.1 again, with the gradient from the equation of variations "
        "and nothing else changed.",
    }),
    Group(6, "Duffing: repulsion and the blob", "duffing", "duffing", {
        "duffing_ftle": "FTLE on the segment's image minus that on the shrink line at equal arc "
        "length: (a) the minimum and (b) the mean. (c) The fraction of the shrink line outside the "
        "blob." + _GRIDS,
    }),
    Group(7, "The turbulent flow", "turbulence", "flow", {
        "flow": "(a) The energy spectrum, averaged over the tracers' interval. (b) Energy and "
        "enstrophy divided by their means on that interval, which is shaded.",
    }),
    Group(8, "Maxima and seeds", "turbulence", "counts", {
        "counts": "(a) The local maxima of σ₂ and (b) the seeds that the filter leaves, against "
        "the tracer grid. Counts within the band match the paper's.",
    }),
    Group(9, "Advected shrink lines", "turbulence", "shrink_lines", {
        "shrink_lines": "The distance of advected shrink lines from the backward-advected curves "
        "of their seeds: (a) its distribution at each time, and (b) its median, with a band from "
        "the 10th to the 90th percentile.",
    }),
    Group(10, "Segments and whole stretch lines", "schemes", "schemes", {
        "segments": "The segments' images against those of stretch lines, at the middle time. "
        + _DISTRIBUTION.format("distance") + _CROSS,
    }),
    Group(11, "Cost", "schemes", "schemes", {
        "cost": "Velocity evaluations for both families at the middle time, by each scheme.",
    }),
    Group(12, "Compressible flow", "identities", "compressible", {
        "compressible_seeds": "The seeds of both families in the drifting cells, at t₁: (a) minima "
        "of σ₁ and (b) maxima of σ₂.",
    }),
]  # fmt: skip

FIGURE_NAMES = [name for group in GROUPS for name in group.captions]


def group_of(claim_id: str) -> Group:
    return GROUPS[int(claim_id.rstrip(string.ascii_lowercase)) - 1]
