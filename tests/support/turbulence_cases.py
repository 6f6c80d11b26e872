"""A resolved simulation that takes a few milliseconds, and jobs that advect tracers in it."""

from dataclasses import asdict
from types import SimpleNamespace

from hyperlcs.turbulence.recording import simulate
from hyperlcs.turbulence.settings import Settings
from paper import advect_grid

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


def simulated(path, settings=TINY, seconds=60, **options):
    folder = f"{path}.checkpoint"
    simulate(settings, path, checkpoint_folder=folder, checkpoint_seconds=seconds, **options)
    return path


def advected(velocity, path, *, seconds=60, tile=None, **tracers):
    """Run the script of the rules deformation_field and field_tile. `tile` is (number, count)."""
    settings = {"tracers": {"t1": 1.0, "t2": 2.0} | tracers}
    if "grid" in tracers:
        settings |= {"turbulence": asdict(TINY), "every": 1}
    job = SimpleNamespace(
        input=SimpleNamespace(velocity=[str(velocity)], code=[advect_grid.__file__]),
        output=SimpleNamespace(field=str(path)),
        params=SimpleNamespace(settings=settings),
        wildcards={"tile": tile[0], "tiles": tile[1]} if tile else {},
        config={"execution": {"checkpoint_seconds": seconds}},
    )
    advect_grid.main(job)
    return path
