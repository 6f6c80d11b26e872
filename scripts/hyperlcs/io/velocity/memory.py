"""Refuses work that cannot fit in memory, before the system ends the process without a word."""

import contextlib
import math
import os
from pathlib import Path

from hyperlcs.errors import InputError


def check_memory(needed_bytes: float, what: str, remedy: str) -> None:
    limit = math.inf
    with contextlib.suppress(AttributeError, OSError, ValueError):
        limit = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    with contextlib.suppress(OSError, ValueError):
        limit = min(limit, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    if needed_bytes > limit:
        raise InputError(
            f"{what} needs about {needed_bytes / 1e9:.3g} GB of memory, and there are "
            f"{limit / 1e9:,.0f} GB. {remedy}"
        )
