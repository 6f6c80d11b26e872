"""Draw each figure of the audit, by the function of its name."""

from pathlib import Path

from paper.analyses.stored import read_figure_data
from paper.audit.draw import duffing, theory, turbulence
from paper.audit.judge import read_measurements
from paper.drawings import duffing_lcs, style
from paper.job import Job, run

_DRAWINGS = vars(theory) | vars(duffing) | vars(turbulence)


def main(job: Job) -> None:
    measured = read_measurements(job.input.measured)
    with style.journal_style():
        for path in job.output:
            if (name := Path(path).stem) == "duffing_variational":
                figure = duffing_lcs.draw(read_figure_data(job.input.variational))
            else:
                figure = _DRAWINGS[name](measured)
            style.save(figure, [path])


if __name__ == "__main__":
    run(main)
