"""Claims 5a to 5c and check 5d: the two curves of Fig. 4.1, against Duffing's exact manifold."""

import math
from dataclasses import replace

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from hyperlcs.lcs.extrema import grid_extrema
from hyperlcs.space.polylines import nearest_on_curve
from hyperlcs.tracers.curves import MaterialLine
from paper.analyses.duffing import (
    Comparison,
    Settings,
    advected_segment,
    heading,
    homoclinic_loops,
)
from paper.audit.claim import (
    CHECK,
    Control,
    Drawing,
    Finding,
    Measurements,
    Quantity,
    Tolerance,
    Topic,
    claim,
)
from paper.audit.duffing_setups import (
    EXACT_MANIFOLD,
    FROM_THE_ORIGIN,
    GRIDS_CAPTION,
    as_control,
    draw_setups,
    over_setups,
    with_exact_manifold,
    with_legend,
)
from paper.audit.measuring import degrees_between
from paper.drawings import duffing_lcs, style

VISIBLE = 0.01 * 2 * math.sqrt(2)
"""1% of a loop's width."""
ALIGNED_DEGREES = 5.0

_TURN = (3.0, 5.0)  # arc lengths along the stable manifold
_STABLE = np.array([1.0, -2.0])
_DRIFT = Tolerance(0.02, 1e-4)
_ALONG_THETA2 = Control("A segment along θ₂ in place of θ₁.", "theta2")


def first_turn() -> np.ndarray:
    """Points of the stable manifold, on both loops."""
    loop = homoclinic_loops()
    arcs = np.cumsum(np.linalg.norm(np.diff(loop, axis=0, prepend=loop[:1]), axis=1))
    turn = loop[(arcs >= _TURN[0]) & (arcs <= _TURN[1])]
    return np.concatenate([turn, -turn])


def _degrees_at_origin(line: MaterialLine) -> float:
    return degrees_between(heading(line), _STABLE).item() if len(line) > 1 else np.nan


def _strongest_maximum(field: xr.Dataset) -> dict[str, float]:
    maxima = grid_extrema(field)
    offset = float(np.linalg.norm(maxima.start[0])) if len(maxima) else np.nan
    return {"seed_offset": offset, "seed_cells": offset / np.diff(field["x"].values)[0]}


def measure_setup(comparison: Comparison) -> dict[str, float]:
    image, shrink_line, turn = comparison.image, comparison.shrink_line, first_turn()
    return {
        "shrink_at_turn": nearest_on_curve(turn, shrink_line.points)[0].max(),
        "segment_at_turn": nearest_on_curve(turn, image.points)[0].max(),
        "segment_off_loop": nearest_on_curve(image.points, homoclinic_loops())[0].max(),
        "origin_angle": np.max([_degrees_at_origin(image), _degrees_at_origin(shrink_line)]),
        **_strongest_maximum(comparison.field),
    }


def measure_controls(comparison: Comparison, settings: Settings) -> Measurements:
    field, seed = comparison.field, comparison.seed
    turned = replace(seed, theta1=seed.theta1[:, ::-1] * [-1, 1])
    _, image = advected_segment(field, turned, settings)
    beside = field.isel(x=field["x"].values > settings["half_width"] / 4)
    wrong = {
        "exact manifold": with_exact_manifold(comparison),
        "theta2": comparison._replace(image=image),
        "no saddle": comparison._replace(field=beside),
    }
    return {key: as_control(settings, measure_setup(each)) for key, each in wrong.items()}


def _segment_stays(setup: Measurements) -> bool:
    return setup["segment_at_turn"] < VISIBLE and setup["segment_off_loop"] < VISIBLE


@claim(
    id="5a",
    section="4.1, Fig. 4.1",
    statement="Duffing: the shrink line visibly leaves the loop at the first turn, where the "
    "advected segment does not.",
    criterion="Both curves are computed as for Fig. 4.1, in each set-up: one gradient method on "
    f"one tracer grid. The first turn is arc length {_TURN[0]:g} to {_TURN[1]:g} along the "
    "stable manifold, on both loops. Some of it is further from the shrink line than 1% of a "
    f"loop's width ({VISIBLE:.3f}), and 5b holds.",
    control=EXACT_MANIFOLD,
    revised=FROM_THE_ORIGIN,
)
def shrink_line_leaves(measured: Measurements) -> Finding:
    return over_setups(
        measured,
        lambda setup: setup["shrink_at_turn"] > VISIBLE and _segment_stays(setup),
        Quantity("Distance of the first turn from the shrink line", "shrink_at_turn", _DRIFT),
    )


