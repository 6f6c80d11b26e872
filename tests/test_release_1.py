"""A program written against release 1 (commit adf1568) keeps working. Additions pass."""

import inspect
import math

import numpy as np
import pytest
import yaml

import hyperlcs as hl
from hyperlcs.cli import main
from workflows import ROOT, snakemake, write_currents

# Each lambda has the signature of release 1.
SIGNATURES = {
    "advect": lambda flow, points, t1, t2, *, tolerance=1e-6, progress=None: None,
    "backward_quantities": lambda field: None,
    "deformation_field": (
        lambda flow, x, y, t1, t2, *, method="variational", tolerance=1e-6, progress=None: None
    ),
    "find_lcs": lambda flow, field, *, radius=None, length=None, max_seeds=None, refine=True, spacing=None, max_length=None, progress=None: None,  # noqa: E501
    "load": lambda path, *, flow=None: None,
    "save": lambda result, path: None,
    "open_flow": lambda source, *, u=None, v=None, x=None, y=None, time=None, dims=None, select=None, units=None, axis_units=None, time_units=None, frame_interval=None, missing=(), crs=None, components=None, periodic=False, incompressible=False, region=None: None,  # noqa: E501
    "LCS.at": lambda self, time, *, uncertainty=False, progress=None: None,
    "flows.Flow.velocity": lambda self, t, points: None,
    "flows.double_gyre": lambda A=0.1, eps=0.25, omega=math.pi / 5: None,
    "flows.drifting_cells": lambda: None,
    "flows.duffing": lambda: None,
    "flows.from_arrays": lambda t, x, y, u, v, *, periodic=False, incompressible=False: None,
    "flows.from_function": (
        lambda f, *, args=(), periodic=None, incompressible=False, length_scale=None: None
    ),
    "plot.animate": lambda lcs, times, path, *, blobs=0, fps=12.5, size=720, progress=None: None,
    "plot.curves": lambda curves, *, ax=None, flow=None, legend=True, **style: None,
    "plot.field": lambda field, *, ax=None, variable="ftle", flow=None, colorbar=True, legend=True, **style: None,  # noqa: E501
}  # fmt: skip


def breaks(old, new):
    """The parameters for which a call of `old` would fail on `new`, or mean something else."""
    before, now = inspect.signature(old).parameters, inspect.signature(new).parameters
    broken = []
    for place, (name, was) in enumerate(before.items()):
        if name not in now:
            broken.append(name)
            continue
        has_moved = was.kind is was.POSITIONAL_OR_KEYWORD and (
            now[name].kind is not was.kind or list(now).index(name) != place
        )
        if has_moved or (was.default is not was.empty and now[name].default != was.default):
            broken.append(name)
    for name, added in now.items():
        is_variadic = added.kind in (added.VAR_POSITIONAL, added.VAR_KEYWORD)
        if name not in before and added.default is added.empty and not is_variadic:
            broken.append(name)
    return broken


@pytest.mark.parametrize(
    ("new", "broken"),
    [
        (lambda a, b, extra=0, *, c=1, d=2: None, []),
        (lambda b, a, *, c=1: None, ["a", "b"]),
        (lambda a, *, b, c=1: None, ["b"]),
        (lambda a, b, *, c=2: None, ["c"]),
        (lambda a, b, *, d: None, ["c", "d"]),
    ],
)
def test_a_break_is_told_from_an_addition(new, broken):
    assert breaks(lambda a, b, *, c=1: None, new) == broken


@pytest.mark.parametrize("name", SIGNATURES)
def test_functions_keep_their_parameters_and_defaults(name):
    function = hl
    for part in name.split("."):
        function = getattr(function, part)
    assert breaks(SIGNATURES[name], function) == []


def test_the_exported_names():
    names = [
        "LCS",
        "Curve",
        "Curves",
        "HyperlcsWarning",
        "InputError",
        "StoredFileError",
        "flows",
        "plot",
    ]
    assert set(hl.__all__) >= {*names, *(name for name in SIGNATURES if "." not in name)}
    assert issubclass(hl.StoredFileError, hl.InputError) and issubclass(hl.InputError, ValueError)
    assert issubclass(hl.HyperlcsWarning, UserWarning) and isinstance(hl.__version__, str)


def lacks(thing, names):
    return [name for name in names.split() if not hasattr(thing, name)]


