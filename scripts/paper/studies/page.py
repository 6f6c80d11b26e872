"""Write docs/studies.md from the results that are there, and mark those that are stale."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hyperlcs.errors import StoredFileError
from hyperlcs.files.atomic import write_text
from paper import markdown, topics
from paper.job import Job, run
from paper.machine import in_words
from paper.markdown import prose, relative, source_link
from paper.other_settings import with_notice
from paper.results import STUDY, changed_settings, read_result, with_nan

_LEAD = """# Studies

```sh
./run snakemake --cores all studies
```

The studies test what this replication had to choose, and what it adds to the paper. Their settings
are the section `studies` of `config.yaml`. Each leaves a figure and a small result, and every
rebuild generates this page from those results. One that no longer matches the settings is marked
stale."""


def stale_studies(folder: Path, settings: Mapping[str, Any]) -> dict[str, str]:
    """The studies whose result in `folder` no longer matches, each with the reason."""
    reasons = {}
    for name in topics.STUDIES:
        if (path := folder / f"{name}.json").exists():
            try:
                reasons[name] = "; ".join(
                    changed_settings(read_result(path, STUDY), settings[name])
                )
            except StoredFileError as error:
                reasons[name] = str(error)
    return {name: reason for name, reason in reasons.items() if reason}


def studies_page(folder: Path, figures: Path, settings: Mapping[str, Any], path: Path) -> str:
    stale, parts = stale_studies(folder, settings), []
    seconds: dict[str, float] = {}
    for name in topics.STUDIES:
        study, file = topics.study(name), folder / f"{name}.json"
        parts.append(f"## {study.title}")
        if name in stale:
            parts.append(prose(f"**Stale:** {stale[name]}. Run the studies again."))
        elif not file.exists():
            parts.append("There is no result to show. Run the studies.")
        else:
            result = read_result(file, STUDY)
            origin, script = result["provenance"], source_link(topics.script_of(name), path)
            seconds |= {job: time for job, time in origin["seconds"].items() if time}
            parts += [
                f"![{study.title}]({relative(figures / f'{name}.png', path)})",
                prose(study.caption),
                *study.text(with_nan(result["measured"]), origin["settings"]),
                prose(
                    f"[Result]({relative(file, path)}) of the rule `study_{name}`, in {script}, "
                    f"from {markdown.origin_in_words(origin)}."
                ),
            ]
    if seconds:
        total = f"The {len(seconds)} jobs behind them took {sum(seconds.values()) / 60:.0f} minutes"
        shared = "Jobs that share the cores each count in full, so a run takes less."
        parts.insert(0, prose(f"{total} in all, on {in_words(origin['hardware'])}. {shared}"))
    return markdown.page([_LEAD, *parts])


def main(job: Job) -> None:
    folder, figures, path = map(Path, (job.params.folder, job.params.figures, job.output.page))
    page = studies_page(folder, figures, job.params.settings, path)
    write_text(path, with_notice(page, job.params.other_settings))
    stale = stale_studies(folder, job.params.settings)
    write_text(job.output.stale, "".join(f"{name}\n" for name in stale))
    for name, reason in stale.items():
        print(f"Warning: the study {name} is stale: {reason}.")


if __name__ == "__main__":
    run(main)
