"""The default margin keeps every tracer, and runs side by side keep out of each other's way."""

import threading
import warnings

import numpy as np
import pytest
import xarray as xr

import hyperlcs as hl
from hyperlcs.cli import main
from hyperlcs.files.checkpoint import Checkpoint
from velocity_files import ocean

X, Y = np.arange(300.0), np.arange(8.0)


def run(tmp_path, u, words):
    path, out = str(tmp_path / "flow.npz"), str(tmp_path / "out.nc")
    u = u * np.ones((1, len(Y), len(X)))
    np.savez(path, t=np.arange(len(u)), x=X, y=Y, u=u, v=0 * u)
    assert main([*words.split(), path, "-o", out]) == 0
    return hl.load(out)


def test_a_storm_in_any_snapshot_is_allowed_for(tmp_path):
    u = np.where(np.arange(67) == 33, 100, 0.01)[:, None, None]
    field = run(tmp_path, u, "ftle --region 25 30 2 5 --grid 3x3 --duration 66")
    np.testing.assert_allclose(field["position"][0, :, 0] - field["x"], 100.65, atol=0.01)


def test_a_storm_just_after_the_run_is_allowed_for(tmp_path):
    """It enters the interpolation in time, with a negative weight."""
    u = np.where(np.arange(9) == 5, 900, 0.01)[:, None, None]
    field = run(tmp_path, u, "ftle --region 150 155 2 5 --grid 3x3 --start 3 --duration 1")
    assert (field["position"][0, :, 0] < 110).all()


def test_the_fsle_has_room_for_distant_neighbours(tmp_path):
    y, u = np.arange(300.0), 0.01 * (X - 150) * np.ones((2, 300, 1))
    dims = ("t", "y", "x")
    path, out = str(tmp_path / "flow.nc"), str(tmp_path / "out.nc")
    xr.Dataset({"u": (dims, u), "v": (dims, 0 * u)}, {"t": [0, 9], "y": y, "x": X}).to_netcdf(path)
    flags = "--region 149 151 149 151 --grid 3 --duration 9 --separation 60 --final-separation 63"
    assert main(["fsle", path, *flags.split(), "-o", out]) == 0
    np.testing.assert_allclose(hl.load(out)["fsle"], 0.01, rtol=1e-4)


def test_a_run_that_waited_for_a_checkpoint_holds_it_against_a_third(tmp_path):
    waits, holds, may_end = (threading.Event() for _ in range(3))

    def checkpoint():
        return Checkpoint(tmp_path / "run.checkpoint", settings={}, code=[])

    def second():
        with checkpoint():
            holds.set()
            may_end.wait(30)

    thread = threading.Thread(target=second)
    with warnings.catch_warnings(action="always"):
        warnings.showwarning = lambda *_, **__: waits.set()
        with checkpoint():
            thread.start()
            assert waits.wait(30)
        assert holds.wait(30)
        warnings.showwarning = lambda *_, **__: may_end.set()
        with checkpoint():
            has_waited = may_end.is_set()
        may_end.set()
        thread.join()
    assert has_waited


@pytest.mark.parametrize("memory", [2, 0.5, np.int64(512), "2"])
def test_a_small_memory_needs_a_unit(memory):
    with pytest.raises(hl.InputError, match="needs a unit"):
        hl.open_flow(ocean(), memory=memory)
    with pytest.raises(hl.InputError, match="needs a unit"):
        hl.ftle_series(hl.flows.double_gyre(), Y, Y, [0], 1, memory=memory)
