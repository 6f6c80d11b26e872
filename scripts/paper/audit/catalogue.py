"""The audit's topics, in the order of its page. rules/audit.smk lists their figures too."""

from paper.audit.claim import Drawing, Topic
from paper.audit.claims import duffing, theory, turbulence
from paper.audit.draw import duffing as draw_duffing
from paper.audit.draw import theory as draw_theory
from paper.audit.draw import turbulence as draw_turbulence
from paper.drawings import duffing_lcs


def _topic(number: int, title: str, rule: str, drawings: dict[str, Drawing]) -> Topic:
    """A topic without a module of its own."""
    every = theory.CLAIMS + duffing.CLAIMS + turbulence.CLAIMS
    claims = [claim for claim in every if claim.id.rstrip("abc") == str(number)]
    return Topic(name="", title=title, rule=rule, claims=claims, drawings=drawings)


TOPICS = [
    _topic(1, "Incompressibility", "audit_identities", {
        "determinant": Drawing(draw_theory.determinant,
            "The determinant of the computed DF, (a) by flow and (b) by gradient method. Each "
            "curve is a cumulative distribution: the percentage of points whose error is below "
            "the abscissa. It runs from 1% to 99%, so the worst points are not drawn. A curve "
            "that passes above and left of the cross meets the criterion."),
    }),
    _topic(2, "Backward quantities from the forward run", "audit_identities", {
        "backward": Drawing(draw_theory.backward,
            "Backward quantities inferred from the forward run, against a backward run. (a) to "
            "(c): Each curve is a cumulative distribution: the percentage of points whose error "
            "is below the abscissa. It runs from 1% to 99%, so the worst points are not drawn. A "
            "curve that passes above and left of the cross meets the criterion. (d) The "
            "percentage of the forward maxima whose images are backward maxima."),
    }),
    _topic(3, "Shrink and stretch lines", "audit_identities", {
        "line_images": Drawing(draw_theory.line_images,
            "The images of forward lines, against the vectors of a true backward run. Each curve "
            "is a cumulative distribution: the percentage of points whose angle is below the "
            "abscissa. It runs from 1% to 99%, so the worst points are not drawn. A curve that "
            "passes above and left of the cross meets the criterion."),
    }),
    _topic(4, "Growth and decay of errors", "audit_duffing", {
        "error_growth": Drawing(draw_theory.error_growth,
            "The largest distance from the stable manifold of two curves through one misplaced "
            "seed, against the time for which each was advected. The lines have the saddle's "
            "rates."),
    }),
    _topic(5, "Duffing: the first turn", "audit_duffing", {
        "duffing_grids": Drawing(draw_duffing.duffing_grids,
            "Error against grid size: the largest distance of the first turn from (a) the shrink "
            "line and (b) the segment's image, and (c) the distance of their seed from the "
            "saddle. Filled markers are grids with a node on the saddle, and open ones grids "
            "without. The dotted line is the criterion."),
        "duffing_variational": Drawing(duffing_lcs.draw,
            "Fig. 4.1 again, with the gradient from the equation of variations and nothing else "
            "changed.",
            "variational"),
    }),
    _topic(6, "Duffing: repulsion and the blob", "audit_duffing", {
        "duffing_ftle": Drawing(draw_duffing.duffing_ftle,
            "FTLE on the segment's image minus that on the shrink line at equal arc length: (a) "
            "the minimum and (b) the mean. (c) The fraction of the shrink line outside the blob. "
            "Filled markers are grids with a node on the saddle, and open ones grids without. The"
            " dotted line is the criterion."),
    }),
    _topic(7, "The turbulent flow", "audit_turbulence", {
        "flow": Drawing(draw_turbulence.flow,
            "(a) The energy spectrum, averaged over the tracers' interval. (b) Energy and "
            "enstrophy divided by their means on that interval, which is shaded."),
    }),
    _topic(8, "Maxima and seeds", "audit_turbulence", {
        "counts": Drawing(draw_turbulence.counts,
            "(a) The local maxima of σ₂ and (b) the seeds that the filter leaves, against the "
            "tracer grid. Counts within the band match the paper's."),
    }),
    _topic(9, "Advected shrink lines", "audit_turbulence", {
        "shrink_lines": Drawing(draw_turbulence.shrink_lines,
            "The distance of advected shrink lines from the backward-advected curves of their "
            "seeds: (a) its distribution at each time, and (b) its median, with a band from the "
            "10th to the 90th percentile."),
    }),
    _topic(10, "Segments and whole stretch lines", "audit_schemes", {
        "segments": Drawing(draw_turbulence.segments,
            "The segments' images against those of stretch lines, at the middle time. Each curve "
            "is a cumulative distribution: the percentage of points whose distance is below the "
            "abscissa. It runs from 1% to 99%, so the worst points are not drawn. A curve that "
            "passes above and left of the cross meets the criterion."),
    }),
    _topic(11, "Cost", "audit_schemes", {
        "cost": Drawing(draw_turbulence.cost,
            "Velocity evaluations for both families at the middle time, by each scheme."),
    }),
    _topic(12, "Compressible flow", "audit_identities", {
        "compressible_seeds": Drawing(draw_theory.compressible_seeds,
            "The seeds of both families in the drifting cells, at t₁: (a) minima of σ₁ and (b) "
            "maxima of σ₂."),
    }),
]  # fmt: skip

CLAIMS = [claim for topic in TOPICS for claim in topic.claims]
FIGURE_NAMES = [name for topic in TOPICS for name in topic.drawings]


def topic_of(claim_id: str) -> Topic:
    return {claim.id: topic for topic in TOPICS for claim in topic.claims}[claim_id]
