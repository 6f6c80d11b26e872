"""Draw the audit's figures from its stored measurements."""

from pathlib import Path

from paper.analyses.stored import read_figure_data
from paper.audit.draw import duffing, theory, turbulence
from paper.audit.judge import read_measurements
from paper.drawings import duffing_lcs, style
from paper.job import Job, run

DRAWINGS = {
    "determinant": theory.determinant,
    "backward": theory.backward,
    "line_images": theory.line_images,
    "error_growth": theory.error_growth,
    "duffing_grids": duffing.duffing_grids,
    "duffing_ftle": duffing.duffing_ftle,
    "flow": turbulence.flow,
    "counts": turbulence.counts,
    "shrink_lines": turbulence.shrink_lines,
    "segments": turbulence.segments,
    "cost": turbulence.cost,
    "compressible_seeds": theory.compressible_seeds,
}


def main(job: Job) -> None:
    measured = read_measurements(job.input.measured)
    with style.journal_style():
        for path in job.output:
            if (name := Path(path).stem) == "duffing_variational":
                figure = duffing_lcs.draw(read_figure_data(job.input.variational))
            else:
                figure = DRAWINGS[name](measured)
            style.save(figure, [path])


if __name__ == "__main__":
    run(main)
