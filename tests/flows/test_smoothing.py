"""`smooth=`: a Gaussian of a true length, which respects gaps and land."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

import hyperlcs as hl
import model_files
from hyperlcs.cli import main
from hyperlcs.space.grid import mesh
from sphere_reference import east_and_north
from velocity_files import KM_PER_DEGREE, ocean, opened, saved

AXIS = 0.5 * np.arange(48)
X, Y = np.meshgrid(AXIS, AXIS)


def at_nodes(u, smooth, x=AXIS, **options):
    flow = hl.flows.from_arrays([0], x, AXIS, u, -u, smooth=smooth, **options)
    return flow.smoothing(0)[0]


def test_in_open_water_it_is_scipys_filter():
    u = np.random.default_rng(0).normal(size=X.shape)
    expected = gaussian_filter(u, 1.1 / 0.5, mode="wrap", radius=8)
    np.testing.assert_allclose(at_nodes(u, 1.1, periodic=True), expected, atol=1e-10)
    np.testing.assert_allclose(at_nodes(u, 1.1)[9:-9, 9:-9], expected[9:-9, 9:-9], atol=1e-10)


def test_gaps_land_and_edges_bend_no_linear_flow():
    random = np.random.default_rng(1)
    x = np.cumsum(random.uniform(0.3, 0.7, len(AXIS)))
    u = 1 + 0.3 * x - 0.2 * Y
    u[(random.random(u.shape) < 0.1) | (np.hypot(X - 9, Y - 12) < 4)] = np.nan
    np.testing.assert_allclose(at_nodes(u, 1.0, x), u, atol=1e-8)


def test_nothing_is_carried_across_a_wall_but_a_rejected_vector_is_passed():
    u = np.sign(X - 10)
    u[:, 20] = np.nan
    np.testing.assert_allclose(at_nodes(u, 1.5), u, atol=1e-9)
    spike = np.zeros(X.shape)
    spike[20, 19], spike[20, 20] = 1, np.nan
    assert at_nodes(spike, 1.5)[20, 21] > 0.01


def test_on_the_sphere_the_width_is_a_true_length():
    data = ocean(np.arange(0, 20, 0.1), np.arange(56, 64.01, 0.1), np.zeros(1))
    data["u"].values[:], data["v"].values[:] = np.sin(3 * data["lat"].values)[:, None], 0
    data["v"].values[:] = np.sin(3 * data["lon"].values)
    points = mesh([9.9], [60.3])
    ratio = opened(data, smooth="20km").velocity(data.time[0], points) / opened(data).velocity(
        data.time[0], points
    )
    waves = 3 * 20 / KM_PER_DEGREE / np.array([1, np.cos(np.radians(60.3))])
    np.testing.assert_allclose(ratio[0, 0], np.exp(-(waves**2) / 2), rtol=3e-3)
    cut = opened(data, smooth="60km", region=(9, 11, 60, 61)).velocity(data.time[0], points)
    np.testing.assert_allclose(
        cut, opened(data, smooth=60).velocity(data.time[0], points), rtol=1e-6
    )


def test_a_uniform_wind_over_a_pole_stays_as_it_is():
    def rotation(t, r):
        return np.cross([0.1, 0, 0], r)

    data = ocean(np.arange(0.0, 360), np.arange(-89.5, 90), np.zeros(1))
    speeds = east_and_north(rotation, 0, *np.meshgrid(data["lon"], data["lat"]))
    data["u"].values[:], data["v"].values[:] = speeds
    points, t = mesh([0, 100, 230], [80, 88, 89.7, -89]), data.time[0]
    smooth, plain = (opened(data, smooth=width).velocity(t, points) for width in (100, 0))
    np.testing.assert_allclose(smooth, plain, rtol=2e-3, atol=1e-6)


def test_a_small_island_parts_two_currents_too():
    u = np.sign(X - 10) * np.arange(1.0, 4)[:, None, None]
    u[:, 18:26, 20] = np.nan
    flow = hl.flows.from_arrays(range(3), AXIS, AXIS, u, u, smooth=0.4)
    np.testing.assert_allclose(flow.smoothing(0)[0][21:23, [19, 21]], [[-1, 1]] * 2, atol=1e-6)


def test_a_models_grid_is_smoothed_too():
    data, *meshes = model_files.roms().values()
    data["u"].values[..., ::2, :] += 0.05
    data["u"].values[..., 1::2, :] -= 0.05
    noisy, smooth = (opened(data, grid_file=meshes, select="surface", smooth=s) for s in (0, "5km"))
    assert model_files.error(smooth) < 0.1 * model_files.error(noisy)


def test_noise_in_a_uniform_stream_no_longer_makes_curves():
    noise = 0.05 * np.random.default_rng(0).normal(size=(2, 5, *X.shape))

    def curves(smooth):
        flow = hl.flows.from_arrays(
            range(0, 10, 2), AXIS, AXIS, 1 + noise[0], noise[1], smooth=smooth
        )
        lcs = hl.lcs_map(flow, None, 4, 8, search=False, grid=60)
        return sum(map(len, lcs.seeds.values()))

    assert curves(None) > 10
    with pytest.warns(hl.HyperlcsWarning, match="There is no"):
        assert curves(1.0) == 0


def test_it_is_said_and_recorded(tmp_path, capsys):
    path, out = saved(ocean(), tmp_path), tmp_path / "ftle.nc"
    flags = "--smooth 80km --duration 1d --grid 10 -o"
    assert main(["ftle", str(path), *flags.split(), str(out)]) == 0
    assert "smoothed over 80 km" in capsys.readouterr().out
    assert hl.load(out, flow=opened(path, smooth=80)).attrs["smooth"] == 80
    with pytest.raises(hl.InputError, match="another flow"):
        hl.load(out, flow=opened(path))


@pytest.mark.parametrize(
    ("smooth", "words"),
    [(-1, "positive"), (True, "takes a length"), ("2px", "in km"), ("9000km", "only .* km across")],
)
def test_a_bad_width_is_refused(smooth, words):
    with pytest.raises(hl.InputError, match=words):
        opened(ocean(), smooth=smooth)
