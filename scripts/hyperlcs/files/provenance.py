"""Where a stored result came from: the commit, the package versions and the caller's settings."""

import platform
import subprocess
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from hyperlcs.version import __version__

PACKAGES = ("numpy", "scipy", "numba", "pyfftw", "xarray", "netCDF4")


def provenance(**details: Any) -> dict[str, Any]:
    """The commit and the versions, with the caller's `details`, such as its settings."""
    return {"commit": commit(), "versions": dict(versions()), **details}


@cache
def commit() -> str | None:
    """The checkout's commit, with "-dirty" if the code was edited; None for an installed copy."""
    package = Path(__file__).resolve().parents[1]
    checkout = package.parents[1]
    # An installed copy may lie inside a user's repository, whose commit says nothing about it.
    if package.parent.name != "scripts" or not (checkout / ".git").exists():
        return None

    def git(*arguments: str) -> str:
        command = ["git", "--no-optional-locks", "-C", str(checkout), *arguments]
        return subprocess.check_output(command, text=True, stderr=subprocess.DEVNULL).strip()

    try:
        edited = git("status", "--porcelain", "--untracked-files=no", "--", "scripts")
        return git("rev-parse", "HEAD") + ("-dirty" if edited else "")
    except (OSError, subprocess.CalledProcessError):
        return None


@cache
def versions() -> dict[str, str]:
    """The versions of Python and of the packages that can change a result."""
    # An editable install's metadata keeps the version that the checkout had when it was installed.
    found = {"python": platform.python_version(), "hyperlcs": __version__}
    for name in PACKAGES:
        try:
            found[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            found[name] = "not installed"
    return found
