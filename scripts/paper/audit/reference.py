"""Compare a rebuild's audit with the committed reference, or make it the reference.

./run python -m paper.audit.reference check
./run python -m paper.audit.reference accept
"""

import argparse
import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from hyperlcs.errors import InputError
from hyperlcs.io.storage import PathLike
from paper.audit.verdicts import Entry, readme_block, tally, verdict_in_words
from paper.markdown import ROOT, number, write_block
from paper.results import AUDIT, Result, changed_settings, flattened, read_result, write_result

REFERENCE = ROOT / "reference/audit.json"

_MOST_LINES = 12


class Comparison(NamedTuple):
    settings: list[str]
    """Those that differ from the reference's."""
    drift: list[str]


def compare(audit: Result, reference: Result) -> Comparison:
    ours, theirs = ({claim["id"]: claim for claim in r["claims"]} for r in (audit, reference))
    drift = [f"{id}: it is not in the reference" for id in ours if id not in theirs]
    for id, old in theirs.items():
        changes = _changes(ours[id], old) if id in ours else ["it is gone"]
        drift += [f"{id}: {change}" for change in changes]
    return Comparison(changed_settings(reference, audit["provenance"]["settings"]), drift)


def _changes(new: Entry, old: Entry) -> Iterator[str]:
    now, before = (verdict_in_words(claim, mark="") for claim in (new, old))
    if now != before:
        yield f"the verdict was '{before}' and is '{now}'"
    ours, theirs = (dict(flattened(claim["measured"])) for claim in (new, old))
    for keys in {**theirs, **ours}:
        value, wanted = ours.get(keys), theirs.get(keys)
        if not _agrees(value, wanted, old["tolerance"].get(keys[0], {})):
            yield f"{', '.join(keys)} was {number(wanted, 5)} and is {number(value, 5)}"


def _agrees(value: Any, wanted: Any, tolerance: Mapping[str, float]) -> bool:
    if value is None or wanted is None:
        return value is wanted
    return abs(value - wanted) <= tolerance["absolute"] + tolerance["relative"] * abs(wanted)


def summary(audit: Result, reference: Result) -> str:
    """What a rebuild ends with."""
    settings, drift = compare(audit, reference)
    lines = [f"Audit of {tally(audit['claims'])}."]
    if settings:
        lines += ["The settings are not the reference's, so differences are only reported:"]
        lines += _shortened(settings)
    if drift:
        lines += [
            f"{'Differences' if settings else 'DRIFT'} from the reference:",
            *_shortened(drift),
        ]
    else:
        lines += ["Every verdict equals the reference's, and every number is within tolerance."]
    return "\n".join(lines)


def _shortened(lines: Sequence[str]) -> list[str]:
    rest = [f"and {len(lines) - _MOST_LINES} more"] if len(lines) > _MOST_LINES else []
    return [f"  {line}" for line in [*lines[:_MOST_LINES], *rest]]


def summary_of(path: PathLike) -> str:
    return summary(read_result(path, AUDIT), read_result(REFERENCE, AUDIT))


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m paper.audit.reference")
    parser.add_argument("action", choices=["check", "accept"])
    parser.add_argument("audit", nargs="?", type=Path, default=ROOT / "data/audit.json")
    parser.add_argument("--strict", action="store_true", help="other settings fail too, as in CI")
    args = parser.parse_intermixed_args(argv)
    try:
        audit = read_result(args.audit, AUDIT)
        if args.action == "accept":
            write_block(ROOT / "README.md", "audit", readme_block(audit["claims"]))
            write_result(REFERENCE, AUDIT, audit["claims"], audit["provenance"])
            print("Wrote reference/audit.json and the README's verdicts. Commit them.")
            return 0
        reference = read_result(REFERENCE, AUDIT)
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
    print(summary(audit, reference))
    settings, drift = compare(audit, reference)
    return int(args.strict if settings else bool(drift))


if __name__ == "__main__":
    sys.exit(main())
