"""What a command writes. It is checked before the work starts, so that no run is lost to a typo."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hyperlcs.cli import report
from hyperlcs.errors import InputError
from hyperlcs.plot.film import Film
from hyperlcs.plot.page import Page
from hyperlcs.space.geometry import Geometry
from hyperlcs.store import export
from hyperlcs.store.parts import FinishedParts
from hyperlcs.store.replacing import check_replaceable
from hyperlcs.store.results import write_result
from hyperlcs.tracers.moving import Frame

_PICTURES = (".png", ".pdf", ".svg", ".jpg", ".jpeg")
_FILMS = (".gif", ".mp4")


@dataclass(frozen=True)
class Outputs:
    results: Sequence[str]
    plot: str | None
    animate: str | None
    given: Mapping[str, Any]
    """The command's flags, for the provenance."""

    @property
    def names(self) -> list[str]:
        return [name for name in (*self.results, self.animate, self.plot) if name]

    def check(self, suffixes: Sequence[str], inputs: Sequence[Path]) -> None:
        """`suffixes` are those that a result may have."""
        wanted: list[tuple[str | None, Sequence[str]]] = [(name, suffixes) for name in self.results]
        seen = set()
        for name, allowed in [*wanted, (self.plot, _PICTURES), (self.animate, _FILMS)]:
            if name is None:
                continue
            path = Path(os.path.realpath(os.path.expanduser(name)))
            if path.exists() and any(path.samefile(source) for source in inputs):
                raise InputError(f"{name} is also an input. Write the result to another file.")
            if path in seen:
                raise InputError(f"{name} is given for two outputs.")
            seen.add(path)
            if _suffix(name) not in allowed or path.is_dir():
                endings = ", ".join(allowed)
                raise InputError(f"Cannot write {name}: give a file ending in {endings}.")
            folder = next(parent for parent in path.parents if parent.exists())
            if not folder.is_dir() or not os.access(folder, os.W_OK):
                raise InputError(
                    f"Cannot write {name}: {folder} is not a folder that can be written."
                )
            check_replaceable(name)  # with `-o frames/*.csv`, the first data file is the output
        if self.animate:
            Film(self.animate)  # refuses MP4 without ffmpeg

    def check_formats(self, geometry: Geometry, are_surfaces: bool) -> None:
        for name in self.results:
            if _suffix(name) != ".nc":
                export.check_export(geometry, name, are_surfaces)

    def beside(self, word: str) -> list[str]:
        """The files for a second result: each of the first's, with `word` added to its name."""
        return [str(path.with_stem(f"{path.stem}-{word}")) for path in map(Path, self.results)]

    def write(self, result: Any, frames: Sequence[Frame] = (), word: str | None = None) -> None:
        """`frames` are what is exported of curves that move. `word` is as in `beside`."""
        for name in self.beside(word) if word else self.results:
            if isinstance(result, FinishedParts):
                result.write(name, command=self.given)
            elif _suffix(name) == ".nc":
                write_result(result, name, command=self.given)
            else:
                export.export(frames or result, name)
            report.line("wrote", name)

    def draw(self, page: Callable[[], Page]) -> None:
        if self.plot:
            page().save(self.plot)
            report.line("wrote", self.plot)

    def film(self, animate: Callable[..., None]) -> None:
        """`animate` takes the keywords `path` and `progress`."""
        if self.animate:
            with report.progress("film") as progress:
                animate(path=self.animate, progress=progress)
            report.line("wrote", self.animate)


def _suffix(name: str) -> str:
    return Path(name).suffix.lower()
