"""What every script of the workflow shares: its log, progress reports and error handling."""

import gc
import logging
import sys
import time
import traceback
import warnings
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout, suppress
from io import TextIOBase
from typing import Any, BinaryIO, Protocol

from hyperlcs.errors import InputError

_PROGRESS_SECONDS = 10


class Job(Protocol):
    """The object that Snakemake hands to a script."""

    rule: str
    input: Any
    output: Any
    params: Any
    wildcards: Any
    resources: Any
    log: Any
    config: Any
    threads: int


def run(main: Callable[[Job], None]) -> None:
    """Call a script's `main` with its job. What it prints goes to the terminal and to the log."""
    job: Job = main.__globals__["snakemake"]
    label = " ".join([job.rule, *job.wildcards])
    warnings.showwarning = lambda message, *_, **__: print(f"Warning: {message}")
    # The libraries are imported by now. No collection need search them again, not even on exit.
    gc.freeze()
    started, cpu_at_start = time.monotonic(), time.process_time()
    # Unbuffered, so that closing it on a full disk raises no second error.
    with open(job.log[0], "wb", buffering=0) as file:
        log: Any = _Log(file, label)
        logging.getLogger("hyperlcs").addHandler(logging.StreamHandler(log))
        logging.getLogger("hyperlcs").setLevel(logging.INFO)
        with redirect_stdout(log), redirect_stderr(log):
            try:
                main(job)
            except InputError as error:
                print(f"Error: {error}")
                sys.exit(1)
            except KeyboardInterrupt:
                print("Interrupted. Run the same command again to resume.")
                sys.exit(130)
            except Exception:
                traceback.print_exc()
                sys.exit(1)
            peak, declared = peak_memory_mb(), job.resources.get("mem_mb")
            print(
                f"Finished in {time.monotonic() - started:.1f} s "
                f"(CPU {time.process_time() - cpu_at_start:.1f} s, threads {job.threads}), "
                f"with a peak of {peak:.0f} MB of the {declared} MB declared."
            )
    gc.freeze()


def peak_memory_mb() -> float:
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


class Progress:
    """A callback for (done, total) that prints a line now and then, which suits a log."""

    def __init__(self) -> None:
        self._start: tuple[float, float] | None = None
        self._printed = 0.0

    def __call__(self, done: float, total: float) -> None:
        now = time.monotonic()
        if self._start is None:
            self._start, self._printed = (now, done), now
            print(f"{done / total:.0%} done")
        elif now - self._printed >= _PROGRESS_SECONDS and done > self._start[1]:
            self._printed = now
            left = (now - self._start[0]) * (total - done) / (done - self._start[1])
            print(f"{done / total:.0%} done, about {left:.0f} s left")


class _Log(TextIOBase):
    """Jobs run side by side, so the terminal's copy of each line names its job."""

    def __init__(self, file: BinaryIO, label: str) -> None:
        self._file, self._label, self._terminal, self._pending = file, label, sys.stderr, ""

    def write(self, text: str) -> int:
        *lines, self._pending = (self._pending + text).split("\n")
        for line in lines:
            # A full disk or a closed terminal must not hide the message from the other.
            with suppress(OSError):
                print(f"[{self._label}] {line}", file=self._terminal, flush=True)
            with suppress(OSError):
                self._file.write(f"{line}\n".encode(errors="backslashreplace"))
        return len(text)
