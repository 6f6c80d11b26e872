"""Section 4.2: run the Navier–Stokes solver and store its snapshots."""

from hyperlcs.turbulence.recording import simulate
from hyperlcs.turbulence.settings import Settings
from paper.job import Job, Progress, run


def main(job: Job) -> None:
    simulate(
        Settings(**job.params.turbulence),
        job.output.snapshots,
        checkpoint_folder=f"{job.output.snapshots}.checkpoint",
        checkpoint_seconds=job.config["execution"]["checkpoint_seconds"],
        threads=job.threads,
        progress=Progress(),
    )


if __name__ == "__main__":
    run(main)
