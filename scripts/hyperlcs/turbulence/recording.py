"""Write a simulation to a snapshot file, with checkpoints from which a killed run resumes.

A NetCDF file is corrupted if its writer is killed while appending. The records therefore go to the
checkpoint in parts that never change, and the snapshot file is assembled from them at the end.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict
from pathlib import Path

from hyperlcs.io.checkpoint import Checkpoint
from hyperlcs.io.snapshots import write_snapshots
from hyperlcs.io.storage import PathLike, remove_partial_files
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
