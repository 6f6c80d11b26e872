"""What a flow calls for its snapshots can be sent to another process, for every format."""

import pickle

import h5py
import numpy as np
import pytest
import xarray as xr
from scipy.io import savemat

from hyperlcs.options import ReadOptions
from hyperlcs.read import open_data

T = np.arange(22.0)  # more text frames than are parsed at once
X = np.r_[0:20, 40:60] * 1.0  # with a gap, which becomes a missing node
Y = np.arange(41.0)
U, V = np.random.default_rng(0).uniform(1, 2, (2, len(T), len(Y), len(X)))
ARRAYS = {"t": T, "x": X, "y": Y, "u": U, "v": V}


def netcdf(folder):
    dims = ("t", "y", "x")
    xr.Dataset({"u": (dims, U), "v": (dims, V)}, {"t": T, "x": X, "y": Y}).to_netcdf(
        folder / "flow.nc"
    )
    return folder


def lazy_dataset(folder):
    return xr.open_dataset(netcdf(folder) / "flow.nc")


def npz(folder):
    np.savez(folder / "flow.npz", **ARRAYS)
    return folder


def compressed_npz(folder):
    np.savez_compressed(folder / "flow.npz", **ARRAYS)
    return folder


def matlab_struct(folder):
    savemat(folder / "flow.mat", {"piv": ARRAYS})
    return folder


def matlab_hdf5(folder):
    with h5py.File(folder / "flow.mat", "w", userblock_size=512) as file:
        for name, array in ARRAYS.items():
            file[name] = np.atleast_2d(array).T
    with (folder / "flow.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3")
    return folder


def text(folder):
    for k in range(len(T)):
        columns = [part.ravel() for part in (*np.meshgrid(X, Y), U[k], V[k])]
        np.savetxt(folder / f"{k}.txt", np.transpose(columns), header="x y u v")
    return folder


@pytest.mark.parametrize(
    "write", [netcdf, lazy_dataset, npz, compressed_npz, matlab_struct, matlab_hdf5, text]
)
def test_a_pickled_reader_gives_the_stored_velocity_and_carries_none(write, tmp_path):
    options = ReadOptions(frame_interval=1.0) if write is text else ReadOptions()
    data = open_data(write(tmp_path), options)
    reader = data.reader(data.grid)
    reader(0)
    pickled = pickle.dumps(reader)
    assert len(pickled) < U.nbytes / 4

    copy = pickle.loads(pickled)
    for k in (0, len(T) - 1):
        expected = np.insert([U[k], V[k]], 20, np.nan, axis=2)
        np.testing.assert_array_equal(copy(k), expected)
