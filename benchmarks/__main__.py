"""Measure, store the results, and write the page."""

import argparse
import sys
from collections.abc import Callable
from typing import Any

from benchmarks import own, page, peers
from benchmarks.comparisons import RACES
from benchmarks.processes import THREADS
from hyperlcs.errors import InputError
from hyperlcs.io.provenance import provenance
from paper.machine import hardware
from paper.results import BENCHMARKS, read_result, write_result

_PARTS: dict[str, Callable[[], Any]] = {
    "races": peers.races,
    "curves": peers.curves,
    "solver": peers.solver,
    "tracers": own.tracers,
    "profile": own.profile,
    "instructions": own.instructions,
    "growth": own.growth,
    "command_line": own.command_line,
    "rebuild": own.rebuild,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "--only",
        nargs="*",
        choices=[*_PARTS, *RACES],
        help="measure just these parts and keep the others; with none, only write the page",
    )
    only = parser.parse_args().only
    if only != []:
        origin = provenance(hardware=hardware(), settings={"threads": THREADS})
        kept = read_result(page.RESULTS, BENCHMARKS) if only else {}
        if kept and kept["provenance"]["hardware"] != origin["hardware"]:
            raise InputError("The other parts are from other hardware. Leave out --only.")
        measured = kept.get("measured", {})
        for name in only or _PARTS:
            if name in RACES:
                measured["races"] |= peers.races([name])
            else:
                measured[name] = _PARTS[name]()
        write_result(page.RESULTS, BENCHMARKS, measured, origin)
    print(page.write())


if __name__ == "__main__":
    try:
        main()
    except InputError as error:
        sys.exit(f"Error: {error}")
