"""The small config through Slurm, in tiles and with one job cancelled, against a local run.

.ci/slurm runs this beside a Slurm of its own. It is no part of `pytest`, because that needs root.
"""

import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from places import ROOT
from workflows import assert_same_bits, command, snakemake


def slurm(*arguments):
    return subprocess.check_output(arguments, text=True).splitlines()


def cancel_the_simulation(folder, workflow):
    while not (folder / "data/turbulence/snapshots.nc.checkpoint/state.nc").exists():
        assert workflow.poll() is None, "Snakemake ended before the simulation had a checkpoint"
        time.sleep(0.05)
    running = slurm("squeue", "--noheader", "--states=running", "--format=%i %k")
    (job,) = (line.split()[0] for line in running if re.search("simulate.*turbulence", line))
    slurm("scancel", job)


def results(folder):
    files = [*(folder / "data").rglob("*"), *(folder / "figures").rglob("*")]
    return {file.relative_to(folder) for file in files if file.is_file()}


def main(local, cluster, targets):
    snakemake(local, *targets)
    options = [
        *("--workflow-profile", ROOT / "profiles/slurm", "--max-threads", "2"),
        # This Slurm keeps no accounts, and its jobs are short.
        *("--slurm-no-account", "--slurm-status-command", "squeue", "--latency-wait", "2"),
        *("--slurm-init-seconds-before-status-checks", "2", "--seconds-between-status-checks", "2"),
    ]
    execution = {"tiles": 3, "checkpoint_seconds": 0}
    with subprocess.Popen(command(cluster, *targets, *options, execution=execution)) as workflow:
        try:
            cancel_the_simulation(cluster, workflow)
            assert workflow.wait() == 0
        finally:
            workflow.kill()

    logs = cluster / "logs/turbulence"
    assert "Going on from the checkpoint" in (logs / "simulate.log").read_text()
    assert len(list(logs.glob("tiles/*-of-3.log"))) == 3
    assert results(cluster) == results(local)
    for name in ("snapshots.nc", "field.nc"):
        assert_same_bits(cluster / "data/turbulence" / name, local / "data/turbulence" / name)
    print("Slurm gave the local run's arrays, bit for bit, in 3 tiles and with one job cancelled.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch, "local"), Path(scratch, "cluster"), sys.argv[1:])
