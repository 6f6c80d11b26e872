"""Fields and whole curves at high latitudes, where a degree east is half a degree north."""

import functools

import numpy as np
import pytest

import hyperlcs as hl
import sphere_reference as exact
from references import gradient_of, grid_points
from velocity_files import START, ocean, opened

X, Y = np.linspace(-15, 35, 31), np.linspace(42, 66, 25)
DAYS = 5
FLOWS = [
    pytest.param(exact.converging_eddies, False, id="compressible"),
    pytest.param(exact.eddies, True, id="incompressible"),
]


def date(day):
    return START + np.timedelta64(round(86400 * day), "s")


@functools.cache
def flow_of(velocity, incompressible):
    lon, lat, days = np.arange(-45, 65, 0.5), np.arange(28, 79, 0.25), np.arange(DAYS + 1.0)
    data = ocean(lon, lat, days)
    for k, day in enumerate(days):
        data.u[k], data.v[k] = exact.east_and_north(velocity, day, *np.meshgrid(lon, lat))
    return opened(data, incompressible=incompressible)


@pytest.mark.parametrize(("velocity", "incompressible"), FLOWS)
@pytest.mark.parametrize("method", ["variational", "auxiliary"])
@pytest.mark.parametrize(("t1", "t2"), [(0, DAYS), (DAYS, 1)])
def test_the_deformation_is_measured_in_true_lengths(velocity, incompressible, method, t1, t2):
    x, y, flow = X[::5], Y[::4], flow_of(velocity, incompressible)
    field = hl.deformation_field(flow, x, y, date(t1), date(t2), method=method, tolerance=1e-8)
    ends, gradients = exact.flow_map(velocity, grid_points(x, y), t1, t2)
    sigma2, sigma1 = np.linalg.svd(gradients)[1].T
    assert sigma2.max() > 2.5 and (np.abs(sigma1 * sigma2 - 1).max() < 1e-9) == incompressible

    assert exact.distance(field.position.values.reshape(-1, 2), ends).max() < 0.02
    np.testing.assert_allclose(gradient_of(field).reshape(-1, 2, 2), gradients, atol=2e-4)
    np.testing.assert_allclose(field.sigma1.values.ravel(), sigma1, 1e-4)
    np.testing.assert_allclose(field.determinant.values.ravel(), sigma1 * sigma2, 1e-4)
    np.testing.assert_allclose(field.ftle.values.ravel(), np.log(sigma2) / abs(t2 - t1), atol=2e-5)


@pytest.mark.parametrize(("velocity", "incompressible"), FLOWS)
@pytest.mark.parametrize(
    ("family", "laid", "other_end"), [("attracting", 0, DAYS), ("repelling", DAYS, 0)]
)
def test_whole_curves(velocity, incompressible, family, laid, other_end):
    flow, time = flow_of(velocity, incompressible), 2.3
    field = hl.deformation_field(flow, X, Y, date(0), date(DAYS), tolerance=1e-8)
    lcs = hl.find_lcs(flow, field, radius="300km", length="400km", max_seeds=1, search=False)
    (segment,) = getattr(lcs.at(date(laid)), family)
    (curve,) = getattr(lcs.at(date(time), uncertainty=True), family)

    guess = segment.points[segment.labels == 0][0] + [0.05, -0.03]
    centre = exact.strongest_attraction(velocity, guess, laid, other_end)
    _, (_, sigma1), (xi2, _) = np.linalg.svd(
        exact.flow_map(velocity, centre, laid, other_end)[1][0]
    )
    assert curve.sigma == pytest.approx(1 / sigma1, 1e-4)

    km_per_degree = np.radians(exact.RADIUS) * np.array([np.cos(np.radians(centre[1])), 1])
    xi2 *= np.sign(xi2 @ ((segment.points[-1] - segment.points[0]) * km_per_degree))
    assert curve.labels[[0, -1]] == pytest.approx([-200, 200])
    start = centre + curve.labels[:, None] * xi2 / km_per_degree
    assert exact.distance(curve.points, exact.flow_map(velocity, start, laid, time)[0]).max() < 0.5

    # Normal distances grow as the area does, over the growth of lengths along the line.
    tangents = xi2 * np.column_stack(
        [np.cos(np.radians(start[:, 1])) / np.cos(np.radians(centre[1])), np.ones(len(start))]
    )
    gradients = exact.flow_map(velocity, start, laid, other_end)[1]
    lengthening = np.linalg.norm(
        np.einsum("nij,nj->ni", gradients, tangents), axis=1
    ) / np.linalg.norm(tangents, axis=1)
    growth = np.linalg.det(gradients) / lengthening
    np.testing.assert_allclose(curve.repulsion, growth if laid < other_end else 1 / growth, 1e-3)


def test_the_families_share_their_seeds_only_if_areas_are_kept():
    def separation(velocity, incompressible):
        flow = flow_of(velocity, incompressible)
        seeds = hl.find_lcs(
            flow, hl.deformation_field(flow, X, Y, date(0), date(DAYS)), radius="300km"
        ).seeds
        return exact.distance(seeds["attracting"].start[0], seeds["repelling"].start).min()

    assert separation(exact.eddies, True) == 0
    assert separation(exact.eddies, False) < 1
    assert separation(exact.converging_eddies, False) > 20
