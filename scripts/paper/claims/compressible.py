"""Section 3: where the two families' seeds lie in a compressible flow."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

import hyperlcs as hl
from hyperlcs.flows.base import Flow
from paper.experiments.closed_forms import Experiment
from paper.markdown import number
from paper.studies.comparison import separations
from paper.topics import Claim, Control, Finding, Measured, Quantity

APART_CELLS = 2

_NODES = (np.arange(64) + 0.3) / 64  # shares of the box's sides: none lies on an extremum


def measure(
    _: Experiment,
    formula: Callable[[], Flow] = hl.flows.drifting_cells,
    sides: tuple[float, float] = (2 * np.pi, 2 * np.pi),
) -> Measured:
    flow = replace(formula(), incompressible=False)  # type: ignore[type-var]
    field = hl.deformation_field(flow, sides[0] * _NODES, sides[1] * _NODES, 0, 1)
    attracting, repelling = hl.find_lcs(flow, field, min_sigma=0, refine=False).seeds.values()
    gaps = separations(attracting.start, repelling.start, flow.geometry)
    return {"apart": gaps.min() * len(_NODES) / max(sides) if gaps.size else np.nan}


def judge(measured: Measured) -> Finding:
    apart = measured["apart"]
    return Finding.of(apart > APART_CELLS, f"the two sets lie {number(apart)} cells apart")


CLAIM = Claim(
    title="Compressible flow",
    section="3",
    statement="In a compressible flow the attracting and the repelling seeds generally differ.",
    measure=measure,
    criterion="The minima of σ₁ and the maxima of σ₂ are sought apart, in the drifting cells. No "
    f"seed has one of the other family within {APART_CELLS} cells.",
    judge=judge,
    control=Control(
        "The double gyre, which is incompressible but not declared so.",
        {"formula": hl.flows.double_gyre, "sides": (2, 1)},
    ),
    quantities={"apart": Quantity("Least distance between the sets, in cells", absolute=0.1)},
    note="The paper gives no example. In ours the sets are known in closed form, and lie π apart.",
)
