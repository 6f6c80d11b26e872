"""Measure claims 10 and 11, from the figures' flow and field."""

from hyperlcs.read.snapshots import open_snapshots
from hyperlcs.store.results import open_field
from paper.audit.measuring import store
from paper.audit.topics import cost, segments
from paper.audit.two_runs import run_both_schemes
from paper.job import Job, run
from paper.machine import hardware


def main(job: Job) -> None:
    flow, field = open_snapshots(job.input.snapshots), open_field(job.input.field)
    runs = run_both_schemes(flow, field, job.params.settings)
    measured = {segments.TOPIC.name: segments.measure(runs), cost.TOPIC.name: cost.measure(runs)}
    store(job, measured, hardware=hardware() | {"cores": job.threads})


if __name__ == "__main__":
    run(main)
