"""`coast` and `fill_gaps` together: in files, in the command, and on a curvilinear grid."""

import warnings

import numpy as np
import pytest
import xarray as xr

import hyperlcs as hl
from hyperlcs.cli import main
from hyperlcs.errors import HyperlcsWarning, InputError
from hyperlcs.flows.curvilinear import CurvilinearFlow
from hyperlcs.flows.gaps import fill_gaps
from hyperlcs.space.geometry import Plane
from hyperlcs.tracers.sweep import Status
from places import SHARED

T, AXIS = np.arange(16.0), np.arange(20.0)
LAND = np.tile(AXIS == 12, (20, 1))
MISSING = (np.random.default_rng(0).random((16, 20, 20)) < 0.05) | LAND
MISSING[7] = True
U = np.where(MISSING, np.nan, 1.0)


def channel():
    """An eastward current with rejected vectors and an outage, which meets a thin wall."""
    dims, speed = ("time", "y", "x"), {"units": "m/s"}
    units = {"time": (T, "s"), "y": (AXIS, "m"), "x": (AXIS, "m")}
    coords = {name: (name, values, {"units": unit}) for name, (values, unit) in units.items()}
    return xr.Dataset({"u": (dims, U, speed), "v": (dims, 0 * U, speed)}, coords)


def opened(source, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", HyperlcsWarning)
        return hl.open_flow(source, **options), " ".join(str(w.message) for w in caught)


def shared(name):
    if not (SHARED / name).exists():
        pytest.skip(f"../shared/data/{name} is absent")
    return SHARED / name


def test_tracers_pass_the_gaps_and_come_to_rest_before_the_wall():
    flow, notes = opened(channel(), fill_gaps=True, coast="no-slip")
    assert f"Filled {(MISSING[0] & ~LAND).sum()} vectors" in notes
    assert "the first of 16 snapshots" in notes
    end = hl.advect(flow, np.column_stack([np.full(19, 2.0), AXIS[1:] - 0.5]), 0, 15)
    assert ((end[:, 0] > 11.8) & (end[:, 0] < 12)).all()
    assert (flow.gaps.filled, flow.gaps.left) == ((MISSING & ~LAND).sum(), 0)


def test_the_same_holds_on_a_bent_grid():
    i, j = np.meshgrid(AXIS, AXIS)
    read = fill_gaps(lambda k: (U[k], 0 * U[k]), T, (AXIS, AXIS), (None, None), True)
    flow = CurvilinearFlow(T, i + np.sin(j / 6), j, read, geometry=Plane(), coast="no-slip")
    end = hl.advect(flow, np.column_stack([np.full(19, 2.0), AXIS[1:] - 0.5]), 0, 15)
    to_wall = 12 + np.sin(end[:, 1] / 6) - end[:, 0]
    assert ((to_wall > 0) & (to_wall < 0.2)).all()
    assert flow.gaps.filled == (MISSING & ~LAND).sum()


def test_the_command_says_how_much_it_filled(tmp_path, capsys):
    channel().to_netcdf(path := tmp_path / "channel.nc")
    flags = "--duration 15 --grid 12 --fill-gaps --coast no-slip"
    assert main(["ftle", str(path), *flags.split()]) == 0
    said = " ".join(" ".join(capsys.readouterr()).split())
    assert f"Filled {(MISSING & ~LAND).sum():,} vectors" in said
    assert "No tracer can pass" not in said


@pytest.mark.parametrize("option", [{"fill_gaps": 0}, {"fill_gaps": "yes"}, {"coast": "slip"}])
def test_bad_values_are_refused_before_a_file_is_looked_for(option):
    with pytest.raises(InputError, match=f"^{next(iter(option))} "):
        hl.open_flow("absent.nc", **option)


@pytest.mark.parametrize("name", ["soap-film-piv", "davis-txt"])
def test_piv_is_filled_on_the_advice_of_its_note(name):
    plain, advice = opened(shared(name), frame_interval="1ms")
    flow, notes = opened(shared(name), frame_interval="1ms", fill_gaps=True)
    assert "fill_gaps=True" in advice
    assert "fill_gaps=True" not in notes
    nodes = np.stack(np.meshgrid(flow.x, flow.y), axis=-1)
    before, after = (f.velocity(f.times[0], nodes)[..., 0] for f in (plain, flow))
    assert np.isnan(after).sum() < np.isnan(before).sum()
    assert np.nanmax(np.abs(after)) < 1.2 * np.nanmax(np.abs(before))


def test_few_tracers_at_sea_are_lost_to_a_no_slip_coast_in_globcurrent():
    lost = {}
    for coast in ("stop", "no-slip"):
        flow, _ = opened(shared("globcurrent"), coast=coast)
        x, y = (np.linspace(low + 0.01, high - 0.01, 40) for low, high in flow.extent)
        field = hl.deformation_field(flow, x, y, "2002-01-20", "2002-01-06")
        at_sea = np.isfinite(flow.velocity("2002-01-20", np.stack(np.meshgrid(x, y), -1))[..., 0])
        lost[coast] = (field["status"].values[at_sea] == Status.MET_LAND).mean()
    assert lost["no-slip"] < 0.01 < lost["stop"]
