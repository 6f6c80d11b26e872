"""Carry tracers through a curvilinear C-grid with Parcels, in the environment that has it."""

import time
from typing import Any

import numpy as np
import parcels

from benchmarks import ocean
from benchmarks.cases import JUDGED, sized
from benchmarks.workers.harness import serve

STEP_SECONDS = 60.0


def _remove_lost(particle, fieldset, time):  # type: ignore[no-untyped-def]
    # Parcels turns this function into C. Its states from 50 up are errors.
    if particle.state >= 50:
        particle.delete()


def _released(case: dict[str, np.ndarray]) -> Any:
    """The arrays are indexed as in NEMO."""
    fields = parcels.FieldSet.from_data(
        {"U": case["u"], "V": case["v"]},
        {"lon": case["corner_lon"], "lat": case["corner_lat"], "time": case["seconds"]},
        mesh="spherical",
        interp_method="cgrid_velocity",
        gridindexingtype="nemo",
        allow_time_extrapolation=len(case["seconds"]) == 1,
    )
    lon, lat = case["start"].T
    return parcels.ParticleSet(
        fields, parcels.JITParticle, lon=lon, lat=lat, time=0.0, lonlatdepth_dtype=np.float64
    )


def _positions(tracers: Any, seconds: float) -> np.ndarray:
    # After a run, `lon` and `lat` are one step behind the positions in `*_nextloop`.
    if not np.allclose(tracers.time_nextloop, seconds):
        raise RuntimeError("Parcels stopped at another time than the one asked for.")
    return np.column_stack([tracers.lon_nextloop, tracers.lat_nextloop])


def end_points(path: str) -> Any:
    """Where the tracers of a stored case end, with NaN for those that leave."""
    case = dict(np.load(path))
    tracers, duration = _released(case), float(case["duration"])
    first_id, kernels = tracers.id.min(), [parcels.AdvectionRK4, _remove_lost]
    tracers.execute(kernels, runtime=duration, dt=STEP_SECONDS, verbose_progress=False)
    ends = np.full_like(case["start"], np.nan)
    ends[tracers.id - first_id] = _positions(tracers, duration)
    return ends.tolist()


def race(hours: list[float]) -> Any:
    """RK4 in compiled C, with the data in memory and no output, at each of these steps."""
    data, grid = ocean.c_grid(), ocean.TRACERS.timed()
    names = {"u": "uo", "v": "vo", "corner_lon": "glamf", "corner_lat": "gphif"}
    case = {key: data[name].values for key, name in names.items()}
    case |= {"seconds": 86400 * data.time_counter.values, "start": grid.points().reshape(-1, 2)}
    duration = 86400 * grid.duration

    def run(step: float) -> tuple[float, Any]:
        tracers = _released(case)
        kernel = tracers.Kernel(parcels.AdvectionRK4)
        # One untimed second compiles the kernel and finds each tracer's cell.
        tracers.execute(kernel, runtime=1.0, dt=1.0, verbose_progress=False)
        started = time.perf_counter()
        tracers.execute(kernel, runtime=duration - 1, dt=step, verbose_progress=False)
        seconds = time.perf_counter() - started
        ends = _positions(tracers, duration).reshape(grid.points().shape)
        return seconds, ends[JUDGED, JUDGED].tolist()

    best = [min(run(3600.0 * step) for _ in range(sized(2, 1))) for step in hours]
    return {"seconds": [seconds for seconds, _ in best], "values": [ends for _, ends in best]}


if __name__ == "__main__":
    serve({"end_points": end_points, "race": race})
