"""Draw the audit's figures from its stored measurements."""

from pathlib import Path

from paper.analyses.stored import read_figure_data
from paper.audit.catalogue import TOPICS
from paper.audit.judge import read_measurements
from paper.drawings import style
from paper.job import Job, run


def main(job: Job) -> None:
    measured = read_measurements(job.input.measured)
    paths = {Path(path).stem: path for path in job.output}
    with style.journal_style():
        for topic in TOPICS:
            for name, drawing in topic.drawings.items():
                if drawing.stored:
                    figure = drawing.draw(read_figure_data(job.input[drawing.stored]))
                else:
                    figure = drawing.draw(topic.own(measured))
                style.save(figure, [paths[name]])


if __name__ == "__main__":
    run(main)
