"""The `hyperlcs` command. Nothing heavy is imported before the arguments are known to be right."""

import atexit
import gc
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from hyperlcs.cli import report
from hyperlcs.cli.commands import Command, parse
from hyperlcs.errors import STOP_SIGNALS, HyperlcsWarning, InputError

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    command, given = parse(argv)
    received: list[int] = []
    try:
        if argv is None:
            _take_over_process(received)
        return _run(command, given)
    except BaseException as error:
        # An import or a compilation that is interrupted may fail with an error of any kind.
        if not received and not isinstance(error, KeyboardInterrupt):
            raise
        report.error("Interrupted.")
        return 128 + (received[0] if received else signal.SIGINT)


def _take_over_process(received: list[int]) -> None:
    """Let every signal to stop act as Ctrl-C does, so that the work unwinds and tidies up."""

    def interrupt(number: int, frame: Any) -> None:
        received.append(number)
        signal.default_int_handler(number, frame)

    for number in STOP_SIGNALS:
        if signal.getsignal(number) != signal.SIG_IGN:  # as it is under nohup
            signal.signal(number, interrupt)
    # A short run mostly imports modules, and makes few reference cycles. Collecting garbage at
    # the usual rate, and once more on exit, would take a fifth of its time.
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)
    # Its matrices are tiny, and idle threads of the linear algebra would spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def _run(command: Command, given: dict[str, Any]) -> int:
    try:
        with warnings.catch_warnings(), report.showing_log():
            warnings.simplefilter("default", HyperlcsWarning)
            warnings.showwarning = lambda message, *_, **__: report.note(message)
            from hyperlcs.cli.pipeline import run

            run(command, given)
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
