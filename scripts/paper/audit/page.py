"""Write docs/audit.md, and the verdicts and captions of the Snakemake report."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from hyperlcs.files.atomic import write_text
from paper import markdown
from paper.audit.catalogue import TOPICS, topic_of
from paper.audit.claim import CHECK, CLAIM, Topic, worded
from paper.audit.shown import shown
from paper.audit.verdicts import WITH_OTHER_SETTINGS, Entry, of_kind, tally, verdict_in_words
from paper.job import Job, run
from paper.machine import in_words
from paper.markdown import number, prose, relative, source_link, table
from paper.other_settings import notice
from paper.results import AUDIT, Result, read_result
from paper.studies.exceptions import failing_cases

_MEANINGS = {
    "reproduced": "the criterion holds in each of the cases that it names.",
    "conditional": "it holds only for some of the choices that the paper leaves open.",
    "calibrated": "it holds, but a free setting was chosen to make it so. That confirms nothing.",
    "not reproduced": "it holds in none of those cases.",
}

_SCOPE = """
A verdict covers this audit's own cases, which include one turbulent flow, with the random seed
{seed}. The [studies](studies.md) try other flows and settings, and a verdict may differ there.

A *control* is a deliberately wrong input. Every rebuild measures it and applies the same criterion,
which must reject it. A control that passes fails the rebuild.
"""

_FIRST_CRITERIA = """
The first criteria were written from the paper's words before this code measured the claims, though
a prototype had given rough values for claims 5 to 8. The table lists what was written or changed
later.
"""

_REFERENCE = """
## The reference

A rebuild writes `data/audit.json`, and ends by comparing it with `reference/audit.json`. Verdicts
and the controls' outcomes must be equal, and each number must lie within the tolerance that stands
beside it above. A control's numbers have the tolerances of the same quantities. With the paper's
config a difference is drift, and fails CI. With other settings it is only reported.

```sh
./run python -m paper.audit.reference compare runs/first runs/second   # any two runs
./run python -m paper.audit.reference check    # compare again; the exit status is 1 on drift
./run python -m paper.audit.reference accept   # take the new values, in the README too
./run snakemake --report report.html           # one offline page, with rule graph and run times
```

