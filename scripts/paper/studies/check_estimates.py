"""A member of the study of error estimates: each curve's estimate beside its true error."""

import numpy as np
import xarray as xr

import hyperlcs as hl
from hyperlcs.lcs.families import FAMILIES
from hyperlcs.lcs.find import LCS
from paper.analyses.turbulence import middle_time
from paper.job import Job, run
from paper.studies import reference
from paper.studies.comparison import distances
from paper.studies.examples import EXAMPLES
from paper.studies.recording import write_member


def true_errors(lcs: LCS, family: str, velocity: reference.Velocity) -> list[float]:
    """Each curve's largest distance from the image of the exact segment at the exact summit."""
    seeds, time = lcs.seeds[family], middle_time(lcs)
    curves, t1, t2 = getattr(lcs.at(time), family), lcs.run.t1, lcs.run.t2
    laid, other_end, vectors = (
        (t1, t2, seeds.xi2) if family == "attracting" else (t2, t1, seeds.theta1)
    )
    walls = np.array(lcs.run.walls)
    is_free = (seeds.middle[..., None] != walls).all(axis=-1)
    centres, tangents = reference.summits(velocity, seeds.middle, laid, other_end, is_free)
    tangents *= np.sign((tangents * vectors).sum(axis=1, keepdims=True))
    # Twice the curve's own points, so that the reference's spline adds no error of its own.
    labels = [np.union1d(c.labels, (c.labels[1:] + c.labels[:-1]) / 2) for c in curves]
    exact = reference.images(velocity, centres, tangents, labels, laid, time)
    return [
        distances(curve.points, points, along)[1]
        for curve, points, along in zip(curves, exact, labels, strict=True)
    ]


def main(job: Job) -> None:
    example, settings = EXAMPLES[job.wildcards.example], job.params.settings
    flow, rows = example.flow(), []
    for tolerance in job.params.tolerances:
        field = example.field(flow, job.params.nodes, settings["duration"], tolerance)
        lcs = hl.find_lcs(
            flow,
            field,
            min_sigma=0,
            radius=settings["radius"],
            max_seeds=job.params.curves,
            search=False,
        )
        curves = lcs.at(middle_time(lcs), uncertainty=True)
        for family in FAMILIES:
            errors = true_errors(lcs, family, example.velocity)
            pairs = zip(getattr(curves, family), errors, strict=True)
            rows += [(tolerance, curve.error, error) for curve, error in pairs]
    columns = zip(("tolerance", "estimate", "error"), np.transpose(rows), strict=True)
    write_member(job, xr.Dataset({name: ("curve", c) for name, c in columns}), job.output.errors)


if __name__ == "__main__":
    run(main)