def test_results_keep_their_attributes():
    flow, x = hl.flows.duffing(), np.linspace(-1, 1, 11)
    assert isinstance(flow, hl.flows.Flow)
    assert not lacks(flow, "velocity incompressible time_range extent geometry clock")

    field = hl.deformation_field(flow, x, x[1:], 0, 1)
    for name in ("ftle", "sigma1", "sigma2", "determinant", "status"):
        assert field[name].dims == ("y", "x")
    for name in ("position", "xi1", "xi2", "theta1", "theta2"):
        assert field[name].shape == (10, 11, 2)
    assert not lacks(
        hl.backward_quantities(field), "origin ftle sigma1 sigma2 xi1 xi2 theta1 theta2"
    )

    lcs = hl.find_lcs(flow, field, radius=0.5, length=0.1, search=False)
    curves = lcs.at(0.5, uncertainty=True)
    assert isinstance(lcs, hl.LCS) and isinstance(curves, hl.Curves)
    assert (lcs.t1, lcs.t2, lcs.radius, lcs.length, lcs.times) == (0, 1, 0.5, 0.1, [0.5])
    assert lcs.flow is flow and curves.time == 0.5
    outcomes = ["summit", "wall", "merged", "crowded", "left_data", "flat_ridge", "unfinished"]
    for family in ("attracting", "repelling"):
        assert set(lcs.climbs[family]) >= set(outcomes)
        assert not lacks(
            lcs.seeds[family], "start middle end node xi2 theta1 sigma1 sigma2 on_wall"
        )
        assert len(lcs.seeds[family]) == len(getattr(curves, family))
        curve = getattr(curves, family)[0]
        assert isinstance(curve, hl.Curve)
        assert not lacks(curve, "seed sigma trimmed left_domain on_wall")
        assert np.array_equal(np.asarray(curve), curve.points) and curve.error >= 0
        assert curve.points.shape == (len(curve.labels), 2) == (len(curve.repulsion), 2)


READING = """--u a --v b --x c --y d --time e --dims t,y,x --select depth=0 --select member=1
    --units m/s --axis-units km --time-units s --frame-interval 10ms --missing -999 --missing nan
    --crs none --components grid --components east-north --periodic x --periodic y --periodic xy
    --incompressible"""
RUN = """--start 0 --backward --region -4 6 -34 -28 --margin 50km --grid 40x20 --tolerance 1e-5
    --method variational --method grid --method auxiliary --method gaussian
    -o a.nc --output b.nc --plot a.png"""
CURVES = """--at 1 2 --radius 50km --length 5km --spacing 1km --max-length 900km --max-seeds 3
    --no-refine --uncertainty --animate a.gif -o a.csv -o a.geojson"""


@pytest.mark.parametrize(
    ("command", "flags"),
    [
        ("inspect", READING),
        ("ftle", f"{READING} {RUN} --duration 14d"),
        ("ftle", "--end 2002-01-05"),
        ("lcs", f"{READING} {RUN} {CURVES} --duration 14d"),
        ("lcs", "--end 2002-01-05"),
    ],
    ids=["inspect", "ftle", "ftle --end", "lcs", "lcs --end"],
)
def test_commands_keep_their_flags(command, flags, tmp_path, monkeypatch):
    """The source is absent, which is status 1. A flag that is not accepted is status 2."""
    monkeypatch.chdir(tmp_path)
    arguments = [command, "absent.nc", "absent-too.nc", *flags.split()]
    assert main(arguments) == 1
    with pytest.raises(SystemExit, match="2"):
        main([*arguments, "--no-such-flag"])


@pytest.mark.parametrize("source", ["duffing", "double-gyre", "drifting-cells"])
def test_the_built_in_sources(source, tmp_path):
    assert main(["ftle", source, "--grid", "6x4", "-o", str(tmp_path / "ftle.nc")]) == 0
    assert hl.load(tmp_path / "ftle.nc").ftle.shape == (4, 6)


TARGETS = """all figures audit studies studies_page ensemble flows
    data/audit.json data/ensemble/summary.nc data/flows/mine/field.nc
    figures/fig_1_1_misplaced_manifold.png figures/fig_3_1_construction.png
    figures/fig_4_1_duffing_lcs.png figures/fig_4_2_duffing_repulsion.png
    figures/fig_4_3_turbulence_lcs.png figures/fig_4_4_turbulence_shrink_lines.png"""


def test_the_workflow_keeps_its_config_keys_and_targets(tmp_path):
    config = yaml.safe_load((ROOT / "tests/release_1/config.yaml").read_text(encoding="utf-8"))
    config["flows"]["mine"] = write_currents(tmp_path / "currents.nc") | {
        "files": str(tmp_path / "currents.nc"),
        "open": {"u": "u", "v": "v"},
        "method": "grid",
        "tolerance": 1e-5,
        "memory_mb": 100,
    }
    printed = snakemake(tmp_path, *TARGETS.split(), "--dry-run", **config)
    assert "data/flows/mine/field.nc" in printed and "data/ensemble/seed-3/" in printed
