"""How much memory there is, how much a run may use, and the refusal of work that cannot fit."""

import math
import os
import shutil
from contextlib import suppress
from pathlib import Path

from hyperlcs.errors import InputError, Part
from hyperlcs.options import checked_memory

_DEFAULT_SHARE = 0.5  # of the limit; the rest is for the libraries, pictures and other programs
_SHARE_OF_SPLINES = 3 / 8
_BUDGET_WITHOUT_LIMIT = 4 * 10**9  # where the system does not say how much memory it has


def memory_budget(memory: float | str | None = None) -> int:
    """The bytes that a run may fill: half with snapshots, and half with tracers.

    `memory` is a number of bytes, or text such as "500MB" or "1.5GiB". By default it is half of
    `memory_limit()`. It changes a run's speed, and never its results.
    """
    if memory is not None:
        return checked_memory(memory)
    limit = memory_limit()
    return int(_DEFAULT_SHARE * limit) if limit < math.inf else _BUDGET_WITHOUT_LIMIT


def bytes_for_stored_numbers(memory: float | str | None) -> int:
    """The part of the budget for numbers as the files store them. A model's mesh gets as much."""
    return memory_budget(memory) // 16


def bytes_for_splines(memory: float | str | None) -> int:
    """The rest of the snapshots' half."""
    return int(memory_budget(memory) * _SHARE_OF_SPLINES)


def budget_for(splines_mb: float) -> str:
    """The budget whose share for splines has this size."""
    return f"{max(math.ceil(splines_mb / _SHARE_OF_SPLINES), 1)}MB"


def memory_limit() -> float:
    """In bytes: the physical memory, or less if a container, a scheduler or ulimit says so."""
    limits = [math.inf]
    with suppress(AttributeError, OSError, ValueError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    with suppress(OSError):
        limits += cgroup_limits(Path("/proc/self/cgroup").read_text(), Path("/sys/fs/cgroup"))
    with suppress(ImportError):
        import resource

        soft_limits = (resource.getrlimit(k)[0] for k in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
        limits += [limit for limit in soft_limits if limit != resource.RLIM_INFINITY]
    return min(limits)


def cgroup_limits(membership: str, root: Path) -> list[int]:
    """The limits of a process's control groups and their ancestors, in versions 1 and 2."""
    limits = []
    for line in membership.splitlines():
        controllers, _, group = line.partition(":")[2].partition(":")
        if not controllers:
            folder, name = root, "memory.max"
        elif "memory" in controllers.split(","):
            folder, name = root / "memory", "memory.limit_in_bytes"
        else:
            continue
        own = Path(group.lstrip("/"))
        for level in [own, *own.parents]:
            with suppress(OSError, ValueError):  # a group without a limit says "max"
                limits.append(int((folder / level / name).read_text()))
    return limits


def check_memory(needed_bytes: float, what: Part, *remedy: Part) -> None:
    """Raise an `InputError` if `what` cannot fit. `remedy` is the parts of its last sentence."""
    if needed_bytes > (limit := memory_limit()):
        raise InputError(
            what,
            f" needs about {needed_bytes / 1e9:.3g} GB of memory, and there are "
            f"{limit / 1e9:.3g} GB. ",
            *remedy,
        )


def check_disk(
    needed_bytes: float, path: str | os.PathLike[str], what: Part, *remedy: Part
) -> None:
    """Like `check_memory`, for a file that is to be written at `path`."""
    folder = next(each for each in Path(path).expanduser().resolve().parents if each.exists())
    if needed_bytes > (free := shutil.disk_usage(folder).free):
        raise InputError(
            what,
            f" needs about {needed_bytes / 1e9:.3g} GB of disk in {folder}, and "
            f"{free / 1e9:.3g} GB are free. ",
            *remedy,
        )
