"""The main claim: between t₁ and t₂, advected segments are the more accurate repelling LCS.

The two kinds of curve should coincide, and do not. If the shrink line is at fault, it must come
to lie on the segment's image as its own errors are taken away.
"""

from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

import hyperlcs as hl
from hyperlcs.lcs.method import Family
from hyperlcs.space.matrices import apply
from paper.analyses.arcs import degrees_between, labels_by_length, points_and_tangents, seed_of
from paper.analyses.pairs import distances_from
from paper.drawings import style
from paper.experiments.accuracy import NO_GRID, Experiment, size_of
from paper.experiments.pointwise import carried, shrink_direction
from paper.experiments.turbulence import Lines
from paper.markdown import number
from paper.topics import Claim, Control, Finding, Measured, Quantity

ADVANTAGE = 100

_POINTS = 200
_SHARES = (0.25, 0.5, 0.75)


def measure(e: Experiment, cells_aside: float = 0) -> Measured:
    family = _moved_aside(e, cells_aside * e.cell) if cells_aside else e.backward
    curves, time = e.at_middle(family) if cells_aside else e.repelling, e.run.middle_time
    distances = {grid: e.distances(grid, curves) for grid in e.by_grid}
    return {
        "distance": {
            name: {grid: np.percentile(found, rank) for grid, found in distances.items()}
            for name, rank in (("lower quartile", 25), ("median", 50), ("upper quartile", 75))
        },
        "whole curves": e.error(curves),
        "angle": {
            "segments": _angle_of_segments(e, family, curves, time),
            "shrink lines": _angle_of_shrink_lines(e, time),
        },
        "grid": e.own_grid,
        "time": time,
    }


def judge(measured: Measured) -> Finding:
    distances, angles, grid = measured["distance"]["median"], measured["angle"], measured["grid"]
    (coarsest, *_, finest, exact), finest_grid = distances.values(), list(distances)[-2]
    converges = coarsest > distances[grid] >= finest > exact
    is_aligned = angles["segments"] < angles["shrink lines"]
    is_closer = ADVANTAGE * np.max([exact, measured["whole curves"]]) < distances[grid]
    return Finding.of(
        converges and is_closer and is_aligned,
        f"at t = {measured['time']:g} the shrink lines lie {number(distances[grid], 2)} from the "
        f"segments' images on {grid} nodes, {number(finest, 2)} on {finest_grid}, and "
        f"{number(exact, 2)} with no grid",
    )


def _moved_aside(e: Experiment, distance: float) -> Family:
    """The method's segments for seeds that are moved across the shrink line at t₁."""
    run, seeds = e.run, e.backward.seeds
    starts = seeds.start + distance * seeds.xi2
    ends = hl.advect(e.flow, starts, run.t1, run.t2, tolerance=run.tolerance)
    return replace(e.backward, seeds=replace(seeds, start=starts, end=ends, theta1=e.theta1(ends)))


def _angle_of_segments(e: Experiment, family: Family, curves: Lines, time: float) -> float:
    return _angle(e, family.segments(), labels_by_length(curves, _POINTS), e.run.t2, time)


def _angle_of_shrink_lines(e: Experiment, time: float) -> float:
    return _angle(e, e.by_grid[e.own_grid], e.labels(e.own_grid), e.run.t1, time)


def _angle(e: Experiment, lines: Lines, labels: list, start: float, time: float) -> float:
    """The median angle to the exact shrink direction at `time`, of `lines` given at `start`.

    DF carries the tangents. Those of a spline through the advected points are far less accurate.
    """
    points, tangents = points_and_tangents(lines, labels)
    moved = carried(e.flow, points, start, time, e.run.tolerance)
    exact, _ = shrink_direction(e.flow, e.run, moved.positions, time)
    return float(np.median(degrees_between(apply(moved.gradients, tangents), exact)))


def sensitivity(e: Experiment) -> Measured:
    times, distances, angles = list(map(e.time, _SHARES)), {}, {}
    random = e.at_random(e.sample)
    for share, time, own, others in zip(
        _SHARES, times, e.backward.at(times), random.at(times), strict=True
    ):
        distances[f"t = {time:g}"] = {
            grid: np.median(e.distances(grid, own, share)) for grid in (e.own_grid, NO_GRID)
        }
        angles[f"t = {time:g}"] = {
            "segments": _angle_of_segments(e, e.backward, own, time),
            "random segments": _angle_of_segments(e, random, others, time),
            "shrink lines": _angle_of_shrink_lines(e, time),
        }
    compared = np.mean([np.ptp(line.labels) for line in e.by_grid[NO_GRID]]) / e.length
    pairs = zip(e.images(NO_GRID, e.run.middle_time), e.repelling, strict=True)
    apart = np.concatenate([np.linalg.norm(own - seed_of(curve), axis=1) for own, curve in pairs])
    turned = e.at_middle(e.turned(e.backward, 45))
    return {
        "from the seed": {"median": np.median(apart), "ninth decile": np.percentile(apart, 90)},
        "turned": {"near": np.median(e.distances(NO_GRID, turned)), "whole": e.error(turned)},
        "distance by time": distances,
        "angle by time": angles,
        "sample": {"seeds": len(e.repelling), "of": len(e.lcs.seeds["repelling"])},
        "compared": compared,
        "picture": _typical_seed(e),
    }


