"""On the first run, another process compiles the stepper while the command compiles its flow.

Numba compiles on one core, whatever the threads. The code passes between them through its cache.
"""

import gc
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from hyperlcs.flows.analytic import duffing
from hyperlcs.flows.base import NO_DATA, StepData
from hyperlcs.kernels import state, stepper
from hyperlcs.kernels.equations import Velocity
from hyperlcs.runtime.caching import awaiting, has_empty_cache
from hyperlcs.runtime.threads import thread_count
from hyperlcs.tracers.curves import Resolution, advect_curves, material_line
from hyperlcs.tracers.sweep import Tracers


@contextmanager
def compiling_ahead(dimensions: int) -> Iterator[None]:
    """If the other process fails, the command compiles for itself."""
    if thread_count() == 1 or not has_empty_cache(stepper.advance):
        yield
        return
    command = [sys.executable, "-P", "-m", __name__, str(dimensions)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as other:
        assert other.stdout is not None
        try:
            with awaiting(stepper.advance, other.stdout.readline):
                yield
        finally:
            other.kill()


def _step_no_tracers(dimensions: int) -> None:
    """It needs no flow, whose kernel would have to be compiled first."""
    tracers, data = Tracers.at(np.zeros((0, dimensions))), StepData(Velocity(0, *[NO_DATA] * 3))
    step, order = state.Step(0.0, 1.0, 1.0, 1.0, 0, tracers.layout, 1), np.zeros(0, np.int64)
    wanted, work = (np.zeros(0), np.zeros((0, 0, dimensions))), state.new_work(tracers.layout)
    stepper.advance(tuple(data), step, tracers.arrays, order, *wanted, work, np.zeros(1, np.int64))


if __name__ == "__main__":
    gc.disable()  # it would slow the compiler by a fifth
    _step_no_tracers(int(sys.argv[1]))
    print("The stepper is ready.", flush=True)
    # The kernels of curves are the last that a command needs.
    line = material_line(duffing(), np.eye(2), 0)
    advect_curves(duffing(), [line], 0.0, 1.0, [1.0], Resolution(0.1))
