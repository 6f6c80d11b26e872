"""The picture that one command draws, for the manual's page on the tools."""

import shlex
import shutil
import tempfile
from pathlib import Path

import matplotlib.style

from hyperlcs import cli
from hyperlcs.files.atomic import atomic_path
from paper.compare_figures import looks_the_same
from paper.job import Job, run


def main(job: Job) -> None:
    path = Path(job.output.png)
    with tempfile.TemporaryDirectory() as folder, matplotlib.style.context("default"):
        drawn = Path(folder, path.name)
        if cli.main([*shlex.split(job.params.command), "--plot", str(drawn)]):
            raise RuntimeError(f"`hyperlcs {job.params.command}` failed.")
        with atomic_path(path) as temporary:
            # A picture that looks the same keeps its bytes, so that git sees no change.
            shutil.copyfile(path if looks_the_same(drawn, path) else drawn, temporary)


if __name__ == "__main__":
    run(main)
