"""How much memory there is, how much a run may use, and the refusal of work that cannot fit."""

import math
import numbers
import os
import re
from contextlib import suppress
from pathlib import Path

from hyperlcs.errors import InputError, Option, Part

_DEFAULT_SHARE = 0.5  # of the limit; the rest is for the libraries, pictures and other programs
_BUDGET_WITHOUT_LIMIT = 4 * 10**9  # where the system does not say how much memory it has
_SIZE = re.compile(r"(\d+\.?\d*|\.\d+)(e[+-]?\d+)?\s*(?:([kmgt])(i?))?b?")
_LEAST_BARE_NUMBER = 1e6  # a smaller one without a unit was hardly meant as bytes


class _Bytes(int):
    """A size that has been checked, and is not taken for a bare number when it comes back."""


def memory_budget(memory: float | str | None = None) -> int:
    """The bytes that a run may fill: half with snapshots, and half with tracers.

    `memory` is a number of bytes, or text such as "500MB" or "1.5GiB". By default it is half of
    `memory_limit()`. It changes a run's speed, and never its results.
    """
    if isinstance(memory, _Bytes):
        return memory
    if memory is None:
        limit = memory_limit()
        return int(_DEFAULT_SHARE * limit) if limit < math.inf else _BUDGET_WITHOUT_LIMIT
    size = _bytes_in(memory) if isinstance(memory, str) else memory
    if isinstance(size, bool) or not isinstance(size, numbers.Real) or not 0 < size < math.inf:
        raise InputError(
            Option("memory"), f" must be a size such as 500MB, 2GB or 1.5GiB, not {memory!r}."
        )
    if size < _LEAST_BARE_NUMBER and not str(memory).strip()[-1].isalpha():
        raise InputError(
            Option("memory"), f" needs a unit: write {size:g}MB or {size:g}GB, not {size:g}."
        )
    return _Bytes(math.ceil(size))


def bytes_for_stored_numbers(memory: float | str | None) -> int:
    """The part of the budget for numbers as the files store them. A model's mesh gets as much."""
    return memory_budget(memory) // 16


def bytes_for_splines(memory: float | str | None) -> int:
    """The rest of the snapshots' half."""
    return memory_budget(memory) * 3 // 8


def _bytes_in(text: str) -> float:
    """NaN if the text is not a size."""
    if not (match := _SIZE.fullmatch(text.strip().lower())):
        return math.nan
    digits, exponent, prefix, is_binary = match.groups("")
    number = float(digits + exponent)
    if prefix:
        return number * (1024 if is_binary else 1000) ** ("kmgt".index(prefix) + 1)
    return number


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
