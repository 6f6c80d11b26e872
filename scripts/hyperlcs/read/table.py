"""Splits a text file into named columns, however it was saved: any usual separator, decimal
mark, encoding or line ending, with titles, comments and empty rows.
"""

import codecs
import csv
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hyperlcs.errors import InputError, Message, Part
from hyperlcs.read import tecplot
from hyperlcs.read.quality import rejected_note
from hyperlcs.read.source import reading
from hyperlcs.units import length_unit

_MISSING = {"", "na", "n/a", "#n/a", "null", "none", "-", "--", "-nan(ind)"}
_NUMBER = re.compile(r"[-+]?((\d+[.,]?\d*|[.,]\d+)([ed][-+]?\d+)?|nan|inf)", re.IGNORECASE)
_DATE = re.compile(r"\d{4}[-/]\d\d?[-/]\d.*")
_SEPARATORS = ("\t", ";", "|", ",", None)
_LONGEST_HEADER = 200
_BRACKETS = str.maketrans("（）［］", "()[]")  # noqa: RUF001
_COMMENT = ("#", "%")


class Rejection(NamedTuple):
    """The rows whose vectors a program marks as bad, and what those have, in words."""

    rows: np.ndarray
    mark: str


def note_on_rejected(mark: str) -> Message:
    return rejected_note(f"with {mark}")


@dataclass(frozen=True)
class Table:
    """`names` is empty if the file has no header. `preamble` is all the text above the data.

    A column whose name is "" is not read. The fields with defaults are set by `families`.
    """

    label: str
    names: list[str]
    units: list[str]
    preamble: str
    cells: np.ndarray | list[list[str]]
    line_numbers: list[int]
    zones: tuple[str, np.ndarray] | None  # see `tecplot.zone_times`
    pulse_microseconds: float | None = None  # between the two images of a PIV pair, if recorded
    notes: tuple[Part, ...] = ()
    positions: Mapping[str, int] = field(default_factory=dict)  # the columns of "x" and "y"
    rejection: Rejection | None = None
    seconds: float | None = None  # the time of the frame, if the header records it

    @property
    def width(self) -> int:
        return len(self.cells[0])

    def column(self, name: str) -> int | None:
        """The column of this name, in any case of letters."""
        lowered = [own.lower() for own in self.names[: self.width]]
        return lowered.index(name.lower()) if name.lower() in lowered else None

    def check_size(self, nx: int, ny: int) -> None:
        zones = len(np.unique(self.zones[1])) if self.zones else 1
        if nx * ny * zones != len(self.cells):
            raise InputError(
                f"{self.label} has {len(self.cells)} rows where its header promises "
                f"{nx} x {ny} for each frame. It may be cut short: copy it again."
            )

    def unit_and_scale(self, column: int) -> tuple[str, float]:
        """The unit of a column other than x, y and time, and the factor that brings it there.

        A displacement between two laser pulses becomes a velocity, if their interval is known.
        """
        unit = self.units[column]
        if self.pulse_microseconds and length_unit(unit):
            return f"{unit}/s", 1e6 / self.pulse_microseconds
        return unit, 1.0

    def words(self, column: int) -> list[str]:
        return [str(row[column]) for row in self.cells]

    def numbers(self, column: int) -> np.ndarray:
        if isinstance(self.cells, np.ndarray):
            return self.cells[:, column]
        words = self.words(column)
        has_points = any("." in word for word in words)
        values = np.full(len(words), np.nan)
        for row, word in enumerate(words):
            if _NUMBER.fullmatch(word) and not (has_points and "," in word):
                values[row] = float(word.lower().replace(",", ".").replace("d", "e"))
            elif word.lower() in ("true", "false"):
                values[row] = word.lower() == "true"
            elif word.lower() not in _MISSING:
                raise InputError(
                    f"{self.label}, line {self.line_numbers[row]}: {word[:40]!r} is not a plain "
                    "number. Use one decimal mark, and no units or thousands separators."
                )
        return values


def read_table(path: Path) -> Table:
    lines = _decode(path).replace("−", "-").replace("\xa0", " ").splitlines()
    first, separator = _first_row(path.name, lines)
    above = [line for line in lines[:first] if not _is_blank(line)]
    is_tecplot = tecplot.recognises(path.name, above)
    numbered = [
        (number, line)
        for number, line in enumerate(lines[first:], start=first + 1)
        if not (_is_blank(line) or _is_comment(line) or line in above)
        and not (is_tecplot and tecplot.is_record(line))
    ]
    line_numbers, rows = [number for number, _ in numbered], [line for _, line in numbered]
    cells: np.ndarray | list[list[str]]
    try:
        cells = np.loadtxt(rows, delimiter=separator, comments=None, ndmin=2)
    except ValueError:
        cells = [_split(row, separator) for row in rows]
        _check_widths(path.name, cells, line_numbers)
    names, units = _header(above, separator, len(cells[0]))
    zones = tecplot.zone_times(lines, line_numbers) if is_tecplot else None
    return Table(path.name, names, units, "\n".join(above), cells, line_numbers, zones)


