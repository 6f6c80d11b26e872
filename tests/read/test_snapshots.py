import pickle

import netCDF4
import numpy as np
import pytest

from hyperlcs.errors import InputError, StoredFileError
from hyperlcs.files.checkpoint import Checkpoint
from hyperlcs.files.netcdf import read_dataset
from hyperlcs.read.snapshots import open_snapshots, read_history
from hyperlcs.turbulence.modes import inverse_square, wavenumbers
from hyperlcs.turbulence.simulation import Simulation
from places import SAMPLES
from turbulence_cases import TINY, simulated

STORED = SAMPLES / "v1"


@pytest.fixture
def path(tmp_path):
    return simulated(tmp_path / "snapshots.nc")


def test_the_stored_flow_is_the_fourier_sum_of_the_solvers_state(path):
    simulation = Simulation(TINY)
    list(simulation.run())
    kx, ky = wavenumbers(15)
    stream = simulation.vorticity * inverse_square(15) * np.where(kx == 0, 1, 2)
    points = np.random.default_rng(0).uniform(-7, 14, (20, 2))
    waves = np.array([stream * np.exp(1j * (kx * x + ky * y)) for x, y in points])
    exact = np.transpose([(1j * k * waves).real.sum(axis=(1, 2)) for k in (ky, -kx)])
    for every in (1, 5):
        flow = open_snapshots(path, every)
        np.testing.assert_allclose(flow.times, TINY.snapshot_times[::every])
        np.testing.assert_allclose(flow.velocity(2.0, points), exact, atol=1e-3 * exact.std())
    with pytest.raises(InputError, match="every"):
        open_snapshots(path, 0)


def test_the_history_covers_the_whole_run(path):
    history = read_history(path)
    np.testing.assert_allclose(history["history_time"][[0, 1, 2, 3, -1]], [0, 0.5, 1, 1.1, 2])
    np.testing.assert_allclose(history["energy_spectrum"].sum("k"), history["energy"])
    assert [file.name for file in path.parent.iterdir()] == ["snapshots.nc"]


def test_a_cut_is_named_on_opening(path):
    path.write_bytes(path.read_bytes()[:-1000])
    with pytest.raises(StoredFileError, match="snapshots.nc is damaged"):
        open_snapshots(path)


def test_damage_is_named_on_reading(path):
    last = read_dataset(path, {"snapshots": 1})["stream_function"][-1].values.tobytes()
    data = bytearray(path.read_bytes())
    data[data.index(last) + 100] ^= 1
    path.write_bytes(data)
    with pytest.raises(StoredFileError, match="snapshots.nc is damaged"):
        open_snapshots(path).velocity(2.0, [[0, 0]])


def test_a_newer_file_is_refused(path):
    with netCDF4.Dataset(path, "a") as file:
        file.hyperlcs_format_version = 2
    with pytest.raises(StoredFileError, match="Upgrade hyperlcs"):
        open_snapshots(path)


def test_snapshots_of_version_1_still_open():
    # The file holds ψ = (1 + t) (cos x + sin 2y), at t = 0 and 1.
    flow = open_snapshots(STORED / "snapshots.nc")
    exact = 1.5 * np.array([[2 * np.cos(2 * 0.7), np.sin(0.3)]])
    np.testing.assert_allclose(flow.velocity(0.5, [[0.3, 0.7]]), exact, atol=1e-3)
    np.testing.assert_allclose(read_history(STORED / "snapshots.nc")["energy"], [1.25, 5])


def test_a_checkpoint_of_version_1_still_opens(tmp_path):
    for file in (STORED / "checkpoint").iterdir():
        (tmp_path / file.name).write_bytes(file.read_bytes())
    checkpoint = Checkpoint(tmp_path, settings={}, code=[])
    checkpoint.key = read_dataset(tmp_path / "state.nc", {"checkpoint": 1}).attrs["key"]
    state = checkpoint.restore()
    assert state["steps"] == 7 and state["modes"].tolist() == [[1 + 2j, 3j]]
    assert [part["energy"].tolist() for part in checkpoint.parts()] == [[0.5, 0.25]]


def test_snapshots_replaced_after_opening_are_noticed(path):
    flow = open_snapshots(path)
    pickled = pickle.dumps(flow)
    other = path.with_name("other.nc")
    other.write_bytes(path.read_bytes() + b" ")
    other.replace(path)
    with pytest.raises(InputError, match="snapshots.nc has changed"):
        flow.velocity(2.0, [0, 0])
    with pytest.raises(InputError, match="snapshots.nc has changed"):
        pickle.loads(pickled)
