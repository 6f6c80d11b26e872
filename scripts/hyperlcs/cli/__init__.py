"""The `hyperlcs` command. Nothing heavy is imported before the arguments are known to be right."""

import atexit
import gc
import os
import pkgutil
import sys
import warnings
from argparse import Namespace
from collections.abc import Sequence

from hyperlcs.cli import report
from hyperlcs.cli.arguments import COMMANDS, build_parser
from hyperlcs.cli.signals import Interruption
from hyperlcs.errors import HyperlcsWarning, InputError

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    args = build_parser().parse_args(argv)
    interruption = Interruption()
    try:
        if argv is None:
            interruption.listen()
        return _run(args, is_own_process=argv is None)
    except BaseException as error:
        # An import or a compilation that is interrupted may fail with an error of any kind.
        if interruption.status is None and not isinstance(error, KeyboardInterrupt):
            raise
        report.error("Interrupted.")
        return interruption.status or 130


def _run(args: Namespace, is_own_process: bool) -> int:
    if is_own_process:
        # A short run mostly imports modules, and makes few reference cycles. Collecting garbage at
        # the usual rate, and once more on exit, would take a fifth of its time.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
        report.show_log("hyperlcs.runtime.caching")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", HyperlcsWarning)
            warnings.showwarning = lambda message, *_, **__: report.note(message)
            command = next(row for row in COMMANDS if row.name == args.command)
            pkgutil.resolve_name(command.function)(args)
    except InputError as error:
        report.error(error)
        return 1
    except MemoryError:
        report.error("Out of memory. Use a coarser --grid or --spacing, or a smaller --region.")
        return 1
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        report.error(f"{error.filename or 'A file'}: {error.strerror or error}.")
        return 1
    return 0
