"""Join the tiles of a deformation field."""

from hyperlcs.io.fields import gather_tiles
from hyperlcs.io.storage import remove_partial_files
from paper.job import Job, run


def main(job: Job) -> None:
    remove_partial_files(job.output.field)
    gather_tiles(job.input.tiles, job.output.field)


if __name__ == "__main__":
    run(main)
