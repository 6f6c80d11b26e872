"""Claim 11: the method against the scheme with two runs, in velocity evaluations."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from paper.audit.both_curves import SAMPLED_SEEDS
from paper.audit.claim import (
    CONDITIONAL,
    Control,
    Drawing,
    Finding,
    Measurements,
    Quantity,
    Tolerance,
    Topic,
    Verdict,
    claim,
    plain,
)
from paper.audit.two_runs import SAMPLED_NODES, Images, TwoRuns
from paper.drawings import style

ONE_RUN, SHORT, WHOLE = "one run", "two runs, short lines", "two runs, whole lines"
SAVING = 0.75


def measure(runs: TwoRuns) -> dict[str, Any]:
    def scheme(images: list[Images], backward_grid: float) -> dict[str, int]:
        curves = sum(family.evaluations for family in images) * runs.seeds_per_sampled_seed
        return {
            "forward grid": round(runs.forward_grid),
            "backward grid": round(backward_grid),
            "curves": round(curves),
        }

    families = runs.families.values()
    evaluations = {
        ONE_RUN: scheme([family.segments for family in families], 0),
        SHORT: scheme([family.short_lines for family in families], runs.backward_grid),
        WHOLE: scheme([family.whole_lines for family in families], runs.backward_grid),
    }
    hardly_less = evaluations[WHOLE] | {"backward grid": round(runs.backward_grid * 0.75)}
    wasteful = evaluations | {ONE_RUN: hardly_less}
    return {"evaluations": evaluations, "controls": {"wasteful": {"evaluations": wasteful}}}


@claim(
    id="11",
    section="1, 5",
    statement="The method is substantially cheaper than the scheme with two runs.",
    criterion=f"For as many curves at the middle time, it needs at most {SAVING:.0%} of the "
    "velocity evaluations of a forward and a backward grid with stretch lines from each, even if "
    "those lines are as short as the segments. If only against whole lines, the claim is "
    "conditional.",
    note=f"Evaluations are counted on samples and scaled up: at most {SAMPLED_NODES} tracers per "
    f"side of each grid, and {SAMPLED_SEEDS} seeds of each family. Both schemes use the same "
    "seeds. The control is put together from these counts and fails by construction: it checks "
    "the threshold, not the counting.",
    control=Control(
        "A scheme that advects whole lines and three quarters of the backward grid.", "wasteful"
    ),
)
def is_cheaper(measured: Measurements) -> Finding:
    counts = measured["evaluations"]
    ours = sum(counts[ONE_RUN].values())
    short, whole = (ours / sum(counts[name].values()) for name in (SHORT, WHOLE))
    verdict = plain(short <= SAVING and whole <= SAVING)
    if whole <= SAVING < short:
        verdict = Verdict(CONDITIONAL, "only against whole stretch lines")
    return Finding(
        verdict,
        f"{whole:.0%} of the two-run scheme's evaluations, or {short:.0%} if its lines are short",
        [Quantity("Velocity evaluations", counts, Tolerance(0.15))],
    )


def draw(measured: Measurements) -> Figure:
    figure, schemes = style.new_figure(1.9), measured["evaluations"]
    ax, done = figure.add_subplot(), np.zeros(len(schemes))
    for part in next(iter(schemes.values())):
        millions = np.array([parts[part] for parts in schemes.values()]) / 1e6
        ax.barh(list(schemes), millions, 0.6, left=done, label=part)
        done += millions
    ax.set_xlabel("velocity evaluations, millions")
    ax.invert_yaxis()
    figure.legend(loc="outside lower center", ncols=3)
    return figure


TOPIC = Topic(
    name="cost",
    title="Cost",
    rule="audit_schemes",
    claims=[is_cheaper],
    drawings={
        "cost": Drawing(
            draw, "Velocity evaluations for both families at the middle time, by each scheme."
        )
    },
)
