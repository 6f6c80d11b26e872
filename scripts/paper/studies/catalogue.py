"""Each study's title and the caption of its figure, in the order of the page."""

from typing import NamedTuple


class Description(NamedTuple):
    title: str
    caption: str


DESCRIPTIONS = {
    "flow": Description(
        "The flow itself",
        "(a) to (c) The vorticity at the start, the middle and the end of the tracers' interval. "
        "(d) The energy spectrum. (e), (f) The budgets: what the forcing adds, what viscosity "
        "removes, and the rate of change that they leave unexplained.",
    ),
    "convergence": Description(
        "Convergence",
        "The distance of the strongest curves from those of the finest run of each series, at the "
        "middle time: the median over the curves, with bars between the quartiles, cut off at "
        "1e-10.",
    ),
    "sensitivity": Description(
        "Sensitivity of claims 8 and 9",
        "The counts of claim 8 and the percentages of claim 9, with one choice changed at a time. "
        "Counts within the grey bands match the paper's; the dashed line is the criterion for "
        "both percentages.",
    ),
    "seed_count": Description(
        "Which reading leaves the paper's number of seeds?",
        "(a) The seeds that each reading of the filter leaves, in the figures' run and in the "
        "others. (b) The seeds against the radius, for three shapes of neighbourhood.",
    ),
    "refinement": Description(
        "Refined seeds in closed-form flows",
        "Refined seeds of the double gyre at t₁, from each tracer grid. Marks that share a centre "
        "are the same seed.",
    ),
    "grid_seeds": Description(
        "Grid seeds beside refined seeds",
        "The strongest repelling curves at the middle time, from a coarser discretisation (red) "
        "over a finer one (grey), with (left) seeds on the grid and (middle) refined seeds. Right: "
        "the distribution of the distance between the two, in both families, cut off at 1e-11.",
    ),
    "error_estimates": Description(
        "Error estimates",
        "Each curve's own estimate of its error, against its distance from a reference solution. "
        "The band is a factor of ten each way. Values below 1e-11 are drawn there.",
    ),
}
