"""A run that loses many tracers names the options that apply to their fate, and no others."""

import re

import numpy as np
import pytest

from hyperlcs.cli import main
from velocity_files import LON, ocean, saved

REMEDIES = {"--coast", "--fill-gaps", "--lost", "--margin"}
INSIDE = "--region 12 15 -38 -34"
FINE = {"lon": np.linspace(10, 20, 201)}  # some nodes beyond the margin are always read


def eastward(*, land=False, rejected=0.0, outage=(), lon=LON):
    """A current of about half a degree a day, towards the edge at 20°E or a coast at 16°E."""
    ds = ocean(lon=lon, days=np.arange(20.0))
    ds["u"][:], ds["v"][:] = 0.5 + 0.1 * ds.u, 0.1 * ds.v
    ds.u.values[np.random.default_rng(0).random(ds.u.shape) < rejected] = np.nan
    ds.u[list(outage)] = np.nan
    if land:
        ds.u[:, :, 12:] = np.nan
    return ds


@pytest.fixture
def named(tmp_path, capsys):
    def named(ds, flags, status=0):
        words = ["ftle", str(saved(ds, tmp_path)), "--grid", "20", "--duration", "5d"]
        assert main([*words, *flags.split()]) == status
        lines = capsys.readouterr().err.splitlines()
        return set(re.findall(r"--[a-z-]+", " ".join(lines))) & REMEDIES

    return named


@pytest.mark.parametrize(
    ("data", "flags", "expected"),
    [
        ({}, INSIDE, set()),
        (FINE, INSIDE, set()),
        ({}, "", {"--lost"}),
        ({}, "--lost stop", set()),
        (FINE, f"{INSIDE} --margin 0", {"--lost", "--margin"}),
        (FINE, f"{INSIDE} --margin 0 --lost stop", {"--margin"}),
        ({"land": True}, f"{INSIDE} --lost stop", {"--coast", "--fill-gaps"}),
        ({"land": True}, f"{INSIDE} --coast no-slip", set()),
        ({"rejected": 0.01}, f"{INSIDE} --coast no-slip", {"--fill-gaps", "--lost"}),
        ({"rejected": 0.01}, f"{INSIDE} --fill-gaps", set()),
        ({"outage": range(3, 13)}, f"{INSIDE} --lost stop --fill-gaps", {"--coast"}),
    ],
)
def test_the_remedy_fits_the_cause(named, data, flags, expected):
    assert named(eastward(**data), flags) == expected


@pytest.mark.parametrize(
    ("data", "flags", "expected"),
    [
        ({}, "--region 19 19.9 -38 -34", {"--lost"}),
        ({"outage": [3]}, INSIDE, {"--coast", "--fill-gaps", "--lost"}),
        (
            {"land": True},
            "--region 17 19 -38 -34",
            {"--coast", "--fill-gaps"},
        ),  # no tracer even starts
    ],
)
def test_also_when_every_tracer_is_lost(named, data, flags, expected):
    assert named(eastward(**data), flags, status=1) == expected


def test_stopped_tracers_are_counted_apart_and_give_no_curve(tmp_path, capsys):
    path, said = str(saved(ocean(), tmp_path)), []
    for flags in ([], ["--lost", "stop"]):
        assert main(["lcs", path, "--no-search", "--grid", "30", "--duration", "5d", *flags]) == 0
        said.append(capsys.readouterr().out.splitlines())
    changed = [line for line in said[1] if line not in said[0]]
    assert [line.split()[0] for line in changed] == ["FTLE", "stopped"]
    assert changed[0].split(", of those")[0] in said[0]


def test_a_method_that_cannot_stop_is_refused_before_the_data_are_read(capsys):
    assert main(["ftle", "duffing", "--lost", "stop", "--method", "grid"]) == 1
    out, err = capsys.readouterr()
    assert not out and "--method variational" in err
