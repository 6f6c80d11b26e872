"""Read one figure's stored data, and write its PNG, its PDF and its caption."""

from importlib import import_module

from paper.analyses.stored import read_figure_data
from paper.drawings import style
from paper.job import Job, run


def main(job: Job) -> None:
    drawing = import_module(f"paper.drawings.{job.params.drawing}")
    data = getattr(drawing, "read", read_figure_data)(job.input.data)
    with style.journal_style():
        style.save(drawing.draw(data), [job.output.png, job.output.pdf])
    style.write_caption(drawing.caption(data), job.output.caption)


if __name__ == "__main__":
    run(main)
