"""Start the workers, each in its own environment, and time whole processes."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from hyperlcs.errors import InputError
from paper.markdown import ROOT

THREADS = 2

_PEERS, _PINS = ROOT / ".venv-peers", ROOT / "benchmarks/requirements.txt"
_THREAD_VARIABLES = ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS")


def install_peers() -> None:
    if _is_installed(_PEERS, _PINS):
        return
    if missing := [name for name in ("gfortran", "cmake") if not shutil.which(name)]:
        raise InputError(f"NumbaCS is built from source. Install {' and '.join(missing)} first.")
    install(_PEERS, _PINS)


def install(environment: Path, pins: Path) -> None:
    """Make a virtual environment with these pins, unless it has them already."""
    if _is_installed(environment, pins):
        return
    print(f"Installing the peers into {environment.name}", flush=True)
    whole_process([sys.executable, "-m", "venv", "--clear", environment])
    whole_process([environment / "bin/python", "-m", "pip", "install", "--requirement", pins])
    (environment / "stamp").write_bytes(pins.read_bytes())


def _is_installed(environment: Path, pins: Path) -> bool:
    stamp = environment / "stamp"
    return stamp.exists() and stamp.read_bytes() == pins.read_bytes()


def whole_process(command: list[Any], threads: int = THREADS, **variables: Any) -> float:
    """Run a command and return its seconds. Its output is shown only if it fails."""
    variables |= dict.fromkeys(_THREAD_VARIABLES, threads)
    environment = os.environ | {name: str(value) for name, value in variables.items()}
    started = time.perf_counter()
    done = subprocess.run(
        list(map(str, command)), cwd=ROOT, env=environment, capture_output=True, text=True
    )
    if done.returncode:
        raise InputError(
            f"This failed: {' '.join(done.args)}\n{(done.stdout + done.stderr)[-3000:]}"
        )
    return time.perf_counter() - started


def timed_work(worker: str, task: str, keywords: dict[str, Any], **how: Any) -> tuple[Any, float]:
    """A worker's answer, and the seconds of its whole process. `how` is for `whole_process`."""
    print(f"{worker}: {task} {keywords}", flush=True)
    is_peer = worker in ("with_numbacs", "with_fluidsim")
    python = _PEERS / "bin/python" if is_peer else sys.executable
    with tempfile.TemporaryDirectory() as folder:
        answer = Path(folder, "answer.json")
        command = [python, "-m", f"benchmarks.workers.{worker}", task, json.dumps(keywords), answer]
        seconds = whole_process(command, FLUIDSIM_PATH=folder, **how)
        return json.loads(answer.read_text()), seconds


def work(worker: str, task: str, keywords: dict[str, Any], **how: Any) -> Any:
    return timed_work(worker, task, keywords, **how)[0]


def from_cold(worker: str, task: str, keywords: dict[str, Any], **how: Any) -> list[float]:
    """Whole-process seconds with an empty compiler cache, and then a second time."""
    with tempfile.TemporaryDirectory() as cache:
        return [
            timed_work(worker, task, keywords, NUMBA_CACHE_DIR=cache, **how)[1] for _ in range(2)
        ]
