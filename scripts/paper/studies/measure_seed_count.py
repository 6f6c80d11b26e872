"""A search for a reading of the paper's filter that leaves its number of seeds."""

from functools import cache
from typing import Any

import numpy as np

from hyperlcs.io.fields import open_field
from hyperlcs.seeds.extrema import Seeds, grid_extrema
from paper.audit.claims.turbulence import COUNT_ERROR, PAPER_SEEDS
from paper.job import Job, run
from paper.studies.readings import NORMS, fitted_settings, seed_counts, survivors
from paper.studies.recording import write_study


@cache
def maxima_of(path: str) -> Seeds:
    return grid_extrema(open_field(path))


def main(job: Job) -> None:
    settings = job.params.settings
    radius = settings["curves"]["radius"]
    own = dict(job.params.members["amplitude"])[1]["field"]
    others: dict[str, Any] = {
        files["field"]: (setting, value)
        for setting, members in job.params.members.items()
        for value, files in members
        if files["field"] != own
    }
    runs = [
        {
            "setting": setting,
            "value": value,
            "counts": seed_counts(maxima_of(path), radius),
            "fitted": fitted_settings(maxima_of(path), radius, PAPER_SEEDS),
        }
        for path, (setting, value) in ({own: (None, None)} | others).items()
    ]
    radii = radius * np.geomspace(1 / 2, 3, 20)
    by_radius = {
        name: [len(survivors(maxima_of(own).start, r, norm)) for r in radii]
        for name, norm in NORMS.items()
    }
    write_study(
        job,
        {"paper": PAPER_SEEDS, "margin": COUNT_ERROR, "runs": runs, "radii": radii}
        | {"by_radius": by_radius},
    )


if __name__ == "__main__":
    run(main)
