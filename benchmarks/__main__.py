"""Measure, store the results after each part, and write the page."""

import argparse
import os
import shutil
import sys
import time
import traceback
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from benchmarks import cases, files, from_nothing, own, page, peers
from benchmarks.processes import THREADS
from hyperlcs.errors import InputError
from hyperlcs.files.provenance import provenance
from paper.machine import hardware
from paper.markdown import ROOT
from paper.results import BENCHMARKS, read_result, write_result

PARTS: dict[str, Callable[[], Any]] = {
    "flow_maps": peers.flow_maps,
    "ftle": peers.ftle,
    "lcs": files.lcs,
    "snapshots": files.snapshots,
    "c_grid": peers.c_grid,
    "lavd": peers.lavd,
    "lambda_lines": own.lambda_lines,
    "series": peers.series,
    "volumes": peers.volumes,
    "first_run": from_nothing.first_run,
    "rebuild": from_nothing.rebuild,
    "threads": own.threads,
    "grid_sizes": own.grid_sizes,
    "profile": own.profile,
    "instructions": own.instructions,
    "solver": peers.solver,
    "curves": peers.curves,
    "maps": peers.maps,
}

_QUICK_ROOT = ROOT / "runs/quick-benchmarks"


def measure(parts: Mapping[str, Callable[[], Any]], path: Path) -> list[str]:
    """Store each part as it ends, with its commit. Return those that failed: they keep what was."""
    origin = provenance(hardware=hardware(), settings={"threads": THREADS})
    measured, commits, failed = {}, {}, []
    if path.exists():
        kept = read_result(path, BENCHMARKS)
        if kept["provenance"]["hardware"] == origin["hardware"]:
            measured, commits = kept["measured"], page.commits_of_parts(kept)
        elif parts.keys() != PARTS.keys():
            raise InputError("The other parts are from other hardware. Leave out --only.")
    for name, part in parts.items():
        print(name, flush=True)
        started = time.perf_counter()
        try:
            measured[name], commits[name] = part(), origin["commit"]
        except Exception:
            traceback.print_exc()
            failed.append(name)
        else:
            write_result(path, BENCHMARKS, measured, origin | {"parts": commits})
        print(f"  {time.perf_counter() - started:.0f} s", flush=True)
    return failed


def _quick_root() -> Path:
    """A folder laid out like the checkout, so that no trial's number reaches the real pages."""
    os.environ[cases.QUICK] = "1"
    (_QUICK_ROOT / page.PAGE).parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(ROOT / page.PAGE, _QUICK_ROOT / page.PAGE)
    return _QUICK_ROOT


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "--only",
        nargs="*",
        choices=PARTS,
        metavar="PART",
        help=f"measure just these, and keep the others: {', '.join(PARTS)}. With none, only write "
        "the page",
    )
    parser.add_argument(
        "--quick",
        action="store_true",
        help=f"try the parts at tiny sizes, and write to {_QUICK_ROOT.relative_to(ROOT)}",
    )
    arguments = parser.parse_args()
    os.environ.pop(cases.QUICK, None)
    root = _quick_root() if arguments.quick else ROOT
    names = list(PARTS) if arguments.only is None else arguments.only
    failed = measure({name: PARTS[name] for name in names}, root / page.RESULTS) if names else []
    if (root / page.RESULTS).exists():
        page.write(root)
        print(f"See {root / page.PAGE}.")
    if failed:
        raise InputError(f"Some parts failed, as shown above. Redo them: --only {' '.join(failed)}")


if __name__ == "__main__":
    try:
        main()
    except InputError as error:
        sys.exit(f"Error: {error}")
