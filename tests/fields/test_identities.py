"""What sections 2 and 3 of the paper derive by linear algebra, against SciPy's backward runs."""

import numpy as np
import pytest

import hyperlcs as hl
from references import drifting_cells, duffing, flow_of, gyre, scipy_flow_map, sine_between

AXIS = np.linspace(0.13, 0.87, 5)
FLOWS = {
    "duffing": (duffing, 2.5, True),
    "gyre": (gyre, 10, True),
    "compressible": (drifting_cells, 1, False),
}


def backward_svd(velocity, points, duration):
    return np.linalg.svd(scipy_flow_map(velocity, points, duration, 0)[1])


@pytest.mark.parametrize("velocity, duration, keeps_areas", FLOWS.values(), ids=FLOWS)
def test_the_backward_ftle_is_the_forward_one_only_if_areas_are_kept(
    velocity, duration, keeps_areas
):
    field = hl.deformation_field(flow_of(velocity), AXIS, AXIS, 0, duration, tolerance=1e-10)
    _, sigma, _ = backward_svd(velocity, field["position"].values, duration)
    backward = np.log(sigma[:, 0]) / duration
    assert np.allclose(field["determinant"], 1, atol=1e-5) == keeps_areas
    assert np.allclose(backward, field["ftle"].values.ravel(), atol=1e-6) == keeps_areas
    derived = hl.backward_quantities(field)["ftle"].values.ravel()
    np.testing.assert_allclose(derived, backward, atol=1e-6)


@pytest.mark.parametrize(
    "method, keeps_areas",
    [("variational", True), ("auxiliary", True), ("grid", False), ("gaussian", False)],
)
def test_only_gradients_along_one_trajectory_keep_areas(method, keeps_areas):
    axis = np.linspace(-4, 4, 41)
    field = hl.deformation_field(hl.flows.duffing(), axis, axis, 0, 2.5, method=method)
    assert (np.nanpercentile(abs(field["determinant"] - 1), 99) < 0.01) == keeps_areas


@pytest.mark.parametrize("lines, row", [(hl.shrink_lines, 0), (hl.stretch_lines, 1)])
def test_shrink_lines_map_to_backward_stretch_lines_and_the_reverse(lines, row):
    flow, x = hl.flows.double_gyre(), np.linspace(0.58, 0.62, 81)
    [line] = lines(flow, hl.deformation_field(flow, x, x, 0, 3, tolerance=1e-10), [0.6, 0.6], 0.02)
    image, _ = scipy_flow_map(gyre, line.points, 0, 3)
    tangents = np.gradient(image, axis=0)[1:-1]
    tangents /= np.linalg.norm(tangents, axis=1, keepdims=True)
    assert sine_between(tangents, backward_svd(gyre, image[1:-1], 3)[2][:, row]).max() < 1e-3


def test_a_true_maximum_maps_to_a_backward_maximum_and_its_node_does_not():
    flow, x, y = hl.flows.double_gyre(), np.linspace(0, 2, 41), np.linspace(0, 1, 21)
    field = hl.deformation_field(flow, x, y, 0, 8, tolerance=1e-10)
    seeds = hl.find_lcs(flow, field, search=False).seeds["repelling"]
    seed = seeds[np.flatnonzero(~seeds.on_wall)[0]]
    angles = np.linspace(0, 2 * np.pi, 200, endpoint=False)
    ring = 1e-4 * np.column_stack([np.cos(angles), np.sin(angles)])

    def is_backward_maximum(start):
        end, _ = scipy_flow_map(gyre, start, 0, 8)
        return backward_svd(gyre, np.concatenate([end, end + ring]), 8)[1][:, 0].argmax() == 0

    assert is_backward_maximum(seed.start) and not is_backward_maximum(seed.node)
