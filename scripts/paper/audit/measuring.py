"""What several measurements share."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hyperlcs.files.provenance import provenance
from hyperlcs.flows.base import Flow
from hyperlcs.tracers.sweep import Sweep, Tracers
from paper.job import Job
from paper.results import MEASUREMENTS, write_result

TIGHT = 1e-10
"""The tolerance of runs that stand for the truth."""


def percentiles(values: np.ndarray) -> list[float]:
    """0 to 100, of errors or distances. One that is unknown counts as the largest."""
    if not np.size(values):
        return [np.nan] * 101
    known = np.where(np.isnan(values), np.inf, values)
    return np.percentile(known, np.arange(101), method="inverted_cdf").tolist()


def degrees_between(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The angle between lines, which have no sign."""
    cross = a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]
    return np.degrees(np.arctan2(np.abs(cross), np.abs((a * b).sum(axis=-1))))


def true_svd(
    flow: Flow, points: np.ndarray, start: float, end: float, tolerance: float = TIGHT
) -> dict[str, np.ndarray]:
    """The SVD at each of `points` (n, 2), by LAPACK, so that the library's own is not trusted."""
    tracers = Sweep(flow, start, end, tolerance).run(Tracers.at(points, gradient=True))
    known = np.isfinite(tracers.gradients).all(axis=(1, 2))
    left, values, right = (
        np.full((len(points), *shape), np.nan) for shape in ((2, 2), (2,), (2, 2))
    )
    left[known], values[known], right[known] = np.linalg.svd(tracers.gradients[known])
    return {
        "sigma2": values[:, 0],
        "sigma1": values[:, 1],
        "xi2": right[:, 0],
        "xi1": right[:, 1],
        "theta2": left[:, :, 0],
        "theta1": left[:, :, 1],
    }


def store(job: Job, measured: Mapping[str, Any], **details: Any) -> None:
    """Write {topic's name: its measurements}, with the settings that they depend on."""
    settings = job.params.settings
    seed = settings.get("turbulence", {}).get("random_seed")
    origin = provenance(settings=settings, random_seed=seed, **details)
    write_result(job.output.measured, MEASUREMENTS, measured, origin)
