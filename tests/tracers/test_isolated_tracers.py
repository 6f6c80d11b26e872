"""A tracer whose neighbours are all lost has a position, but no differences to give DF."""

import numpy as np
import pytest

import hyperlcs as hl
from references import sampled

OK, LAND, NO_NEIGHBOURS = 0, 2, 4  # as stored in `status`


def channel(t, x, y):
    """A shear flow between coasts at y = ±1."""
    land = np.where(np.abs(y) > 1, np.nan, 1)
    return (0.2 + 0.5 * y) * land, 0 * land


@pytest.mark.parametrize(
    ("method", "status"),
    [("grid", NO_NEIGHBOURS), ("gaussian", NO_NEIGHBOURS), ("variational", OK), ("auxiliary", OK)],
)
def test_a_single_row_of_tracers_in_a_channel(method, status):
    axis, x = np.linspace(-4, 4, 33), np.linspace(-1, 1, 5)
    field = hl.deformation_field(
        sampled(channel, [0], axis, axis), x, [-2, 0, 2], 0, 3, method=method
    )
    assert field.status.values.tolist() == [[LAND] * 5, [status] * 5, [LAND] * 5]
    np.testing.assert_allclose(field.position[1], np.column_stack([x + 0.6, 0 * x]), atol=1e-9)
    # A shear of 1.5 has σ₂ = 2.
    np.testing.assert_allclose(field.sigma2[1], 2 if status == OK else np.nan, 1e-6)
    assert field.ftle[1].isnull().all() == field.xi2[1].isnull().all() == (status != OK)


@pytest.mark.parametrize("method", ["grid", "gaussian"])
def test_three_rows_are_enough(method):
    axis, y = np.linspace(-4, 4, 33), [-2, -0.5, 0, 0.5, 2]
    field = hl.deformation_field(
        sampled(channel, [0], axis, axis), axis[12:17], y, 0, 3, method=method
    )
    assert (field.status[1:4] == OK).all()
    np.testing.assert_allclose(field.sigma2[1:4], 2, 1e-6)
