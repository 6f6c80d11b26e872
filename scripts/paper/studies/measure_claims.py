"""One run of the turbulence, measured by the audit's own functions for the claims that it tests."""

import numpy as np

from hyperlcs.files.provenance import provenance
from hyperlcs.read.snapshots import open_snapshots, read_history
from hyperlcs.runtime.memory import budget_for
from hyperlcs.store.results import open_field
from hyperlcs.tracers.run import Run
from paper.audit.both_curves import advect_both
from paper.audit.topics import counts, discrepancy, main_claim, pileup
from paper.job import Job, run
from paper.results import STUDY, write_result


def main(job: Job) -> None:
    # The measurements sweep the interval many times, so snapshots stay in memory if they fit.
    flow = open_snapshots(job.input.snapshots, memory=budget_for(job.resources.cache_mb))
    field = open_field(job.input.field)
    settings = {
        "turbulence_lcs": job.params.curves | {"radius": float(job.wildcards.radius)},
        "shrink_lines": {"length": job.params.shrink_length},
    }
    both, history = advect_both(flow, field, settings), read_history(job.input.snapshots)
    first, times = history.interp(history_time=both.lcs.t1), history["history_time"]
    injected = history["enstrophy_injection"].integrate("history_time")
    measured = {
        "flow": {
            "speed": np.sqrt(2 * first["energy"].item()),
            "vorticity": np.sqrt(2 * first["enstrophy"].item()),
            "enstrophy_injection": (injected / times[-1]).item(),
            "spectrum_tail": history["spectrum_tail"].max().item(),
            "median_ftle": field["ftle"].median().item(),
            "method": Run.of(field).method,
        },
        "main_claim": main_claim.measure(both),
        "pileup": pileup.measure(both),
        "counts": counts.measure(flow, field, settings),
        "discrepancy": discrepancy.measure(both),
    }
    write_result(
        job.output.claims, STUDY, measured, provenance(settings=job.params.settings | settings)
    )


if __name__ == "__main__":
    run(main)