@claim(
    id="5b",
    section="4.1, Fig. 4.1",
    statement="Duffing: the backward-advected segment stays close to the loop.",
    criterion="All of the first turn is within 1% of a loop's width of the segment's image, and "
    "all of the image is as close to the loops.",
    control=_ALONG_THETA2,
    note="The loop attracts in backward time, so a segment in almost any direction lands on it. "
    "An error in θ₁ only shortens the image, and shows here once it no longer reaches the turn.",
    revised=f"{FROM_THE_ORIGIN} A bound on the whole image's distance replaced one on its length.",
)
def segment_stays(measured: Measurements) -> Finding:
    return over_setups(
        measured,
        _segment_stays,
        Quantity("Distance of the first turn from the image", "segment_at_turn", _DRIFT),
        Quantity("Distance of the whole image from the loops", "segment_off_loop", _DRIFT),
    )


@claim(
    id="5c",
    section="4.1, Fig. 4.1",
    statement="Duffing: both curves perform well at the origin.",
    criterion=f"At the origin each is within {ALIGNED_DEGREES:g}° of the stable direction.",
    control=_ALONG_THETA2,
    revised=f"{FROM_THE_ORIGIN} A bound on their distance from it could no longer fail, and "
    "was dropped.",
)
def both_agree_at_the_origin(measured: Measurements) -> Finding:
    return over_setups(
        measured,
        lambda setup: setup["origin_angle"] < ALIGNED_DEGREES,
        Quantity("Larger of the two angles in degrees", "origin_angle", Tolerance(0.02, 0.05)),
    )


@claim(
    id="5d",
    kind=CHECK,
    section="3, 4.1",
    statement="Duffing: step 3 finds the paper's seed, as the strongest maximum of σ₂ on the grid.",
    criterion="That maximum is within one grid spacing of the origin.",
    control=Control("A tracer grid that leaves out the saddle.", "no saddle"),
    note="The paper seeds this example at the origin, and does not say that step 3 finds it. The "
    "ridge of σ₂ is narrow and nearly level along its crest, so the node that happens to lie "
    "closest to the crest can win. Claim 4 shows that the method keeps such an error.",
    revised="It was split from claims 5 and 6 after the misplacement had been seen there.",
)
def strongest_seed_is_the_saddle(measured: Measurements) -> Finding:
    return over_setups(
        measured,
        lambda setup: setup["seed_cells"] <= 1,
        Quantity("Distance of the strongest maximum from the origin", "seed_offset", _DRIFT),
    )


def draw(measured: Measurements) -> Figure:
    figure = style.new_figure(2.9)
    shrink, segment, seed = figure.subplots(1, 3)
    segment.sharey(shrink)
    for ax, key in ((shrink, "shrink_at_turn"), (segment, "segment_at_turn")):
        draw_setups(ax, measured, key, VISIBLE)
        ax.set(yscale="log", ylabel="distance from the first turn")
    draw_setups(seed, measured, "seed_offset", None)
    seed.set_ylabel("distance from the saddle")
    return with_legend(figure, ["shrink line", "advected segment", "strongest maximum"])


TOPIC = Topic(
    name="duffing_turn",
    title="Duffing: the first turn",
    rule="audit_duffing",
    claims=[
        shrink_line_leaves,
        segment_stays,
        both_agree_at_the_origin,
        strongest_seed_is_the_saddle,
    ],
    drawings={
        "duffing_grids": Drawing(
            draw,
            "The largest distance of the first turn from (a) the shrink line and (b) the segment's "
            "image, both seeded at the origin. They are equally long, so a poor θ₁, which shortens "
            "the image, makes both end before the turn. (c) The distance from the origin of the "
            "strongest maximum of σ₂ on the grid." + GRIDS_CAPTION,
        ),
        "duffing_variational": Drawing(
            duffing_lcs.draw,
            "Fig. 4.1 again, with the gradient from the equation of variations and nothing else "
            "changed.",
            stored="variational",
        ),
    },
)
