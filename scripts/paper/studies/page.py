"""Write docs/studies.md from the results that are there, and mark those that are stale."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from hyperlcs.errors import StoredFileError
from hyperlcs.files.atomic import write_text
from paper import markdown
from paper.job import Job, run
from paper.machine import in_words
from paper.markdown import prose, relative, source_link
from paper.other_settings import with_notice
from paper.results import STUDY, changed_settings, read_measured, read_result
from paper.studies.catalogue import STUDIES

_LEAD = """# Studies

```sh
./run snakemake --cores all studies
```

The studies test what this replication had to choose, and what it adds to the paper. Their settings
are the section `studies` of `config.yaml`. Each leaves a figure and a small result, and every
rebuild generates this page from those results. One that no longer matches the settings is marked
stale."""


def stale_studies(folder: Path, settings: Mapping[str, Any]) -> dict[str, list[str]]:
    """The studies whose result in `folder` no longer matches, each with the reasons."""
    reasons = {}
    for name in settings:
        if (path := folder / f"{name}.json").exists():
            try:
                reasons[name] = changed_settings(read_result(path, STUDY), settings[name])
            except StoredFileError as error:
                reasons[name] = [str(error)]
    return {name: found for name, found in reasons.items() if found}


def studies_page(folder: Path, figures: Path, settings: Mapping[str, Any], path: Path) -> str:
    stale, parts = stale_studies(folder, settings), []
    seconds: dict[str, float | None] = {}
    for name, study in STUDIES.items():
        parts.append(f"## {study.title}")
        if name in stale:
            parts.append(prose(f"**Stale:** {'; '.join(stale[name])}. Run the studies again."))
        try:
            origin = read_result(folder / f"{name}.json", STUDY)["provenance"]
        except StoredFileError:
            parts.append("There is no result to show. Run the studies.")
            continue
        if origin["settings"].get("layout") != settings[name].get("layout"):
            parts.append("The stored result holds other quantities than this section needs.")
            continue
        seconds |= origin["seconds"]
        parts += _section(name, folder / f"{name}.json", figures / f"{name}.png", origin, path)
    if known := [value for value in seconds.values() if value is not None]:
        total = f"The {len(known)} jobs behind these results took {sum(known) / 60:.0f} minutes"
        shared = "Jobs that share the cores each count in full, so a run takes less."
        parts.insert(0, prose(f"{total} in all, on {in_words(origin['hardware'])}. {shared}"))
    return markdown.page([_LEAD, *parts])


def _section(
    name: str, result: Path, figure: Path, origin: Mapping[str, Any], path: Path
) -> Iterator[str]:
    yield f"![{STUDIES[name].title}]({relative(figure, path)})"
    yield prose(STUDIES[name].caption)
    yield from STUDIES[name].text(read_measured(result, STUDY), origin["settings"])
    yield prose(
        f"[Result]({relative(result, path)}) of {source_link(f'studies/topics/{name}.py', path)}, "
        f"from {markdown.origin_in_words(origin)}."
    )


def main(job: Job) -> None:
    folder, figures, path = map(Path, (job.params.folder, job.params.figures, job.output.page))
    page = studies_page(folder, figures, job.params.settings, path)
    write_text(path, with_notice(page, job.params.other_settings))
    stale = stale_studies(folder, job.params.settings)
    write_text(job.output.stale, "".join(f"{name}\n" for name in stale))
    for name, reasons in stale.items():
        print(f"Warning: the study {name} is stale: {reasons[0]}.")


if __name__ == "__main__":
    run(main)
