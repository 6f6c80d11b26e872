"""Claims 7 to 11: section 4.2, and the cost."""

from dataclasses import replace

import numpy as np

from hyperlcs.turbulence.simulation import RESOLVED_TAIL
from paper.audit.claim import (
    CALIBRATED,
    CONDITIONAL,
    Finding,
    Measurements,
    Quantity,
    Tolerance,
    Verdict,
    claim,
    over,
    over_methods,
    percentile,
    plain,
)
from paper.names import GRADIENTS, listed

PAPER_MAXIMA, PAPER_SEEDS, COUNT_ERROR = 11_000, 229, 0.2
STEADY, SOME, SAVING = 0.1, 0.05, 0.75

# Another CPU gets the same flow, but σ₂ magnifies its last bits: a few seeds and curves change.
_FLOW, _COUNT = Tolerance(0.01, 1e-4), Tolerance(0.02, 3)
_SHARE, _DISTANCE = Tolerance(absolute=0.04), Tolerance(0.3, 1e-5)


@claim(
    id="7a",
    section="4.2",
    statement="512 modes each way resolve the turbulence at ν = 1e-5.",
    criterion=f"At all times the spectrum's last shell is below {RESOLVED_TAIL:g} of its peak, the "
    "largest wavenumber exceeds the dissipation wavenumber (η/ν³)^(1/6), and both budgets close "
    "to 1%. The amplitude was chosen for this, so at best it is calibrated.",
)
def is_resolved(measured: Measurements) -> Finding:
    flow = measured["flow"]
    closes = all(residual < 0.01 for residual in flow["residuals"].values())
    holds = flow["tail"] < RESOLVED_TAIL and flow["reach"] > 1 and closes
    chosen = Verdict(CALIBRATED, "the paper gives no amplitude, and this one was chosen to fit")
    return Finding(
        chosen if holds else plain(False),
        f"the tail is at most {flow['tail']:.1g} of the peak, and the modes reach "
        f"{flow['reach']:.2f} dissipation wavenumbers",
        [
            Quantity("Largest tail over peak", flow["tail"], Tolerance(0.05)),
            Quantity("Largest wavenumber over the dissipation wavenumber", flow["reach"], _FLOW),
            Quantity("Largest residual of the budget, relative", flow["residuals"], _FLOW),
        ],
    )


@claim(
    id="7b",
    section="4.2",
    statement="The turbulence is fully developed on [50, 100].",
    criterion="The means of energy and of enstrophy over the interval's second half are each "
    "within 10% of those over its first. If only one is, the claim is conditional.",
)
def is_developed(measured: Measurements) -> Finding:
    change = measured["flow"]["change"]
    steady = {name: abs(value) < STEADY for name, value in change.items()}
    return Finding(
        over(steady, "only if developed means steady {}"),
        f"between the halves, enstrophy changes by {change['enstrophy']:+.0%} and energy by "
        f"{change['energy']:+.0%}",
        [Quantity("Relative change between the halves", change, Tolerance(absolute=0.005))],
    )


def _count_finding(counts: Measurements, paper: int, name: str) -> tuple[Finding, list[str]]:
    """Judged on the finest grid, which is the figures'. Also: the methods that match."""
    finest = {method: list(grids.values())[-1] for method, grids in counts.items()}
    matches = {method: abs(count / paper - 1) <= COUNT_ERROR for method, count in finest.items()}
    summary = ", ".join(f"{count:,} ({method})" for method, count in finest.items())
    finding = Finding(over_methods(matches), summary, [Quantity(name, counts, _COUNT)])
    return finding, [method for method in matches if matches[method]]


@claim(
    id="8a",
    section="4.2",
    statement="σ₂ has 11,000 local maxima.",
    paper=PAPER_MAXIMA,
    criterion="On the figures' tracer grid the count is within 20% of the paper's, by some "
    "gradient method. The amplitude was chosen for this, so at best it is calibrated.",
    note="The coarser grids and the other methods reuse the trajectories of the figures' field. "
    "The auxiliary grid needs its own, and is left to the studies.",
)
def count_of_maxima(measured: Measurements) -> Finding:
    finding, methods = _count_finding(measured["counts"]["maxima"], PAPER_MAXIMA, "Maxima")
    if not methods:
        return finding
    condition = "the amplitude was chosen to fit; it fits on this tracer grid, with " + listed(
        [GRADIENTS[method] for method in methods]
    )
    return replace(finding, verdict=Verdict(CALIBRATED, condition))


