"""The public way to run the turbulence."""

import inspect
from dataclasses import asdict

import numpy as np
import pytest
import xarray as xr
import yaml

from hyperlcs import turbulence
from hyperlcs.errors import InputError
from places import ROOT
from turbulence_cases import TINY, simulated
from workflows import assert_same_bits

POINTS = [[0.3, 0.7], [4.0, 2.0]]


def simulate(path, **changes):
    return turbulence.simulate(path, **asdict(TINY) | changes)


def interrupt_halfway(done, total):
    if done > total / 2:
        raise KeyboardInterrupt


def test_the_defaults_are_the_settings_of_the_figures():
    config = yaml.safe_load((ROOT / "config.yaml").read_text(encoding="utf-8"))["turbulence"]
    parameters = inspect.signature(turbulence.simulate).parameters
    defaults = {name: parameters[name].default for name in asdict(TINY)}
    assert defaults == config | {"forcing_band": tuple(config["forcing_band"])}


def test_an_interrupted_call_resumes_and_gives_the_solvers_snapshots(tmp_path):
    path, times = tmp_path / "new folder/flow.nc", []
    with pytest.raises(KeyboardInterrupt):
        simulate(path, checkpoint_seconds=0, progress=interrupt_halfway)
    flow = simulate(path, progress=lambda done, total: times.append(done / total))
    assert 0.5 < times[0] < times[-1] == 1
    assert flow.incompressible and tuple(flow.time_range) == (1, 2)
    assert list(path.parent.iterdir()) == [path]
    assert_same_bits(path, simulated(tmp_path / "direct.nc"))


def test_a_stored_simulation_is_reused_only_for_the_same_settings(tmp_path):
    path, steps = tmp_path / "flow.nc", []
    first = simulate(path).velocity(2.0, POINTS)
    same = simulate(path, end_time=2, forcing_band=[3.5, 4.5], progress=lambda *_: steps.append(1))
    assert steps == []
    np.testing.assert_array_equal(same.velocity(2.0, POINTS), first)
    with pytest.raises(KeyboardInterrupt):
        simulate(path, random_seed=1, progress=interrupt_halfway)
    np.testing.assert_array_equal(simulate(path).velocity(2.0, POINTS), first)
    unread = simulate(path)
    other = simulate(path, random_seed=1)
    assert np.abs(other.velocity(2.0, POINTS) - first).max() > 0.01
    with pytest.raises(InputError, match="has changed"):
        unread.velocity(2.0, POINTS)


def test_no_other_file_is_replaced(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    xr.Dataset({"u": ("x", [1.0])}).to_netcdf(tmp_path / "currents.nc")
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    for file in before:
        with pytest.raises(InputError, match="is not replaced"):
            simulate(file)
    with pytest.raises(InputError, match="it is a folder"):
        simulate(tmp_path)
    with pytest.raises(InputError, match="a folder that is writable"):
        simulate(tmp_path / "notes.txt/flow.nc")
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


@pytest.mark.parametrize(
    "wrong",
    [
        {"resolution": 48.5},
        {"resolution": 8},
        {"viscosity": "1e-5"},
        {"random_seed": None},
        {"end_time": 0.5},
        {"forcing_band": 4},
        {"forcing_band": (3.5, np.nan)},
        {"forcing_band": (4.5, 3.5)},
        {"threads": 0},
        {"checkpoint_seconds": -1},
        {"progress": True},
    ],
    ids=str,
)
def test_a_wrong_option_is_named_before_anything_is_written(wrong, tmp_path):
    with pytest.raises(InputError, match=next(iter(wrong))):
        simulate(tmp_path / "flow.nc", **wrong)
    assert list(tmp_path.iterdir()) == []
