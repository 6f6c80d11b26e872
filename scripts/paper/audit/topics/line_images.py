"""Claim 3: the images of shrink and stretch lines, against a true backward run."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import hyperlcs as hl
from paper.audit.claim import (
    Control,
    Drawing,
    Finding,
    Measurements,
    Quantity,
    Topic,
    claim,
    percentile,
    plain,
)
from paper.audit.identities import (
    ALIGNED_DEGREES,
    ANGLE_DRIFT,
    Example,
    distribution_caption,
    worst,
)
from paper.audit.measuring import TIGHT, degrees_between, percentiles, true_svd
from paper.audit.plotting import draw_distributions
from paper.drawings import style

_LINE_LENGTH, _LINE_STEPS = 0.04, 128
_CONTROL_DEGREES = 5.0
# A backward run's own ξ₂ is the paper's θ₁, and its ξ₁ is θ₂.
_VECTORS = {"shrink to stretch": ("xi1", "xi2"), "stretch to shrink": ("xi2", "xi1")}


def line_angles(example: Example, forward: str, backward: str, nodes: int = 6) -> list[list[float]]:
    """Between the images of `forward` lines, and the `backward` vectors of a backward run.

    Returns two distributions: that of the true lines, and that of the control's.
    """
    from scipy.interpolate import make_interp_spline

    flow, t1, t2, _ = example
    step = _LINE_LENGTH / _LINE_STEPS
    turns = np.radians(np.repeat([0, _CONTROL_DEGREES], nodes**2))[:, None]

    def direction(points: np.ndarray, heading: np.ndarray) -> np.ndarray:
        vectors = true_svd(flow, points, t1, t2)[forward]
        vectors = np.cos(turns) * vectors + np.sin(turns) * vectors[:, ::-1] * [-1, 1]
        return np.where((vectors * heading).sum(axis=1, keepdims=True) < 0, -vectors, vectors)

    grid = example.field(nodes)
    starts = np.stack(np.meshgrid(grid["x"], grid["y"]), axis=-1).reshape(-1, 2)
    path = [np.concatenate([starts, starts])]
    k1 = np.ones_like(path[0])
    for _ in range(_LINE_STEPS):
        k1 = direction(path[-1], k1)
        k2 = direction(path[-1] + step / 2 * k1, k1)
        k3 = direction(path[-1] + step / 2 * k2, k1)
        k4 = direction(path[-1] + step * k3, k1)
        path.append(path[-1] + step / 6 * (k1 + 2 * k2 + 2 * k3 + k4))

    images, labels = hl.advect(flow, np.array(path), t1, t2, tolerance=TIGHT), np.arange(len(path))
    tangents = make_interp_spline(labels, images, k=5, check_finite=False)(labels, 1)
    vectors = true_svd(flow, images.reshape(-1, 2), t2, t1)[backward]
    angles = degrees_between(tangents, vectors.reshape(tangents.shape))
    return [percentiles(half) for half in np.split(angles, 2, axis=1)]


def measure(examples: Mapping[str, Example]) -> Measurements:
    true: dict[str, Any] = {kind: {} for kind in _VECTORS}
    turned: dict[str, Any] = {kind: {} for kind in _VECTORS}
    for kind, (forward, backward) in _VECTORS.items():
        for name in ("Duffing", "double gyre"):
            true[kind][name], turned[kind][name] = line_angles(examples[name], forward, backward)
    return {"lines": true, "controls": {"turned": {"lines": turned}}}


def _control_in_words(wrong: Measurements) -> str:
    angles = (
        f"{worst(percentile(flows, 95)):.2g}° for the turned {kind.split()[0]} lines"
        for kind, flows in wrong["lines"].items()
    )
    return (
        "the images miss the backward vectors: in the worse flow, the angle's 95th percentile is "
        + " and ".join(angles)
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
    control=Control(
        f"Lines that cross the vectors at {_CONTROL_DEGREES:g}°.",
        "turned",
        summary=_control_in_words,
    ),
    note="The shrink lines are the sharp test. Forward advection turns almost any line towards θ₂, "
    "so a wrong stretch line shows only where the stretching is weak.",
    revised=f"Each line has {_LINE_STEPS + 1} points. With the 17 first used, the test failed "
    "by up to 6°, because the images of the double gyre's stretch lines were too coarse to have "
    "a tangent.",
)
def lines_map_to_lines(measured: Measurements) -> Finding:
    angles = {kind: percentile(flows, 95) for kind, flows in measured["lines"].items()}
    largest = worst({kind: worst(flows) for kind, flows in angles.items()})
    return Finding(
        plain(largest < ALIGNED_DEGREES),
        f"the images are within {largest:.2g}° of the vectors at 95% of their points",
        [Quantity("Angle in degrees, 95th percentile", angles, ANGLE_DRIFT)],
    )


def draw(measured: Measurements) -> Figure:
    figure, turned = style.new_figure(2.5), measured["controls"]["turned"]["lines"]
    panels = figure.subplots(1, 2, sharey=True)
    for ax, (kind, rows) in zip(panels, measured["lines"].items(), strict=True):
        controls = {f"{name}, control": row for name, row in turned[kind].items()}
        draw_distributions(ax, rows | controls, "angle, degrees", ALIGNED_DEGREES, 95)
        for true, control in zip(ax.lines[: len(rows)], ax.lines[len(rows) :], strict=False):
            control.set(color=true.get_color(), linestyle="--")
    style.letter_panels(panels, [f"{kind} lines" for kind in measured["lines"]])
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    return figure


TOPIC = Topic(
    name="line_images",
    title="Shrink and stretch lines",
    rule="audit_identities",
    claims=[lines_map_to_lines],
    drawings={
        "line_images": Drawing(
            draw,
            "The angle between the images of forward lines and the vectors of a true backward run. "
            + distribution_caption("angle"),
        )
    },
)
