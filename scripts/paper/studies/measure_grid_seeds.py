"""Seeds on the grid beside refined seeds, under the same two changes of discretisation."""

from typing import Any

import numpy as np
import xarray as xr

import hyperlcs as hl
from paper.analyses.turbulence import middle_time
from paper.job import Job, run
from paper.studies.comparison import SAME_CURVE, compare
from paper.studies.recording import write_member, write_study

_DRAWN = 20  # the strongest repelling curves


def main(job: Job) -> None:
    count, drawn = job.params.settings["compared_curves"], {}
    measured: dict[str, Any] = {"same_curve": SAME_CURVE, "drawn_curves": min(_DRAWN, count)}
    for setting, members in job.params.members.items():
        measured[setting] = {"values": [value for value, _ in members]}
        for seeds in ("unrefined", "refined"):
            coarse, fine = (hl.load(files[seeds]) for _, files in members)
            measured[setting][seeds] = compare(coarse, fine, count)
            for name, lcs in (("coarse", coarse), ("fine", fine)):
                curves = lcs.at(middle_time(lcs)).repelling[: measured["drawn_curves"]]
                parts = [part for curve in curves for part in (curve.points, [[np.nan, np.nan]])]
                key = f"{setting}_{seeds}_{name}"
                drawn[key] = ((f"{key}_point", "component"), np.concatenate(parts))

    own = dict(job.params.members["tracer_grid"])[job.params.settings["tracers"]["grid"]]
    refined, unrefined = (hl.load(own[seeds]) for seeds in ("refined", "unrefined"))
    strongest = [lcs.seeds["repelling"].sigma2[:count] for lcs in (refined, unrefined)]
    measured |= {
        "time": middle_time(refined),
        "climbs": {outcome: len(nodes) for outcome, nodes in refined.climbs["repelling"].items()},
        "median_sigma2": dict(
            zip(("refined", "unrefined"), map(np.median, strongest), strict=True)
        ),
    }
    write_member(job, xr.Dataset(drawn), job.output.picture)
    write_study(job, measured)


if __name__ == "__main__":
    run(main)
