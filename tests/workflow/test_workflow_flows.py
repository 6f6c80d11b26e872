"""The target `flows` takes `lost`, and a model's mesh is an input of its jobs."""

import re

import pytest
import xarray as xr

import hyperlcs as hl
from paper import advect_grid
from turbulence_cases import advected
from workflows import snakemake, write_currents


@pytest.mark.parametrize(("tiles", "rule"), [(1, "deformation_field"), (2, "field_tile")])
def test_the_mesh_is_an_input_of_the_jobs(tmp_path, tiles, rule):
    (tmp_path / "mesh_mask.nc").touch()
    flow = write_currents(tmp_path / "currents.nc") | {
        "files": str(tmp_path / "currents.nc"),
        "lost": "stop",
        "open": {"grid_file": str(tmp_path / "mesh*.nc"), "select": "surface"},
    }
    said = snakemake(tmp_path, "flows", "-n", flows={"sea": flow}, execution={"tiles": tiles})
    assert re.search(rf"rule {rule}:\s+input: .*mesh_mask\.nc", said)


def test_a_job_passes_on_its_options(tmp_path, monkeypatch):
    path, options = tmp_path / "currents.nc", {"coast": "no-slip", "fill_gaps": True}
    tracers = write_currents(path) | {"open": options, "lost": "stop"}
    field = hl.load(advected(path, tmp_path / "field.nc", **tracers))
    flow = hl.open_flow(path, **options)
    direct = hl.deformation_field(flow, field.x, field.y, tracers["t1"], tracers["t2"], lost="stop")
    xr.testing.assert_equal(field, direct)

    monkeypatch.setattr(hl, "open_flow", lambda files, **given: given)
    settings = {"tracers": tracers | {"open": options | {"grid_file": "mesh*.nc"}}}
    given, _, _ = advect_grid.flow_and_grid([str(path)], settings, ["mesh_mask.nc"])
    assert given == options | {"grid_file": ["mesh_mask.nc"], "memory": "200MB"}
