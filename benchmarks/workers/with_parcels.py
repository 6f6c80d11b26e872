"""Carry tracers through a curvilinear C-grid with Parcels, in the environment that has it."""

import sys

import numpy as np
import parcels

STEP_SECONDS = 60.0


def _remove_lost(particle, fieldset, time):  # type: ignore[no-untyped-def]
    # Parcels turns this function into C. Its states from 50 up are errors.
    if particle.state >= 50:
        particle.delete()


def end_points(case: dict[str, np.ndarray]) -> np.ndarray:
    """Where the tracers end, with NaN for those that leave. The arrays are indexed as in NEMO."""
    fields = parcels.FieldSet.from_data(
        {"U": case["u"], "V": case["v"]},
        {"lon": case["corner_lon"], "lat": case["corner_lat"], "time": case["seconds"]},
        mesh="spherical",
        interp_method="cgrid_velocity",
        gridindexingtype="nemo",
        allow_time_extrapolation=len(case["seconds"]) == 1,
    )
    lon, lat = case["start"].T
    tracers = parcels.ParticleSet(
        fields, parcels.JITParticle, lon=lon, lat=lat, time=0.0, lonlatdepth_dtype=np.float64
    )
    first_id = tracers.id.min()
    tracers.execute(
        [parcels.AdvectionRK4, _remove_lost],
        runtime=float(case["duration"]),
        dt=STEP_SECONDS,
        verbose_progress=False,
    )
    # After a run, `lon` and `lat` are one step behind the positions in `*_nextloop`.
    if not np.allclose(tracers.time_nextloop, case["duration"]):
        raise RuntimeError("Parcels stopped at another time than the one asked for.")
    ends = np.full_like(case["start"], np.nan)
    ends[tracers.id - first_id] = np.column_stack([tracers.lon_nextloop, tracers.lat_nextloop])
    return ends


if __name__ == "__main__":
    np.save(sys.argv[2], end_points(dict(np.load(sys.argv[1]))))
