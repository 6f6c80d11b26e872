"""Claims 1 to 4 and 12: what sections 1 to 3 derive, tried on computed flows."""

import numpy as np

from paper.audit.claim import (
    Finding,
    Measurements,
    Quantity,
    Tolerance,
    claim,
    over_methods,
    percentile,
    plain,
)

EQUAL, ALIGNED_DEGREES = 0.01, 1.0
RATE_ERROR = 0.05

# These errors are noise, which another CPU changes freely: a tenth of the criterion may come or go.
_ERROR, _ANGLE = Tolerance(0.1, EQUAL / 10), Tolerance(0.1, ALIGNED_DEGREES / 10)
_SHARE = Tolerance(absolute=0.07)


def _all_below(values: dict[str, float], limit: float) -> bool:
    return bool(values) and all(value < limit for value in values.values())


def _worst(values: dict[str, float]) -> float:
    return float(np.max(list(values.values())))


@claim(
    id="1a",
    section="2",
    statement="σ₁σ₂ = 1 in an incompressible flow.",
    paper=1,
    criterion="In both flows, the determinant of DF from the equation of variations, whose four "
    "entries are integrated separately, is within 1% of 1 at 99% of the nodes. In a compressible "
    "flow the same test must fail.",
)
def areas_are_kept(measured: Measurements) -> Finding:
    errors = percentile(measured["determinant"]["flows"], 99)
    control = measured["determinant"]["compressible"][99]
    return Finding(
        plain(_all_below(errors, EQUAL) and control > EQUAL),
        f"det DF is within {_worst(errors):.1g} of 1 at 99% of the nodes",
        [
            Quantity("Error of det DF, 99th percentile", errors, _ERROR),
            Quantity("The same in the compressible flow", control, _ERROR),
        ],
    )


@claim(
    id="1b",
    section="3",
    statement="Any of the four gradient methods gives a DF on which σ₁σ₂ = 1 can be relied.",
    criterion="As 1a, in the Duffing flow, for each method.",
    note="The paper implies this: step 1 offers the four methods alike, and step 3 takes minima "
    "of σ₁ for maxima of σ₂. hyperlcs takes σ₁ from the known change of area instead.",
)
def every_method_keeps_areas(measured: Measurements) -> Finding:
    errors = percentile(measured["determinant"]["methods"], 99)
    return Finding(
        over_methods({method: error < EQUAL for method, error in errors.items()}),
        f"the 99th percentile of det DF's error runs from {min(errors.values()):.1g} to "
        f"{_worst(errors):.3g}, by method",
        [Quantity("Error of det DF, 99th percentile", errors, _ERROR)],
    )


@claim(
    id="2a",
    section="2",
    statement="The backward singular values and vectors follow from the forward run.",
    criterion="Against LAPACK's SVD of a true backward run from the tracers' end points: both "
    "values within 1%, and the vectors at both ends within 1°, at 99% of the points, in both "
    "flows and in a compressible one.",
)
def backward_follows(measured: Measurements) -> Finding:
    values, angles = (percentile(measured["backward"][key], 99) for key in ("values", "vectors"))
    return Finding(
        plain(_all_below(values, EQUAL) and _all_below(angles, ALIGNED_DEGREES)),
        f"values agree to {_worst(values):.1g} and vectors to {_worst(angles):.1g}° at 99% of "
        "the points",
        [
            Quantity("Relative error of the singular values, 99th percentile", values, _ERROR),
            Quantity("Error of the singular vectors in degrees, 99th percentile", angles, _ANGLE),
        ],
    )


@claim(
    id="2b",
    section="2",
    statement="Λᵇ(x₂) = Λᶠ(x₁) in an incompressible flow.",
    criterion="In both flows the two differ by less than 1% of the median FTLE at 99% of the "
    "points. In a compressible flow the same test must fail.",
)
def exponents_agree(measured: Measurements) -> Finding:
    errors = percentile(measured["backward"]["ftle"], 99)
    control = errors.pop("compressible")
    return Finding(
        plain(_all_below(errors, EQUAL) and control > EQUAL),
        f"they agree to {_worst(errors):.1g} of the median FTLE at 99% of the points",
        [
            Quantity("Difference over the median FTLE, 99th percentile", errors, _ERROR),
            Quantity("The same in the compressible flow", control, _ERROR),
        ],
    )


