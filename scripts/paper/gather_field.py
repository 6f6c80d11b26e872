"""Join the tiles of a deformation field."""

from hyperlcs.files.atomic import remove_partial_files
from hyperlcs.store.parts import gather
from paper.job import Job, run


def main(job: Job) -> None:
    remove_partial_files(job.output.field)
    gather(job.input.tiles, job.output.field)


if __name__ == "__main__":
    run(main)
