"""The flows and tracer grids that the workflow knows, each with a folder under data/.

    turbulence          the paper's
    ensemble/seed-N     the same with another random seed
    variants/NAME       the same with other settings, for a study
    flows/NAME          a user's velocity files

All go through the same rules.
"""

import glob
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hyperlcs.errors import InputError
from hyperlcs.turbulence.settings import Settings

Section = Mapping[str, Any]


@dataclass(frozen=True)
class Case:
    name: str
    folder: Path
    tracers: Section
    shape: tuple[int, int]
    """The rows and columns of the tracer grid."""
    tiles: int
    turbulence: Section
    """The settings of the simulation; empty for a user's flow."""
    snapshots: str = ""
    every: int = 1
    files: tuple[str, ...] = ()
    meshes: tuple[str, ...] = ()
    """The files of `open.grid_file`, which describe a model's grid."""

    @property
    def velocity(self) -> list[str]:
        return list(self.files) or [self.snapshots]

    @property
    def field(self) -> str:
        return str(self.folder / "field.nc")

    @property
    def tile_files(self) -> list[str]:
        return [str(self.folder / f"tiles/{i + 1}-of-{self.tiles}.nc") for i in range(self.tiles)]

    @property
    def field_settings(self) -> dict[str, Any]:
        """The settings that determine the deformation field, given the velocity files."""
        tracers = {key: value for key, value in self.tracers.items() if key != "memory_mb"}
        if self.files:
            return {"tracers": tracers}
        return {"tracers": tracers, "turbulence": dict(self.turbulence), "every": self.every}


class Cases:
    def __init__(self, config: Section, data: Path) -> None:
        self._config, self._data = config, data
        self._cases: dict[str, Case] = {}
        self.add("turbulence")
        for seed in config["ensemble"]["random_seeds"]:
            self.add(f"ensemble/seed-{seed}", turbulence={"random_seed": seed})
        for name, flow in config["flows"].items():
            self._add_flow(f"flows/{name}", flow)

    def __getitem__(self, name: str) -> Case:
        if name not in self._cases:
            raise InputError(f"There is no case {name}. Known: {', '.join(self._cases)}.")
        return self._cases[name]

    def __iter__(self) -> Iterator[Case]:
        return iter(self._cases.values())

    def under(self, folder: str) -> list[Case]:
        return [case for case in self if case.name.startswith(f"{folder}/")]

    def add(
        self,
        name: str,
        *,
        turbulence: Section | None = None,
        tracers: Section | None = None,
        every: int = 1,
    ) -> Case:
        """The paper's case with some settings changed, using only every `every`-th snapshot.

        Cases with equal `turbulence` settings share one simulation.
        """
        turbulence = self._config["turbulence"] | dict(turbulence or {})
        tracers = self._config["tracers"] | dict(tracers or {})
        _check_times(Settings(**turbulence), tracers)
        same = (case.snapshots for case in self if case.turbulence == turbulence)
        snapshots = next(same, str(self._data / name / "snapshots.nc"))
        shape = (tracers["grid"], tracers["grid"])
        self._cases[name] = Case(
            name,
            self._data / name,
            tracers,
            shape,
            self._tiles(shape),
            turbulence,
            snapshots,
            every,
        )
        return self[name]

    def _add_flow(self, name: str, flow: Section) -> None:
        tracers = {key: value for key, value in flow.items() if key != "files"}
        shape = (flow["y"]["count"], flow["x"]["count"])
        key = name.replace("/", ".")
        if flow.get("lost") == "stop" and flow.get("method") in ("grid", "gaussian"):
            raise InputError(
                f"{key}.lost: stop needs the method variational or auxiliary, since "
                f"{flow['method']} takes differences between tracers that end at different times."
            )
        self._cases[name] = Case(
            name,
            self._data / name,
            tracers,
            shape,
            self._tiles(shape),
            {},
            files=_all_files(flow["files"], f"{key}.files"),
            meshes=_all_files(flow.get("open", {}).get("grid_file") or [], f"{key}.open.grid_file"),
        )

    def _tiles(self, shape: tuple[int, int]) -> int:
        execution = self._config["execution"]
        needed = math.ceil(shape[0] / max(execution["tile_tracers"] // shape[1], 1))
        return min(max(execution["tiles"], needed), shape[0])


def _check_times(settings: Settings, tracers: Section) -> None:
    for key in ("t1", "t2"):
        if not settings.snapshot_start <= tracers[key] <= settings.end_time:
            raise InputError(
                f"tracers.{key} is {tracers[key]:g}, outside the snapshots: they run from "
                f"turbulence.snapshot_start, {settings.snapshot_start:g}, to turbulence.end_time, "
                f"{settings.end_time:g}."
            )
    if tracers["t1"] == tracers["t2"]:
        raise InputError("tracers.t1 and tracers.t2 must differ.")


def _all_files(patterns: Any, key: str) -> tuple[str, ...]:
    patterns = patterns if isinstance(patterns, list) else [patterns]
    if not all(isinstance(pattern, str) for pattern in patterns):
        raise InputError(f"{key}: give a file, a pattern, or a list of these.")
    return tuple(sorted({file for pattern in patterns for file in _files(pattern, key)}))


def _files(pattern: str, key: str) -> list[str]:
    path = Path(pattern).expanduser()
    if path.is_dir():
        raise InputError(f"{key}: give a pattern, such as {path}/*.nc.")
    found = [str(path)] if path.exists() else glob.glob(str(path), recursive=True)
    if not found:
        raise InputError(f"{key}: no file matches {pattern}.")
    return found
