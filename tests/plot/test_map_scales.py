"""Scales of width and of colour do not magnify differences that mean nothing."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

import hyperlcs as hl


def test_curves_of_nearly_one_strength_are_nearly_as_wide():
    curves = hl.lcs_map(hl.flows.duffing(), (-1, 1, -1, 1), 1, 2, grid=15, search=False).at(1)
    strongest = curves.attracting[0]
    twins = strongest, replace(strongest, sigma=0.99 * strongest.sigma)
    ax = Figure().add_subplot()
    hl.plot.curves(replace(curves, attracting=twins, repelling=()), ax=ax, width_by_strength=True)
    wider, thinner = ax.collections[0].get_linewidth()
    assert 0.98 * wider < thinner < wider


@pytest.mark.filterwarnings("ignore:There is no")
def test_the_ftle_of_a_rigid_rotation_is_not_drawn_as_ridges():
    axis = np.linspace(-2, 2, 9)
    x, y = np.meshgrid(axis, axis)
    flow = hl.flows.from_arrays([0], axis, axis, [-y], [x])
    lcs = hl.lcs_map(flow, (-1, 1, -1, 1), 1, 2, grid=15, search=False)
    shading = hl.plot.lcs_map(lcs, ax=Figure().add_subplot()).collections[0]
    assert shading.get_clim() == pytest.approx((0, np.log(1.5) / 2))
