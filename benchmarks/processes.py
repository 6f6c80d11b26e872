"""Start the workers, each in its own environment, and time whole processes."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

from hyperlcs.errors import InputError
from paper.markdown import ROOT

THREADS = 2

PEERS, _PINS = ROOT / ".venv-peers", ROOT / "benchmarks/requirements.txt"
PARCELS, PARCELS_PINS = ROOT / ".venv-parcels", ROOT / "benchmarks/requirements-parcels.txt"
PYFTLE, PYFTLE_PINS = ROOT / ".venv-pyftle", ROOT / "benchmarks/requirements-pyftle.txt"
_THREAD_VARIABLES = ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS")


class Usage(NamedTuple):
    seconds: float
    peak_mb: float
    """The largest resident memory of the process, or of one that it started."""
    output: str


def install_peers() -> None:
    if _is_installed(PEERS, _PINS):
        return
    if missing := [name for name in ("gfortran", "cmake") if not shutil.which(name)]:
        raise InputError(f"NumbaCS is built from source. Install {' and '.join(missing)} first.")
    install(PEERS, _PINS)


def install(environment: Path, pins: Path) -> None:
    """Make a virtual environment with these pins, unless it has them already."""
    if _is_installed(environment, pins):
        return
    print(f"Installing the peers into {environment.name}", flush=True)
    execute([sys.executable, "-m", "venv", "--clear", environment])
    execute([environment / "bin/python", "-m", "pip", "install", "--requirement", pins])
    (environment / "stamp").write_bytes(pins.read_bytes())


def _is_installed(environment: Path, pins: Path) -> bool:
    stamp = environment / "stamp"
    return stamp.exists() and stamp.read_bytes() == pins.read_bytes()


def execute(command: list[Any], threads: int = THREADS, **variables: Any) -> str:
    """Run a command and return its output, which is shown only if it fails."""
    variables |= dict.fromkeys(_THREAD_VARIABLES, threads) | {"PYTHONFAULTHANDLER": 1}
    environment = os.environ | {name: str(value) for name, value in variables.items()}
    done = subprocess.run(
        list(map(str, command)), cwd=ROOT, env=environment, capture_output=True, text=True
    )
    output = done.stdout + done.stderr
    if done.returncode:
        raise InputError(f"Status {done.returncode} from: {' '.join(done.args)}\n{output[-3000:]}")
    return output


def whole_process(module: str, *arguments: Any, **variables: Any) -> Usage:
    """What `python -m MODULE ARGUMENTS` uses, from its start to its exit."""
    with tempfile.TemporaryDirectory() as folder:
        answer = Path(folder, "answer.json")
        meter = [sys.executable, "-m", "benchmarks.workers.meter", answer]
        output = execute([*meter, sys.executable, "-m", module, *arguments], **variables)
        return Usage(**json.loads(answer.read_text()), output=output)


def work(
    worker: str, task: str, keywords: dict[str, Any], environment: Path | None = None, **how: Any
) -> Any:
    """A worker's answer, from this virtual environment or another. `how` is for `execute`."""
    print(f"  {worker}: {task} {keywords}", flush=True)
    python = environment / "bin/python" if environment else sys.executable
    with tempfile.TemporaryDirectory() as folder:
        answer = Path(folder, "answer.json")
        command = [python, "-m", f"benchmarks.workers.{worker}", task, json.dumps(keywords), answer]
        execute(command, FLUIDSIM_PATH=folder, **how)
        return json.loads(answer.read_text())
