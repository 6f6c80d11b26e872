"""Each run of a series against its finest: by the flow, and by the curves at the middle time."""

from typing import Any

import numpy as np

import hyperlcs as hl
from paper.analyses.turbulence import middle_time
from paper.job import Job, run
from paper.studies.comparison import SAME_CURVE, compare
from paper.studies.recording import read_member, write_study


def against(files: dict[str, str], finest: dict[str, str], count: int) -> dict[str, Any]:
    ours, theirs = (read_member(run["samples"]) for run in (files, finest))
    mean_squares = [
        (velocity**2).mean().item()
        for velocity in (ours["velocity"] - theirs["velocity"], theirs["velocity"])
    ]
    row: dict[str, Any] = {"velocity": np.sqrt(mean_squares[0] / mean_squares[1])}
    for seeds in ("refined", "unrefined"):
        row[seeds] = compare(hl.load(files[seeds]), hl.load(finest[seeds]), count)
    return row


def main(job: Job) -> None:
    count, series = job.params.settings["compared_curves"], {}
    for setting, members in job.params.members.items():
        rows, finest = [], members[-1][1]
        for value, files in members:
            samples, lcs = read_member(files["samples"]), hl.load(files["refined"])
            curves = lcs.at(middle_time(lcs))
            row = {
                "value": value,
                "solver_steps": samples["steps"].item(),
                "spectrum_tail": samples["spectrum_tail"].item(),
                "trimmed": sum(
                    curve.trimmed for curve in curves.attracting[:count] + curves.repelling[:count]
                ),
            }
            rows.append(row | (against(files, finest, count) if files != finest else {}))
        series[setting] = rows
    write_study(job, {"time": middle_time(lcs), "same_curve": SAME_CURVE, "series": series})


if __name__ == "__main__":
    run(main)
