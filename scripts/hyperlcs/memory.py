"""Refuses work that cannot fit in memory, before the operating system kills the process."""

import math
import os
from contextlib import suppress
from pathlib import Path

from hyperlcs.errors import InputError, Part


def memory_limit() -> float:
    """In bytes: the physical memory, or less if a container, a scheduler or ulimit says so."""
    limits = [math.inf]
    with suppress(AttributeError, OSError, ValueError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    with suppress(OSError):
        group = Path(Path("/proc/self/cgroup").read_text().split(":")[-1].strip())
        for level in [group, *group.parents]:
            with suppress(OSError, ValueError):
                limits.append(int(Path(f"/sys/fs/cgroup{level}/memory.max").read_text()))
    with suppress(ImportError):
        import resource

        soft_limits = (resource.getrlimit(k)[0] for k in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
        limits += [limit for limit in soft_limits if limit != resource.RLIM_INFINITY]
    return min(limits)


def check_memory(needed_bytes: float, what: Part, *remedy: Part) -> None:
    """Raise an `InputError` if `what` cannot fit. `remedy` is the parts of its last sentence."""
    if needed_bytes > (limit := memory_limit()):
        raise InputError(
            what,
            f" needs about {needed_bytes / 1e9:.3g} GB of memory, and there are "
            f"{limit / 1e9:.3g} GB. ",
            *remedy,
        )
