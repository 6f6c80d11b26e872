"""Draw one study's figure, by the function of its name."""

from paper.drawings import style
from paper.job import Job, run
from paper.results import STUDY, read_measured
from paper.studies.catalogue import DESCRIPTIONS
from paper.studies.draw import refinement, turbulence
from paper.studies.recording import read_member

_DRAWINGS = vars(turbulence) | vars(refinement)


def main(job: Job) -> None:
    name, measured = job.wildcards.study, read_measured(job.input.result, STUDY)
    with style.journal_style():
        figure = _DRAWINGS[name](measured, *map(read_member, job.input.picture))
        style.save(figure, [job.output.png])
    style.write_caption(f"Figure: {DESCRIPTIONS[name].caption}", job.output.caption)


if __name__ == "__main__":
    run(main)
