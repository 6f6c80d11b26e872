"""A picture of the gallery, drawn from the turbulence by the `hyperlcs` command itself."""

import shlex
import shutil
import tempfile
from pathlib import Path

import matplotlib.style

import hyperlcs.cli.map  # noqa: F401  The command imports it by name, which `code` cannot follow.
from hyperlcs import cli
from hyperlcs.errors import InputError
from hyperlcs.io.storage import atomic_path
from paper.compare_figures import looks_the_same
from paper.job import Job, run


def main(job: Job) -> None:
    words = [job.params.command, job.input.snapshots]
    for name, value in job.params.flags.items():
        words += [f"--{name}", *map(str, value if isinstance(value, list) else [value])]
    print("hyperlcs", shlex.join(words))
    with tempfile.TemporaryDirectory() as folder, matplotlib.style.context("default"):
        drawn, kept = Path(folder, "drawn.png"), Path(job.output.png)
        if cli.main([*words, "--plot", str(drawn)]):
            raise InputError(f"The command failed. Its flags are gallery.{job.params.command}.")
        # A picture that looks as it did keeps its bytes, so that git sees no change.
        with atomic_path(kept) as temporary:
            shutil.copyfile(kept if looks_the_same(drawn, kept) else drawn, temporary)


if __name__ == "__main__":
    run(main)
