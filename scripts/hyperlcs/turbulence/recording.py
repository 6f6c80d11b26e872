"""Write a simulation to a snapshot file, with checkpoints from which a killed run resumes.

A NetCDF file is corrupted if its writer is killed while appending. The records therefore go to the
checkpoint in parts that never change, and the snapshot file is assembled from them at the end.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import asdict
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from hyperlcs.files.atomic import PathLike, atomic_path, remove_partial_files
from hyperlcs.files.checkpoint import Checkpoint
from hyperlcs.files.netcdf import format_attributes, netcdf_file
from hyperlcs.read.snapshots import HISTORY, KIND, VERSION
from hyperlcs.turbulence.settings import Settings
from hyperlcs.turbulence.simulation import Arrays, Simulation

_PART_BYTES = 32 << 20


def simulate(
    settings: Settings,
    path: PathLike,
    *,
    checkpoint_folder: PathLike,
    checkpoint_seconds: float = 60.0,
    threads: int = 1,
    progress: Callable[[float, float], None] | None = None,
) -> None:
    """Write the snapshots to `path`. The options are those of `turbulence.simulate`."""
    code = Path(__file__).parent.glob("*.py")
    with Checkpoint(
        checkpoint_folder, settings=asdict(settings), code=code, seconds=checkpoint_seconds
    ) as checkpoint:
        remove_partial_files(path)
        simulation = Simulation(settings, threads=threads)
        if (state := checkpoint.restore()) is not None:
            simulation.restore(state)

        unsaved: list[Arrays] = []
        size = 0
        for record in simulation.run():
            if record is not None:
                unsaved.append(record)
                size += sum(array.nbytes for array in record.values())
            if checkpoint.due or size >= _PART_BYTES:
                checkpoint.save(simulation.state(), part=_join(unsaved))
                unsaved, size = [], 0
            if progress is not None:
                decay = settings.decay_time
                progress(decay + simulation.time, decay + settings.end_time)
        checkpoint.save(simulation.state(), part=_join(unsaved))

        write_snapshots(
            path,
            _split(checkpoint.parts()),
            history_times=settings.history_times,
            snapshot_times=settings.snapshot_times,
            resolution=settings.resolution,
            settings=asdict(settings),
            random_seed=settings.random_seed,
        )


def _join(records: list[Arrays]) -> Arrays:
    """Merge records into one mapping for the checkpoint. Record i gets the keys "i name"."""
    return {
        f"{i} {name}": array for i, record in enumerate(records) for name, array in record.items()
    }


def _split(parts: Iterable[Arrays]) -> Iterator[Arrays]:
    for part in parts:
        records: dict[str, Arrays] = {}
        for key, array in part.items():
            index, name = key.split()
            records.setdefault(index, {})[name] = array
        yield from records.values()


def write_snapshots(
    path: PathLike,
    records: Iterable[Mapping[str, np.ndarray]],
    *,
    history_times: np.ndarray,
    snapshot_times: np.ndarray,
    resolution: int,
    **details: Any,
) -> None:
    """Stream one record for each history time to `path`. `details` join the provenance."""
    largest = (resolution - 1) // 3
    records = iter(records)
    first = next(records)
    axes = {
        "time": snapshot_times,
        "ky": np.r_[0 : largest + 1, -largest:0],
        "kx": np.arange(largest + 1),
        "part": np.arange(2),
        "history_time": history_times,
        "k": np.arange(len(first["energy_spectrum"])),
    }
    history: dict[str, list[np.ndarray]] = {name: [] for name in HISTORY}
    with atomic_path(path) as temporary, netcdf_file(temporary, "w") as file:
        file.setncatts(format_attributes(KIND, VERSION, **details) | {"resolution": resolution})
        for name, values in axes.items():
            file.createDimension(name, len(values))
            file.createVariable(name, values.dtype, name, fletcher32=True)[:] = values
        shape = (1, 2 * largest + 1, largest + 1, 2)
        modes = file.createVariable(
            "stream_function", "f4", tuple(axes)[:4], fletcher32=True, chunksizes=shape
        )
        modes.long_name = "Fourier coefficients of the stream function: real, imaginary"
        indices = range(len(snapshot_times) - len(history_times), len(snapshot_times))
        for index, record in zip(indices, chain([first], records), strict=True):
            if index >= 0:
                modes[index] = record["stream_function"].view(np.float32).reshape(shape[1:])
            for name, series in history.items():
                series.append(record[name])
        for name, meaning in HISTORY.items():
            values = np.array(history[name])
            dimensions = ("history_time", "k")[: values.ndim]
            variable = file.createVariable(name, values.dtype, dimensions, fletcher32=True)
            variable.long_name = meaning
            variable[:] = values
