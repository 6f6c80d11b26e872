"""Section 4.2: run the Navier–Stokes solver and store its snapshots."""

from hyperlcs import turbulence
from paper.job import Job, Progress, run


def main(job: Job) -> None:
    turbulence.simulate(
        job.output.snapshots,
        **job.params.turbulence,
        threads=job.threads,
        checkpoint_seconds=job.config["execution"]["checkpoint_seconds"],
        progress=Progress(),
    )


if __name__ == "__main__":
    run(main)
