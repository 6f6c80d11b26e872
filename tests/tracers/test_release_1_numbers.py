"""Each kind of flow still gives the numbers of release 1 (commit adf1568).

They were measured on that commit, at a tolerance so tight that the sequence of steps does not show.
"""

import json

import numpy as np
import pytest
import xarray as xr

import hyperlcs as hl
from places import ROOT
from references import flow_of, lopsided, sampled, turn
from velocity_files import currents, ocean, opened

DATES = "2002-01-01", "2002-01-03T12:00", "2002-01-06"


def on_a_map():
    crs, axis = "+proj=stere +R=6371000 +lat_0=90 +lat_ts=60 +lon_0=58", np.linspace(0, 1000, 21)
    sea = ocean()
    day, y, x = np.meshgrid(np.arange(6.0), axis, axis, indexing="ij")
    u, v = currents(day, 10 + x / 100, -40 + y / 100)
    dims, attrs = ("time", "y", "x"), {"units": "m/s"}
    coords = {
        "time": sea.time,
        "y": ("y", axis, {"units": "km"}),
        "x": ("x", axis, {"units": "km"}),
    }
    dataset = xr.Dataset({"u": (dims, u, attrs), "v": (dims, v, attrs)}, coords)
    return opened(dataset, crs=crs, components="grid")


def arrays():
    return sampled(lopsided, np.linspace(0, 2, 21), turn(32), turn(24), periodic=True)


# The flow, the tracer grid's sides, and the first, a middle and the last time.
CASES = {
    "formula": (hl.flows.double_gyre, (0.3, 1.7), (0.1, 0.9), (0, 2, 5)),
    "function": (lambda: flow_of(lopsided), (0, 6), (0, 6), (0.5, 1, 2)),
    "arrays": (arrays, (0, 6), (0, 6), (2, 1, 0.5)),
    "sphere": (lambda: opened(ocean()), (12, 18), (-38.5, -33.5), DATES),
    "map": (on_a_map, (200, 800), (200, 800), DATES),
}


def measure(kind):
    make, x_side, y_side, (t1, t, t2) = CASES[kind]
    flow, x, y = make(), np.linspace(*x_side, 25), np.linspace(*y_side, 21)
    points = np.column_stack([x[[5, 17]], y[[13, 6]]])
    field = hl.deformation_field(flow, x, y, t1, t2, tolerance=1e-10)
    numbers = {
        "velocity": flow.velocity(t, points),
        "advected": hl.advect(flow, points, t1, t, tolerance=1e-10),
        "backward ftle": hl.backward_quantities(field).ftle.values[13, 5],
    }
    for name in ("position", "ftle", "sigma1", "sigma2", "determinant"):
        numbers[name] = field[name].values[[13, 6], [5, 17]]
    for name in ("xi2", "theta1"):
        numbers[f"slope of {name}"] = field[name].values[13, 5, 1] / field[name].values[13, 5, 0]
    for method in ("grid", "auxiliary", "gaussian"):
        other = hl.deformation_field(flow, x, y, t1, t2, method=method, tolerance=1e-10)
        numbers[f"ftle by {method}"] = other.ftle.values[13, 5]
    for seeds, refine in (("refined", True), ("grid", False)):
        lcs = hl.find_lcs(flow, field, refine=refine, search=False, max_seeds=1)
        numbers["default radius and length"] = lcs.radius, lcs.length
        for family in ("attracting", "repelling"):
            (curve,) = getattr(lcs.at(t), family)
            ends = curve.points[[0, -1]]
            numbers[f"{seeds} {family} seed"] = curve.seed
            numbers[f"{seeds} {family} sigma"] = curve.sigma
            numbers[f"{seeds} {family} ends"] = ends[np.argsort(ends[:, 0])]
    return numbers


@pytest.mark.parametrize("kind", CASES)
def test_the_numbers_of_release_1(kind):
    expected = json.loads(
        (ROOT / "tests/tracers/release_1_numbers.json").read_text(encoding="utf-8")
    )[kind]
    numbers = measure(kind)
    assert numbers.keys() == expected.keys()
    for name, value in expected.items():
        # A climb stops near its extremum, at a place that depends on its steps.
        tolerance = 1e-4 if name.startswith("refined") else 1e-6
        np.testing.assert_allclose(numbers[name], value, tolerance, tolerance, err_msg=name)
