"""Fig. 4.4: the earlier scheme in the turbulence. Shrink lines from the same seeds go forward."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

import hyperlcs as hl
from hyperlcs.advection import Progress as Callback
from hyperlcs.curves import MaterialLine, Resolution, advect_curves
from hyperlcs.distance import nearest_on_curve
from hyperlcs.flows.base import Flow
from hyperlcs.io.snapshots import open_snapshots
from hyperlcs.tensorlines import tensor_lines
from paper.analyses.stored import figure_data, write_figure_data
from paper.analyses.turbulence import details, middle_time, open_field
from paper.job import Job, Progress, run


def shrink_lines(flow: Flow, field: xr.Dataset, lcs: hl.LCS, length: float) -> list[MaterialLine]:
    """At t1, through the seeds of the repelling curves, in their order."""
    return tensor_lines(flow, field, "xi1", lcs.seeds["repelling"].start, length)


def forward_images(
    flow: Flow,
    lcs: hl.LCS,
    lines: Sequence[MaterialLine],
    times: Sequence[float],
    progress: Callback | None = None,
) -> list[list[MaterialLine]]:
    """For each time, the `lines` advected from t1 just as accurately as the curves of `lcs`."""
    resolution = Resolution(float(lcs.attrs["spacing"]), float(lcs.attrs["max_length"]))
    return advect_curves(
        *(flow, lines, lcs.t1, lcs.t2, times, resolution),
        tolerance=float(lcs.attrs["tolerance"]),
        progress=progress,
    )


def largest_miss(image: MaterialLine, reference: MaterialLine) -> float:
    """How far `image` gets from `reference`. What runs on past an end of that is not compared."""
    distances, at_end = nearest_on_curve(image.points, reference.points, reference.labels)
    return float(distances[~at_end].max()) if not at_end.all() else np.nan


def main(job: Job) -> None:
    flow, settings = open_snapshots(job.input.snapshots), job.params.settings
    field, lcs = open_field(job.input.field), hl.load(job.input.lcs)
    lines = shrink_lines(flow, field, lcs, settings["length"])
    [images] = forward_images(flow, lcs, lines, [middle_time(lcs)], Progress())
    references = lcs.at(middle_time(lcs)).repelling
    misses = list(map(largest_miss, images, references))
    print(
        f"Largest miss of a curve: median {np.nanmedian(misses):.2g}, most {np.nanmax(misses):.2g}"
    )

    arrays = {
        "times": [lcs.t1, middle_time(lcs)],
        "seeds": lcs.seeds["repelling"].start,
        "seed_images": [line.points[np.abs(line.labels).argmin()] for line in references],
        "largest_miss": misses,
        "trimmed": np.array([image.trimmed for image in images], np.int8),
    }
    curves = {"shrink_lines": lines, "forward_images": images, "backward_images": references}
    origin = details(field, turbulence_lcs=job.config["turbulence_lcs"], shrink_lines=settings)
    data = figure_data(curves, arrays, origin["settings"])
    write_figure_data(data, job.output[0], origin["random_seed"])


if __name__ == "__main__":
    run(main)
