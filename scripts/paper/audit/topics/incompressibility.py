"""Claim 1a and check 1b: the computed deformation gradient conserves area."""

from collections.abc import Mapping

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from hyperlcs.options import METHODS
from paper.audit.claim import (
    CHECK,
    Control,
    Drawing,
    Finding,
    Measurements,
    Quantity,
    Topic,
    claim,
    over_methods,
    percentile,
    plain,
)
from paper.audit.identities import (
    EQUAL,
    ERROR_DRIFT,
    Example,
    all_below,
    distribution_caption,
    worst,
)
from paper.audit.measuring import percentiles
from paper.audit.plotting import draw_distributions
from paper.drawings import style

_CONTROL_NODES = 64


def _determinant_error(field: xr.Dataset) -> list[float]:
    return percentiles(np.abs(field["determinant"].values - 1))


def _by_method(example: Example, nodes: int) -> dict[str, list[float]]:
    return {method: _determinant_error(example.field(nodes, method=method)) for method in METHODS}


def measure(examples: Mapping[str, Example], turbulence: xr.Dataset, nodes: int) -> Measurements:
    """`turbulence` is a field from the equation of variations."""
    methods = _by_method(examples["Duffing"], nodes)
    wrong = _by_method(examples["compressible"], _CONTROL_NODES)
    return {
        "flows": {"Duffing": methods["variational"], "turbulence": _determinant_error(turbulence)},
        "methods": methods,
        "controls": {
            "compressible": {"flows": {"compressible": wrong["variational"]}, "methods": wrong}
        },
    }


@claim(
    id="1a",
    section="2",
    statement="σ₁σ₂ = 1 in an incompressible flow.",
    paper=1,
    criterion="In the Duffing flow and in the turbulence, the determinant of DF from the equation "
    "of variations, whose four entries are integrated separately, is within 1% of 1 at 99% of the "
    "nodes.",
    control=Control("A compressible flow.", "compressible"),
    revised="The test in a compressible flow was part of the criterion, and is now its control.",
)
def areas_are_kept(measured: Measurements) -> Finding:
    errors = percentile(measured["flows"], 99)
    return Finding(
        plain(all_below(errors, EQUAL)),
        f"det DF differs from 1 by at most {worst(errors):.2g} at 99% of the nodes",
        [Quantity("Error of det DF, 99th percentile", errors, ERROR_DRIFT)],
    )


@claim(
    id="1b",
    kind=CHECK,
    section="3",
    statement="Each of the four gradient methods gives a DF with σ₁σ₂ = 1.",
    criterion=lambda settings: (
        "As 1a, for each method, in the Duffing flow on "
        f"{settings['audit']['determinant_grid']}² tracers."
    ),
    control=Control("A compressible flow, with each method.", "compressible"),
    note="The paper does not claim this. It matters here because step 1 offers the four methods "
    "alike, and step 3 takes minima of σ₁ for maxima of σ₂. hyperlcs therefore takes σ₁ from the "
    "known change of area.",
    revised="It was first counted as a claim of the paper, and is now a check.",
)
def every_method_keeps_areas(measured: Measurements) -> Finding:
    errors = percentile(measured["methods"], 99)
    return Finding(
        over_methods({method: error < EQUAL for method, error in errors.items()}),
        f"the 99th percentile of det DF's error runs from {min(errors.values()):.2g} to "
        f"{worst(errors):.3g}, by method",
        [Quantity("Error of det DF, 99th percentile", errors, ERROR_DRIFT)],
    )


def draw(measured: Measurements) -> Figure:
    figure = style.new_figure(2.9)
    panels = figure.subplots(1, 2, sharey=True)
    wrong = measured["controls"]["compressible"]["flows"]["compressible"]
    flows = measured["flows"] | {"compressible (control)": wrong}
    for ax, rows in zip(panels, (flows, measured["methods"]), strict=True):
        draw_distributions(ax, rows, "|det DF − 1|", EQUAL, 99)
        style.legend_below(ax, 2)
    style.letter_panels(panels, ["by flow, equation of variations", "by gradient method, Duffing"])
    return figure


TOPIC = Topic(
    name="incompressibility",
    title="Incompressibility",
    rule="audit_identities",
    claims=[areas_are_kept, every_method_keeps_areas],
    drawings={
        "determinant": Drawing(
            draw,
            "The determinant of the computed DF, (a) by flow and (b) by gradient method. "
            "In (b) the auxiliary grid's curve covers that of the equation of variations. "
            + distribution_caption("error"),
        )
    },
)
