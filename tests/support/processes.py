"""Other processes for tests to kill or to starve.

They come from a fresh server. A fork of the test process would inherit the locks of its many
threads but not the threads, and could wait for ever.
"""

import multiprocessing
from contextlib import contextmanager

PATIENCE = 240  # seconds, enough to compile the kernels on a busy machine

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(["pytest", "netCDF4", "paper.advect_grid"])


@contextmanager
def running(function, *arguments):
    """A process that calls a module's `function`. It gets SIGKILL if it outlasts the block."""
    process = _CONTEXT.Process(target=function, args=arguments)
    process.start()
    try:
        yield process
    finally:
        process.kill()
        process.join()


def exit_code_of(function, *arguments):
    """None if the call does not end."""
    with running(function, *arguments) as process:
        process.join(PATIENCE)
        return process.exitcode
