import logging
import resource
import threading
import time
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from hyperlcs.errors import HyperlcsWarning, InputError
from hyperlcs.files.checkpoint import Checkpoint
from processes import PATIENCE, exit_code_of, running
from turbulence_cases import TINY, advected, simulated
from workflows import assert_same_bits


@pytest.fixture(scope="module")
def snapshots(tmp_path_factory):
    return simulated(tmp_path_factory.mktemp("reference") / "snapshots.nc")


def kill_until_done(work, path, caplog):
    """SIGKILL `work` again and again, each time a random while after a new checkpoint."""
    state, random = path.with_name(f"{path.name}.checkpoint") / "state.nc", np.random.default_rng(0)

    def stamp():
        return state.stat().st_mtime_ns if state.exists() else None

    for _ in range(3):
        before, deadline = stamp(), time.monotonic() + PATIENCE
        with running(work) as child:
            while child.is_alive() and stamp() == before:
                assert time.monotonic() < deadline, "no checkpoint was written"
                time.sleep(0.001)
            time.sleep(random.uniform(0, 0.008))
        assert child.exitcode == -9 and not path.exists()
    with caplog.at_level(logging.INFO, "hyperlcs"):
        work()
    assert "Going on from the checkpoint" in caplog.text
    assert [file.name for file in path.parent.iterdir()] == [path.name]


def test_a_killed_simulation_ends_with_the_same_bits(tmp_path, snapshots, caplog):
    path = tmp_path / "snapshots.nc"
    kill_until_done(partial(simulated, path, seconds=0), path, caplog)
    assert_same_bits(path, snapshots)


@pytest.mark.parametrize("method", ["variational", "auxiliary", "gaussian"])
def test_a_killed_tracer_run_ends_with_the_same_bits(tmp_path, snapshots, method, caplog):
    settings = {"grid": 48, "method": method}
    reference = advected(snapshots, tmp_path / "reference.nc", **settings)
    path = tmp_path / "killed" / "field.nc"
    kill_until_done(partial(advected, snapshots, path, seconds=0, **settings), path, caplog)
    assert_same_bits(path, reference)


def simulate_without_room(path, limit):
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))
    with pytest.raises(InputError, match="is writable and has room"):
        simulated(path, seconds=0)


@pytest.mark.parametrize("limit", [15_000, 60_000], ids=["checkpoint", "snapshots"])
def test_a_run_that_finds_no_room_says_so_and_goes_on_later(tmp_path, snapshots, limit):
    path = tmp_path / "snapshots.nc"
    assert exit_code_of(simulate_without_room, path, limit) == 0
    assert not path.exists() and not list(tmp_path.rglob("*partial*"))
    assert_same_bits(simulated(path), snapshots)


def test_a_simulation_never_uses_the_checkpoint_of_other_settings(tmp_path, snapshots):
    path = tmp_path / "snapshots.nc"

    def interrupt(done, total):
        if done > 1.7:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        simulated(path, replace(TINY, viscosity=0.03), seconds=0, progress=interrupt)
    with pytest.warns(HyperlcsWarning, match="afresh.*other settings"):
        assert_same_bits(simulated(path), snapshots)


@pytest.fixture
def saved(tmp_path):
    """Makes checkpoints on a folder that holds a state and one part."""
    source = tmp_path / "code.py"
    source.write_text("one")

    def checkpoint(**options):
        return Checkpoint(tmp_path / "run", settings={"a": 1}, code=[source], **options)

    checkpoint().save({"x": np.arange(3)}, part={"y": np.ones(2)})
    return checkpoint


def test_arrays_come_back_as_they_were(saved):
    state = {
        "complex": np.array([[1j, np.nan], [-0.0, 2]]).T,
        "flag": np.array(True),
        "none": np.zeros((0, 2), np.uint8),
        "odd": np.float32([1.5]),
    }
    saved(seconds=0).offer(state)
    saved(seconds=60).offer({"too soon": np.zeros(1)})
    restored = saved().restore()
    assert list(restored) == list(state)
    for name, array in state.items():
        np.testing.assert_array_equal(restored[name], array, strict=True)


def test_a_checkpoint_of_other_code_is_not_used(saved, tmp_path):
    assert saved().restore()["x"].tolist() == [0, 1, 2]
    (tmp_path / "code.py").write_text("two")
    with pytest.warns(HyperlcsWarning, match="other settings, code"):
        assert saved().restore() is None


@pytest.mark.parametrize("name", ["state.nc", "part-0.nc"])
def test_a_damaged_checkpoint_is_named_and_not_used(saved, tmp_path, name):
    file = tmp_path / "run" / name
    file.write_bytes(file.read_bytes()[:-100])
    with pytest.warns(HyperlcsWarning, match=f"{name} is damaged"):
        assert saved().restore() is None


def test_a_second_run_waits_for_the_first(saved):
    events = []

    def second():
        with saved():
            events.append("second")

    waiter = threading.Thread(target=second)
    with pytest.warns(HyperlcsWarning, match="Waiting") as warned:
        with saved():
            waiter.start()
            while waiter.is_alive() and not len(warned):
                time.sleep(0.001)
            events.append("first")
        waiter.join()
    assert events == ["first", "second"]
