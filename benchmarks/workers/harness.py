"""How a worker is called, and how it times its work."""

import json
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.cases import JUDGED, Grid, sized

Run = Callable[[Grid, float], np.ndarray]
"""From a grid and a tolerance to the end points (y, x, 2), or a field (y, x)."""

_ENOUGH_SECONDS = 1.0


def best_time(work: Callable[[], Any], most: int = 5) -> tuple[float, Any]:
    """The shortest time of up to `most` runs, and the result. Slow work is run only once."""
    seconds: list[float] = []
    while len(seconds) < sized(most, 1) and sum(seconds) < _ENOUGH_SECONDS:
        started = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - started)
    return min(seconds), result


def best_in_turn(works: Sequence[Callable[[], Any]], rounds: int) -> list[float]:
    """The shortest time of each. They alternate, so a change of machine speed affects all."""
    seconds = [[best_time(work, 1)[0] for work in works] for _ in range(rounds)]
    return np.min(seconds, axis=0).tolist()


def race(run: Run, grid: Grid, tolerances: list[float], tight: float | None = None) -> Any:
    """Seconds and sampled values at each tolerance, and untimed reference values at `tight`."""
    grid = grid.timed()
    reference = run(grid.judged(), tight or tolerances[0])  # which also compiles
    runs = [best_time(lambda tol=tol: run(grid, tol)) for tol in tolerances]  # type: ignore[misc]
    return {
        "seconds": [seconds for seconds, _ in runs],
        "values": [values[JUDGED, JUDGED].tolist() for _, values in runs],
        "tight": reference.tolist() if tight else None,
    }


def serve(tasks: Mapping[str, Callable[..., Any]]) -> None:
    """The command line is a task, its keywords in JSON, and the file for the answer."""
    task, keywords, answer = sys.argv[1:]
    Path(answer).write_text(json.dumps(tasks[task](**json.loads(keywords))))


def racing(works: Mapping[str, Callable[[], tuple[Run, Grid]]]) -> dict[str, Callable[..., Any]]:
    """The task "races". They share a process, so that what they share is compiled only once."""

    def races(names: list[str], tolerances: list[float], tight: dict[str, float]) -> Any:
        return {name: race(*works[name](), tolerances, tight.get(name)) for name in names}

    return {"races": races}
