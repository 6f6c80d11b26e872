"""Run compiled kernels side by side. Numba's own setting says how many threads to use."""

import functools
import os
import threading
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any, TypeVar

import numba

Result = TypeVar("Result")

_this_thread = threading.local()


def thread_count() -> int:
    """The number of threads that work started from this thread may use."""
    # A job that waited for further jobs could hold up the whole pool. This happens when a user's
    # velocity function samples another flow.
    if getattr(_this_thread, "is_in_pool", False):
        return 1
    try:
        numba.threading_layer()
    except ValueError:
        # Nobody has called set_num_threads. get_num_threads would start the threading layer, often
        # OpenMP, which the kernels do not use and which may not survive a fork.
        return numba.config.NUMBA_NUM_THREADS  # type: ignore[attr-defined]
    return numba.get_num_threads()


def _mark_pool_thread() -> None:
    _this_thread.is_in_pool = True


@functools.cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """One pool per process, because threads do not survive a fork."""
    return ThreadPoolExecutor(threads, "hyperlcs", _mark_pool_thread)


def _run_alone(job: Callable[[], Result]) -> Result:
    """Run `job` on the calling thread, as if that were one of the pool's."""
    _mark_pool_thread()
    try:
        return job()
    finally:
        _this_thread.is_in_pool = False


def run_all(jobs: Iterable[Callable[[], Result]], count: int) -> list[Result]:
    """Run `count` jobs, starting each as soon as the calling thread has produced it."""
    threads = thread_count()
    if min(count, threads) <= 1:
        return [job() for job in jobs]
    futures: list[Future[Result]] = []
    own: list[Result] = []
    try:
        for index, job in enumerate(jobs):
            if index + 1 == count <= threads:  # the calling thread would otherwise only wait
                own.append(_run_alone(job))
            else:
                futures.append(_pool(threads, os.getpid()).submit(job))
    finally:
        wait(futures)  # even after a failure, so that none writes to an array that is used again
    return [future.result() for future in futures] + own


def run_each(work: Callable[[Any], Result], items: Sequence[Any]) -> list[Result]:
    """`work(item)` for each item, side by side."""
    return run_all((functools.partial(work, item) for item in items), len(items))