@claim(
    id="8b",
    section="4.2",
    statement="The filter of radius 0.2 leaves 229 seeds.",
    paper=PAPER_SEEDS,
    criterion="On the figures' tracer grid the count is within 20% of the paper's. If that is so "
    "for some gradient methods only, the claim is conditional.",
    note="The studies try other readings of the filter, and some of those leave about as many.",
)
def count_of_seeds(measured: Measurements) -> Finding:
    return _count_finding(measured["counts"]["seeds"], PAPER_SEEDS, "Seeds")[0]


@claim(
    id="9a",
    section="4.2, Fig. 4.4",
    statement="Advected shrink lines agree well with the backward-advected curves in some places, "
    "and miss them dramatically in others.",
    criterion="Points are spread evenly along the shrink lines at t₁, and each is measured against "
    "the curve of its own seed. At the middle time at least 5% are within a cell of the tracer "
    "grid, and at least 5% further off than a segment is long.",
    note="Both shares depend strongly on the flow's amplitude, which the studies vary.",
)
def match_and_miss(measured: Measurements) -> Finding:
    lines = measured["shrink_lines"]
    middle = len(lines["times"]) // 2
    near, far = lines["near"][middle], lines["far"][middle]
    return Finding(
        plain(near >= SOME and far >= SOME),
        f"at t = {lines['times'][middle]:g}, {near:.0%} of the points are within a cell, and "
        f"{far:.0%} further off than a segment's length",
        [
            Quantity("Share within a cell", near, _SHARE),
            Quantity("Share further off than a segment's length", far, _SHARE),
        ],
    )


@claim(
    id="9b",
    section="4.2, Fig. 4.4",
    statement="That discrepancy comes from the growth of errors in forward advection.",
    criterion="The median distance of 9a rises from each sampled time to the next, and at least "
    "tenfold from t₁ to t₂.",
)
def discrepancy_grows(measured: Measurements) -> Finding:
    lines = measured["shrink_lines"]
    rows = {f"t = {t:g}": row for t, row in zip(lines["times"], lines["distances"], strict=True)}
    table = {name: percentile(rows, q) for name, q in (("10%", 10), ("median", 50), ("90%", 90))}
    medians = list(table["median"].values())
    return Finding(
        plain(bool((np.diff(medians) > 0).all()) and medians[-1] >= 10 * medians[0]),
        f"the median distance goes from {medians[0]:.2g} to {medians[-1]:.2g}",
        [Quantity("Percentiles of the distance", table, _DISTANCE)],
    )


@claim(
    id="10",
    section="3",
    statement="Short segments give the same curves as whole stretch lines.",
    criterion="At the middle time, 90% of the length of the segments' images is within a cell of "
    "the tracer grid from the image of the stretch line through the same seed, in both families. "
    "The repelling family's stretch lines come from a true backward grid.",
    note="A segment gives a part of the whole line's image: the last table says how much.",
)
def segments_suffice(measured: Measurements) -> Finding:
    families = measured["segments"]
    near, coverage = (
        {name: family[key] for name, family in families.items()} for key in ("near", "coverage")
    )
    medians = {name: family["distances"][50] for name, family in families.items()}
    return Finding(
        over({name: share >= 0.9 for name, share in near.items()}, "only for {} curves"),
        ", ".join(f"{share:.0%} of the {name}" for name, share in near.items())
        + " length is within a cell",
        [
            Quantity("Share within a cell", near, _SHARE),
            Quantity("Median distance", medians, _DISTANCE),
            Quantity("Length of the segments' images over that of the lines'", coverage, _SHARE),
        ],
    )


@claim(
    id="11",
    section="1, 5",
    statement="The method is substantially cheaper than the scheme with two runs.",
    criterion="For as many curves at the middle time, it needs at most 75% of the velocity "
    "evaluations of a forward and a backward grid with stretch lines from each, even if those "
    "lines are as short as the segments. If only against whole lines, the claim is conditional.",
)
def is_cheaper(measured: Measurements) -> Finding:
    counts, seconds = measured["evaluations"], measured["seconds"]
    ours = sum(counts["one run"].values())
    ratios = {name: ours / sum(parts.values()) for name, parts in counts.items()}
    short, whole = ratios["two runs, short lines"], ratios["two runs, whole lines"]
    verdict = plain(short <= SAVING and whole <= SAVING)
    if whole <= SAVING < short:
        verdict = Verdict(CONDITIONAL, "only against whole stretch lines")
    return Finding(
        verdict,
        f"{whole:.0%} of the two-run scheme's evaluations, or {short:.0%} if its lines are short",
        [Quantity("Velocity evaluations", counts, Tolerance(0.1))],
        {name: sum(parts.values()) for name, parts in seconds.items()},
    )


CLAIMS = [
    is_resolved,
    is_developed,
    count_of_maxima,
    count_of_seeds,
    match_and_miss,
    discrepancy_grows,
    segments_suffice,
    is_cheaper,
]
