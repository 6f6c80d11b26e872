"""Fig. 4.3: the segments at t1 and at t2, and both families of LCS midway."""

import json

import numpy as np
from matplotlib.figure import Figure

import hyperlcs as hl
from hyperlcs.plot.lines import COLOURS, draw_lines
from paper.drawings import style
from paper.names import GRADIENTS

read = hl.load


def draw(lcs: hl.LCS) -> Figure:
    figure, periods = style.new_figure(2.8), lcs.geometry.periods
    first, between, last = panels = figure.subplots(1, 3)
    for ax in panels:
        style.periodic_box(ax)
        ax.label_outer()
    [curves], attracting, repelling = lcs.at(lcs.times), *lcs.seeds.values()
    ends = lcs.length * np.array([[-0.5], [0.5]])
    for name, ax, centres, directions in (
        ("attracting", first, attracting.start, attracting.xi2),
        ("repelling", last, repelling.end, repelling.theta1),
    ):
        segments = centres[:, None] + ends * directions[:, None]
        draw_lines(ax, segments, periods, color=COLOURS[name], linewidth=0.8, label=f"{name} LCS")
        draw_lines(between, getattr(curves, name), periods, color=COLOURS[name], linewidth=0.27)
    titles = [
        f"segments along $\\xi_2$, $t_1 = {lcs.t1:g}$",
        f"both families, $t = {curves.time:g}$",
        f"segments along $\\theta_1$, $t_2 = {lcs.t2:g}$",
    ]
    style.letter_panels(panels, titles)
    figure.legend(loc="outside lower center", ncols=2)
    return figure


def caption(lcs: hl.LCS) -> str:
    settings, attrs = json.loads(lcs.attrs["hyperlcs_provenance"])["settings"], lcs.attrs
    flow, [curves] = settings["turbulence"], lcs.at(lcs.times)
    both, grid = curves.attracting + curves.repelling, settings["tracers"]["grid"]
    limit = f"the length limit of {attrs['max_length']:g}, half of it on each side of the seed"
    if trimmed := sum(curve.trimmed for curve in both):
        lengths = f"Of the {len(both)} curves, {trimmed} were cut at {limit}."
    else:
        lengths = f"No curve reached {limit}."
    if attrs["seed_filter"] == "dominant":
        rule, left = "the cited code's rule", attrs["dominant_nodes"]
    else:
        rule, left = "the filter as described", attrs["filtered_maxima"]
    count = len(curves.attracting)
    drawn = f"all {count}" if count == left else f"the strongest {count}"
    return f"""
    Attracting (blue) and repelling (red) LCS in two-dimensional turbulence over
    [{lcs.t1:g}, {lcs.t2:g}]. Panel (a): the segments, of length {lcs.length:g}, from which the
    attracting LCS grow forward. Panel (b): both families at t = {curves.time:g}. Panel (c): the
    segments from which the repelling LCS grow backward. Seeds lie on grid nodes, as in the paper.
    There are {attrs["maxima"]:,} local maxima of σ₂. With a radius of {lcs.radius:g}, the filter as
    the paper describes it leaves {attrs["filtered_maxima"]:,} seeds. The code that the paper cites
    keeps a node only if none within the radius is larger, which leaves {attrs["dominant_nodes"]:,}.
    The paper reports 229 of 11,000. Drawn here are {drawn} seeds from {rule}.

    The paper leaves these choices open. The flow decays for {flow["decay_time"]:g} time units from
    an rms speed of {flow["initial_speed"]:g}. Its vorticity is then forced with an rms of
    {flow["forcing_rms"]:g} and random phases that vary smoothly in time (random seed
    {flow["random_seed"]}, so the eddies are not the paper's). These amplitudes were calibrated on
    the paper's number of maxima. Snapshots are {flow["snapshot_interval"]:g} apart. The deformation
    gradient comes from {GRADIENTS[attrs["method"]]} on {grid} × {grid} tracers. {lengths}
    """
