"""The balanced and the white forcing, each against its budget."""

from dataclasses import replace

import numpy as np
import pytest

from hyperlcs.errors import InputError
from hyperlcs.turbulence.forcing import WhiteNoise
from hyperlcs.turbulence.modes import independent_modes
from hyperlcs.turbulence.simulation import Simulation
from turbulence_cases import TINY

BAND = (3.5, 4.5)


def history(**changed):
    records = [record for record in Simulation(replace(TINY, **changed)).run() if record]
    return {name: np.array([record[name] for record in records]) for name in records[0]}


def noise(random_seed=0):
    return WhiteNoise(BAND, rms=0.3, phase_time=2.0, random_seed=random_seed)


def test_the_balanced_forcing_holds_the_enstrophy_that_would_decay_without_it():
    balanced, unforced = history(forcing="balanced"), history(forcing_rms=0.0)
    assert unforced["enstrophy"][-1] < 0.6 * unforced["enstrophy"][0]
    np.testing.assert_allclose(balanced["enstrophy"], unforced["enstrophy"][0], rtol=1e-5)
    np.testing.assert_allclose(balanced["enstrophy_injection"], balanced["enstrophy_dissipation"])
    assert np.abs(balanced["energy_residual"]).max() < 1e-3 * balanced["energy"][0]


def test_the_budgets_close_with_white_noise():
    white = history(forcing="white", forcing_rms=0.3)
    assert white["enstrophy"][-1] > 1.5 * history(forcing_rms=0.0)["enstrophy"][-1]
    for name in ("energy", "enstrophy"):
        assert np.abs(white[f"{name}_residual"]).max() < 5e-3 * white[name].max()
    np.testing.assert_allclose(white["enstrophy_injection"], 0.3**2 * 2.0 / 2)


@pytest.mark.parametrize("duration", [0.01, 0.2])
def test_white_noise_injects_in_proportion_to_time(duration):
    """From rest, a source with a memory would inject in proportion to its square."""
    gains = [noise(seed).kick(np.zeros((11, 6), complex), 0, duration) for seed in range(200)]
    np.testing.assert_allclose(np.mean(gains, axis=0) / duration, noise().mean_injection, rtol=0.06)


def test_white_noise_is_real_keeps_its_band_and_does_not_depend_on_the_steps():
    whole, parts = np.zeros((2, 11, 6), complex)
    noise().kick(whole, 0, 0.3)
    for start, end in [(0, 0.033), (0.033, 0.1), (0.1, 0.1 + 0.2)]:
        noise().kick(parts, start, end)
    np.testing.assert_allclose(parts, whole, atol=1e-15)
    assert whole[-4, 0] == whole[4, 0].conjugate() != 0
    assert np.count_nonzero(whole) == len(independent_modes(*BAND)[0]) + 1


@pytest.mark.parametrize("forcing", ["balanced", "white"])
def test_a_restored_run_ends_in_the_same_bits(forcing):
    first, second = (Simulation(replace(TINY, forcing=forcing)) for _ in range(2))
    for _ in first.run():
        if first.steps == 12:
            state = first.state()
    assert 0 < state["time"] < TINY.end_time
    second.restore(state)
    list(second.run())
    np.testing.assert_equal(second.state(), first.state())


@pytest.mark.parametrize(
    "changed", [{"forcing": "pink"}, {"forcing": "balanced", "initial_speed": 0.0}]
)
def test_a_forcing_that_cannot_be_used_is_refused(changed):
    with pytest.raises(InputError, match="forcing"):
        replace(TINY, **changed)
