"""Fig. 4.4: the earlier scheme in the turbulence. Shrink lines from the same seeds go forward."""

import numpy as np

import hyperlcs as hl
from hyperlcs.fields.quantity import grid_of
from hyperlcs.read.snapshots import open_snapshots
from hyperlcs.runtime.threads import run_each
from hyperlcs.store.results import open_field
from paper.analyses.arcs import seed_of
from paper.analyses.pairs import compare_pair, span
from paper.analyses.stored import figure_data, write_figure_data
from paper.analyses.turbulence import details
from paper.job import Job, Progress, run


def main(job: Job) -> None:
    flow, settings = open_snapshots(job.input.snapshots), job.params.settings
    field, lcs = open_field(job.input.field), hl.load(job.input.lcs)
    lines = hl.shrink_lines(flow, field, lcs.seeds["repelling"].start, settings["length"])
    # They are advected just as accurately as the curves with which they are compared.
    limits = lcs.seeding.settings.resolution
    images = lines.at(
        lcs.run.middle_time,
        spacing=limits.spacing,
        max_length=limits.max_length,
        progress=Progress(),
    )
    references = lcs.at(lcs.run.middle_time).repelling
    cell = grid_of(field).axes[0].spacing
    pairs = run_each(lambda i: compare_pair(images[i], references[i], cell), range(len(images)))
    misses = [miss for miss, _ in pairs]
    print(
        f"Largest miss of a curve: median {np.nanmedian(misses):.2g}, most {np.nanmax(misses):.2g}"
    )

    arrays = {
        "times": [lcs.t1, lcs.run.middle_time],
        "seeds": lcs.seeds["repelling"].start,
        "seed_images": list(map(seed_of, references)),
        "largest_miss": misses,
        "best_stretch": [ends for _, ends in pairs],
        "best_span": [span(ends) for _, ends in pairs],
        "cell": cell,
        "trimmed": np.array([image.trimmed for image in images], np.int8),
    }
    curves = {"shrink_lines": lines, "forward_images": images, "backward_images": references}
    origin = details(field, turbulence_lcs=job.config["turbulence_lcs"], shrink_lines=settings)
    data = figure_data(curves, arrays, origin["settings"])
    write_figure_data(data, job.output[0], origin["random_seed"])


if __name__ == "__main__":
    run(main)
