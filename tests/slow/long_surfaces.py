"""Surfaces that take long:  ./run pytest tests/slow/long_surfaces.py"""

import numpy as np
import pytest

import hyperlcs as hl
from hyperlcs.cli import main
from paper.extension import pendulum
from paper.extension.pendulum import by_area
from references import turn
from volumes import END, FAMILIES, FAR_END, errors, lcs_of, pendulum_flow


def test_the_error_is_the_discs_own_times_the_contraction():
    """So on a shorter interval it is larger: here 3e-2 at the middle time."""
    lcs = lcs_of(pendulum_flow(), 0, 4, max_seeds=1, search=False)
    offset = errors(lcs, 0, "attracting")[0]
    for t in (2, 4):
        surface = lcs.at(t).attracting[0]
        distances = pendulum.distance_and_normal(t, surface.points, "attracting")[0]
        assert by_area(surface, distances / surface.contraction) == pytest.approx(offset, rel=0.3)


def test_it_is_found_in_a_file_by_the_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    t, y = np.linspace(0, END, 34), np.linspace(-3.5, 3.5, 41)
    x, z = turn(40) - np.pi, turn(36) - np.pi
    u, v, w = pendulum.velocity(t[:, None, None, None], x, y[:, None], z[:, None, None])
    np.savez("a.npz", t=t, x=x, y=y, z=z, u=u, v=v, w=w)
    command = (
        "lcs a.npz --periodic xz --region -1.5 1.5 -1.5 1.5 -1.5 1.5 --grid 12x13x11 --no-search "
        f"--duration {END} --max-seeds 1 --at 0 {END / 2} {END} -o a.nc -o a.vtu --plot a.png"
    )
    assert main(command.split()) == 0
    lcs = hl.load("a.nc")
    for family in FAMILIES:
        assert errors(lcs, END / 2, family)[0] < 1e-2
        assert errors(lcs, FAR_END[family], family)[0] < 1e-4


def test_the_search_finds_the_strongest_seed_that_a_coarse_grid_misses():
    flow = hl.flows.abc(eps=0.5)
    coarse, fine = (lcs_of(flow, 0, 6, *[turn(n)] * 3, search=n < 9, max_seeds=1) for n in (4, 32))
    unsearched = lcs_of(flow, 0, 6, *[turn(4)] * 3, search=False, max_seeds=1)
    strongest = fine.seeds["repelling"].sigma3[0]
    assert (
        coarse.seeds["repelling"].sigma3[0]
        >= 0.999 * strongest
        > unsearched.seeds["repelling"].sigma3[0]
    )


def test_the_search_follows_a_long_crest_to_its_end():
    """The pendulum's saddle stretches by 4e7, and no climb reaches it within the usual steps."""
    flow, coarse = pendulum_flow(), np.linspace(-1.5, 1.5, 5)
    field = hl.deformation_field(flow, coarse, coarse, 0, 7, z=coarse)
    assert hl.find_lcs(flow, field, radius=0.5).seeds["repelling"].sigma3[0] > 4e7
