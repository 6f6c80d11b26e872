import json
import os
import re
import subprocess
import sys
from importlib import metadata

import netCDF4
import numpy as np
import pytest
import xarray as xr

from hyperlcs.errors import InputError, StoredFileError
from hyperlcs.files.atomic import atomic_path, remove_partial_files
from hyperlcs.files.netcdf import read_dataset, write_dataset
from hyperlcs.files.provenance import versions
from hyperlcs.version import __version__


@pytest.fixture
def dataset():
    return xr.Dataset(
        {"a": ("x", np.linspace(0, 1, 500)), "flag": ("x", np.arange(500) % 2 == 0)},
        {"t1": 1.5, "t2": np.datetime64("2006-11-29", "ns"), "name": ["one", "two"]},
    )


@pytest.fixture
def stored(tmp_path, dataset):
    path = tmp_path / "new folder" / "result.nc"
    write_dataset(dataset, path, "example", 2, random_seed=np.int64(7))
    return path


def test_round_trip_keeps_values_and_provenance(stored, dataset):
    read = read_dataset(stored, {"other": 1, "example": 2})
    xr.testing.assert_equal(read, dataset)
    provenance = json.loads(read.attrs["hyperlcs_provenance"])
    assert provenance["random_seed"] == 7
    assert provenance["versions"]["numpy"] == np.__version__
    assert os.listdir(stored.parent) == [stored.name]


def test_provenance_names_the_version_that_ran_and_not_the_one_first_installed(monkeypatch):
    monkeypatch.setattr(metadata, "version", lambda name: "0.0.1")
    assert versions.__wrapped__()["hyperlcs"] == __version__


def test_permissions_are_those_of_any_new_file(stored):
    plain = stored.with_name("plain")
    plain.touch()
    assert stored.stat().st_mode == plain.stat().st_mode


def test_a_flipped_bit_or_a_cut_is_named_unless_it_changes_no_array(stored, dataset):
    good, refused = stored.read_bytes(), 0

    def read(content, name):
        # HDF5 remembers a file that it failed to open, so each gets a name of its own.
        (path := stored.with_name(f"{name}.nc")).write_bytes(content)
        return read_dataset(path, {"example": 2})

    for place in np.random.default_rng(0).choice(len(good), 60, replace=False):
        with pytest.raises(StoredFileError, match=f"cut-{place}.nc.*damaged"):
            read(good[:place], f"cut-{place}")
        flipped = bytearray(good)
        flipped[place] ^= 4
        try:
            found = read(flipped, f"flipped-{place}")
        except StoredFileError:
            refused += 1
        else:  # the bit was padding
            for name in dataset.data_vars:
                np.testing.assert_array_equal(found[name], dataset[name])
    assert refused > 15


def test_a_file_edited_by_another_tool_still_opens(stored, dataset):
    with netCDF4.Dataset(stored, "a") as file:
        file.comment = "mine"
    xr.testing.assert_equal(read_dataset(stored, {"example": 2}), dataset)


def test_foreign_newer_and_missing_files_are_refused(stored, dataset):
    with pytest.raises(StoredFileError, match="newer.*Upgrade"):
        read_dataset(stored, {"example": 1})
    with pytest.raises(StoredFileError, match="has the format 'example'"):
        read_dataset(stored, {"other": 2})
    dataset.to_netcdf(stored)
    with pytest.raises(StoredFileError, match="not written by hyperlcs"):
        read_dataset(stored, {"example": 2})
    with pytest.raises(StoredFileError, match="absent.nc"):
        read_dataset(stored.with_name("absent.nc"), {"example": 2})


def test_a_failed_write_leaves_the_old_file(stored):
    before = stored.read_bytes()
    with pytest.raises(KeyboardInterrupt), atomic_path(stored) as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert stored.read_bytes() == before
    assert os.listdir(stored.parent) == [stored.name]
    with pytest.raises(InputError, match="folder"), atomic_path(stored.parent):
        pass


def test_only_what_a_killed_writer_left_of_one_path_is_removed(tmp_path):
    code = """if True:
        import os, sys
        from hyperlcs.files.atomic import atomic_path
        with atomic_path(sys.argv[1]), atomic_path(sys.argv[2]):
            os._exit(0)"""
    subprocess.run([sys.executable, "-c", code, tmp_path / "a.nc", tmp_path / "b.nc"], check=True)
    with atomic_path(tmp_path / "a.nc") as living:
        remove_partial_files(tmp_path / "a.nc")
        assert set(tmp_path.glob(".a.*")) == {living} and len(list(tmp_path.glob(".b.*"))) == 1


def test_lack_of_room_is_explained(tmp_path):
    code = (
        "import numpy, resource, xarray; from hyperlcs.files.netcdf import write_dataset\n"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (10**6, 10**6))\n"
        "write_dataset(xarray.Dataset({'a': ('x', numpy.ones(10**6))}), 'big.nc', 'example', 1)"
    )
    run = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert re.search("Cannot write big.nc: .* has room", run.stderr)
    assert os.listdir(tmp_path) == []
