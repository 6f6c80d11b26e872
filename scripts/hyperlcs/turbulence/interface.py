"""`hyperlcs.turbulence.simulate`: from the paper's settings to a flow in which to advect."""

import json
import os
from collections.abc import Callable
from dataclasses import asdict
from numbers import Integral
from pathlib import Path
from typing import Any

from hyperlcs.checks import positive
from hyperlcs.errors import InputError, StoredFileError
from hyperlcs.files.atomic import PathLike
from hyperlcs.files.netcdf import open_dataset, reading
from hyperlcs.flows.base import Flow
from hyperlcs.read import snapshots
from hyperlcs.runtime.threads import thread_count
from hyperlcs.turbulence import recording
from hyperlcs.turbulence.settings import Settings


def simulate(
    path: PathLike,
    *,
    resolution: int = 512,
    viscosity: float = 1e-5,
    end_time: float = 100.0,
    snapshot_start: float = 50.0,
    snapshot_interval: float = 0.1,
    cfl: float = 1.0,
    random_seed: int = 0,
    initial_speed: float = 0.07,
    initial_wavenumber: float = 5.0,
    decay_time: float = 10.0,
    forcing_rms: float = 0.015,
    forcing_band: tuple[float, float] = (3.5, 4.5),
    forcing_phase_time: float = 2.0,
    forcing: str = "random_phase",
    threads: int | None = None,
    checkpoint_seconds: float = 60.0,
    progress: Callable[[float, float], None] | None = None,
) -> Flow:
    """Simulate forced turbulence on the periodic square [0, 2π]², store it, and return the flow.

    A random field decays freely until t = 0, and is forced from then on. All quantities are
    dimensionless. The defaults give the flow of this replication's Figs. 4.3 and 4.4: the paper
    states the resolution, the viscosity, the interval [50, 100] and the forcing band, and the
    other values were chosen here.

    After an interruption, the same call resumes from the folder `<path>.checkpoint`.

    Parameters
    ----------
    path
        The NetCDF file for the snapshots, 235 MB with the defaults. If it holds a simulation with
        the same settings, that is opened and nothing is computed. A simulation with other
        settings is replaced once the new one is complete. No other file is ever replaced.
    resolution
        N, for N × N Fourier modes before 2/3 de-aliasing.
    viscosity
        The kinematic viscosity ν. A lower resolution needs a higher viscosity.
    end_time, snapshot_start, snapshot_interval
        Snapshots are stored from `snapshot_start` to `end_time`, `snapshot_interval` apart.
    cfl
        The largest Courant number of a time step, max(|u| + |v|) Δt / Δx.
    random_seed
        Decides the phases of the initial field and of the forcing, alike at every resolution.
    initial_speed, initial_wavenumber
        The rms speed of the random field, and the wavenumber at which its energy spectrum peaks.
    decay_time
        How long that field decays before t = 0.
    forcing_rms, forcing_band
        The rms of the vorticity source, which acts on the modes with low < |k| < high.
    forcing_phase_time
        The time in which each forced mode's phase drifts by about one radian.
    forcing
        "random_phase" has a constant rms, and phases that drift smoothly. "balanced" amplifies
        the forced modes so that the enstrophy stays at its value at t = 0, and ignores
        `forcing_rms`. "white" is Gaussian and white in time: its average over
        `forcing_phase_time` has the rms `forcing_rms`.
    threads
        The most threads to use; by default, as many as numba uses. It changes no result.
    checkpoint_seconds
        The wall-clock time between checkpoints.
    progress
        Called after each step with the simulated time so far and in all, the decay included.

    Returns
    -------
    Flow
        Incompressible and doubly periodic, from `snapshot_start` to `end_time`. It reads its
        snapshots from `path` as they are needed, so keep the file.

    Raises
    ------
    InputError
        If a setting is invalid, `path` is another kind of file or cannot be written, or the
        simulation becomes unstable.

    Warns
    -----
    HyperlcsWarning
        If the energy spectrum of a new simulation shows that it is under-resolved.
    """
    settings = Settings(
        resolution=resolution,
        viscosity=viscosity,
        end_time=end_time,
        snapshot_start=snapshot_start,
        snapshot_interval=snapshot_interval,
        cfl=cfl,
        random_seed=random_seed,
        initial_speed=initial_speed,
        initial_wavenumber=initial_wavenumber,
        decay_time=decay_time,
        forcing_rms=forcing_rms,
        forcing_band=forcing_band,
        forcing_phase_time=forcing_phase_time,
        forcing=forcing,
    )
    positive(checkpoint_seconds, "checkpoint_seconds", or_zero=True)
    if threads is not None and (not isinstance(threads, Integral) or threads < 1):
        raise InputError(f"threads must be a whole number, 1 or more, not {threads!r}.")
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function of (done, total), not {progress!r}.")
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be the name of the file for the snapshots, not {path!r}.")
    path = Path(path).expanduser()

    if _stored_settings(path) != asdict(settings) | {"forcing_band": list(forcing_band)}:
        recording.simulate(
            settings,
            path,
            checkpoint_folder=_checkpoint_folder(path),
            checkpoint_seconds=checkpoint_seconds,
            threads=threads or thread_count(),
            progress=progress,
        )
    flow = snapshots.open_snapshots(path)
    flow.cache.allow(None)
    return flow


def _stored_settings(path: Path) -> dict[str, Any] | None:
    """The settings of the simulation at `path`, or None if there is no file. Others are refused."""
    if not os.path.exists(path):
        return None
    if not path.is_file():
        raise InputError(f"Cannot write {path}: it is a folder or a device. Give a file name.")
    try:
        with open_dataset(path, {snapshots.KIND: snapshots.VERSION}) as stored, reading(path):
            settings = json.loads(stored.attrs["hyperlcs_provenance"]).get("settings", {})
            # A file that names no forcing has the default one.
            return {"forcing": Settings.forcing} | settings
    except StoredFileError as error:
        raise InputError(
            f"{path} exists and cannot be read as turbulence snapshots, so it is not replaced. "
            "Give another path, or delete the file."
        ) from error


def _checkpoint_folder(path: Path) -> Path:
    """Make the folder now, so that a path that cannot be written fails before the long run."""
    folder = Path(f"{path}.checkpoint")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot make the checkpoint folder {folder}: {error.strerror}. "
            "Give a path in a folder that is writable."
        ) from error
    return folder
