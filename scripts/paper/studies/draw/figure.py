"""Draw one study's figure from its stored result."""

from collections.abc import Callable

from matplotlib.figure import Figure

from paper.drawings import style
from paper.job import Job, run
from paper.results import STUDY, read_measured
from paper.studies.catalogue import DESCRIPTIONS
from paper.studies.draw import refinement, turbulence
from paper.studies.recording import read_member

DRAWINGS: dict[str, Callable[..., Figure]] = {
    "flow": turbulence.flow,
    "convergence": turbulence.convergence,
    "sensitivity": turbulence.sensitivity,
    "seed_count": turbulence.seed_count,
    "refinement": refinement.refinement,
    "grid_seeds": refinement.grid_seeds,
    "error_estimates": refinement.error_estimates,
}


def main(job: Job) -> None:
    name, measured = job.wildcards.study, read_measured(job.input.result, STUDY)
    with style.journal_style():
        figure = DRAWINGS[name](measured, *map(read_member, job.input.picture))
        style.save(figure, [job.output.png])
    style.write_caption(f"Figure: {DESCRIPTIONS[name].caption}", job.output.caption)


if __name__ == "__main__":
    run(main)
