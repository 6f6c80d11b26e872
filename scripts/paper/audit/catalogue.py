"""The audit's topics, in the order of its page. rules/audit.smk lists their figures too."""

from paper.audit.claim import Drawing, Topic
from paper.audit.claims import turbulence
from paper.audit.draw import turbulence as draw_turbulence
from paper.audit.topics import (
    backward,
    compressible,
    duffing_repulsion,
    duffing_turn,
    error_growth,
    incompressibility,
    line_images,
)


def _topic(number: int, title: str, rule: str, drawings: dict[str, Drawing]) -> Topic:
    """A topic without a module of its own."""
    every = turbulence.CLAIMS
    claims = [claim for claim in every if claim.id.rstrip("abc") == str(number)]
    return Topic(name="", title=title, rule=rule, claims=claims, drawings=drawings)


TOPICS = [
    incompressibility.TOPIC,
    backward.TOPIC,
    line_images.TOPIC,
    error_growth.TOPIC,
    duffing_turn.TOPIC,
    duffing_repulsion.TOPIC,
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
    compressible.TOPIC,
]  # fmt: skip

CLAIMS = [claim for topic in TOPICS for claim in topic.claims]
FIGURE_NAMES = [name for topic in TOPICS for name in topic.drawings]


def topic_of(claim_id: str) -> Topic:
    return {claim.id: topic for topic in TOPICS for claim in topic.claims}[claim_id]
