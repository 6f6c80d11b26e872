"""Fig. 1.1: a slightly misplaced stable manifold of Duffing's saddle, advected forward."""

from collections.abc import Mapping
from typing import Any

import numpy as np

import hyperlcs as hl
from hyperlcs.space.polylines import nearest_on_curve
from hyperlcs.tracers.curves import MaterialLine, Resolution, advect_curves, material_line
from paper.analyses.stored import FigureData, figure_data, write_figure_data
from paper.job import Job, run

SADDLE_RATE = 2.0

_WHOLE_BRANCH = 2.8  # in x: nearly up to the loop's turn, at 2√2
_ERROR_SAMPLES = 41


def stable_manifold(reach: float = _WHOLE_BRANCH, count: int = 2001) -> np.ndarray:
    """The exact one, for |x| ≤ `reach`. Its mirror image in the x axis is the unstable one."""
    x = np.linspace(-reach, reach, count)
    return np.column_stack([x, -x * np.sqrt(4 - x**2 / 2)])


def misplaced_manifold(
    reach: float, error: float, wavelength: float, count: int = 2001
) -> MaterialLine:
    """The stable manifold, moved along its normal by a sine wave of amplitude `error`."""
    flow, points = hl.flows.duffing(), stable_manifold(reach, count)
    lengths = material_line(flow, points, len(points) // 2).labels
    normal = np.gradient(points, lengths, axis=0)[:, ::-1] * [-1, 1]
    offset = error * np.sin(2 * np.pi * lengths / wavelength)
    return MaterialLine(points + offset[:, None] * normal, lengths)


def analyse(settings: Mapping[str, Any]) -> FigureData:
    """The curve at `times`, and its largest distance from the manifold up to the last of them."""
    line = misplaced_manifold(settings["reach"], settings["error"], settings["wavelength"])
    shown, last = settings["times"], max(settings["times"])
    sampled, exact = np.linspace(0, last, _ERROR_SAMPLES), stable_manifold()
    images = advect_curves(
        hl.flows.duffing(),
        [line],
        0.0,
        last,
        [*shown, *sampled],
        Resolution(settings["spacing"]),
        tolerance=settings["tolerance"],
    )
    lines = [image.points for [image] in images]
    curves = {"stable": [exact], "unstable": [exact * [1, -1]], "misplaced": lines[: len(shown)]}
    errors = [nearest_on_curve(points, exact)[0].max() for points in lines[len(shown) :]]
    arrays = {"time": sampled, "error": errors, "saddle_rate": SADDLE_RATE}
    return figure_data(curves, arrays, settings)


def main(job: Job) -> None:
    write_figure_data(analyse(job.params.settings), job.output[0])


if __name__ == "__main__":
    run(main)
