"""Run compiled kernels side by side. Numba's own setting says how many threads to use."""

import functools
import os
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any, TypeVar

import numba

Result = TypeVar("Result")


def thread_count() -> int:
    return numba.get_num_threads()


@functools.cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """One pool per process, because threads do not survive a fork."""
    return ThreadPoolExecutor(threads, thread_name_prefix="hyperlcs")


def run_all(jobs: Iterable[Callable[[], Result]], count: int) -> list[Result]:
    """Run `count` jobs, starting each as soon as the calling thread has produced it."""
    threads = thread_count()
    if min(count, threads) <= 1:
        return [job() for job in jobs]
    futures: list[Future[Result]] = []
    own: list[Result] = []
    try:
        for index, job in enumerate(jobs):
            if index + 1 == count <= threads:  # this thread is awake already, and would only wait
                own.append(job())
            else:
                futures.append(_pool(threads, os.getpid()).submit(job))
    finally:
        wait(futures)  # even after a failure, so that none writes to an array that is used again
    return [future.result() for future in futures] + own


def run_each(work: Callable[[Any], Result], items: Sequence[Any]) -> list[Result]:
    return run_all((functools.partial(work, item) for item in items), len(items))
