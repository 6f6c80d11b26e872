"""The hardware behind a measured time."""

import os
import platform
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hyperlcs.runtime.memory import memory_limit


def hardware() -> dict[str, Any]:
    cpuinfo = Path("/proc/cpuinfo")
    names = re.findall(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else []
    return {
        "processor": names[0] if names else platform.machine(),
        "cores": os.cpu_count(),
        "memory_gb": round(memory_limit() / 1e9),
    }


def in_words(machine: Mapping[str, Any]) -> str:
    return f"{machine['cores']} cores of {machine['processor']} with {machine['memory_gb']} GB"
