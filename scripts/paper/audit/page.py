"""Write docs/audit.md, and the verdicts and captions of the Snakemake report."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from hyperlcs.io.storage import write_text
from paper import markdown
from paper.audit.catalogue import TOPICS, topic_of
from paper.audit.claim import REPRODUCED, Topic
from paper.audit.verdicts import HEADER, Entry, row, tally, verdict_in_words
from paper.job import Job, run
from paper.machine import in_words
from paper.markdown import number, prose, relative, source_link, table
from paper.results import AUDIT, Result, read_result

_MEANINGS = """
- **reproduced**: the criterion holds in every case that was tried.
- **conditional**: it holds only for some of the choices that the paper leaves open.
- **calibrated**: it holds, but a free setting was chosen to make it so. That confirms nothing.
- **not reproduced**: it fails in every case that was tried.
"""

_REFERENCE = """
## The reference

A rebuild writes `data/audit.json`, and ends by comparing it with `reference/audit.json`. Verdicts
must be equal, and each number must lie within the tolerance that stands beside it above. With the
paper's config a difference is drift, and fails CI. With other settings it is only reported.

```sh
./run python -m paper.audit.reference check    # compare again; the exit status is 1 on drift
./run python -m paper.audit.reference accept   # take the new values, in the README too
./run snakemake --report report.html           # one offline page, with rule graph and run times
```

Each entry under `claims` has `id`, `section`, `statement`, `paper` (its value, or null),
`criterion`, `verdict`, `condition`, `summary`, `note`, `measured` and `tolerance` (both by
quantity), `seconds`, `rule` and `script`. [studies.md](studies.md) varies the settings.
"""


def claims_of(topic: Topic, claims: Sequence[Entry]) -> list[Entry]:
    return [claim for claim in claims if topic_of(claim["id"]) is topic]


def audit_page(audit: Result, path: Path, figures: Mapping[str, Path]) -> str:
    claims = audit["claims"]
    lead = f"""
    **{tally(claims)}.** Each verdict is computed from the measurements, by a criterion that was
    written from the paper's words before this code measured the claim; a prototype had given rough
    values for claims 5 to 8. Where a measurement was changed afterwards, its note says so. The
    rebuild generates this page; this one is from
    {markdown.origin_in_words(audit["provenance"])}, with the random seed
    {audit["provenance"]["random_seed"]}.
    """
    parts = [
        "# Audit of the paper",
        prose(lead),
        table(HEADER, map(row, claims)),
        _MEANINGS.strip(),
    ]
    for topic in TOPICS:
        own = claims_of(topic, claims)
        parts += [
            f"## {topic.title}",
            f"Measured by the rule `{own[0]['rule']}`, in {source_link(own[0]['script'], path)}.",
        ]
        for name, (_, caption, _) in topic.drawings.items():
            parts += [f"![{topic.title}]({relative(figures[name], path)})", prose(caption)]
        for claim in own:
            parts += _claim(claim, audit["provenance"]["hardware"])
    return markdown.page([*parts, _REFERENCE.strip()])


def _claim(claim: Entry, hardware: Mapping[str, Any]) -> Iterator[str]:
    yield f"### {claim['id']}. {claim['statement']}"
    stated = "" if claim["paper"] is None else f" The paper's value is {number(claim['paper'])}."
    yield prose(f"Section {claim['section']}.{stated} Verdict: {verdict_in_words(claim)}.")
    yield prose(f"*Criterion.* {claim['criterion']}")
    if claim["note"]:
        yield prose(f"*Note.* {claim['note']}")
    for name, value in claim["measured"].items():
        yield _quantity(f"{name} (tolerance {_tolerance(**claim['tolerance'][name])})", value)
    if claim["seconds"]:
        yield _quantity(f"Seconds, on {in_words(hardware)}", claim["seconds"])


def _tolerance(relative: float, absolute: float) -> str:
    parts = [f"{100 * relative:g}%" if relative else "", number(absolute) if absolute else ""]
    return " + ".join(filter(None, parts))


def _quantity(title: str, value: Any) -> str:
    if not isinstance(value, dict):
        return prose(f"{title}: {number(value)}.")
    first = next(iter(value.values()))
    if not isinstance(first, dict):
        return prose(f"{title}: " + "; ".join(f"{k} {number(v)}" for k, v in value.items()) + ".")
    rows = [[name, *cells.values()] for name, cells in value.items()]
    return f"{prose(title)}:\n\n{table(['', *first], rows)}"


def overview(audit: Result) -> str:
    """In reStructuredText, like the captions. The report has room for about forty lines."""
    claims = audit["claims"]
    plain = [claim["id"] for claim in claims if claim["verdict"] == REPRODUCED]
    others = (
        f"- {claim['id']}, **{claim['verdict']}**. {claim['statement']}"
        for claim in claims
        if claim["id"] not in plain
    )
    return markdown.page(
        [
            "A replication of Karrasch, Farazmand and Haller (2015), *Attraction-Based Computation "
            "of Hyperbolic Lagrangian Coherent Structures*.",
            f"**{tally(claims)}.** Under *The audit*, each figure's caption gives its claims with "
            f"their criteria, conditions and numbers. Reproduced: {', '.join(plain) or 'none'}.",
            "\n".join(others),
        ]
    )


def report_caption(caption: str, claims: Sequence[Entry]) -> str:
    verdicts = (
        f"**{claim['id']}.** {claim['statement']} Verdict: {verdict_in_words(claim)}. "
        f"Measured: {claim['summary']}. Criterion: {claim['criterion']}"
        for claim in claims
    )
    return markdown.page([f"Figure: {caption}", *verdicts])


def main(job: Job) -> None:
    audit, path = read_result(job.input.audit, AUDIT), Path(job.output.page)
    figures = {Path(file).stem: Path(file) for file in job.input.figures}
    write_text(path, audit_page(audit, path, figures))
    write_text(job.output.overview, overview(audit))
    captions = {Path(file).name.partition(".")[0]: file for file in job.output.captions}
    for topic in TOPICS:
        for name, (_, caption, _) in topic.drawings.items():
            write_text(captions[name], report_caption(caption, claims_of(topic, audit["claims"])))


if __name__ == "__main__":
    run(main)
