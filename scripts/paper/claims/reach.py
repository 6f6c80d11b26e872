"""How far from its seed an advected segment is still an LCS.

The seed is a maximum of σ₂, but nothing holds the rest of the curve to a ridge.
"""

import numpy as np
from matplotlib.figure import Figure

from paper.analyses.arcs import arc_lengths, labels_by_length, length, points_and_tangents, rotated
from paper.drawings import style
from paper.experiments.pointwise import shrink_direction
from paper.experiments.turbulence import Experiment, Lines
from paper.markdown import number
from paper.topics import Claim, Control, Finding, Measured, Quantity

STRONGER, MOST = 3, 0.5

_ARCS = (0, 0.01, 0.03, 0.1, 0.3, 1, 3)
_NEAR = "0.1"
_RANDOM_SEGMENTS = 240  # many, because few of them grow long


def measure(e: Experiment, at_random: bool = False) -> Measured:
    curves = e.at_middle(e.at_random(_RANDOM_SEGMENTS)) if at_random else e.repelling
    labels = {f"{arc:g}": _labels_at(curves, arc) for arc in _ARCS}
    labels["whole curves"] = labels_by_length(curves, 600)
    rows = {name: _repulsion(e, curves, own) for name, own in labels.items()}
    return {
        "points": {name: sum(map(len, own)) for name, own in labels.items()},
        "sigma2": {name: sigma2 for name, (sigma2, _) in rows.items()},
        "ridge": {name: share for name, (_, share) in rows.items()},
        "background": float(e.thinned(4)["sigma2"].median()),
        "length": np.mean(list(map(length, curves))),
    }


def _labels_at(curves: Lines, arc: float) -> list[np.ndarray]:
    """Of the points so far from the seed each way, on the curves that are long enough."""
    found = (np.interp([-arc, arc], arc_lengths(c), c.labels, np.nan, np.nan) for c in curves)
    return [labels[np.isfinite(labels)] for labels in found]


def _repulsion(e: Experiment, curves: Lines, labels: list[np.ndarray]) -> tuple[float, float]:
    """The median σ₂, and the share of the points at which it is larger than a cell to each side."""
    points, tangents = points_and_tangents(curves, labels)
    if not len(points):
        return np.nan, np.nan
    aside = e.cell * rotated(tangents, 90) / np.linalg.norm(tangents, axis=1, keepdims=True)
    triples = np.concatenate([points, points - aside, points + aside])
    on, *beside = np.split(shrink_direction(e.flow, e.run, triples, e.run.middle_time)[1], 3)
    return float(np.median(on)), float(np.mean(on > np.maximum(*beside)))


def judge(measured: Measured) -> Finding:
    sigma2, ridge, background = measured["sigma2"], measured["ridge"], measured["background"]
    return Finding.of(
        sigma2[_NEAR] >= STRONGER * background and ridge[_NEAR] > MOST,
        f"σ₂ is {number(sigma2['0'])} at the seeds, {number(sigma2[_NEAR])} at {_NEAR} from them, "
        f"{number(sigma2['whole curves'])} along whole curves, and {number(background)} at large",
    )


def draw(measured: Measured) -> Figure:
    figure = style.new_figure(2.3)
    sigma2, ridge = figure.subplots(1, 2)
    for ax, key, scale in ((sigma2, "sigma2", 1), (ridge, "ridge", 100)):
        for source, look, label in (
            (measured, "ko-", "advected segments"),
            (measured["control"], "C4^--", "random segments"),
        ):
            *along, _ = source[key].values()
            ax.plot([f"{a:g}" for a in _ARCS], scale * np.array(along), look, ms=4, label=label)
        ax.set_xlabel("arc length from the seed")
    sigma2.axhline(measured["background"], color="black", linestyle=":", label="all tracers")
    sigma2.set(yscale="log", ylabel=r"median $\sigma_2$")
    ridge.set(ylabel="points on a ridge, %", ylim=(0, 104))
    style.letter_panels(figure.axes, ["stretching", "local maximum across the curve"])
    figure.legend(*sigma2.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


CLAIM = Claim(
    kind="check",
    title="How far a curve is an LCS",
    section="3, Fig. 4.3",
    statement="Near its seed, an advected segment repels more than the fluid around it.",
    measure=measure,
    criterion=f"At the middle time, at the arc length {_NEAR} from the seeds, the median σ₂ is at "
    f"least {STRONGER} times that of all tracers. At more than {MOST:.0%} of those points it is "
    "larger than a cell to either side of the curve.",
    judge=judge,
    control=Control("Segments in random places and directions.", {"at_random": True}),
    quantities={
        "points": Quantity("Points measured, two on each curve that is long enough", 0.05, 2),
        "sigma2": Quantity("Median σ₂, by arc length from the seed", 0.2),
        "ridge": Quantity("Share of the points on a ridge, by arc length", absolute=0.08),
        "background": Quantity("Median σ₂ of all tracers", 0.02),
        "length": Quantity("Mean length of a curve", 0.05),
    },
    note="σ₂ is that of the whole interval, along the trajectory through each point. Only the "
    "segments that stretch most reach the larger arc lengths, so the random ones rise there.",
    draw=draw,
    caption="(a) The stretching along the repelling curves at the middle time, and (b) how often "
    "it is larger than a cell to either side.",
)