Each entry under `claims` has `id`, `kind` (claim or check), `section`, `statement`, `paper` (its
value, or null), `criterion`, `verdict`, `condition`, `summary`, `note`, `revised`, `measured` and
`tolerance` (both by quantity), `control`, `seconds`, `rule` and `script`.
"""


def claims_of(topic: Topic, claims: Sequence[Entry]) -> list[Entry]:
    return [claim for claim in claims if topic_of(claim["id"]) is topic]


def audit_page(
    audit: Result,
    path: Path,
    figures: Mapping[str, Path],
    failures: Mapping[str, list[str]] | None = None,
) -> str:
    """`audit` is what `shown` returns, and `failures` what `failing_cases` does."""
    entries, changes = audit["claims"], audit["other_settings"]
    parts = [
        "# Audit of a run with other settings" if changes else "# Audit of the paper",
        notice(changes),
        *map(prose, _conclusion(audit)),
        prose(_origin(audit)),
        "## The criteria of the paper's claims" if changes else "## The paper's claims",
        _verdict_table(of_kind(entries, CLAIM), CLAIM),
        "## Checks of this replication",
        "The paper does not state these, so they are not counted among its claims.",
        _verdict_table(of_kind(entries, CHECK), CHECK),
        *_conditions(entries),
        *_in_the_studies(failures or {}),
        *_meanings(audit),
        *_revisions(entries),
    ]
    for topic in TOPICS:
        parts += [
            f"## {topic.title}",
            f"Measured by the rule `{topic.rule}`, in {source_link(topic.script, path)}.",
        ]
        for name, drawing in topic.drawings.items():
            caption = worded(drawing.caption, audit["provenance"]["settings"])
            parts += [f"![{topic.title}]({relative(figures[name], path)})", prose(caption)]
        for entry in claims_of(topic, entries):
            parts += _details(entry, audit["provenance"]["hardware"])
    return markdown.page([*parts, _REFERENCE.strip()])


def _conclusion(audit: Result) -> Iterator[str]:
    """Paragraphs that are both Markdown and reStructuredText."""
    entries = audit["claims"]
    for entry in entries:
        if entry["id"] == "main":
            subject = "The main criterion" if audit["other_settings"] else "The paper's main claim"
            yield (
                f"**{subject}: {entry['verdict']}.** {entry['statement']} "
                + (f"Condition: {entry['condition']}. " if entry["condition"] else "")
                + f"Measured: {entry['summary']}."
            )
    controls = [entry["control"] for entry in entries if entry["control"]]
    rejected = sum(control["rejected"] for control in controls)
    yield (
        f"**{tally(entries)}.** Apart from them, {tally(entries, CHECK)}. Of {len(controls)} "
        f"deliberately wrong inputs, the criteria rejected {rejected}."
    )


def _origin(audit: Result) -> str:
    origin = markdown.origin_in_words(audit["provenance"])
    if audit["is_reference"]:
        return f"""
        The rebuild generates this page, and computes each verdict. Its numbers agree with
        [the reference](#the-reference) within their tolerances, so the page prints the reference's,
        from {origin}. The rebuild's own are in `data/audit.json`.
        """
    return f"The rebuild generates this page, and computes each verdict. This one is from {origin}."


def _verdict_table(entries: Sequence[Entry], kind: str) -> str:
    rows = (
        [each["id"], each["statement"], f"**{each['verdict']}**", each["summary"], _control(each)]
        for each in entries
    )
    return table(["", kind, "verdict", "measured", "control"], rows)


def _control(entry: Entry, with_result: bool = False) -> str:
    if not (control := entry["control"]):
        return "none"
    outcome = "rejected" if control["rejected"] else "**NOT REJECTED**"
    wrong_input = control["input"].rstrip(".")
    if with_result:
        return f"{wrong_input}. It is {outcome}: {control['summary']}"
    return f"{wrong_input}: {outcome}"


def _conditions(entries: Sequence[Entry]) -> Iterator[str]:
    rows = [[e["id"], e["kind"], e["verdict"], e["condition"]] for e in entries if e["condition"]]
    if rows:
        yield "## Conditions"
        yield table(["", "kind", "verdict", "condition"], rows)


def _in_the_studies(failures: Mapping[str, list[str]]) -> Iterator[str]:
    if failures:
        yield "## In the studies' other cases"
        yield prose("""
        The [studies](studies.md) apply the same criteria to other random seeds, forcings,
        amplitudes, gradient methods and filter radii. Their stale results are not counted here.
        """)
        rows = ([id, "; ".join(cases) or "none"] for id, cases in failures.items())
        yield table(["", "cases in which it does not hold"], rows)


def _meanings(audit: Result) -> Iterator[str]:
    yield "## What the verdicts mean"
    yield "\n".join(
        f"- **{WITH_OTHER_SETTINGS[word] if audit['other_settings'] else word}**: {meaning}"
        for word, meaning in _MEANINGS.items()
    )
    yield prose(_SCOPE.format(seed=audit["provenance"]["random_seed"]))


def _revisions(entries: Sequence[Entry]) -> Iterator[str]:
    yield "## What was changed after seeing numbers"
    yield prose(_FIRST_CRITERIA)
    ids: dict[str, list[str]] = {}
    for entry in entries:
        if entry["revised"]:
            ids.setdefault(entry["revised"], []).append(entry["id"])
    if ids:
        yield table(["", "change"], ([", ".join(own), change] for change, own in ids.items()))


def _details(entry: Entry, hardware: Mapping[str, Any]) -> Iterator[str]:
    yield f"### {entry['id']}. {entry['statement']}"
    source = "Section" if entry["kind"] == CLAIM else "A check of this replication, for section"
    stated = "" if entry["paper"] is None else f" The paper's value is {number(entry['paper'])}."
    yield prose(f"{source} {entry['section']}.{stated} Verdict: {verdict_in_words(entry)}.")
    yield prose(f"*Criterion.* {entry['criterion']}")
    if entry["note"]:
        yield prose(f"*Note.* {entry['note']}")
    for name, value in entry["measured"].items():
        yield _quantity(f"{name} (tolerance {_tolerance(**entry['tolerance'][name])})", value)
    if entry["seconds"]:
        yield _quantity(f"Seconds, on {in_words(hardware)}", entry["seconds"])
    if entry["control"]:
        yield prose(f"*Control.* {_control(entry, with_result=True)}.")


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
    conditions = (
        f"- {entry['id']}, **{entry['verdict']}**. {entry['statement']}"
        for entry in of_kind(audit["claims"], CLAIM)
        if entry["verdict"] not in ("reproduced", WITH_OTHER_SETTINGS["reproduced"])
    )
    return markdown.page(
        [
            notice(audit["other_settings"]),
            "On Karrasch, Farazmand and Haller (2015), *Attraction-Based Computation of Hyperbolic "
            "Lagrangian Coherent Structures*.",
            *_conclusion(audit),
            "Under *The audit*, each figure's caption gives its claims with their criteria, "
            "numbers and controls. These claims do not hold outright:",
            "\n".join(conditions) or "None.",
        ]
    )


def report_caption(caption: str, entries: Sequence[Entry]) -> str:
    verdicts = (
        f"**{entry['id']}** ({entry['kind']}). {entry['statement']} "
        f"Verdict: {verdict_in_words(entry)}. Measured: {entry['summary']}. "
        f"Criterion: {entry['criterion']} Control: {_control(entry, with_result=True)}."
        for entry in entries
    )
    return markdown.page([f"Figure: {caption}", *verdicts])


def main(job: Job) -> None:
    audit = shown(read_result(job.input.audit, AUDIT), job.params.other_settings)
    path = Path(job.output.page)
    figures = {Path(file).stem: Path(file) for file in job.input.figures}
    failures = failing_cases(Path(job.input.studies).parents[1], job.params.study_settings)
    write_text(path, audit_page(audit, path, figures, failures))
    write_text(job.output.overview, overview(audit))
    captions = {Path(file).name.partition(".")[0]: file for file in job.output.captions}
    for topic in TOPICS:
        entries = claims_of(topic, audit["claims"])
        for name, drawing in topic.drawings.items():
            caption = worded(drawing.caption, audit["provenance"]["settings"])
            write_text(captions[name], report_caption(caption, entries))


if __name__ == "__main__":
    run(main)
