"""Kernels are compiled once, into code that runs, and the command says when it compiles."""

import os
import subprocess
import sys
import textwrap

import numba
import numpy as np
import pytest

from hyperlcs.kernels.jit import inner
from hyperlcs.runtime import linking

KERNELS = """
    from hyperlcs.runtime.caching import cached_njit
    from hyperlcs.cli import report

    showing = report.showing_log()
    showing.__enter__()

    @cached_njit()
    def double(x):
        return 2 * x

    @cached_njit()
    def quadruple(x):
        return double(double(x))
"""


def test_only_a_process_that_compiles_says_so_and_only_once(tmp_path):
    (tmp_path / "kernels.py").write_text(textwrap.dedent(KERNELS))

    def run(expression):
        words = [sys.executable, "-c", f"from kernels import *; print({expression})"]
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        done = subprocess.run(words, cwd=tmp_path, env=env, capture_output=True, text=True)
        return done.stdout.strip(), done.stderr.count("compiling")

    assert run("double(1), double(1.5)") == ("2 3.0", 1)
    # A kernel that is first loaded as another's callee must still run by itself.
    assert run("quadruple(1), double(4)") == ("4 8", 1)
    assert run("quadruple(2), double(0.5)") == ("8 1.0", 0)


FIRST_RUN = """
    import hyperlcs as hl
    from hyperlcs.cli.second_process import compiling_ahead
    from hyperlcs.kernels.stepper import advance

    with compiling_ahead(2):
        print(hl.advect(hl.flows.duffing(), [[2.0, 0.0]], 0, 1)[0, 0])
    print(len(advance.stats.cache_hits), len(advance.stats.cache_misses))
"""


def test_the_first_run_takes_its_stepper_from_the_second_process(tmp_path):
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "NUMBA_NUM_THREADS": "2"}
    words = [sys.executable, "-c", textwrap.dedent(FIRST_RUN)]
    assert subprocess.check_output(words, env=env, text=True).split() == ["2.0", "1", "0"]


@pytest.mark.parametrize("knows_numba", [True, False])
def test_a_callee_gets_machine_code_only_if_numba_has_changed(knows_numba, monkeypatch):
    if not knows_numba:
        monkeypatch.setattr(linking, "_INTERNALS", ("_renamed",))

    @inner
    def square(values, i):
        return values[i] ** 2

    @numba.njit(pipeline_class=linking.LinkOnce)
    def hypotenuse(sides):
        return (square(sides, 0) + square(sides, 1)) ** 0.5

    assert hypotenuse(np.array([3.0, 4.0])) == 5
    [callee] = square.overloads.values()  # and not one for each constant
    address = callee.library.get_pointer_to_function(callee.fndesc.llvm_func_name)
    assert (address == 0) == knows_numba
