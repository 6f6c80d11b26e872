"""Typeset docs/replication.pdf: the written article, with the numbers of the audit and studies."""

import json
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import typst
from PIL import Image

from hyperlcs.errors import InputError
from hyperlcs.files.atomic import atomic_path
from paper.analyses.stored import read_figure_data
from paper.audit.comparison import shown
from paper.job import Job, run
from paper.markdown import ROOT
from paper.other_settings import committed_config
from paper.results import AUDIT, STUDY, Result, changed_settings, read_result
from paper.studies.plan import study_settings

# Over 250 dots an inch. With 52 levels of each colour the article stays small enough to commit.
_IMAGE_WIDTH, _COLOUR_STEP = 1700, 5


def article_data(
    audit: Result, surface: Mapping[str, Any], changes: Sequence[str]
) -> dict[str, Any]:
    """All that the text may use. The prose is about the paper's settings and their studies."""
    data = {
        "other_settings": changes,
        "settings": audit["provenance"]["settings"],
        "entries": {entry["id"]: entry for entry in audit["claims"]},
        "surface": {name: float(surface[name]) for name in surface if name.endswith("_error")},
    }
    quoted = () if changes else ("sensitivity", "convergence")
    return data | {"studies": {name: _committed_study(name) for name in quoted}}


def _committed_study(name: str) -> dict[str, Any]:
    result = read_result(ROOT / f"data/studies/{name}.json", STUDY)
    if reasons := changed_settings(result, study_settings(committed_config())[name]):
        raise InputError(
            f"The article quotes the study {name}, which is stale: {reasons[0]}. Run the target "
            "`studies` first, with no `output`, so that it renews the committed results."
        )
    return result["measured"]


def typeset(data: dict[str, Any], figures: Sequence[Path], form: Any = "pdf") -> bytes:
    """It uses only Typst's own fonts, so that it is the same on every machine."""
    with TemporaryDirectory() as temporary:
        folder = Path(shutil.copytree(Path(__file__).parent, temporary, dirs_exist_ok=True))
        (folder / "data.json").write_text(json.dumps(data), encoding="utf-8")
        for figure in figures:
            _compact(figure).save(folder / figure.name)
        text = folder / ("other_settings.typ" if data["other_settings"] else "replication.typ")
        try:
            return typst.compile(text, format=form, ignore_system_fonts=True)
        except typst.TypstError as error:
            raise InputError(
                f"{error}\nMend scripts/paper/article/{text.name}, or the result that has changed."
            ) from None


def _compact(path: Path) -> Image.Image:
    with Image.open(path) as original:
        image = original.convert("RGB")
    image.thumbnail((_IMAGE_WIDTH, image.height))
    return image.point(lambda level: round(level / _COLOUR_STEP) * _COLOUR_STEP)


def main(job: Job) -> None:
    changes = job.params.other_settings
    audit = shown(read_result(job.input.audit, AUDIT), changes)
    data = article_data(audit, read_figure_data(job.input.surface).arrays, changes)
    pdf = typeset(data, list(map(Path, job.input.figures)))
    with atomic_path(job.output.pdf) as temporary:
        temporary.write_bytes(pdf)


if __name__ == "__main__":
    run(main)
