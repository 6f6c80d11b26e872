"""The deformation of a volume, against SciPy and closed forms, and through the driver of parts."""

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

import hyperlcs as hl
from hyperlcs.fields.parts import FieldTask, share_of
from hyperlcs.kernels.singular import largest_singular
from hyperlcs.lcs.method import Deformation
from hyperlcs.store.parts import gather
from hyperlcs.tracers.sweep import Status
from volumes import abc, sampled_volume
from workflows import assert_same_bits

X, Y, Z = np.linspace(0.5, 5, 5), np.linspace(5, 1, 4), np.linspace(0.3, 6, 6)
TURN = Rotation.from_rotvec([0.3, -0.8, 0.5]).as_matrix()


def linear(rates):
    """It stretches at these rates along the columns of TURN."""
    axis, matrix = np.linspace(-1, 1, 4), TURN @ np.diag(rates) @ TURN.T
    return sampled_volume(lambda t, *p: np.tensordot(matrix, p, 1), [0], axis, axis, axis)


def test_the_field_is_the_svd_of_scipys_gradient():
    def rates(t, state):
        point, step = state[:3], 1e-30j
        slopes = np.transpose([np.imag(abc(t, *(point + step * e))) for e in np.eye(3)]) / 1e-30
        return [*abc(t, *point), *(slopes @ state[3:].reshape(3, 3)).ravel()]

    field = hl.deformation_field(hl.flows.abc(eps=0.5), X, Y, 1, 4, z=Z, tolerance=1e-10)
    assert field.ftle.dims == ("z", "y", "x")
    for k, j, i in [(0, 1, 2), (5, 3, 0), (2, 2, 4)]:
        start, node = [X[i], Y[j], Z[k], *np.eye(3).ravel()], field.isel(x=i, y=j, z=k)
        end = solve_ivp(rates, (1, 4), start, "DOP853", rtol=1e-12, atol=1e-12).y[:, -1]
        thetas, sigmas, xis = np.linalg.svd(gradient := end[3:].reshape(3, 3))
        np.testing.assert_allclose(node.position, end[:3], atol=1e-7)
        assert node.ftle == pytest.approx(np.log(sigmas[0]) / 3)
        for n, sigma, xi in zip((3, 2, 1), sigmas, xis, strict=True):
            assert node[f"sigma{n}"] == pytest.approx(sigma)
            assert abs(node[f"xi{n}"].values @ xi) == pytest.approx(1)
            image = gradient @ node[f"xi{n}"].values / sigma
            np.testing.assert_allclose(node[f"theta{n}"], image, atol=1e-5)


def test_all_three_values_stay_right_far_beyond_the_digits_of_a_double():
    rates, centre = np.array([-5.0, 0.7, 3.0]), [0.0]
    matrix = TURN @ np.diag(rates) @ TURN.T

    def velocity(t, x, y, z, m):
        return (
            m[0] * x + m[1] * y + m[2] * z,
            m[3] * x + m[4] * y + m[5] * z,
            m[6] * x + m[7] * y + m[8] * z,
        )

    flow = hl.flows.from_function(velocity, args=(tuple(matrix.ravel()),), dimensions=3)
    node = hl.deformation_field(flow, centre, centre, 0, 20, z=centre).squeeze()
    for n, rate in enumerate(rates, start=1):
        assert np.log(node[f"sigma{n}"]) == pytest.approx(20 * rate, abs=1e-3)
        assert abs(node[f"xi{n}"].values @ TURN[:, n - 1]) == pytest.approx(1)


def test_only_the_vectors_of_equal_values_are_missing():
    node = hl.deformation_field(linear([-2, 1, 1]), [0], [0], 0, 1, z=[0]).squeeze()
    assert node.status == Status.ISOTROPIC and node.ftle == pytest.approx(1, rel=1e-5)
    assert abs(node.xi1.values @ TURN[:, 0]) == pytest.approx(1)
    assert node.xi2.isnull().all() and node.theta3.isnull().all()


def test_the_largest_singular_value_is_lapacks():
    random = np.random.default_rng(0)
    matrices = random.normal(size=(500, 3, 3)) * 10.0 ** random.uniform(-200, 200, (500, 1, 1))
    matrices[:100, 0] = matrices[:100, 1]
    sigma, xi, theta = largest_singular(matrices)
    np.testing.assert_allclose(sigma, np.linalg.norm(matrices, 2, axis=(1, 2)), rtol=1e-13)
    np.testing.assert_allclose(
        (matrices @ xi[..., None])[..., 0] / sigma[:, None], theta, atol=1e-12
    )


