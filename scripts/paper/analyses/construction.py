"""Fig. 3.1: the method's steps, on a saddle that travels so that the three times lie apart."""

from collections.abc import Mapping
from typing import Any

import numpy as np

import hyperlcs as hl
from paper.analyses.stored import FigureData, figure_data, write_figure_data
from paper.job import Job, run

_TRAJECTORY_POINTS = 61


def carried_duffing(
    t: float, x: float, y: float, speed: float, rise: float, rate: float
) -> tuple[float, float]:
    """Duffing's flow, with its saddle carried along (speed t, rise sin(rate t))."""
    x, y = x - speed * t, y - rise * np.sin(rate * t)
    return y + speed, 4 * x - x**3 + rise * rate * np.cos(rate * t)


def analyse(settings: Mapping[str, Any]) -> FigureData:
    end, middle = settings["duration"], settings["duration"] / 2
    path = (settings["travel"] / end, settings["rise"], np.pi / end)
    flow = hl.flows.from_function(carried_duffing, args=path, incompressible=True)
    axis = np.linspace(-settings["half_width"], settings["half_width"], settings["grid"])
    field = hl.deformation_field(flow, axis, axis, 0, end)
    lcs = hl.find_lcs(
        flow, field, min_sigma=0, length=settings["segment_length"], max_seeds=1, refine=False
    )
    seed = lcs.seeds["attracting"]
    if not len(seed):
        raise hl.InputError("σ₂ has no maximum on this grid: raise construction.duration.")
    first, between, last = lcs.at([0.0, middle, end])
    times = np.linspace(0, end, _TRAJECTORY_POINTS)
    curves = {
        "attracting": [*first.attracting, *between.attracting],
        "repelling": [*last.repelling, *between.repelling],
        "trajectory": [np.concatenate([hl.advect(flow, seed.start, 0, t) for t in times])],
    }
    arrays = {
        "axis": axis,
        "sigma2": field["sigma2"].values,
        "xi2": seed.xi2[0],
        "theta1": seed.theta1[0],
    }
    return figure_data(curves, arrays, settings)


def main(job: Job) -> None:
    write_figure_data(analyse(job.params.settings), job.output[0])


if __name__ == "__main__":
    run(main)
