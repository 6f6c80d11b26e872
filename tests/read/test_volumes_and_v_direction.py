"""What PIV leaves open: which plane of a volume is meant, and which way v points."""

import numpy as np
import pytest
import xarray as xr

from hyperlcs.cli import main
from hyperlcs.errors import InputError
from velocity_files import opened, real_data, written

X, Y, Z = np.linspace(0, 0.06, 25), np.linspace(0, 0.04, 17), np.array([0, 0.001, 0.002, 0.003])


def eddies(x, y, k=80):
    return 0.03 * np.sin(k * x) * np.cos(k * y), -0.03 * np.cos(k * x) * np.sin(k * y)


def frame(formula, **axes):
    coords = {name: (name, values, {"units": "m"}) for name, values in axes.items()}
    grids = dict(zip(axes, np.meshgrid(*axes.values(), indexing="ij"), strict=True))
    parts = zip("uv", formula(**grids), strict=True)
    return xr.Dataset({name: (tuple(axes), part, {"units": "m/s"}) for name, part in parts}, coords)


def assert_has_eddies(flow, k=80):
    points = np.stack(np.meshgrid(X, Y), -1)
    expected = np.stack(eddies(*np.meshgrid(X, Y), k), -1)
    np.testing.assert_allclose(flow.velocity(0, points), expected, atol=1e-9)


@pytest.mark.parametrize("suffix", [".nc", ".npz", ".mat", ".csv", ".dat"])
def test_a_volume_is_called_so_and_a_plane_can_be_selected(suffix, tmp_path):
    data = frame(lambda x, y, z: np.array(eddies(x, y)) * z / Z[2], z=Z, y=Y, x=X)
    path = written(data, tmp_path / f"a{suffix}")
    with pytest.raises(InputError, match="is a volume, with 4 values of z.*select="):
        opened(path)
    assert_has_eddies(opened(path, select="z=0.002"))


@pytest.mark.parametrize("k", [20, 80])
@pytest.mark.parametrize("suffix", [".nc", ".npz", ".mat", ".csv", ".dat"])
def test_a_reversed_v_is_refused_until_its_direction_is_given(suffix, k, tmp_path):
    data = frame(lambda x, y: eddies(x, y, k), y=Y, x=X)
    assert_has_eddies(opened(written(data, tmp_path / f"right{suffix}")), k)
    path = written(data.assign(v=data.v.copy(data=-data.v)), tmp_path / f"a{suffix}")
    with pytest.raises(InputError, match='diverges.*v_direction="-y" or v_direction="y"'):
        opened(path)
    assert_has_eddies(opened(path, v_direction="-y"), k)
    as_stored = opened(path, v_direction="y").velocity(0, [X[3], Y[3]])
    assert as_stored == pytest.approx(np.multiply(eddies(X[3], Y[3], k), (1, -1)))
    assert main(["inspect", str(path), "--v-direction", "-y"]) == 0


def puff(width):
    def formula(x, y):
        z = x - 0.03 + 1j * (y - 0.02)
        velocity = z * np.exp(-(np.abs(z / width) ** 2))
        return velocity.real, velocity.imag

    return formula


COMPRESSIBLE = {
    "source": puff(np.inf),
    "wide puff": puff(0.1),
    "narrow puff": puff(0.008),
    "sound": lambda x, y: (np.sin(200 * x), 0 * y),
    "nozzle": lambda x, y: (0.01 + 20 * x**2, 0.1 * y),
    "at rest": lambda x, y: (0 * x, 0 * y),
}


@pytest.mark.parametrize("name", COMPRESSIBLE)
def test_a_compressible_flow_is_read_as_it_is(name, tmp_path):
    flow = opened(written(frame(COMPRESSIBLE[name], y=Y, x=X), tmp_path / "a.csv"))
    assert flow.velocity(0, [X[3], Y[3]]) == pytest.approx(COMPRESSIBLE[name](X[3], Y[3]))


def test_the_soap_film_is_refused_with_the_other_sign(tmp_path):
    for path in real_data("soap-film-piv").glob("*.vec"):
        rows = np.loadtxt(path, delimiter=",", skiprows=1) * [1, 1, 1, -1, 1]
        header = path.read_text().partition("\n")[0]
        np.savetxt(tmp_path / path.name, rows, delimiter=",", header=header, comments="")
    with pytest.raises(InputError, match="diverges 4 times"):
        opened(tmp_path, frame_interval="10ms")
