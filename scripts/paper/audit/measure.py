"""Run one experiment, and measure each of its claims and that claim's control."""

from importlib import import_module

from hyperlcs.files.provenance import provenance
from paper import topics
from paper.audit.entries import measured_with_control
from paper.job import Job, run
from paper.results import MEASUREMENTS, write_result


def main(job: Job) -> None:
    experiment = import_module(f"paper.experiments.{job.params.experiment}").Experiment.of(job)
    measured = {
        name: measured_with_control(topics.claim(name), experiment) for name in job.params.claims
    }
    write_result(job.output[0], MEASUREMENTS, measured, provenance(settings=job.params.settings))


if __name__ == "__main__":
    run(main)
