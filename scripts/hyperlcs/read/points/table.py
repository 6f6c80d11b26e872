"""The points of a table in text, as people and spreadsheets write it. The header decides."""

import itertools
import re
from typing import NamedTuple

import numpy as np

from hyperlcs import units
from hyperlcs.errors import InputError
from hyperlcs.read import text
from hyperlcs.read.points.times import Entry, time_titles
from hyperlcs.space.geometry import Geometry

NAME_HEADERS = ("name", "id", "label", "station", "site", "drifter", "buoy", "title")
"""In order of preference."""

_LONGEST_HEADER = 100
_DEGREES = r"(?: (?:deg|degrees?|dd|decimal|wgs ?84))*"
_HEADERS = {
    "lon": rf"(?:decimal ?)?(?:longitude|long?|lng){_DEGREES}(?: ?(?P<note>e|w|east|west))?",
    "lat": rf"(?:decimal ?)?(?:latitude|lat){_DEGREES}(?: ?(?P<note>n|s|north|south))?",
    "x": r"(?:x|easting)(?: (?P<note>\w+))?",
    "y": r"(?:y|northing)(?: (?P<note>\w+))?",
    "z": r"z(?: (?P<note>\w+))?",
}
_HEMISPHERES = {"lon": {"E": 1, "W": -1}, "lat": {"N": 1, "S": -1}}
_NUMBER = re.compile(r"([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:E[-+]?\d{1,2})?)\s*°?\s*([NSEW]?)")
_ANGLE_UNIT = re.compile(r"(?:decimal )?(?:deg|degrees?)(?: (?:[ewns]|east|west|north|south))?")
_SUMMARIES = ("total", "totals", "grand total", "sum", "average")
_MAY_BE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")

Row = tuple[int, list[str]]
"""The number of a line, and its cells."""


class _Column(NamedTuple):
    role: str
    place: int
    note: str  # what the header adds: a unit or a hemisphere


def read_table(
    lines: list[str], geometry: Geometry
) -> tuple[np.ndarray, list[str], list[Entry], bool]:
    """The points (n, axis), their names and times, perhaps empty, and if they are in degrees."""
    header, rows = _header_and_rows(lines, geometry)
    axes = _coordinates(header, geometry)
    assert axes is not None
    width = max(place for place, cell in enumerate(header) if cell) + 1
    for line, cells in rows:
        if any(cells[max(width, len(header)) :]):
            raise InputError(
                f"Line {line} has more cells than the header. With decimal commas, separate the "
                "columns by semicolons; put a name that holds a separator in quotes."
            )
        cells += [""] * (width - len(cells))
    titles = list(map(words_of, header[:width]))
    if rows and all(_is_unit(rows[0][1][column.place]) for column in axes):
        axes = _with_units(header, rows[0], axes, geometry)
        titles = [
            title if title.endswith(unit) else f"{title} {unit}"
            for title, unit in zip(titles, map(words_of, rows[0][1]), strict=False)
        ]
        rows = rows[1:]
    _check_no_summary(rows)
    points = np.column_stack([_values(column, rows, geometry) for column in axes])
    place = _name_column(header)
    names = [] if place is None else [cells[place] for _, cells in rows]
    timed = {title: titles.index(title) for title in time_titles(titles)}
    entries = [Entry(f"line {n}", {t: cells[at] for t, at in timed.items()}) for n, cells in rows]
    return points, names, entries, axes[0].role == "lon"


def _header_and_rows(lines: list[str], geometry: Geometry) -> tuple[list[str], list[Row]]:
    """The separator is the one that gives a header. Titles above that are passed over."""
    filled = [number for number, line in enumerate(lines) if line.strip(" \t,;|")]
    separators = sorted(text.SEPARATORS, key=str.isspace)  # a tab may only pad a comma
    for separator, number in itertools.product(separators, filled[:_LONGEST_HEADER]):
        cells = text.split("\n".join(lines[number : number + _LONGEST_HEADER]), separator)
        header = cells[1:] if cells[:1] == ["#"] else cells
        if _coordinates(header, geometry):
            rows = _rows(lines[number:], separator, number + 1)[1:]
            return header, [row for row in rows if not _is_remark(row[1], cells)]
    wanted = ["lon", "lat"] if geometry.is_on_earth else list(geometry.axes)
    raise InputError(
        f"No line names the columns {', '.join(wanted[:-1])} and {wanted[-1]}, so it is not known "
        f"which is which. Add a header such as name,{','.join(wanted)}."
    )


def _is_unit(cell: str) -> bool:
    """Whether `cell` belongs to a line of units under the header, such as ERDDAP writes."""
    words = words_of(cell)
    return bool(_ANGLE_UNIT.fullmatch(words) or units.length_unit(words)) if words else "°" in cell


def _with_units(
    header: list[str], row: Row, axes: tuple[_Column, ...], geometry: Geometry
) -> tuple[_Column, ...]:
    """The coordinates, read as if each unit stood in its column's header."""
    line, cells = row
    joined = list(header)
    for column in axes:
        unit = words_of(cells[column.place])
        if column.role not in _HEMISPHERES:  # these headers take no hemisphere
            unit = re.sub(r" (east|north|e|n)$", "", unit)
        if unit != column.note:
            joined[column.place] += f" {unit}"
    found = _coordinates(joined, geometry)
    if found is None or found[0].place != axes[0].place:
        raise InputError(f"The units in line {line} do not suit the header. Remove that line.")
    return found


