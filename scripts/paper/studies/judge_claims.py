"""A member of the sensitivity study: the audit's claims 8 and 9, measured and judged again."""

import numpy as np

from hyperlcs.deformation.run import Run
from hyperlcs.io.fields import open_field
from hyperlcs.io.provenance import provenance
from hyperlcs.io.snapshots import open_snapshots, read_history
from paper.analyses.turbulence import count_seeds
from paper.audit.claims import turbulence as claims
from paper.audit.measure.shrink_lines import shrink_line_distances
from paper.job import Job, run
from paper.results import STUDY, write_result

CLAIMS = (
    claims.count_of_maxima,
    claims.count_of_seeds,
    claims.match_and_miss,
    claims.discrepancy_grows,
)


def main(job: Job) -> None:
    flow, field = open_snapshots(job.input.snapshots), open_field(job.input.field)
    options = {**job.params.curves, "radius": float(job.wildcards.radius)}
    maxima, seeds = count_seeds(flow, field, options["radius"])
    lines = shrink_line_distances(flow, field, shrink_length=job.params.shrink_length, **options)
    counts = {
        name: {Run.of(field).method: {"own grid": count}}
        for name, count in (("maxima", maxima), ("seeds", seeds))
    }
    measurements = {"counts": counts, "shrink_lines": lines}

    history, middle = read_history(job.input.snapshots), len(lines["times"]) // 2
    energy = history["energy"].interp(history_time=lines["times"][0]).item()
    measured = {
        "speed": np.sqrt(2 * energy),
        "spectrum_tail": history["spectrum_tail"].max().item(),
        "median_ftle": field["ftle"].median().item(),
        "maxima": maxima,
        "seeds": seeds,
        "times": lines["times"],
        "median_distance": [percentiles[50] for percentiles in lines["distances"]],
        "near": lines["near"][middle],
        "far": lines["far"][middle],
        "verdicts": {claim.id: claim.judge(measurements).verdict.word for claim in CLAIMS},
    }
    origin = provenance(settings=dict(job.params.items()) | {"curves": options})
    write_result(job.output.claims, STUDY, measured, origin)


if __name__ == "__main__":
    run(main)
