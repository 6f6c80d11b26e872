"""Compare a rebuild's audit with the committed reference or with another run's, or accept it.

./run python -m paper.audit.reference check
./run python -m paper.audit.reference compare runs/first runs/second
./run python -m paper.audit.reference accept
"""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from hyperlcs.errors import InputError
from hyperlcs.files.atomic import PathLike
from paper.audit.comparison import compare
from paper.audit.entries import reworded, tally, verdict_in_words
from paper.markdown import ROOT
from paper.other_settings import REFERENCE, other_settings
from paper.results import AUDIT, Result, read_result, write_result

_MOST_NUMBERS = 12


def summary(audit: Result, reference: Result, changes: Sequence[str] = ()) -> str:
    """What a rebuild ends with. `changes` describes its settings that are not the paper's."""
    comparison = compare(audit, reference)
    settings = changes or comparison.settings
    if settings:
        lines = ["This run has other settings, so it does not judge the paper:", *_listed(settings)]
        lines += _result(audit, as_criteria=True)
    else:
        lines = _result(audit, as_criteria=False)
    if not comparison.drift:
        lines += ["Every verdict equals the reference's, and every number is within tolerance."]
    else:
        lines += ["Against the reference:" if settings else "DRIFT from the reference:"]
        lines += _differences(audit, reference, bool(settings), _MOST_NUMBERS)
    return "\n".join(lines)


def summary_of(path: PathLike, changes: Sequence[str] = ()) -> str:
    return summary(read_result(path, AUDIT), read_result(REFERENCE, AUDIT), changes)


def two_runs(first: Result, second: Result, most_numbers: int | None = _MOST_NUMBERS) -> str:
    """What changes from the first run to the second."""
    settings = compare(second, first).settings
    lines = ["Changed settings:", *_listed(settings)] if settings else ["No setting changed."]
    as_criteria = any(other_settings(run["provenance"]["settings"]) for run in (first, second))
    return "\n".join(lines + _differences(second, first, as_criteria, most_numbers))


def _result(audit: Result, as_criteria: bool) -> list[str]:
    entries = reworded(audit["claims"]) if as_criteria else audit["claims"]
    lines = [
        f"Main claim, {verdict_in_words(entry, mark='')}: {entry['summary']}."
        for entry in entries
        if entry["id"] == "main"
    ]
    return [*lines, f"Audit of {tally(entries)}. Apart from them, {tally(entries, 'check')}."]


def _differences(new: Result, old: Result, as_criteria: bool, most: int | None) -> list[str]:
    _, verdicts, numbers = compare(new, old, as_criteria=as_criteria)
    lines = ["Changed verdicts:", *_listed(verdicts)] if verdicts else ["No verdict changed."]
    if not numbers:
        return [*lines, "Every number is within tolerance."]
    largest = numbers if most is None else _first_of_each_claim(numbers)[:most]
    lines += ["The largest changes, relative to the numbers' size:", *_listed(largest)]
    if rest := len(numbers) - len(largest):
        lines += [f"  and {rest} more, which `python -m paper.audit.reference compare --all` lists"]
    return lines


def _first_of_each_claim(lines: Sequence[str]) -> list[str]:
    """So that one claim's table does not fill the list. A line starts with its claim's id."""
    first: dict[str, str] = {}
    for line in lines:
        first.setdefault(line.partition(":")[0], line)
    return list(first.values())


def _listed(lines: Sequence[str]) -> list[str]:
    return [f"  {line}" for line in lines]


def _read_run(path: Path) -> Result:
    """From an audit's file, or from a run's output folder."""
    file = path / "data/audit.json" if path.is_dir() else path
    if not file.exists():
        raise InputError(f"There is no {file}. Finish the rebuild, or name another run's folder.")
    return read_result(file, AUDIT)


def _accept(audit: Result) -> None:
    if changes := other_settings(audit["provenance"]["settings"]):
        print("Warning: these settings now count as the paper's. Keep config.yaml in step:")
        print("\n".join(_listed(changes)))
    write_result(REFERENCE, AUDIT, audit["claims"], audit["provenance"])
    print("Wrote reference/audit.json. Rebuild once more for the pages that quote it, and commit.")


def _arguments(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python -m paper.audit.reference",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("action", choices=["check", "compare", "accept"])
    parser.add_argument(
        "runs",
        nargs="*",
        type=Path,
        metavar="run",
        help="an output folder or its audit.json; by default this checkout's. "
        "`compare` takes two, or one to compare with the reference",
    )
    parser.add_argument("--strict", action="store_true", help="other settings fail too, as in CI")
    parser.add_argument("--all", action="store_true", help="`compare` lists every changed number")
    args = parser.parse_intermixed_args(argv)
    if len(args.runs) > (2 if args.action == "compare" else 1):
        parser.error("give one run to `check` or `accept`, and at most two to `compare`")
    return args


def main(argv: Sequence[str] | None = None) -> int:
    args = _arguments(argv)
    try:
        *others, audit = map(_read_run, args.runs or [ROOT])
        if args.action == "accept":
            _accept(audit)
            return 0
        reference = others[0] if others else read_result(REFERENCE, AUDIT)
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
    if args.action == "compare":
        print(two_runs(reference, audit, None if args.all else _MOST_NUMBERS))
        return 0
    print(summary(audit, reference))
    comparison = compare(audit, reference)
    return int(args.strict if comparison.settings else bool(comparison.drift))


if __name__ == "__main__":
    sys.exit(main())
