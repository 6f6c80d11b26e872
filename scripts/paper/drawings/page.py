"""Write docs/figures.md: each figure with its caption, and the scripts behind it."""

from pathlib import Path

from hyperlcs.io.storage import write_text
from paper import markdown
from paper.drawings.catalogue import Picture
from paper.job import Job, run
from paper.markdown import prose, relative, source_link

_LEAD = """# The figures

The rebuild generates this page. It writes each figure as PNG and PDF to `figures/`, and the target
`figures` makes the paper's six alone."""


def main(job: Job) -> None:
    path, parts = Path(job.output.page), [_LEAD]
    for picture in (Picture(*fields) for fields in job.params.pictures):
        scripts = (f"{picture.analysis}.py", f"drawings/{picture.script}.py")
        parts += [
            f"## {picture.title}",
            f"![{picture.title}]({relative(picture.image, path)})",
            prose(Path(job.input[picture.script]).read_text(encoding="utf-8")),
            "Computed by {}, and drawn by {}.".format(*(source_link(s, path) for s in scripts)),
        ]
    write_text(path, markdown.page(parts))


if __name__ == "__main__":
    run(main)
