"""Write docs/audit.md, and the first page of the Snakemake report."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from hyperlcs.files.atomic import write_text
from paper import markdown, topics
from paper.audit.comparison import shown
from paper.audit.entries import WITH_OTHER_SETTINGS, Entry, tally, verdict_in_words
from paper.job import Job, run
from paper.markdown import number, prose, relative, source_link, table
from paper.other_settings import notice
from paper.results import AUDIT, Result, read_result

_MEANINGS = {
    "reproduced": "the criterion holds in the paper's set-up as far as that is known, and for the "
    "rest in one that the paper allows.",
    "conditional": "it holds only if we depart from what the paper describes.",
    "calibrated": "a number matches, but a free parameter was fitted to it. That confirms nothing.",
    "not reproduced": "it does not hold.",
}

_HOW = """
A claim is a statement of the paper, and a check is our own. Each is one file, which holds its
measurement, its criterion and its *control*: a wrong input that goes through the same measurement.
If the criterion accepts its control, the rebuild fails. A rejected control shows that the test can
fail, and is no evidence for the paper. What the paper derives by linear algebra is
left to the tests.

No criterion was fixed in advance. Each was written from the paper's words, knowing first
measurements. What was chosen for the result that it gives is marked † above, and stands in its
entry under *Chosen*.

A verdict covers one set-up and one turbulent flow. The numbers under *Sensitivity* decide nothing,
and the [studies](studies.md) apply the criteria to other flows.
"""

_REFERENCE = """
## The reference

A rebuild writes `data/audit.json`, and ends by comparing it with `reference/audit.json`. Verdicts
and the controls' outcomes must be equal, and each number must lie within the tolerance that stands
beside it above. If so, this page, its figures and the article print the reference's numbers. With
the paper's settings a difference is drift, and fails CI. With others it is only reported.

```sh
./run python -m paper.audit.reference compare runs/first runs/second   # any two runs
./run python -m paper.audit.reference check    # compare again; the exit status is 1 on drift
./run python -m paper.audit.reference accept   # take the new values
./run snakemake --report report.html           # one offline page, with rule graph and run times
```

Each entry under `claims` has `id`, `kind` (claim or check), `section`, `statement`, `paper` (its
value, or null), `criterion`, `verdict`, `condition`, `summary`, `note`, `revised` (what was
chosen), `measured` and `tolerance` (both by quantity), `control`, `seconds` (empty: no verdict
rests on a time), `rule` and `script`.
"""


def audit_page(audit: Result, changes: Sequence[str], path: Path, figures: Path) -> str:
    entries = audit["claims"]
    rows = (
        [f"[{e['id']}](#{e['id']})", e["statement"]]
        + [verdict_in_words(e) + (" †" if e["revised"] else ""), e["summary"]]
        for e in entries
    )
    meanings = (
        f"- **{WITH_OTHER_SETTINGS[word] if changes else word}**: {meaning}"
        for word, meaning in _MEANINGS.items()
    )
    return markdown.page(
        [
            "# Audit of a run with other settings" if changes else "# Audit of the paper",
            notice(changes),
            prose(_counts(entries)),
            table(["", "statement", "verdict", "measured"], rows),
            "\n".join(meanings),
            prose(_HOW),
            prose(f"The numbers are from {markdown.origin_in_words(audit['provenance'])}."),
            *(part for entry in entries for part in _section(entry, path, figures)),
            _REFERENCE.strip(),
        ]
    )


def _counts(entries: Sequence[Entry]) -> str:
    rejected = sum(entry["control"]["rejected"] for entry in entries)
    return (
        f"**{tally(entries)}.** Apart from them, {tally(entries, 'check')}. Of {len(entries)} "
        f"controls, the criteria rejected {rejected}."
    )


def _section(entry: Entry, path: Path, figures: Path) -> Iterator[str]:
    name, control = entry["id"], entry["control"]
    claim = topics.claim(name)

    def quantities(keys: list[str]) -> Iterator[str]:
        for key in keys:
            title = f"`{key}`: {claim.quantities[key].meaning}"
            yield _quantity(
                f"{title} ({_tolerance(**entry['tolerance'][key])})", entry["measured"][key]
            )

    yield f"## {name}"
    yield prose(f"**{claim.title}.** {entry['statement']}")
    yield prose(
        f"A {entry['kind']}, for section {entry['section']}. Verdict: {verdict_in_words(entry)}. "
        f"Measured by the rule `{entry['rule']}`, in {source_link(entry['script'], path)}."
    )
    if claim.draw:
        yield f"![{claim.title}]({relative(figures / f'{name}.png', path)})"
        yield prose(claim.caption)
    for label, key in (("Criterion", "criterion"), ("Note", "note"), ("Chosen", "revised")):
        yield prose(f"*{label}.* {entry[key]}") if entry[key] else ""
    yield from quantities(list(control["measured"]))
    outcome = "rejected" if control["rejected"] else "**NOT REJECTED**"
    yield prose(f"*Control.* {control['input']} It is {outcome}: {control['summary']}.")
    if further := [key for key in entry["measured"] if key not in control["measured"]]:
        yield "*Sensitivity.*"
        yield from quantities(further)


def _tolerance(relative: float, absolute: float) -> str:
    parts = [f"{100 * relative:g}%" if relative else "", number(absolute) if absolute else ""]
    return "± " + " + ".join(filter(None, parts))


def _quantity(title: str, value: Any) -> str:
    if not isinstance(value, dict):
        return prose(f"{title}: {number(value)}.")
    first = next(iter(value.values()))
    if not isinstance(first, dict):
        return f"{prose(title)}:\n\n{table(list(value), [list(value.values())])}"
    rows = [[name, *cells.values()] for name, cells in value.items()]
    return f"{prose(title)}:\n\n{table(['', *first], rows)}"


def overview(entries: Sequence[Entry], changes: Sequence[str]) -> str:
    """In reStructuredText, like the captions."""
    verdicts = (f"- {entry['statement']} {verdict_in_words(entry)}." for entry in entries)
    paper = (
        "On Karrasch, Farazmand and Haller (2015), *Attraction-Based Computation of Hyperbolic "
        "Lagrangian Coherent Structures*."
    )
    return markdown.page([notice(changes), paper, _counts(entries), "\n".join(verdicts)])


def main(job: Job) -> None:
    changes, figures = job.params.other_settings, Path(job.input.figures[0]).parent
    audit = shown(read_result(job.input.audit, AUDIT), changes)
    write_text(job.output.page, audit_page(audit, changes, Path(job.output.page), figures))
    write_text(job.output.overview, overview(audit["claims"], changes))


if __name__ == "__main__":
    run(main)
