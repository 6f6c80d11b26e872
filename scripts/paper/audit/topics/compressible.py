"""Claim 12: where the two families' seeds lie in a compressible flow."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

import hyperlcs as hl
from hyperlcs.flows.base import Flow
from hyperlcs.plot.lines import COLOURS
from hyperlcs.plot.maps import light_greys
from paper.audit.claim import (
    Control,
    Drawing,
    Finding,
    Measurements,
    Quantity,
    Tolerance,
    Topic,
    claim,
    plain,
)
from paper.audit.identities import (
    ERROR_DRIFT,
)
from paper.drawings import style

_PERIOD = 2 * math.pi
_EXACT = {
    "attracting": np.array([[math.pi, 0], [0, math.pi]]),
    "repelling": np.array([[0, 0], [math.pi, math.pi]]),
}


def _seeds(flow: Flow, field: xr.Dataset) -> dict[str, Any]:
    lcs = hl.find_lcs(flow, field, min_sigma=0, search=False)
    found = {name: seeds.start for name, seeds in lcs.seeds.items()}
    return {
        "found": found,
        "separation": _gaps(found["attracting"], found["repelling"], _PERIOD).min(),
        "error": np.max([_hausdorff(found[name], _EXACT[name], _PERIOD) for name in found]),
    }


def _cells_apart_in_the_gyre(nodes: int) -> float:
    """It is not declared incompressible, so that the minima of σ₁ are sought on their own."""
    gyre = replace(hl.flows.double_gyre(), incompressible=False)
    x, y = np.linspace(0, 2, 2 * nodes + 1), np.linspace(0, 1, nodes + 1)
    seeds = hl.find_lcs(
        gyre, hl.deformation_field(gyre, x, y, 0, 5), min_sigma=0, refine=False
    ).seeds
    return _hausdorff(seeds["attracting"].start, seeds["repelling"].start, 4.0) * nodes


def measure(nodes: int = 64) -> Measurements:
    flow = hl.flows.drifting_cells()
    axis = (np.arange(nodes) + 0.3) * _PERIOD / nodes  # no node on an extremum
    field = hl.deformation_field(flow, axis, axis, 0, 1)
    mistaken = replace(flow, incompressible=True)
    return {
        **_seeds(flow, field),
        "cell": _PERIOD / nodes,
        "gyre_cells": _cells_apart_in_the_gyre(nodes),
        "log_sigma": {name: np.log(field[name].values) for name in ("sigma1", "sigma2")},
        "axis": axis,
        "controls": {
            "incompressible": _seeds(mistaken, hl.deformation_field(mistaken, axis, axis, 0, 1))
        },
    }


def _gaps(a: np.ndarray, b: np.ndarray, period: float) -> np.ndarray:
    if not len(a) or not len(b):
        return np.full((1, 1), np.nan)
    return np.linalg.norm((a[:, None] - b + period / 2) % period - period / 2, axis=-1)


def _hausdorff(a: np.ndarray, b: np.ndarray, period: float) -> float:
    gaps = _gaps(a, b, period)
    return float(np.maximum(gaps.min(axis=0).max(), gaps.min(axis=1).max()))


@claim(
    id="12",
    section="3",
    statement="In a compressible flow the attracting and the repelling seeds differ.",
    criterion="In a flow whose extrema are known in closed form, all of them and no others are "
    "found, to within a cell, and no seed has one of the other family within two cells. In an "
    "incompressible flow that is not declared so, every seed must have one.",
    control=Control("The same flow, seeded as if it were incompressible.", "incompressible"),
)
def seeds_differ(measured: Measurements) -> Finding:
    cell, apart = measured["cell"], measured["separation"]
    return Finding(
        plain(measured["error"] < cell and apart > 2 * cell and measured["gyre_cells"] < 2),
        f"the two sets lie {apart:.3f} apart, each within "
        f"{measured['error']:.1g} of its closed form",
        [
            Quantity("Least distance between the two sets", apart, Tolerance(1e-3)),
            Quantity("Largest distance from the closed form", measured["error"], ERROR_DRIFT),
            Quantity(
                "Largest distance between the sets in the double gyre, in cells",
                measured["gyre_cells"],
                ERROR_DRIFT,
            ),
        ],
    )


def draw(measured: Measurements) -> Figure:
    figure = style.new_figure(3.3)
    panels, axis = figure.subplots(1, 2), np.array(measured["axis"])
    # Both sets have a seed on the box's edge, so the view starts a quarter period earlier.
    shift, low = len(axis) // 4, -style.BOX / 4
    for ax, (family, index) in zip(panels, (("attracting", 1), ("repelling", 2)), strict=True):
        values = np.roll(measured["log_sigma"][f"sigma{index}"], shift, axis=(0, 1))
        greys = light_greys().reversed() if index == 1 else light_greys()
        image = style.draw_square_field(ax, axis + low, values, greys, "bilinear")
        style.colour_bar(image, f"$\\log\\sigma_{index}$")
        found = (np.reshape(measured["found"][family], (-1, 2)) - low) % style.BOX + low
        ax.plot(*found.T, "o", color=COLOURS[family], mec="white", ms=8, label=f"{family} seeds")
        label = "closed form" if index == 2 else None
        ax.plot(*np.transpose(_EXACT[family]), "k+", markersize=13, label=label)
        ax.set(xlabel="$x$", ylabel="$y$")
    style.letter_panels(panels, [r"minima of $\sigma_1$", r"maxima of $\sigma_2$"])
    figure.legend(loc="outside lower center", ncols=3)
    return figure


TOPIC = Topic(
    name="compressible",
    title="Compressible flow",
    rule="audit_identities",
    claims=[seeds_differ],
    drawings={
        "compressible_seeds": Drawing(
            draw,
            "The seeds of both families in the drifting cells, at t₁: (a) minima of σ₁ and "
            "(b) maxima of σ₂.",
        )
    },
)
