"""Measure the main claim, the pile-up and claims 7 to 9, from the figures' flow and field."""

from hyperlcs.read.snapshots import open_snapshots, read_history
from hyperlcs.store.results import open_field
from hyperlcs.tracers.run import Run
from paper.audit.both_curves import advect_both
from paper.audit.measuring import store
from paper.audit.topics import counts, discrepancy, main_claim, pileup
from paper.audit.topics import flow as flow_topic
from paper.job import Job, run


def main(job: Job) -> None:
    settings = job.params.settings
    flow, field = open_snapshots(job.input.snapshots), open_field(job.input.field)
    solver, field_run = settings["turbulence"], Run.of(field)
    history, both = read_history(job.input.snapshots), advect_both(flow, field, settings)
    measured = {
        main_claim.TOPIC.name: main_claim.measure(both),
        pileup.TOPIC.name: pileup.measure(both),
        flow_topic.TOPIC.name: flow_topic.measure(
            history, solver["resolution"], solver["viscosity"], field_run.t1, field_run.t2
        ),
        counts.TOPIC.name: counts.measure(flow, field, settings, settings["audit"]["largest_grid"]),
        discrepancy.TOPIC.name: discrepancy.measure(both),
    }
    store(job, measured)


if __name__ == "__main__":
    run(main)