def _typical_seed(e: Experiment) -> dict[str, np.ndarray]:
    """The curves of the seed with the median distance on the figures' grid, centred on it."""
    pairs = zip(e.images(e.own_grid, e.run.middle_time), e.repelling, strict=True)
    misses = [np.median(distances_from([points], [curve])) for points, curve in pairs]
    typical = np.argsort(misses)[len(misses) // 2]
    grids = list(dict.fromkeys([*list(e.by_grid)[:-1:2], NO_GRID]))
    images = e.at_middle(e.forward, [e.by_grid[grid][typical] for grid in grids])
    curves = {"segment": e.repelling[typical]} | dict(zip(grids, images, strict=True))
    return {name: curve.points - seed_of(curve) for name, curve in curves.items()}


def draw(measured: Measured) -> Figure:
    figure, curves = style.new_figure(2.85), dict(measured["picture"])
    picture, distance, angle = figure.subplots(1, 3, width_ratios=[1.2, 1.15, 0.85])
    picture.plot(*np.transpose(curves.pop("segment")), c="0.75", lw=4, label="segment's image")
    colours = ["C3", "C1", "C0"][: len(curves) - 1] + ["black"]
    for (grid, points), colour in zip(curves.items(), colours, strict=True):
        label = "with no grid" if grid == NO_GRID else f"shrink line on {grid}"
        picture.plot(*np.transpose(points), color=colour, lw=1.1, label=label)
    style.plane(picture, (0, 0), 0.16)
    picture.set(xlabel="$x$ from the seed", ylabel="$y$ from the seed")

    low, median, high = (np.array(list(row.values())) for row in measured["distance"].values())
    wrong = list(measured["control"]["distance"]["median"].values())
    *grids, _ = measured["distance"]["median"]
    places = np.append(np.arange(len(grids)), len(grids) + 0.4)
    distance.vlines(places, low, high, color="black", lw=0.7)
    distance.semilogy(places, median, "ko", ms=4, label="the method")
    distance.semilogy(places + 0.18, wrong, "x", color="C4", ms=4, label="control")
    distance.set_xticks(places, [*(str(size_of(grid)) for grid in grids), NO_GRID])
    distance.set(xlabel=r"nodes per side of the grid of $\xi_1$", ylabel="distance")
    distance.legend(loc="lower left")

    rows = measured["angle by time"]
    times = [float(name.split()[-1]) for name in rows]
    for kind, look in (("shrink lines", "C1s-"), ("random segments", "C4^--"), ("segments", "ko-")):
        [line] = angle.semilogy(times, [row[kind] for row in rows.values()], look, ms=4)
        is_random = kind == "random segments"  # its label goes above it, clear of the next line
        angle.annotate(
            kind.replace(" ", "\n"),
            (times[1], line.get_ydata()[1]),
            (-2, 3) if is_random else (2, -4),
            textcoords="offset points",
            ha="right" if is_random else "left",
            va="bottom" if is_random else "top",
            color=line.get_color(),
        )
    angle.set(xlabel="$t$", ylabel="angle, degrees", xticks=times)
    angle.margins(x=0.1, y=0.08)
    when, count = f"$t = {measured['time']:g}$", measured["sample"]["seeds"]
    style.letter_panels(figure.axes, [f"one seed, {when}", f"{count} seeds, {when}", "angles"])
    figure.legend(*picture.get_legend_handles_labels(), loc="outside lower center", ncols=5)
    return figure


CLAIM = Claim(
    title="Accuracy",
    section="1, 4.2, 5",
    statement="At intermediate times, segments advected backward are more accurate repelling LCS "
    "than shrink lines advected forward.",
    measure=measure,
    criterion="Shrink lines through the seeds are computed from grids of ξ₁ up to four times "
    "coarser and finer than the figures' (but refined to no more than twice `audit.largest_grid`), "
    "and from no grid, and are advected to the middle time. "
    "Their median distance from the segments' images falls from the coarsest grid to the figures', "
    f"to the finest, and to none, where it is at least {ADVANTAGE} times smaller than on the "
    "figures' grid. Those lines shrink, so they test the images only near the seeds. Along their "
    "whole length, the images must be as much closer to those of backward stretch lines with no "
    "grid. Last, the segments are the closer to the exact shrink direction.",
    judge=judge,
    control=Control("Segments from seeds that are a tenth of a cell aside.", {"cells_aside": 0.1}),
    sensitivity=sensitivity,
    quantities={
        "distance": Quantity("Distance from the segment's image, by grid of ξ₁", 0.3, 1e-5),
        "whole curves": Quantity("Median distance from the exact line, by length", 0.3, 1e-5),
        "angle": Quantity("Median angle to the exact shrink direction, in degrees", 0.5, 1e-4),
        "from the seed": Quantity("How far the points of the line with no grid are from it", 0.2),
        "turned": Quantity("Both distances, for segments that are turned by 45°", 0.3, 1e-5),
        "distance by time": Quantity("Median distance, by grid of ξ₁", 0.3, 1e-5),
        "angle by time": Quantity("Median angle, in degrees", 0.5, 1e-4),
        "sample": Quantity("Seeds used", 0.02),
        "compared": Quantity("Share of its length that a line with no grid reaches", 0, 0.05),
    },
    note="The lines are the inner halves of those of Fig. 4.4, and are compared at material points "
    "that are evenly spaced at t₁, as far as the line with no grid reaches: it ends at a fold that "
    "is sharper than its step. That line never uses θ₁ or backward advection, and its distance "
    "holds its own error as well as the segment's. The angle cannot decide, since backward "
    "advection aligns random segments too, and the control. The distances judge where a segment "
    "is laid, and hardly its direction, which the claim `segments` does. Nothing here judges the "
    "choice of the seed.",
    draw=draw,
    caption="(a) The advected shrink lines of the median seed, over the image of its segment. "
    "(b) Their distance from that image, as the median and quartiles over all sampled seeds. "
    "(c) The median angle to the exact shrink direction, with shrink lines from the figures' grid.",
)
