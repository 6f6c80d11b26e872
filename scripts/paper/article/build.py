"""Typeset docs/replication.pdf from the audit, the figures and the studies."""

import json
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import typst
from PIL import Image

from hyperlcs.files.atomic import atomic_path
from paper.article.caveats import Caveats, caveats
from paper.article.conclusion import conclusion, sampled_seeds
from paper.article.studies import OtherFlows, other_flows
from paper.audit.catalogue import topic_of
from paper.audit.shown import shown
from paper.audit.verdicts import of_kind
from paper.job import Job, run
from paper.markdown import number
from paper.names import GRADIENTS
from paper.results import AUDIT, Result, read_result

_SOURCES = [
    Path(__file__).with_name(name) for name in ("replication.typ", "layout.typ", "references.yml")
]
# At least 215 dots an inch, and 18 levels of each colour, keep the article under 1 MB.
_IMAGE_WIDTH, _COLOUR_STEP = 1440, 15


class Figure(NamedTuple):
    title: str
    image: Path
    caption: str


def article_data(
    audit: Result, figures: Mapping[str, Figure], studies: OtherFlows, limits: Caveats
) -> dict[str, Any]:
    """All that the text may use, from an audit as `shown` gives it."""
    entries, changes = audit["claims"], audit["other_settings"]
    sample = sampled_seeds(entries, audit["provenance"]["settings"])
    return {
        "conclusion": conclusion(entries, other_settings=bool(changes), sample=sample),
        "caveats": limits._asdict(),
        "other_settings": changes,
        "settings": _formatted(audit["provenance"]["settings"]),
        "gradients": GRADIENTS,
        "claims": of_kind(entries, "claim"),
        "checks": of_kind(entries, "check"),
        "figures": {name: [figure.title, figure.caption] for name, figure in figures.items()},
        "studies": studies._asdict(),
    }


def _formatted(settings: Any) -> Any:
    if isinstance(settings, Mapping):
        return {key: _formatted(value) for key, value in settings.items()}
    return number(settings, 5) if isinstance(settings, float) else settings


def typeset(data: Mapping[str, Any], figures: Mapping[str, Figure]) -> bytes:
    """The PDF. It uses only Typst's own fonts, so that it is the same on every machine."""
    with TemporaryDirectory() as temporary:
        folder = Path(temporary)
        for source in _SOURCES:
            shutil.copy(source, folder)
        (folder / "data.json").write_text(json.dumps(data), encoding="utf-8")
        for name, figure in figures.items():
            _compact(figure.image).save(folder / f"{name}.png")
        return typst.compile(folder / "replication.typ", format="pdf", ignore_system_fonts=True)


def _compact(path: Path) -> Image.Image:
    with Image.open(path) as original:
        image = original.convert("RGB")
    image.thumbnail((_IMAGE_WIDTH, image.height))
    return image.point(lambda level: round(level / _COLOUR_STEP) * _COLOUR_STEP)


def first_paragraph(path: Path) -> str:
    """What a caption says is drawn. Its second paragraph lists the choices, as the article does."""
    return " ".join(path.read_text(encoding="utf-8").strip().split("\n\n")[0].split())


def _main_claims_figure(images: Sequence[str], audit: Result) -> dict[str, Figure]:
    if not any(entry["id"] == "main" for entry in audit["claims"]):
        return {}
    name, drawing = next(iter(topic_of("main").drawings.items()))
    image = next(path for path in map(Path, images) if path.stem == name)
    return {"main": Figure("Figure A (not in the paper)", image, drawing.caption)}


def main(job: Job) -> None:
    audit = shown(read_result(job.input.audit, AUDIT), job.params.other_settings)
    figures = {
        name: Figure(title, Path(image), first_paragraph(Path(caption)))
        for name, (title, image, caption) in job.params.figures.items()
    }
    figures |= _main_claims_figure(job.input.audit_figures, audit)
    folder = Path(job.input.audit).with_name("studies")
    studies = other_flows(folder, job.params.study_settings, bool(audit["other_settings"]))
    limits = caveats(folder, job.params.study_settings)
    pdf = typeset(article_data(audit, figures, studies, limits), figures)
    with atomic_path(job.output.pdf) as temporary:
        temporary.write_bytes(pdf)


if __name__ == "__main__":
    run(main)
