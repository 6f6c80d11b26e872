"""How often a curve's estimate of its own error is about right."""

from typing import Any

import numpy as np

from paper.job import Job, run
from paper.studies.examples import EXAMPLES
from paper.studies.recording import read_member, write_study
from paper.studies.reference import ACCURACY

FACTOR = 10


def score(estimate: np.ndarray, error: np.ndarray) -> dict[str, Any]:
    """A curve is judged unless both are too small to measure. A missing estimate is a miss."""
    is_judged = ~((estimate < ACCURACY) & (error < ACCURACY))
    with np.errstate(divide="ignore"):
        ratio = estimate[is_judged] / error[is_judged]
    return {
        "curves": len(error),
        "judged": is_judged.sum(),
        "within": ((ratio >= 1 / FACTOR) & (ratio <= FACTOR)).sum(),
        "too_small": (ratio < 1 / FACTOR).sum(),
        "too_large": (ratio > FACTOR).sum(),
        "missing": np.isnan(ratio).sum(),
        "median_error": np.median(error),
        "estimate": estimate,
        "error": error,
    }


def main(job: Job) -> None:
    rows = [
        {"flow": EXAMPLES[flow].title, "is_exact": EXAMPLES[flow].is_exact, "tolerance": tolerance}
        | score(part["estimate"].values, part["error"].values)
        for flow, files in job.params.members["flow"]
        for tolerance, part in read_member(files["errors"]).groupby("tolerance")
    ]
    write_study(job, {"factor": FACTOR, "reference_accuracy": ACCURACY, "runs": rows})


if __name__ == "__main__":
    run(main)
