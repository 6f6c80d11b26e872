"""Every kind of result is saved and loaded, has a stored sample, and is exported and drawn."""

import csv
import functools
import json
from xml.etree import ElementTree

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

import hyperlcs as hl
from hyperlcs.fields.parts import FieldTask
from hyperlcs.fields.quantity import Quantity
from hyperlcs.store.kinds import KINDS
from places import SAMPLES

WRITTEN = {kind.name: kind for kind in KINDS if kind.name != "deformation_tile"}
FLOW, X, Y = hl.flows.double_gyre(), np.linspace(0, 2, 21), np.linspace(0, 1, 11)


ABC, CUBE = hl.flows.abc(), np.linspace(0, 6, 7)


def lcs(flow=FLOW, field="deformation_field", **options):
    found = hl.find_lcs(flow, made(field), search=False, max_seeds=2, **options)
    found.at([1, 4])
    return found


MAKERS = {
    "lcs": lcs,
    "instantaneous_lcs": lambda: hl.instantaneous_lcs(FLOW, X, Y, 1),
    "vortices": lambda: hl.load(SAMPLES / "vortices-v2/vortices.nc"),  # finding one takes seconds
    "series": lambda: hl.ftle_series(FLOW, X, Y, [0, 1], 2),
    "trajectories": lambda: hl.trajectories(FLOW, [[0.3, 0.4], [1.2, 0.1]], [0, 1, 2]),
    "volume_deformation_field": lambda: hl.deformation_field(ABC, CUBE, CUBE, 0, 4, z=CUBE[:6]),
    "volume_series": lambda: hl.ftle_series(ABC, CUBE, CUBE, [0, 1], 2, z=CUBE[:3]),
    "volume_trajectories": lambda: hl.trajectories(ABC, [[1, 2, 3], [0, 4, 1]], [0, 1, 2]),
    "lcs_surfaces": lambda: lcs(ABC, "volume_deformation_field", max_length=2, length=1),
}


@functools.cache
def made(name):
    if name in MAKERS:
        return MAKERS[name]()
    quantity = next(each for each in Quantity.__subclasses__() if each.kind.name == name)
    return FieldTask.single(quantity(), FLOW, X, Y, 0, 6).whole()


@functools.cache
def samples():
    found = {}
    for path in sorted(SAMPLES.rglob("*.nc")):
        with xr.open_dataset(path) as ds:
            found[ds.attrs["hyperlcs_format"], ds.attrs["hyperlcs_format_version"]] = path
    return found


def exported(result, path):
    if isinstance(result, hl.LCS) and result.geometry.dimensions == 3:
        hl.export(result, path.with_suffix(".vtu"))
        return [array.text for array in ElementTree.parse(path.with_suffix(".vtu")).iter()]
    hl.export(result, path)
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("name", WRITTEN)
def test_what_is_saved_loads_whole(name, tmp_path):
    result, first, second = made(name), tmp_path / "first.nc", tmp_path / "second.nc"
    hl.save(result, first)
    loaded = hl.load(first)
    hl.save(loaded, second)
    stored = xr.load_dataset(first)
    assert stored.attrs["hyperlcs_format"] == name and json.loads(stored.hyperlcs_provenance)
    xr.testing.assert_equal(xr.load_dataset(second), stored)
    if isinstance(result, xr.Dataset):
        xr.testing.assert_equal(loaded, result)
    else:
        assert exported(loaded, tmp_path / "a.csv") == exported(result, tmp_path / "a.csv") != []


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.name)
def test_each_version_has_a_sample_that_opens_and_is_saved_again(kind, tmp_path):
    for version in range(1, (kind.newest_version or kind.version) + 1):
        hl.save(hl.load(samples()[kind.name, version]), tmp_path / "again.nc")
        hl.load(tmp_path / "again.nc")


@pytest.mark.parametrize("name", [name for name in WRITTEN if name != "lcs_surfaces"])
def test_curves_and_tracks_are_exported_and_fields_are_not(name, tmp_path):
    if WRITTEN[name].shape in ("grid", "series"):
        with pytest.raises(hl.InputError, match="hl.save"):
            hl.export(made(name), tmp_path / "a.csv")
        return
    hl.save(made(name), tmp_path / "a.nc")
    rows = exported(made(name), tmp_path / "a.csv")
    points = xr.load_dataset(tmp_path / "a.nc")["x"].values.ravel()
    assert [float(row.get("x") or row["lon"]) for row in rows] == points.tolist()


@pytest.mark.parametrize("name", WRITTEN)
def test_it_is_drawn(name):
    result, figure, shape = made(name), Figure(), WRITTEN[name].shape
    if shape == "series":
        hl.plot.series(result, figure=figure)
    elif name == "lcs_surfaces":
        hl.plot.surfaces(result.at(1), ax=figure.add_subplot(projection="3d"))
    elif name == "volume_trajectories":
        hl.plot.trajectories(result, ax=figure.add_subplot(projection="3d"))
    elif shape == "curves":
        draw = hl.plot.vortices if name == "vortices" else hl.plot.curves
        draw(result.at(result.times[0]), ax=figure.add_subplot())
    else:
        draw = hl.plot.field if shape == "grid" else hl.plot.trajectories
        draw(result, ax=figure.add_subplot())
    assert figure.axes[0].collections or figure.axes[0].lines