def _decode(path: Path) -> str:
    with reading(path.name, "text"), path.open("rb") as file:
        head = file.read(4096)
        wide = head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        if b"\0" in head and not wide:
            raise _foreign(path.name)
        data = head + file.read()
        try:
            return data.decode("utf-16" if wide else "utf-8-sig").rstrip("\x1a")
        except UnicodeDecodeError:
            return data.decode("cp1252", errors="replace")


def _foreign(label: str) -> InputError:
    return InputError(
        f"{label} is not NetCDF, MATLAB, .npz or a table of numbers with columns x, y, u and v."
    )


def _is_blank(line: str) -> bool:
    return not line.strip(' \t,;|"')


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(_COMMENT) and not re.match(r"#[A-Z/0]+[!?A]", line)  # #DIV/0!


def _split(line: str, separator: str | None) -> list[str]:
    if separator is None:
        return line.split()
    if '"' not in line:
        return [cell.strip() for cell in line.split(separator)]
    cells = next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _first_row(label: str, lines: list[str]) -> tuple[int, str | None]:
    """The first line of four or more cells, mostly numbers, dates or gaps, and its separator."""
    for position, line in enumerate(lines[:_LONGEST_HEADER]):
        for separator in () if _is_comment(line) else _SEPARATORS:
            cells = _split(line, separator)
            numbers = sum(_NUMBER.fullmatch(cell) is not None for cell in cells)
            gaps = sum(cell.lower() in _MISSING for cell in cells)
            dates = sum(_DATE.fullmatch(cell) is not None for cell in cells)
            enough = numbers >= 3 or (numbers == 2 and gaps >= 2)
            if enough and len(cells) >= 4 and numbers + gaps + dates > len(cells) / 2:
                while position and _is_spoilt_row(lines[position - 1], cells, separator):
                    position -= 1
                return position, separator
    raise InputError(
        _foreign(label), " It has no row of four numbers: if it has only a header, export it again."
    )


def _is_spoilt_row(line: str, sound: list[str], separator: str | None) -> bool:
    """Whether `line` is a row like `sound` but for a cell or two, and so not a header."""
    cells = _split(line, separator)
    if len(cells) != len(sound) or _is_comment(line) or "=" in line:
        return False
    here, there = (np.array([bool(_NUMBER.fullmatch(c)) for c in row]) for row in (cells, sound))
    return bool((here & there).sum() >= 2 and (there & ~here).sum() <= 2)


def _check_widths(label: str, rows: list[list[str]], line_numbers: list[int]) -> None:
    for row, number in zip(rows, line_numbers, strict=True):
        if len(row) < len(rows[0]) and not any(rows[0][len(row) :]) and row is not rows[-1]:
            row.extend([""] * (len(rows[0]) - len(row)))
        if len(row) < len(rows[0]) or any(row[len(rows[0]) :]):
            raise InputError(
                f"{label}, line {number}: {len(row)} values where the first row has "
                f"{len(rows[0])}. If that line is a total or a remark, delete it. Otherwise the "
                "file is cut short, or holds more than one table."
            )


def _header(above: list[str], separator: str | None, width: int) -> tuple[list[str], list[str]]:
    if titles := tecplot.titles("\n".join(above)):
        return names_and_units(titles)
    rows = []
    for line in above:
        bare = re.sub(r"^\s*(VARIABLES\s*=|[#%]+)", "", line, flags=re.IGNORECASE)
        spaced = re.findall(r"[^\s\[(]+(?:\s*[\[(][^\])]*[\])])?", bare)
        # Titles may hold the separator: "Vector type [-]" a space, "R(u,v)[m2/s2]" a comma.
        bracketed = [title.strip(' \t,;"') for title in re.findall(r"[^\[\]]+\[[^\]]*\]", bare)]
        outside = [title.strip(' "') for title in re.split(r",(?![^(]*\))", bare)]
        for cells in (_split(bare, separator or ","), spaced, bracketed, outside):
            if len(cells) >= width and not any(cells[width:]) and sum(map(bool, cells)) >= 4:
                rows.append(cells[:width])
                break
    if not rows:
        return [], []
    names, units = names_and_units(rows[-1])
    # A row of units below the names, as ERDDAP writes it, is recognised by a repeated entry.
    filled = [cell for cell in rows[-1] if cell]
    if len(rows) > 1 and len(set(filled)) < len(filled):
        names, units = names_and_units(rows[-2])
        below = [cell.strip("[]()- ") for cell in rows[-1]]
        units = [beside or under for beside, under in zip(units, below, strict=True)]
    return names, units


def names_and_units(titles: list[str]) -> tuple[list[str], list[str]]:
    names, units = [], []
    for title in (title.strip("#% ").translate(_BRACKETS) for title in titles):
        match = re.fullmatch(r"(.+?)\s*\[(.*)\]", title)
        match = match or re.fullmatch(r"(.+?)\s*\((.*)\)", title)
        match = match or re.fullmatch(r"(\w+)\s+(\S*/\S+|[kcmuµ]?m|m?s|pixels?|px)", title)
        names.append(match[1] if match else title)
        units.append(match[2] if match else "")
    return names, units
