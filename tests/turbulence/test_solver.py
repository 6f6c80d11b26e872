from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import simpson, solve_ivp

from hyperlcs.errors import HyperlcsWarning, InputError
from hyperlcs.turbulence.diagnostics import Spectrum, budget
from hyperlcs.turbulence.equation import NavierStokes
from hyperlcs.turbulence.forcing import RandomPhaseForcing, random_vorticity
from hyperlcs.turbulence.modes import add_modes, largest_wavenumber
from hyperlcs.turbulence.simulation import Simulation
from hyperlcs.turbulence.stepper import IntegratingFactorRK4
from turbulence_cases import TINY


def grid(n):
    return np.meshgrid(*2 * [np.arange(n) * 2 * np.pi / n])


def modes_of(values):
    n = len(values)
    k = largest_wavenumber(n)
    return np.ascontiguousarray(np.fft.rfft2(values)[np.r_[0 : k + 1, -k:0], : k + 1]) / n**2


def values_of(modes, n):
    k = modes.shape[1] - 1
    full = np.zeros((n, n // 2 + 1), complex)
    full[np.r_[0 : k + 1, -k:0], : k + 1] = modes
    return np.fft.irfft2(full, (n, n)) * n**2


def integrate(equation, vorticity, end, step):
    state, t = vorticity.copy(), 0.0
    stepper = IntegratingFactorRK4(equation, state.shape, cfl=1e9, longest_step=step)
    while t < end:
        t = stepper.step(state, t, end)
    return state


def random_flow(n, seed=3):
    return random_vorticity(largest_wavenumber(n), speed=1.0, peak=3.0, random_seed=seed)


def forcing(end_time=1.0):
    return RandomPhaseForcing((3.5, 4.5), rms=2.0, phase_time=1.0, end_time=end_time, random_seed=1)


def records(settings):
    return [record for record in Simulation(settings).run() if record]


def test_taylor_green_decays_at_its_exact_rate():
    x, y = grid(16)
    start = np.sin(2 * x) * np.sin(2 * y)
    end = integrate(NavierStokes(16, 0.05), modes_of(start), 2.0, 0.1)
    np.testing.assert_allclose(values_of(end, 16), start * np.exp(-8 * 0.05 * 2.0), atol=1e-14)


def test_advection_has_the_sign_of_a_case_worked_by_hand():
    # ψ = cos x + cos 2y gives u = -2 sin 2y, v = sin x and ω = cos x + 4 cos 2y.
    x, y = grid(16)
    vorticity = modes_of(np.cos(x) + 4 * np.cos(2 * y))
    out = np.empty_like(vorticity)
    rate = NavierStokes(16, 0.0).explicit(0.0, vorticity, out, measure=True)
    np.testing.assert_allclose(values_of(out, 16), 6 * np.sin(x) * np.sin(2 * y), atol=1e-13)
    assert rate == pytest.approx(3 / (2 * np.pi / 16))


@pytest.mark.parametrize("n", [15, 16, 18, 50, 200])
def test_advection_is_free_of_aliasing_at_any_resolution(n):
    vorticity = modes_of(np.random.default_rng(n).standard_normal((n, n)))
    vorticity[0, 0] = 0
    k = largest_wavenumber(n)
    kx, ky = np.meshgrid(np.arange(k + 1), np.r_[0 : k + 1, -k:0])
    stream = vorticity / np.maximum(kx**2 + ky**2, 1)
    u, v, along_x, along_y = (
        values_of(1j * factor, 2 * n)
        for factor in (ky * stream, -kx * stream, kx * vorticity, ky * vorticity)
    )
    exact = modes_of(-u * along_x - v * along_y)[np.r_[0 : k + 1, -k:0], : k + 1]
    out = np.empty_like(vorticity)
    NavierStokes(n, 0.0).explicit(0.0, vorticity, out)
    np.testing.assert_allclose(out, exact, atol=1e-11 * np.abs(exact).max())


def test_a_forced_nonlinear_run_matches_scipy_on_the_advective_form():
    n, viscosity, source = 24, 0.02, forcing()
    start = random_flow(n)
    kx, ky = np.meshgrid(np.arange(8), np.r_[0:8, -7:0])
    squared = kx**2 + ky**2

    def tendency(t, flat):
        vorticity = flat.reshape(start.shape)
        stream = vorticity / np.maximum(squared, 1)
        u, v = values_of(1j * ky * stream, n), values_of(-1j * kx * stream, n)
        advection = u * values_of(1j * kx * vorticity, n) + v * values_of(1j * ky * vorticity, n)
        result = -modes_of(advection) - viscosity * squared * vorticity
        add_modes(result, source.kx, source.ky, source(t))
        return result.ravel()

    exact = solve_ivp(tendency, (0, 1), start.ravel(), "DOP853", rtol=1e-11, atol=1e-12).y[:, -1]
    assert np.abs(exact - start.ravel()).max() > 0.1
    errors = [
        np.abs(integrate(NavierStokes(n, viscosity, source), start, 1.0, h).ravel() - exact).max()
        for h in (0.02, 0.01, 0.005)
    ]
    assert errors[-1] < 1e-7
    np.testing.assert_allclose(-np.diff(np.log2(errors)), 4, atol=0.15)


def test_an_inviscid_flow_keeps_its_energy_and_enstrophy():
    equation, start = NavierStokes(32, 0.0), random_flow(32)
    end = integrate(equation, start, 1.0, 0.002)
    assert np.abs(end - start).max() > 0.1
    np.testing.assert_allclose(budget(equation, 0, end)[:2], budget(equation, 0, start)[:2], 1e-9)


def test_diagnostics_agree_with_sums_on_the_grid():
    vorticity = random_vorticity(31, speed=0.3, peak=4.0, random_seed=0)
    found = budget(NavierStokes(96, 0.0), 0.0, vorticity)
    assert found.energy == pytest.approx(0.3**2 / 2)
    assert found.enstrophy == pytest.approx(np.mean(values_of(vorticity, 96) ** 2) / 2)
    spectrum = Spectrum(31)(vorticity)
    assert spectrum.sum() == pytest.approx(found.energy)
    assert spectrum.argmax() == 4


@pytest.mark.parametrize("name", ["energy", "enstrophy"])
def test_budgets_close(name):
    run = records(replace(TINY, snapshot_start=0.0, snapshot_interval=0.02))
    amount, gain, loss, residual = (
        np.array([record[name + suffix] for record in run])
        for suffix in ("", "_injection", "_dissipation", "_residual")
    )
    lost = simpson(loss, dx=0.02)
    assert abs(simpson(gain, dx=0.02)) > 1e-3 * lost
    assert amount[-1] - amount[0] == pytest.approx(simpson(gain - loss, dx=0.02), abs=1e-6 * lost)
    assert np.abs(residual).max() < 1e-3 * lost


def test_the_forcing_keeps_its_band_and_rms_whatever_the_length_of_the_run():
    short, long = forcing(3.0), forcing(300.0)
    assert set(short.kx**2 + short.ky**2) == {13, 16, 17, 18, 20}
    for t in (0.0, 1.3, 3.0):
        np.testing.assert_allclose(short(t), long(t), atol=1e-14)
        field = np.zeros((11, 6), complex)
        add_modes(field, short.kx, short.ky, short(t))
        assert np.std(values_of(field, 16)) == pytest.approx(2.0)


def test_the_flow_follows_the_random_seed_but_not_the_resolution_or_the_step():
    def final(**changes):
        return values_of(records(replace(TINY, **changes))[-1]["stream_function"], 64)

    reference = final()
    assert np.abs(final(resolution=64, cfl=0.1) - reference).max() < 1e-3 * reference.std()
    assert np.abs(final(random_seed=1) - reference).max() > reference.std()


def test_threads_change_no_bit():
    runs = [Simulation(replace(TINY, resolution=576), threads=threads) for threads in (1, 2, 3)]
    for run in runs:
        run.step(0.0)
    assert len({run.vorticity.tobytes() for run in runs}) == 1


def test_a_run_that_blows_up_stops():
    with pytest.raises(InputError, match="blew up at t = .*Lower cfl"):
        records(replace(TINY, cfl=8.0, initial_speed=20.0, viscosity=0.0))


def test_an_under_resolved_run_warns():
    with pytest.warns(HyperlcsWarning, match="under-resolved"):
        records(replace(TINY, initial_speed=1.0, viscosity=1e-5))


@pytest.mark.parametrize(
    "change",
    [
        {"snapshot_interval": 0.3},
        {"snapshot_start": 9.0},
        {"resolution": 8},
        {"viscosity": float("nan")},
        {"forcing_band": (3.1, 3.11)},
        {"cfl": 0.0},
    ],
)
def test_impossible_settings_are_named(change):
    with pytest.raises(InputError, match=next(iter(change))):
        replace(TINY, **change)