def test_the_backward_quantities_are_those_of_a_backward_run():
    flow = hl.flows.abc()
    found = hl.backward_quantities(hl.deformation_field(flow, X, Y, 0, 2, z=Z)).isel(x=1, y=2, z=3)
    x, y, z = found.origin.values[:, None]
    run = hl.deformation_field(flow, x, y, 2, 0, z=z).squeeze()
    for name in ("ftle", "sigma1", "sigma2", "sigma3", "xi1", "xi2", "theta3"):
        np.testing.assert_allclose(abs(found[name]), abs(run[name]), rtol=1e-3)


@pytest.mark.parametrize("lost", ["nan", "stop"])
def test_bands_tiles_and_series_give_the_bits_of_the_whole(lost, tmp_path):
    axis = np.linspace(0, 6.5, 16)
    flow = sampled_volume(abc, np.linspace(0, 1, 6), axis, axis, axis)
    whole = hl.deformation_field(flow, X, Y, 0, 0.6, z=Z, lost=lost)
    assert 0.1 < (whole.status == Status.LEFT_DOMAIN).mean() < 0.9
    hl.save(whole, tmp_path / "whole.nc")

    how = {"z": Z, "lost": lost, "memory": "100kB"}
    hl.stream_deformation_field(flow, X, Y, 0, 0.6, tmp_path / "banded.nc", **how).close()
    assert_same_bits(tmp_path / "banded.nc", tmp_path / "whole.nc")
    xr.testing.assert_equal(hl.load(tmp_path / "banded.nc", flow=flow), whole)

    tiles = [tmp_path / f"{index}.nc" for index in range(2)]
    for index, path in enumerate(tiles):
        rows = share_of(len(Z), index, 2)
        tile = FieldTask.single(Deformation(lost=lost), flow, X, Y, 0, 0.6, Z, tile=rows).whole()
        hl.save(tile.assign_attrs(tile=[index, 2]), path)
    gather(tiles, tmp_path / "gathered.nc")
    assert_same_bits(tmp_path / "gathered.nc", tmp_path / "whole.nc")

    with hl.ftle_series(flow, X, Y, [0.2, 0], 0.6, path=tmp_path / "s.nc", **how) as series:
        np.testing.assert_array_equal(series.ftle.sel(time=0), whole.ftle)
        hl.plot.series(series.isel(y=1), figure=(figure := Figure()))
        assert figure.axes[0].get_ylabel() == "z"


def test_an_interrupted_volume_resumes(tmp_path):
    def interrupt(done, total):
        if done > 0.7 * total:
            raise KeyboardInterrupt

    def evaluations(**how):
        flow = hl.flows.abc()
        with pytest.raises(KeyboardInterrupt) if how else np.errstate():
            hl.stream_deformation_field(
                flow, X, Y, 0, 1, tmp_path / "a.nc", z=Z, memory="1kB", **how
            ).close()
        return flow.evaluations

    assert 0 < evaluations(progress=interrupt) > 1.5 * evaluations()
    xr.testing.assert_equal(
        hl.load(tmp_path / "a.nc"), hl.deformation_field(hl.flows.abc(), X, Y, 0, 1, z=Z)
    )


@pytest.mark.parametrize(
    ("cut", "axes", "words"),
    [({}, "xy", "z = 3.72"), ({"y": 0}, "xz", "y = 5"), ({"x": [4]}, "yz", "x = 5")],
)
def test_a_slice_is_drawn_with_its_own_axes(cut, axes, words):
    flow = hl.flows.abc()
    field = hl.deformation_field(flow, X, Y, 0, 1, z=Z)
    for given in (field.isel(cut), field.ftle.isel(cut)):
        ax = hl.plot.field(given, ax=Figure().add_subplot(), flow=flow)
        assert ax.get_xlabel() + ax.get_ylabel() == axes
        assert words in ax.figure.axes[-1].get_ylabel()
        expected = field.ftle.isel(cut or {"z": 3}).values
        assert set(np.ravel(ax.collections[0].get_array())) == set(expected.ravel())
