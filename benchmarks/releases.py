"""The source of release 1, from this checkout's history."""

import compileall
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from paper.markdown import ROOT

COMMIT = "adf1568"
NOW, RELEASE_1 = "now", "release 1"
ABSENT = f"release 1 needs git, and a clone that holds commit {COMMIT}"


@contextmanager
def checkouts() -> Iterator[dict[str, Path]]:
    """The root of this checkout, and that of a temporary copy of release 1 if there can be one."""
    with tempfile.TemporaryDirectory() as folder:
        found = {NOW: ROOT}
        try:
            command = ["git", "-C", str(ROOT), "archive", COMMIT]
            archive = subprocess.run(command, check=True, capture_output=True).stdout
        except (OSError, subprocess.CalledProcessError):
            print(f"  Only this release is measured: {ABSENT}. Try `git fetch --unshallow`.")
        else:
            subprocess.run(["tar", "-xC", folder], input=archive, check=True)
            found[RELEASE_1] = Path(folder)
        for root in found.values():
            compileall.compile_dir(root / "scripts", quiet=1)  # as an installation does
        yield found
