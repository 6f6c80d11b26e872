"""A resolved simulation that takes a few milliseconds."""

from hyperlcs.turbulence.settings import Settings

TINY = Settings(
    resolution=48,
    viscosity=0.02,
    end_time=2.0,
    snapshot_start=1.0,
    snapshot_interval=0.1,
    cfl=1.0,
    random_seed=0,
    initial_speed=0.2,
    initial_wavenumber=3.0,
    decay_time=0.5,
    forcing_rms=0.1,
    forcing_band=(3.5, 4.5),
    forcing_phase_time=2.0,
)
