"""Write docs/figures.md: each figure with its caption, and the scripts behind it."""

from pathlib import Path

from hyperlcs.files.atomic import write_text
from paper import markdown
from paper.drawings.catalogue import Picture
from paper.job import Job, run
from paper.markdown import prose, relative, source_link
from paper.other_settings import with_notice

_LEAD = """# The figures

The rebuild generates this page. It writes each figure as PNG and PDF to `figures/`, and the target
`figures` makes the paper's six alone."""


def main(job: Job) -> None:
    path, parts = Path(job.output.page), [_LEAD]
    for picture in (Picture(*fields) for fields in job.params.pictures):
        analysis = source_link(f"{picture.analysis}.py", path)
        drawing = source_link(f"drawings/{picture.script}.py", path)
        parts += [
            f"## {picture.title}",
            f"![{picture.title}]({relative(picture.image, path)})",
            prose(Path(job.input[picture.script]).read_text(encoding="utf-8")),
            f"Computed by {analysis}, and drawn by {drawing}.",
        ]
    write_text(path, with_notice(markdown.page(parts), job.params.other_settings))


if __name__ == "__main__":
    run(main)
