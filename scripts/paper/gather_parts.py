"""Join the tiles of a deformation field, or the parts of a series."""

from hyperlcs.files.atomic import remove_partial_files
from hyperlcs.store.parts import gather
from paper.job import Job, run


def main(job: Job) -> None:
    remove_partial_files(job.output[0])
    gather(job.input.parts, job.output[0])


if __name__ == "__main__":
    run(main)
