"""The `hyperlcs` command. Nothing heavy is imported before the arguments are known to be right."""

import atexit
import gc
import os
import sys
import warnings
from collections.abc import Sequence

from hyperlcs.cli import report
from hyperlcs.cli.arguments import build_parser
from hyperlcs.errors import HyperlcsWarning, InputError

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    args = build_parser().parse_args(argv)
    if argv is None:
        # A short run mostly imports modules, and makes few reference cycles. Collecting garbage at
        # the usual rate, and once more on exit, would take a fifth of its time.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", HyperlcsWarning)
            warnings.showwarning = lambda message, *_, **__: report.note(message)
            from hyperlcs.cli import commands

            getattr(commands, args.command)(args)
    except InputError as error:
        report.error(error)
        return 1
    except MemoryError:
        report.error("Out of memory. Use a coarser --grid or a smaller --region.")
        return 1
    except KeyboardInterrupt:
        report.error("Interrupted.")
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:
        report.error(f"{error.filename or 'A file'}: {error.strerror or error}.")
        return 1
    return 0
