"""What every command goes through: check the flags and outputs, open the source, and run."""

import importlib
from collections.abc import Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import Any, TypeVar

from hyperlcs.cli import report
from hyperlcs.cli.commands import Command
from hyperlcs.cli.flags import ColourFlags, FilmFlags, MapFlags, OutputFlags, SeriesFlags, SumFlags
from hyperlcs.cli.outputs import Outputs
from hyperlcs.cli.second_process import compiling_ahead
from hyperlcs.cli.source import Source
from hyperlcs.errors import IncompleteError, InputError, Option
from hyperlcs.options import Options, ReadOptions
from hyperlcs.plot.colours import check_colours
from hyperlcs.space.geometry import check_planar

Group = TypeVar("Group", bound=Options)

_PLANAR = {"map": "The map of LCS", "fsle": "The FSLE", "vortices": "A vortex's boundary"}


class Job:
    """One call of a command. `job[group]` gives the values of a group of options."""

    def __init__(self, command: Command, given: Mapping[str, Any]) -> None:
        self.command, self._given = command, given
        self.source = Source(given["source"], self[ReadOptions], self[SumFlags].plus)
        flags = self[OutputFlags]
        self.outputs = Outputs(flags.output, flags.plot, self[FilmFlags].animate, given)

    def __getitem__(self, group: type[Group]) -> Group:
        return group.of(self._given)

    @property
    def colours(self) -> dict[str, Any]:
        """As keywords for the functions of `plot`."""
        return self[ColourFlags].chosen

    def check(self, outputs: Outputs) -> None:
        lists = [Path(name).expanduser() for name in self._given.get("points", ())]
        outputs.check(self.command.suffixes, [*self.source.files, *filter(Path.exists, lists)])


def run(command: Command, given: Mapping[str, Any]) -> None:
    for group in command.groups:
        group.of(given)
    job = Job(command, given)
    if job.colours:
        check_colours(**job.colours)
        if not (job.outputs.plot or ("every" in given and job.outputs.animate)):
            flag, remedy = Option(next(iter(job.colours))), Option("plot", "map.png")
            raise InputError(flag, " sets the colours of a map: give ", remedy, " too.")
    job.check(job.outputs)
    try:
        geometry = job.source.geometry
    except IncompleteError as error:
        if command.groups and not given.keys() & {"duration", "end"}:
            need = "Give --duration." if MapFlags in command.groups else "Give --duration or --end."
            raise IncompleteError.of([*error.needs, need], error.understood) from None
        raise
    if command.name in _PLANAR:
        check_planar(geometry, _PLANAR[command.name])
    if job.outputs.animate and SeriesFlags not in command.groups:
        check_planar(geometry, "The film of --animate")
    job.outputs.check_formats(geometry, geometry.dimensions == 3 and ".vtu" in command.suffixes)
    with compiling_ahead(geometry.dimensions) if command.suffixes else nullcontext():
        importlib.import_module(f"hyperlcs.cli.{command.name}").run(job)
    if command.suffixes and not job.outputs.names:
        report.note("Nothing was written: give -o or --plot.")
