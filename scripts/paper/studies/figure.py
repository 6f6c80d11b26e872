"""Draw one study's figure from its stored result."""

from paper.drawings import style
from paper.job import Job, run
from paper.results import STUDY, read_measured
from paper.studies.catalogue import STUDIES
from paper.studies.recording import read_member


def main(job: Job) -> None:
    name, measured = job.wildcards.study, read_measured(job.input.result, STUDY)
    with style.journal_style():
        figure = STUDIES[name].draw(measured, *map(read_member, job.input.picture))
        style.save(figure, [job.output.png])
    style.write_caption(f"Figure: {STUDIES[name].caption}", job.output.caption)


if __name__ == "__main__":
    run(main)
