"""Join the parts of a series."""

from hyperlcs.files.atomic import remove_partial_files
from hyperlcs.store.parts import gather
from paper.job import Job, run


def main(job: Job) -> None:
    remove_partial_files(job.output.series)
    gather(job.input.parts, job.output.series)


if __name__ == "__main__":
    run(main)