def _check_no_summary(rows: list[Row]) -> None:
    """A spreadsheet's sum or mean of the positions would pass for one more tracer."""
    for line, cells in rows[-1:]:
        if len(rows) > 2 and words_of(cells[0]) in _SUMMARIES:
            raise InputError(
                f"Line {line}, {cells[0]!r}, seems to sum up the others. Remove it, or rename it "
                "if it is a point to release."
            )


def _is_remark(cells: list[str], header: list[str]) -> bool:
    """A comment or a repeated header. A row of data may start with a name such as #1."""
    has_numbers = sum(bool(_NUMBER.fullmatch(_plain(cell))) for cell in cells[1:]) >= 2
    is_header = [*filter(None, cells)] == [*filter(None, header)]
    return is_header or (cells[0].startswith("#") and not has_numbers)


def _rows(lines: list[str], separator: str, number: int) -> list[Row]:
    """The filled rows, without empty cells at their ends. `number` is the first line's."""
    rows = []
    for cells in text.read_cells(lines, separator, dtype=str, na_filter=False).to_numpy().tolist():
        own = [cell.strip() for cell in cells]
        while own and not own[-1]:
            own.pop()
        rows += [(number, own)] if own else []
        number += 1 + sum(cell.count("\n") for cell in cells)
    return rows


def words_of(cell: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", cell.lower()))


def _coordinates(header: list[str], geometry: Geometry) -> tuple[_Column, ...] | None:
    found: dict[str, list[_Column]] = {role: [] for role in _HEADERS}
    for place, cell in enumerate(header):
        for role, pattern in _HEADERS.items():
            if match := re.fullmatch(pattern, words_of(cell)):
                found[role].append(_Column(role, place, match["note"] or ""))
    choices = [("lon", "lat"), tuple(geometry.axes)]
    for roles in choices if geometry.is_on_earth else choices[::-1]:
        if all(found[role] for role in roles):
            for role in roles:
                if len(found[role]) > 1:
                    raise InputError(f"{len(found[role])} columns could be {role}. Keep one.")
            return tuple(found[role][0] for role in roles)
    return None


def _name_column(header: list[str]) -> int | None:
    words = [words_of(cell) for cell in header]
    exact = [words.index(name) for name in NAME_HEADERS if name in words]
    compound = [place for place, cell in enumerate(words) if cell.endswith((" name", " id"))]
    return next(iter(exact + compound), None)


def _plain(cell: str) -> str:
    return cell.replace("−", "-").upper()


def _values(column: _Column, rows: list[Row], geometry: Geometry) -> np.ndarray:
    hemispheres = _HEMISPHERES.get(column.role, {})
    usual_sign = hemispheres.get(column.note[:1].upper(), 1)
    numbers, signs = [], []
    for line, cells in rows:
        match = _NUMBER.fullmatch(_plain(cells[column.place]))
        if not match or (match[2] and (match[2] not in hemispheres or match[1][0] == "-")):
            raise InputError(
                f"Line {line} has {cells[column.place][:40]!r} for {column.role}. "
                "Write a plain decimal number, such as -34.5, or remove the line."
            )
        if usual_sign < 0 and match[1][0] == "-":
            raise InputError(
                f"Line {line} is negative, and the header says {column.note.upper()}, so its "
                f"hemisphere is unclear. Name the column {column.role}, and count east and north."
            )
        numbers.append(match[1])
        signs.append(hemispheres.get(match[2], usual_sign))
    values = np.array([float(number.replace(",", ".")) for number in numbers]) * signs
    if hemispheres or geometry.is_geographic and not column.note:
        return values  # degrees never reach a thousand, so a comma in them is a decimal one
    _check_commas(numbers, column)
    return values * _scale(column, geometry)


def _check_commas(numbers: list[str], column: _Column) -> None:
    with_comma = [number for number in numbers if "," in number]
    if with_comma and (
        all(map(_MAY_BE_THOUSANDS.fullmatch, with_comma)) or any("." in n for n in numbers)
    ):
        raise InputError(
            f"In {column.role} = {with_comma[0]}, the comma could mark decimals or thousands. "
            "Write decimal points, and no separator of thousands."
        )


def _scale(column: _Column, geometry: Geometry) -> float:
    """From the unit in the header of x or y to that of the flow's axes."""
    own = geometry.axis_attrs()[0].get("units", "")
    if column.note in ("", own) or (geometry.is_geographic and column.note.startswith("deg")):
        return 1.0
    given_size, own_size = (
        units.metres(units.length_unit(unit) or units.PIXEL) for unit in (column.note, own)
    )
    if not given_size or not own_size:
        raise InputError(
            f"{column.role} is in {column.note!r}, and the flow's axes in {own or 'no unit'}. "
            f"Give it in the flow's coordinates, under the header {column.role}."
        )
    return given_size / own_size
