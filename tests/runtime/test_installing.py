"""What an installation may lack, what it must leave alone, and what its files promise."""

import errno
import importlib
import os
import re
import subprocess
import sys

import numba
import pytest
from numba.core.caching import IndexDataCacheFile
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from hyperlcs.runtime.threads import thread_count
from lower_bounds import PROJECT, ROOT, oldest
from paper import costs
from workflows import snakemake

COMPILED = """
from numba import float64
from hyperlcs.runtime.caching import cached_cfunc, cached_njit

def halve(x):
    return x / 2

@cached_njit()
def double(x):
    return 2 * x

callback = cached_cfunc(halve, float64(float64))
"""


@pytest.fixture
def cache_hits(tmp_path, monkeypatch):
    """Compiles two functions in `tmp_path`, checks them, and counts those found in the cache."""
    (tmp_path / "compiled.py").write_text(COMPILED)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    monkeypatch.syspath_prepend(tmp_path)

    def count():
        module = importlib.import_module("compiled")
        assert module.double(3.0) == 6 and module.callback.ctypes(3.0) == 1.5
        del sys.modules["compiled"]
        return module.double.stats.cache_hits.total() + module.callback.cache_hits

    return count


@pytest.mark.parametrize(
    ("blocked", "hits"), [([], 2), (["__pycache__"], 2), (["__pycache__", "home"], 0)]
)
def test_code_is_cached_only_where_a_folder_can_be_written(cache_hits, tmp_path, blocked, hits):
    for name in blocked:
        (tmp_path / name).touch()  # a file in the folder's place stops root too
    assert [cache_hits(), cache_hits()] == [0, hits]


@pytest.mark.parametrize(("action", "code"), [("save", errno.ENOSPC), ("load", errno.EACCES)])
def test_a_full_disk_or_an_unreadable_cache_stops_nothing(cache_hits, monkeypatch, action, code):
    def fail(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(IndexDataCacheFile, action, fail)
    assert [cache_hits(), cache_hits()] == [0, 0]


def test_no_module_asks_numba_itself_for_a_cache():
    sources = (ROOT / "scripts/hyperlcs").rglob("*.py")
    asking = {path.name for path in sources if "cache=True" in path.read_text(encoding="utf-8")}
    assert asking <= {"caching.py"}


RUN_AND_FORK = """
import multiprocessing, pathlib
import numba, numpy as np
import hyperlcs as hl
from hyperlcs.runtime.threads import thread_count

def advect(_=None):
    return hl.advect(hl.flows.double_gyre(), np.linspace([0.1, 0.1], [1.9, 0.9], 2000), 0, 1)

here = advect()
assert thread_count() == 3
assert not numba.np.ufunc.parallel._is_initialized
maps = pathlib.Path("/proc/self/maps")
assert not maps.exists() or "libgomp" not in maps.read_text()
multiprocessing.set_start_method("fork")  # numba's threading layer would have fixed the method
with multiprocessing.Pool(1) as pool:
    assert np.array_equal(pool.apply_async(advect).get(120), here)
"""


def test_a_run_starts_no_threading_layer_and_can_be_forked():
    environment = os.environ | {"NUMBA_NUM_THREADS": "3", "PYTHONPATH": str(ROOT / "scripts")}
    subprocess.run([sys.executable, "-c", RUN_AND_FORK], env=environment, check=True)


def test_numba_can_still_lower_the_number_of_threads():
    before = thread_count()
    numba.set_num_threads(1)
    try:
        assert thread_count() == 1
    finally:
        numba.set_num_threads(before)
    assert thread_count() == before


def test_the_pins_cover_all_that_the_project_needs():
    lines = (ROOT / "requirements.txt").read_text(encoding="utf-8").splitlines()
    pins = [Requirement(line) for line in lines if not line.startswith("#")]
    versions = {canonicalize_name(pin.name): next(iter(pin.specifier)).version for pin in pins}
    extras = [text for group in PROJECT["optional-dependencies"].values() for text in group]
    for needed in map(Requirement, PROJECT["dependencies"] + extras):
        assert versions[canonicalize_name(needed.name)] in needed.specifier, needed
    # Only the pinned versions of these are ever run.
    for text in PROJECT["optional-dependencies"]["workflow"]:
        assert oldest(text) in lines


def test_a_dependency_needs_a_lower_bound():
    assert oldest("numba>=0.61,<0.69") == "numba==0.61"
    with pytest.raises(ValueError, match="numba one lower bound"):
        oldest("numba<0.69")


def test_a_cluster_job_declares_snakemake_too_and_more_on_a_retry(tmp_path):
    options = ["--workflow-profile", ROOT / "profiles/slurm", "--attempt", 2, "--dry-run"]
    plan = snakemake(tmp_path, "data/turbulence/snapshots.nc", *options)
    declared = int(re.search(r"mem_mb=(\d+)", plan)[1])
    # The solver's script, two Snakemake processes, the margin, and half as much again.
    assert declared == pytest.approx((510 + 2 * 125) * 1.25 * 1.5, abs=5)
    assert costs.declared_mb(400, 1.25, attempt=1, on_cluster=False) == 500
