"""The audit's topics, in the order of its page. rules/audit.smk lists their figures too."""

from paper.audit.claim import Topic
from paper.audit.topics import (
    backward,
    compressible,
    cost,
    counts,
    discrepancy,
    duffing_repulsion,
    duffing_turn,
    error_growth,
    flow,
    incompressibility,
    line_images,
    main_claim,
    pileup,
    segments,
)

TOPICS = [
    main_claim.TOPIC,
    pileup.TOPIC,
    incompressibility.TOPIC,
    backward.TOPIC,
    line_images.TOPIC,
    error_growth.TOPIC,
    duffing_turn.TOPIC,
    duffing_repulsion.TOPIC,
    flow.TOPIC,
    counts.TOPIC,
    discrepancy.TOPIC,
    segments.TOPIC,
    cost.TOPIC,
    compressible.TOPIC,
]

CLAIMS = [claim for topic in TOPICS for claim in topic.claims]
FIGURE_NAMES = [name for topic in TOPICS for name in topic.drawings]


def topic_of(claim_id: str) -> Topic:
    return {claim.id: topic for topic in TOPICS for claim in topic.claims}[claim_id]
