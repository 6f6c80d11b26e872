"""Join the parts of a series."""

from hyperlcs.files.atomic import remove_partial_files
from hyperlcs.store.stored_series import gather_series
from paper.job import Job, run


def main(job: Job) -> None:
    remove_partial_files(job.output.series)
    gather_series(job.input.parts, job.output.series, settings=job.params.settings)


if __name__ == "__main__":
    run(main)