@claim(
    id="2c",
    section="2",
    statement="The flow map takes maxima of the forward σ₂ to maxima of the backward σ₂.",
    criterion="The strongest seeds are climbed to true maxima. In a true backward run from t₂, the "
    "image of at least 95% of them, in each flow, has a larger σ₂ than all of a small ring "
    "round it.",
    note="The images of the grid nodes at which the climbs began take the same test, for "
    "comparison. In the turbulence the interval is cut to its first part "
    "(`audit.maxima_interval`), because each step of a climb reads all its snapshots.",
)
def maxima_map_to_maxima(measured: Measurements) -> Finding:
    flows = measured["maxima"]
    true, nodes, counts = (
        {name: flow[key] for name, flow in flows.items()} for key in ("true", "nodes", "count")
    )
    return Finding(
        plain(all(share >= 0.95 for share in true.values())),
        f"{np.min(list(true.values())):.0%} of the true maxima map to maxima in the worse flow, "
        f"and {nodes['turbulence']:.0%} of the turbulence's grid maxima",
        [
            Quantity("True maxima tried", counts, Tolerance(0.1)),
            Quantity("Share of their images that are backward maxima", true, _SHARE),
            Quantity("The same for grid maxima", nodes, _SHARE),
        ],
    )


@claim(
    id="3",
    section="3",
    statement="Forward shrink lines map to backward stretch lines, and stretch lines to shrink "
    "lines.",
    criterion="Lines are integrated through vectors computed at each point, with no grid, and "
    "advected. Their images are tangent, within 1°, to the vectors of a true backward run at 95% "
    "of their points (the rest allows for singularities of the line field), for both kinds, in "
    "the Duffing flow and in the unsteady double gyre.",
    note="Each line has 129 points. With 17 the test fails, by up to 6°, because the images of the "
    "double gyre's stretch lines are then too coarse to have a tangent. The points were raised "
    "after that was seen; the criterion was not changed.",
)
def lines_map_to_lines(measured: Measurements) -> Finding:
    angles = {kind: percentile(flows, 95) for kind, flows in measured["lines"].items()}
    worst = _worst({kind: _worst(flows) for kind, flows in angles.items()})
    return Finding(
        plain(worst < ALIGNED_DEGREES),
        f"the images are tangent to within {worst:.1g}° at 95% of their points",
        [Quantity("Angle in degrees, 95th percentile", angles, _ANGLE)],
    )


@claim(
    id="4",
    section="1, Fig. 1.1",
    statement="An error in a repelling LCS grows exponentially in forward advection, and decays "
    "in backward advection.",
    criterion="The repelling LCS of Duffing's saddle is misplaced, and its distance from the "
    "stable manifold is fitted by an exponential. The rate is within 5% of the saddle's "
    "eigenvalue: +2 forward, and -2 when the method advects it. No distance is 10% off the fit.",
)
def errors_grow_and_decay(measured: Measurements) -> Finding:
    growth = measured["error_growth"]
    saddle = {"forward": growth["eigenvalue"], "backward": -growth["eigenvalue"]}
    rates, misfits = ({way: growth[way][key] for way in saddle} for key in ("rate", "misfit"))
    errors = {way: abs(rates[way] / saddle[way] - 1) for way in saddle}
    return Finding(
        plain(_all_below(errors, RATE_ERROR) and _all_below(misfits, 0.1)),
        f"rates {rates['forward']:+.3f} and {rates['backward']:+.3f}, beside the saddle's "
        f"±{saddle['forward']:g}",
        [
            Quantity("Rate", {"measured": rates, "saddle": saddle}, Tolerance(1e-3)),
            Quantity("Largest relative departure from the fit", misfits, _ERROR),
        ],
    )


@claim(
    id="12",
    section="3",
    statement="In a compressible flow the attracting and the repelling seeds differ.",
    criterion="In a flow whose extrema are known in closed form, all of them and no others are "
    "found, to within a cell, and no seed has one of the other family within two cells. In an "
    "incompressible flow that is not declared so, every seed must have one.",
)
def seeds_differ(measured: Measurements) -> Finding:
    seeds = measured["compressible"]
    cell, apart = seeds["cell"], seeds["separation"]
    return Finding(
        plain(seeds["error"] < cell and apart > 2 * cell and seeds["control_cells"] < 2),
        f"the two sets lie {apart:.3f} apart, each within {seeds['error']:.1g} of its closed form",
        [
            Quantity("Least distance between the two sets", apart, Tolerance(1e-3)),
            Quantity("Largest distance from the closed form", seeds["error"], _ERROR),
            Quantity(
                "Largest distance between the sets in the double gyre, in cells",
                seeds["control_cells"],
                _ERROR,
            ),
        ],
    )


CLAIMS = [
    areas_are_kept,
    every_method_keeps_areas,
    backward_follows,
    exponents_agree,
    maxima_map_to_maxima,
    lines_map_to_lines,
    errors_grow_and_decay,
    seeds_differ,
]
