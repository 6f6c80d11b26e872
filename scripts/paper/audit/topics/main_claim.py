"""The main claim: at intermediate times the advected segments are the more accurate LCS."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from hyperlcs.flows.base import Flow
from hyperlcs.plot.lines import COLOURS
from hyperlcs.space.matrices import apply, inverse
from hyperlcs.tracers.sweep import Sweep, Tracers
from paper.audit.both_curves import FRACTIONS, MIDDLE, SAMPLE, BothCurves, by_length
from paper.audit.claim import (
    Control,
    Drawing,
    Finding,
    Measurements,
    Quantity,
    Tolerance,
    Topic,
    claim,
    over,
)
from paper.audit.measuring import degrees_between, percentiles
from paper.drawings import style

SEGMENTS = "segments, by length"
BY_LENGTH, MATERIAL = "shrink lines, by length", "shrink lines, material points"

POINTS, ALIGNED_DEGREES, ADVANTAGE = 400, 5, 2
_JUDGED = [FRACTIONS.index(fraction) for fraction in (0.25, 0.5, 0.75)]
_TOLERANCE = 1e-7  # of the exact direction: a tenth of the curves' default


def exact_shrink_directions(
    flow: Flow, points: Sequence[np.ndarray], times: Sequence[float], t1: float, t2: float
) -> list[np.ndarray]:
    """The direction at time t of the shrink line through each point, with no grid.

    DF = DF(t → t₂) DF(t → t₁)⁻¹, and its θ₁ is pulled back from t₂, which is the stable way.
    `points` has an array (n, 2) for each of `times`, which run from t1 towards t2.
    """
    ahead = _gradients(flow, points, times, t2)
    behind = _gradients(flow, points[::-1], times[::-1], t1)[::-1]
    directions = []
    for to_end, to_start in zip(ahead, behind, strict=True):
        # Only directions matter, so the determinant, which cancellation spoils, is left out.
        unit = np.ones(len(to_end))
        theta1 = np.linalg.svd(to_end @ inverse(to_start, unit))[0][:, :, 1]
        directions.append(apply(inverse(to_end, unit), theta1))
    return directions


def _gradients(
    flow: Flow, points: Sequence[np.ndarray], times: Sequence[float], end: float
) -> list[np.ndarray]:
    """DF from each time to `end`, in one pass through the flow that picks up points as it goes."""
    positions, gradients = np.zeros((0, 2)), np.zeros((0, 2, 2))
    for joining, start, stop in zip(points, times, [*times[1:], end], strict=True):
        positions = np.concatenate([positions, joining])
        gradients = np.concatenate([gradients, np.tile(np.eye(2), (len(joining), 1, 1))])
        if start != stop:
            moved = Sweep(flow, start, stop, _TOLERANCE).run(Tracers.at(positions, gradient=True))
            positions, gradients = moved.positions, moved.gradients @ gradients
    return np.split(gradients, np.cumsum([len(part) for part in points])[:-1])


def measure(both: BothCurves) -> dict[str, Any]:
    """For each kind of curve and each time, the percentiles of its angle to the exact direction."""
    kinds = {
        SEGMENTS: [by_length(list(curves.repelling), POINTS)[0] for curves in both.curves],
        BY_LENGTH: [by_length(list(lines), POINTS)[0] for lines in both.shrink_lines],
        MATERIAL: both.material,
        "attracting": [by_length(list(c.attracting), POINTS // 4)[0] for c in both.curves],
    }
    by_time = list(zip(*kinds.values(), strict=True))
    points = [np.concatenate([part.points for part in parts]) for parts in by_time]
    exact = exact_shrink_directions(both.flow, points, both.times, both.lcs.t1, both.lcs.t2)
    angles: dict[str, list] = {kind: [] for kind in kinds}
    for parts, directions in zip(by_time, exact, strict=True):
        cuts = np.cumsum([len(part.points) for part in parts])[:-1]
        for kind, part, own in zip(kinds, parts, np.split(directions, cuts), strict=True):
            angles[kind].append(percentiles(degrees_between(part.tangents, own)))
    attracting = angles.pop("attracting")
    return {
        "times": both.times,
        "seeds": len(both.shrink_lines[0]),
        "angles": angles,
        "controls": {"attracting": {"angles": angles | {SEGMENTS: attracting}}},
    }


def median_angles(measured: Measurements) -> dict[str, list[float]]:
    """For each kind of curve, in degrees, at each of measured["times"]."""
    return {kind: [row[50] for row in rows] for kind, rows in measured["angles"].items()}


def _no_advantage(measured: Measurements) -> Measurements:
    """The segments keep their small angles, so only the comparison can reject this."""
    return {"angles": dict.fromkeys(measured["angles"], measured["angles"][SEGMENTS])}


def _control_in_words(wrong: Measurements) -> str:
    tie = median_angles(wrong)[SEGMENTS][MIDDLE]
    attracting = median_angles(wrong["controls"]["attracting"])[SEGMENTS][MIDDLE]
    return (
        f"at t = {wrong['times'][MIDDLE]:g} both sides of the comparison have the median angle "
        f"{tie:.2g}°, so neither is more accurate (for scale, the attracting curves are "
        f"{attracting:.2g}° off the shrink direction)"
    )


@claim(
    id="main",
    section="1, 4.2, 5",
    statement="At intermediate times, segments advected backward are more accurate repelling LCS "
    "than shrink lines advected forward.",
    criterion="Each curve's tangent is compared with the exact shrink direction at the same point "
    "and time, which needs no grid. At a quarter, a half and three quarters of the interval, the "
    f"segments' median angle is below {ALIGNED_DEGREES}°, and the shrink lines' is at least "
    f"{ADVANTAGE} times as large, whether they are sampled by length or at material points.",
    note=f"{SAMPLE} Sampling by length weighs what a picture shows, which is mostly the parts "
    "that went astray. Material points are evenly spaced at t₁, so stretching gives them no "
    "weight. The angle tests whether a curve is a shrink line, not the choice of its seed. "
    "Tangents come from a spline through each curve's points, so the smallest angles are upper "
    "estimates. A curve that reaches the length limit is sampled only within it.",
    control=Control(
        "The segments in place of the shrink lines too, so that only the comparison can fail.",
        derive=_no_advantage,
        summary=_control_in_words,
    ),
    revised="The criterion was written knowing a first measurement at the middle time. The "
    "control was the attracting curves, which tested the bound on the angle and never the "
    "comparison.",
)
def segments_are_more_accurate(measured: Measurements) -> Finding:
    medians, times = median_angles(measured), measured["times"]
    ours, theirs = np.array(medians[SEGMENTS]), np.minimum(medians[BY_LENGTH], medians[MATERIAL])
    holds = (ours < ALIGNED_DEGREES) & (ADVANTAGE * ours <= theirs)
    names = [f"t = {t:g}" for t in times]
    aligned = {
        kind: float(np.mean(np.array(rows[MIDDLE][1:]) < ALIGNED_DEGREES))
        for kind, rows in measured["angles"].items()
    }
    table = {kind: dict(zip(names, row, strict=True)) for kind, row in medians.items()}
    return Finding(
        over({names[i]: bool(holds[i]) for i in _JUDGED}, "only at {}"),
        f"over {measured['seeds']} sampled seeds, at {names[MIDDLE]} the median angle to the exact "
        f"direction is {ours[MIDDLE]:.2g}° for the segments, and "
        f"{medians[BY_LENGTH][MIDDLE]:.2g}° for the shrink lines "
        f"({medians[MATERIAL][MIDDLE]:.2g}° at points spaced evenly before advection); "
        f"at {names[0]} it is "
        f"{ours[0]:.2g}° and {medians[BY_LENGTH][0]:.2g}°",
        [
            Quantity("Median angle, degrees", table, Tolerance(0.5, 0.02)),
            Quantity(
                f"Share within {ALIGNED_DEGREES}° at the middle time", aligned, Tolerance(0, 0.06)
            ),
        ],
    )


def draw(measured: Measurements) -> Figure:
    figure, times = style.new_figure(2.8), measured["times"]
    history, shares = panels = figure.subplots(1, 2)
    looks = {
        SEGMENTS: ("0.2", "-"),
        BY_LENGTH: (COLOURS["repelling"], "-"),
        MATERIAL: ("#e69f00", "--"),
    }
    for kind, (colour, dashes) in looks.items():
        angles = np.array(measured["angles"][kind])
        history.fill_between(times, angles[:, 25], angles[:, 75], color=colour, alpha=0.15, lw=0)
        history.semilogy(times, angles[:, 50], "o", ls=dashes, color=colour, ms=3, label=kind)
        shares.semilogx(angles[MIDDLE, 1:100], np.arange(1, 100), ls=dashes, color=colour)
    label = "angle to the exact direction, degrees"
    history.set(xlabel="$t$", ylabel=label)
    shares.set(xlabel=label, ylabel="fraction of the points, %", ylim=(0, 102))
    style.letter_panels(
        panels, ["median and quartiles", f"distribution at $t = {times[MIDDLE]:g}$"]
    )
    figure.legend(loc="outside lower center", ncols=3)
    return figure


TOPIC = Topic(
    name="main_claim",
    title="The main claim",
    rule="audit_turbulence",
    claims=[segments_are_more_accurate],
    drawings={
        "main_claim": Drawing(
            draw,
            "The angle between each kind of repelling curve and the exact shrink direction: (a) "
            "its median against time, with a band between the quartiles, and (b) its cumulative "
            "distribution at the middle time. Segments move from right to left in (a), and shrink "
            "lines from left to right.",
        )
    },
)
