"""What every command goes through: check the flags and outputs, open the source, and run."""

import importlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from hyperlcs.cli import report
from hyperlcs.cli.commands import Command
from hyperlcs.cli.flags import ColourFlags, FilmFlags, MapFlags, OutputFlags, SumFlags
from hyperlcs.cli.outputs import Outputs
from hyperlcs.cli.source import Source
from hyperlcs.errors import IncompleteError, InputError, Option
from hyperlcs.options import Options, ReadOptions
from hyperlcs.plot.colours import check_colours

Group = TypeVar("Group", bound=Options)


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
        job.outputs.check_formats(job.source.geometry)
    except IncompleteError as error:
        if command.groups and not given.keys() & {"duration", "end"}:
            need = "Give --duration." if MapFlags in command.groups else "Give --duration or --end."
            raise IncompleteError.of([*error.needs, need], error.understood) from None
        raise
    importlib.import_module(f"hyperlcs.cli.{command.name}").run(job)
    if command.suffixes and not job.outputs.names:
        report.note("Nothing was written: give -o or --plot.")
