"""Measure, store the results, and write the page."""

import argparse
import sys

from benchmarks import own, page, peers
from benchmarks.processes import THREADS
from hyperlcs.errors import InputError
from hyperlcs.io.provenance import provenance
from paper.machine import hardware
from paper.results import BENCHMARKS, read_result, write_result

_PARTS = {
    part.__name__: part
    for part in (peers.races, peers.curves, peers.solver)
    + (own.tracers, own.instructions, own.growth, own.command_line, own.rebuild)
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "--only",
        nargs="*",
        choices=_PARTS,
        help="measure just these parts and keep the others; with none, only write the page",
    )
    only = parser.parse_args().only
    if only != []:
        origin = provenance(hardware=hardware(), settings={"threads": THREADS})
        kept = read_result(page.RESULTS, BENCHMARKS) if only and page.RESULTS.exists() else {}
        if kept and kept["provenance"]["hardware"] != origin["hardware"]:
            raise InputError("The other parts are from other hardware. Leave out --only.")
        measured = kept.get("measured", {}) | {name: _PARTS[name]() for name in only or _PARTS}
        write_result(page.RESULTS, BENCHMARKS, measured, origin)
    print(page.write())


if __name__ == "__main__":
    try:
        main()
    except InputError as error:
        sys.exit(f"Error: {error}")
